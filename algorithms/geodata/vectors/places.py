"""Where features lie, in metres, when there is no grid to measure them on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from osgeo import ogr
from scipy.spatial import cKDTree

from ...errors import SeabedError
from ...methods.assessment.reference import linked_groups
from ...run import Run
from ..crs import WGS84, area_scale, is_geographic, metres_per_unit, spatial_reference, transform_points
from ..gdal_calls import gdal_errors

SAME_PLACE_METRES = 0.1
TRUE_ENOUGH = 0.02  # A projection that changes areas by less than this is measured in as it is.


def on_earth(crs: str) -> bool:
    """Whether coordinates in this CRS have a longitude and latitude."""
    return bool(crs) and (is_geographic(crs) or bool(spatial_reference(crs).IsProjected()))


def local_metres(x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """Points as (n, 2) metres on a plane that keeps their distances. NaN for those with no place in the CRS."""
    unit = metres_per_unit(crs)
    if on_earth(crs):
        middle = np.argsort(y)[len(y) // 2, None]
        if is_geographic(crs) or abs(area_scale(x[middle], y[middle], crs)[0] / unit**2 - 1) > TRUE_ENOUGH:
            (lon,), (lat,) = transform_points(x[middle], y[middle], crs, WGS84)
            if not abs(lat) <= 90:
                return np.full((len(x), 2), np.nan)
            plane = f"+proj=aeqd +lat_0={lat:.9f} +lon_0={lon:.9f} +datum=WGS84 +units=m"
            return np.column_stack(transform_points(x, y, crs, plane))
    return np.column_stack([x, y]) * unit


def feature_places(
    shapes: Sequence[ogr.Geometry], owners: np.ndarray, metres: np.ndarray, run: Run
) -> np.ndarray:
    """Numbers simple shapes so that those at one place share a number.

    That is the parts of one feature in `owners`, those whose centres in `metres` coincide, and those that overlap.
    """
    links = [np.array(list(_overlaps(shapes, run)), int).reshape(-1, 2)]
    for key in (owners[:, None], metres):
        _, first, group = np.unique(key, axis=0, return_index=True, return_inverse=True)
        links.append(np.column_stack([np.arange(len(shapes)), first[group.ravel()]]))
    links.append(first[cKDTree(metres[first]).query_pairs(SAME_PLACE_METRES, output_type="ndarray")])
    return linked_groups(len(shapes), *np.concatenate(links).T)


def _overlaps(shapes: Sequence[ogr.Geometry], run: Run) -> Iterator[tuple[int, int]]:
    """Pairs that share more than a boundary. Neighbours in a mosaic of polygons stay apart."""
    west, east, south, north = np.array([shape.GetEnvelope() for shape in shapes]).T
    extended = (east > west) | (north > south)
    for index in np.flatnonzero(extended).tolist():
        near = (
            (west <= east[index]) & (east >= west[index]) & (south <= north[index]) & (north >= south[index])
        )
        near[: index + 1] &= ~extended[: index + 1]  # Those have had their turn.
        for other in np.flatnonzero(near).tolist():
            run.check()
            if _overlap(shapes[index], shapes[other]):
                yield index, other


def _overlap(first: ogr.Geometry, second: ogr.Geometry) -> bool:
    with suppress(SeabedError), gdal_errors("", ""):
        return bool(first.Intersects(second) and not first.Touches(second))
    return True  # A polygon that crosses itself cannot be tested, and together is the safe side.
