"""Contour lines of an array."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import gdal, gdal_array, ogr

from ..gdal_calls import gdal_errors
from ..rasters.grid import Grid

NODATA = -1e30


def contour_lines(
    values: np.ndarray, grid: Grid, levels: Sequence[float], shortest: float
) -> list[tuple[float, bytes]]:
    """Each line's level and WKB, without those shorter than `shortest` in the units of the CRS."""
    if not levels:
        return []
    with gdal_errors("The contours cannot be drawn", "Check the bathymetry."):
        raster = gdal_array.OpenArray(np.nan_to_num(values.astype(np.float64), nan=NODATA))
        raster.SetGeoTransform(grid.geotransform)
        store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = store.CreateLayer("contours", None, ogr.wkbLineString)
        layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
        gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, sorted(levels), 1, NODATA, layer, -1, 0)
        return [
            (line.GetField(0), bytes(line.GetGeometryRef().Simplify(grid.cell_width / 10).ExportToIsoWkb()))
            for line in layer
            if line.GetGeometryRef().Length() >= shortest
        ]
