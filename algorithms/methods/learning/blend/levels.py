"""Bands as bytes. They are a quarter of the work for the trees, and no outlier can sway the linear model."""

from __future__ import annotations

import numpy as np

SOFTNESS = (
    0.75  # Of the range from the 10th to the 90th percentile: the distance that goes halfway to an end.
)


def fit_levels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the spread of each of the (samples, bands) values."""
    low, middle, high = np.percentile(values, [10, 50, 90], axis=0)
    spread = np.where(high > low, high - low, np.ptp(values, axis=0)) * SOFTNESS
    spread = np.clip(np.where(spread > 0, spread, 1e30), 1e-30, 1e30)
    return np.clip(middle, -1e30, 1e30).astype(np.float32), spread.astype(np.float32)


def levels_fit(middle: np.ndarray, spread: np.ndarray, bands: int) -> bool:
    """Whether arrays from a file could be those of `fit_levels`."""
    return all(a.shape == (bands,) and a.dtype == np.float32 for a in (middle, spread)) and bool(
        (spread > 0).all()
    )


def to_levels(values: np.ndarray, middle: np.ndarray, spread: np.ndarray, compiled: bool) -> np.ndarray:
    """(bands, cells) bytes 128 + 127 d / (spread + |d|), with d from the middle. A gap takes the middle."""
    bands = values.T if values.dtype == np.float32 else np.clip(values.T, -1e30, 1e30).astype(np.float32)
    levels = np.empty(bands.shape, np.uint8)
    if compiled:
        from .levels_kernel import squash

        squash(np.ascontiguousarray(bands), middle, spread, levels)
        return levels
    for band, centre, width, out in zip(bands, middle, spread, levels):
        away = band - centre
        away /= np.abs(away) + width
        away[np.isnan(away)] = 0
        away *= np.float32(127)
        away += np.float32(128)
        out[:] = away
    return levels
