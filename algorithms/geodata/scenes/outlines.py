"""The clouds that Sentinel-2's level 1C drew as polygons, before processing baseline 04.00."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from osgeo import gdal, gdal_array, ogr

from ...errors import SeabedError
from ...methods.imagery import quality
from ..crs import transform_points
from ..gdal_calls import gdal_errors
from ..rasters.grid import Grid
from .folders import DOWNLOAD_AGAIN, read_text


class Outline(NamedTuple):
    flag: int
    polygon: str  # As WKT.


def read_outlines(path: str, own_crs: str, crs: str) -> tuple[Outline, ...]:
    """In `crs`. GDAL's GML driver is not used, since it writes a file beside its input and looks for a schema."""
    outlines = []
    try:
        for feature in ElementTree.fromstring(read_text(path).strip()).findall(".//{*}MaskFeature"):
            is_cirrus = "CIRRUS" in (feature.findtext(".//{*}maskType") or "").upper()
            rings = [_ring(ring, own_crs, crs) for ring in feature.findall(".//{*}posList")]
            if rings:
                outlines.append(
                    Outline(quality.CIRRUS if is_cirrus else quality.CLOUD, f"POLYGON({','.join(rings)})")
                )
    except (ElementTree.ParseError, ValueError):
        raise SeabedError(f"The cloud mask “{path}” cannot be read. {DOWNLOAD_AGAIN}") from None
    return tuple(outlines)


def _ring(element: ElementTree.Element, own_crs: str, crs: str) -> str:
    points = np.array((element.text or "").split(), float).reshape(-1, int(element.get("srsDimension", 2)))
    x, y = transform_points(points[:, 0], points[:, 1], own_crs, crs)
    return "(" + ",".join(f"{east!r} {north!r}" for east, north in zip(x.tolist(), y.tolist())) + ")"


def outline_flags(outlines: tuple[Outline, ...], grid: Grid) -> np.ndarray:
    """The flags of the cells whose centres lie in the outlines."""
    flags = np.zeros((grid.height, grid.width), np.uint8)
    if not outlines:
        return flags
    with gdal_errors("A scene's cloud mask cannot be drawn", DOWNLOAD_AGAIN):
        canvas = gdal_array.OpenArray(flags)
        canvas.SetGeoTransform(grid.geotransform)
        for flag in (quality.CLOUD, quality.CIRRUS):
            store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
            layer = store.CreateLayer("clouds")
            for outline in outlines:
                if outline.flag == flag:
                    feature = ogr.Feature(layer.GetLayerDefn())
                    feature.SetGeometry(ogr.CreateGeometryFromWkt(outline.polygon))
                    layer.CreateFeature(feature)
            gdal.RasterizeLayer(canvas, [1], layer, burn_values=[flag])
        canvas.FlushCache()
    return flags
