"""The clouds that Sentinel-2's level 1C drew as polygons, before processing baseline 04.00."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...errors import SeabedError
from ...methods.imagery import quality
from ..crs import transform_points
from ..plain_xml import Element, elements_in
from ..rasters.grid import Grid
from ..vectors.shapes import burn
from .folders import DOWNLOAD_AGAIN, read_text


class Outline(NamedTuple):
    flag: int
    polygon: str  # As WKT.


def read_outlines(path: str, own_crs: str, crs: str) -> tuple[Outline, ...]:
    """In `crs`. GDAL's GML driver is not used, since it writes a file beside its input and looks for a schema."""
    flags: list[int] = []
    rings: list[list[str]] = []
    try:
        for element in elements_in(read_text(path)):
            if element.name == "MaskFeature":
                flags.append(quality.CLOUD)
                rings.append([])
            elif flags and element.name == "maskType" and "CIRRUS" in element.text.upper():
                flags[-1] = quality.CIRRUS
            elif flags and element.name == "posList":
                rings[-1].append(_ring(element, own_crs, crs))
    except ValueError:
        raise SeabedError(f"The cloud mask “{path}” cannot be read. {DOWNLOAD_AGAIN}") from None
    return tuple(Outline(flag, f"POLYGON({','.join(own)})") for flag, own in zip(flags, rings) if own)


def _ring(element: Element, own_crs: str, crs: str) -> str:
    points = np.array(element.text.split(), float).reshape(-1, int(element.attributes.get("srsDimension", 2)))
    x, y = transform_points(points[:, 0], points[:, 1], own_crs, crs)
    return "(" + ",".join(f"{east!r} {north!r}" for east, north in zip(x.tolist(), y.tolist())) + ")"


def outline_flags(outlines: tuple[Outline, ...], grid: Grid) -> np.ndarray:
    """The flags of the cells whose centres lie in the outlines."""
    flags = np.zeros((grid.height, grid.width), np.uint8)
    for flag in (quality.CLOUD, quality.CIRRUS):  # Where both lie, the later flag stands.
        shapes = [ogr.CreateGeometryFromWkt(outline.polygon) for outline in outlines if outline.flag == flag]
        if shapes:
            flags[burn(shapes, grid)] = flag
    return flags
