"""Coordinate reference systems, held as WKT. An empty string is an unknown CRS."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import numpy as np
from osgeo import osr

from ..errors import SeabedError
from .gdal_calls import gdal_errors

WGS84 = "EPSG:4326"


def spatial_reference(crs: str) -> osr.SpatialReference:
    """The horizontal part of a CRS given as WKT or as an authority code, with x before y."""
    reference = osr.SpatialReference()
    with gdal_errors(f"“{crs[:60]}” is not a known CRS", "Give it as a code such as EPSG:32755."):
        if reference.SetFromUserInput(crs) != 0:
            raise RuntimeError("not understood")
        if reference.IsCompound():
            reference.DemoteTo2D()
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def to_wkt(crs: str) -> str:
    return spatial_reference(crs).ExportToWkt(["FORMAT=WKT2_2018"]) if crs else ""


@lru_cache(maxsize=64)
def same_crs(first: str, second: str) -> bool:
    """An unknown CRS is taken to be the other one."""
    if not first or not second or first == second:
        return True
    return bool(spatial_reference(first).IsSame(spatial_reference(second)))


@lru_cache(maxsize=64)
def is_geographic(crs: str) -> bool:
    return bool(crs) and bool(spatial_reference(crs).IsGeographic())


@lru_cache(maxsize=64)
def metres_per_unit(crs: str) -> float:
    """For a projected CRS; an unknown one is taken to be in metres."""
    return float(spatial_reference(crs).GetLinearUnits()) if crs else 1.0


@lru_cache(maxsize=64)
def vertical_axis(crs: str) -> tuple[str, bool]:
    """The unit of a compound CRS's heights, and whether they count downwards."""
    reference = osr.SpatialReference()
    with suppress(SeabedError), gdal_errors("", ""):
        if crs and reference.SetFromUserInput(crs) == 0 and reference.IsCompound():
            down = reference.GetAxisOrientation("VERT_CS", 0) == osr.OAO_Down
            return str(reference.GetAttrValue("VERT_CS|UNIT") or ""), down
    return "", False


def crs_name(crs: str) -> str:
    return str(spatial_reference(crs).GetName()) if crs else "no CRS"


@lru_cache(maxsize=64)
def _ellipsoid(crs: str) -> tuple[float, float]:
    reference = spatial_reference(crs)
    major, minor = reference.GetSemiMajor(), reference.GetSemiMinor()
    return major, 1 - (minor / major) ** 2


def metres_per_degree(crs: str, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The length of one degree east and one degree north on the CRS's ellipsoid."""
    major, eccentricity2 = _ellipsoid(crs)
    phi = np.radians(latitude)
    w = np.sqrt(1 - eccentricity2 * np.sin(phi) ** 2)
    return np.radians(major * np.cos(phi) / w), np.radians(major * (1 - eccentricity2) / w**3)


def transform_points(x: np.ndarray, y: np.ndarray, source: str, target: str) -> tuple[np.ndarray, np.ndarray]:
    """Points in another CRS. Those that have no place in it come back as NaN."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if same_crs(source, target) or x.size == 0:
        return x, y
    with gdal_errors(
        f"Coordinates cannot be converted from {crs_name(source)} to {crs_name(target)}",
        "Check the CRS of each layer.",
    ):
        transformation = osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target))
    points = np.column_stack([x.ravel(), y.ravel()])
    moved = np.full_like(points, np.nan)
    finite = np.isfinite(points).all(axis=1)
    # GDAL reports a point outside the CRS's domain as an error, and returns infinity for it.
    with suppress(SeabedError), gdal_errors("", ""):
        if finite.any():
            moved[finite] = np.array(transformation.TransformPoints(points[finite].tolist()))[:, :2]
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)


def area_scale(x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """Square metres on the ellipsoid for each square unit of a projected CRS, at these points."""
    nominal = metres_per_unit(crs) ** 2
    if not crs or not spatial_reference(crs).IsProjected():
        return np.full(np.shape(x), nominal)
    geographic = spatial_reference(crs).CloneGeogCS()
    to_degrees = np.degrees(geographic.GetAngularUnits())
    lon, lat = transform_points(
        np.stack([x, x + 1, x]), np.stack([y, y, y + 1]), crs, geographic.ExportToWkt()
    )
    lon, lat = lon * to_degrees, lat * to_degrees
    # Earth-centred coordinates have no seam at the poles or the date line.
    major, eccentricity2 = _ellipsoid(crs)
    lam, phi = np.radians(lon), np.radians(lat)
    normal = major / np.sqrt(1 - eccentricity2 * np.sin(phi) ** 2)
    axes = [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), (1 - eccentricity2) * np.sin(phi)]
    point = np.stack([normal * axis for axis in axes], axis=-1)
    scale = np.linalg.norm(np.cross(point[1] - point[0], point[2] - point[0]), axis=-1)
    return np.where(np.isfinite(scale), scale, nominal)


def true_north(x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    """The direction of true north at these points, in degrees clockwise from the grid's. NaN where unknown."""
    if not crs or not spatial_reference(crs).IsProjected():
        return np.zeros(np.shape(x))
    geographic = spatial_reference(crs).CloneGeogCS().ExportToWkt()
    lon, lat = transform_points(x, y, crs, geographic)
    (x0, x1), (y0, y1) = transform_points(
        np.stack([lon, lon]), np.stack([lat - 1e-5, lat + 1e-5]), geographic, crs
    )
    return np.asarray(np.degrees(np.arctan2(x1 - x0, y1 - y0)))
