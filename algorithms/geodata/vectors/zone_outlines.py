"""The outlines of zones of cells."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, gdal_array, ogr

from ..gdal_calls import gdal_errors
from ..rasters.grid import Grid


def zone_outlines(zones: np.ndarray, grid: Grid) -> dict[int, bytes]:
    """A polygon, as WKB, for each number above 0. The cells of each must be joined by their edges."""
    with gdal_errors("The outlines cannot be traced", "Close other programs to free some memory."):
        raster = gdal_array.OpenArray(np.ascontiguousarray(zones, np.int32))
        raster.SetGeoTransform(grid.geotransform)
        store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = store.CreateLayer("zones", None, ogr.wkbPolygon)
        layer.CreateField(ogr.FieldDefn("zone", ogr.OFTInteger))
        gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0)
        return {feature.GetField(0): bytes(feature.GetGeometryRef().ExportToIsoWkb()) for feature in layer}
