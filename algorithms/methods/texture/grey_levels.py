"""Turning a raster's values into the grey levels 0…L−1 that co-occurrence counts. Nodata becomes L."""

from __future__ import annotations

import numpy as np

from ..local_sums import window_count, window_sum
from ..windows import trim

STEPS_PER_UNIT = 2.0**30  # Coarser than the rounding of sums at full ocean depth, finer than any survey.


def detrended(z: np.ndarray, size: int) -> np.ndarray:
    """Each cell less the mean of its own window, without size // 2 cells on each side.

    Rounded to about 1e-9, or equal-probability levels would find texture in the last digits of a plane.
    """
    present = ~np.isnan(z)
    count, total = window_count(present, size, size), window_sum(np.where(present, z, 0), size, size)
    relief = (trim(z, size // 2) * count - total) / count
    return np.rint(relief * STEPS_PER_UNIT) / STEPS_PER_UNIT


def equal_range_levels(values: np.ndarray, levels: int, minimum: float, maximum: float) -> np.ndarray:
    """⌊L(z − min)/(max − min)⌋, clipped."""
    scaled = np.subtract(values, minimum, dtype=np.float64)
    scaled *= levels
    scaled /= maximum - minimum
    np.minimum(np.maximum(scaled, 0, out=scaled), levels - 1, out=scaled)
    return np.fmin(scaled, levels, out=scaled).astype(np.uint16)


def equal_probability_edges(sample: np.ndarray, levels: int) -> tuple[float, ...]:
    """Where levels 1…L−1 begin, so that each holds an equal share of the sample.

    Equal values share the level of their middle rank. An edge lies halfway between two of the sample's
    values, so that common ones, such as whole metres, never fall on it.
    """
    values, counts = np.unique(np.asarray(sample, np.float64), return_counts=True)
    level = levels * (2 * np.cumsum(counts, dtype=np.int64) - counts) // (2 * len(sample))
    margin = 1e-6 * max(np.abs(values).max(), 1e-3)
    between = np.concatenate([[values[0] - margin], (values[:-1] + values[1:]) / 2, [values[-1] + margin]])
    return tuple(between[np.searchsorted(level, np.arange(1, levels))].tolist())


def levels_between(values: np.ndarray, edges: np.ndarray, compiled: bool) -> np.ndarray:
    """The number of edges at or below each value."""
    if compiled:
        from .grey_levels_kernel import count_edges

        return count_edges(np.ascontiguousarray(values), edges)
    levels = np.searchsorted(edges, values, "right")
    return np.where(np.isnan(values), len(edges) + 1, levels).astype(np.uint16)
