"""Writing one band as Sentinel-2 stores it, so that a synthetic product can test this computer's GDAL."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ..crs import to_wkt

DRIVER = "JP2OpenJPEG"
LOSSLESS = ["REVERSIBLE=YES", "QUALITY=100"]
# Cells of 10 m, at an arbitrary place in a UTM zone.
GEOTRANSFORM = (500_000, 10, 0, 8_400_000, 0, -10)
CRS = "EPSG:32756"


def has_jpeg_2000() -> bool:
    return gdal.GetDriverByName(DRIVER) is not None


def write_synthetic_band(path: Path, numbers: np.ndarray) -> None:
    height, width = numbers.shape
    plain = gdal.GetDriverByName("MEM").Create("", width, height, 1, gdal.GDT_UInt16)
    plain.SetGeoTransform(GEOTRANSFORM)
    plain.SetProjection(to_wkt(CRS))
    plain.GetRasterBand(1).WriteArray(numbers)
    gdal.GetDriverByName(DRIVER).CreateCopy(str(path), plain, options=LOSSLESS)
