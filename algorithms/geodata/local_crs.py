"""Projections chosen to suit the place that a grid covers."""

from __future__ import annotations

import numpy as np
from osgeo import osr

from .crs import (
    WGS84,
    is_geographic,
    metres_per_degree,
    metres_per_unit,
    spatial_reference,
    to_wkt,
    transform_points,
)
from .rasters.grid import Grid

TRUE_ENOUGH = 0.01  # Along a scale bar.
MOST_TURN = 15  # Degrees between grid north and true north.
UTM_METRES, UTM_LATITUDE = 900_000, 80


def middle_in_degrees(grid: Grid) -> tuple[float, float]:
    """Longitude from -180 to 180, and latitude."""
    west, east, south, north = grid.extent
    x, y = np.array([(west + east) / 2]), np.array([(south + north) / 2])
    (longitude,), (latitude,) = transform_points(x, y, grid.crs, WGS84)
    return float((longitude + 180) % 360 - 180), float(latitude)


def equal_area_crs(grid: Grid) -> str:
    """Lambert's azimuthal projection about the grid's middle, on its own datum."""
    longitude, latitude = middle_in_degrees(grid)
    reference = osr.SpatialReference()
    reference.SetProjCS("Lambert azimuthal equal-area")
    reference.CopyGeogCSFrom(spatial_reference(grid.crs))
    reference.SetLAEA(round(latitude, 2), round(longitude, 2), 0, 0)
    reference.SetLinearUnits("metre", 1)
    return str(reference.ExportToWkt(["FORMAT=WKT2_2018"]))


def drawing_crs(grid: Grid) -> str:
    """One in which a scale bar is true: the grid's own if it can be, or else its UTM zone if it fits in one."""
    if not is_geographic(grid.crs) and _keeps_shape(grid):
        return grid.crs
    longitude, latitude = middle_in_degrees(grid)
    width = grid.width * grid.spacing(grid.window)[0].max()
    if width > UTM_METRES or abs(latitude) > UTM_LATITUDE:
        return equal_area_crs(grid)
    return to_wkt(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)}")


def _keeps_shape(grid: Grid) -> bool:
    """Whether distances are true both ways all over a projected grid, with north roughly up."""
    west, east, south, north = grid.extent
    x, y = np.meshgrid([west, (west + east) / 2, east], [south, (south + north) / 2, north])
    metre = 1 / metres_per_unit(grid.crs)
    longitudes, latitudes = transform_points(
        np.stack([x, x + metre, x]), np.stack([y, y, y + metre]), grid.crs, WGS84
    )
    per_east, per_north = metres_per_degree(WGS84, latitudes[0])
    eastward = ((longitudes[1:] - longitudes[0] + 180) % 360 - 180) * per_east
    northward = (latitudes[1:] - latitudes[0]) * per_north
    true_to_scale = np.abs(np.hypot(eastward, northward) - 1) < TRUE_ENOUGH
    return bool(true_to_scale.all() and northward[1, 1, 1] > np.cos(np.radians(MOST_TURN)))
