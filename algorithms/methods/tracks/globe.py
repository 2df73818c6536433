"""Earth-centred coordinates in metres, which have no seam at the 180° meridian or the poles."""

from __future__ import annotations

import numpy as np

# Of the WGS 84 ellipsoid.
MAJOR_AXIS = 6_378_137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3


def earth_centred(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """A row of x, y and z for each position on the ellipsoid."""
    lam, phi = np.radians(longitude), np.radians(latitude)
    normal = MAJOR_AXIS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    from_axis = normal * np.cos(phi)
    z = normal * (1 - ECCENTRICITY_SQUARED) * np.sin(phi)
    return np.column_stack([from_axis * np.cos(lam), from_axis * np.sin(lam), z])


def in_degrees(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The longitudes and latitudes of points on the ellipsoid, or on a short line between two such points."""
    x, y, z = points.T
    latitude = np.arctan2(z, (1 - ECCENTRICITY_SQUARED) * np.hypot(x, y))
    return np.degrees(np.arctan2(y, x)), np.degrees(latitude)


def east_and_north(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Metres from `origin`, as seen from above it. Points with two coordinates are in a plane already."""
    if len(origin) == 2:
        return np.asarray(points - origin)
    lam, phi = np.radians(in_degrees(origin))
    east = [-np.sin(lam), np.cos(lam), 0]
    north = [-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)]
    return np.asarray((points - origin) @ np.array([east, north]).T)
