"""Shaded relief and the levels of contours."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from .steps import even_levels, growing_levels, round_step

SUN_HEIGHT = math.radians(45)
STEEP = 0.45  # The gradient at which a survey's steeper tenth is drawn.
MOST_EXAGGERATION = 100
SHADOW, LIGHT = 0.5, 0.3  # The opacity of the deepest shadow and the brightest light.
MOST_CONTOURS = 10


def shaded_relief(elevation: np.ndarray, dx: float, dy: float) -> tuple[np.ndarray, float]:
    """Light from the north-west as (4, rows, columns) RGBA, and the vertical exaggeration that it took.

    It is black or white and partly clear, to lie over the map: level seabed keeps the legend's colour.
    """
    east, north = _gradient(elevation, 1) / dx, -_gradient(elevation, 0) / dy
    slopes = np.hypot(east, north)[~np.isnan(elevation)]
    steep = float(np.percentile(slopes, 90)) if slopes.size else 0
    exaggeration = round_step(min(max(STEEP / steep / 1.5, 1), MOST_EXAGGERATION)) if steep else 1
    east, north = east * exaggeration, north * exaggeration
    level = math.sin(SUN_HEIGHT)
    lit = (level + math.cos(SUN_HEIGHT) * (east - north) / math.sqrt(2)) / np.sqrt(1 + east**2 + north**2)
    opacity = np.where(lit > level, LIGHT * (lit - level) / (1 - level), SHADOW * (1 - lit.clip(0) / level))
    grey = np.where(lit > level, 255, 0)
    return np.stack([grey, grey, grey, np.rint(255 * opacity)]).astype(np.uint8), exaggeration


def _gradient(values: np.ndarray, axis: int) -> np.ndarray:
    """For each cell. One-sided beside nodata, and 0 on it."""
    ahead = np.diff(values, axis=axis, append=np.nan)
    behind = np.diff(values, axis=axis, prepend=np.nan)
    sides = 2 - np.isnan(ahead).astype(np.int8) - np.isnan(behind)
    return (np.nan_to_num(ahead) + np.nan_to_num(behind)) / np.maximum(sides, 1)


def generalised(elevation: np.ndarray, sigma: float) -> np.ndarray:
    """Blurred within its own outline, so that contours do not follow the noise."""
    known = ~np.isnan(elevation)
    weights = ndimage.gaussian_filter(known.astype(float), sigma)
    blurred = ndimage.gaussian_filter(np.nan_to_num(elevation).astype(float), sigma)
    return np.where(known, blurred / np.maximum(weights, 1e-9), np.nan)


def contour_levels(depths: np.ndarray) -> list[float]:
    """Even steps, unless those would leave a shelf bare and crowd the slope beyond it."""
    low, shallow, middle, high = np.percentile(depths, [0.5, 10, 50, 99.5]).tolist()
    if middle > 0 and high > 5 * middle:
        return growing_levels(max(shallow, high / 200), high)
    return even_levels(low, high, MOST_CONTOURS)
