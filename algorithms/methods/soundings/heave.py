"""Residual heave: the ripple that shifts whole pings up and down (after Dennison 2017, section 3.5.1)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

MIN_BEAMS = 3


def ping_heave(depths: np.ndarray, filter_size: int = 30, outer_beams: float = 10) -> np.ndarray:
    """hₚ = median over the inner beams b of (zₚ,b − trendₚ,b), in the depths' unit and sense.

    `depths` is (pings, beams), with NaN for holes and at least `filter_size` pings. `outer_beams` percent on
    each side are left out. NaN for a ping with too few soundings to tell heave from the seabed.
    """
    skipped = min(int(depths.shape[1] * outer_beams / 100), max(0, (depths.shape[1] - MIN_BEAMS) // 2))
    inner = depths[:, skipped : depths.shape[1] - skipped]
    residuals = np.empty(inner.shape, np.float32)
    for beam in range(inner.shape[1]):
        residuals[:, beam] = inner[:, beam] - along_track_trend(inner[:, beam], filter_size)
    counts = np.isfinite(residuals).sum(axis=1)
    residuals.sort(axis=1)  # NaN goes last.
    pings = np.arange(len(counts))
    medians = (residuals[pings, (counts - 1) // 2].astype(float) + residuals[pings, counts // 2]) / 2
    return np.where(counts >= max(MIN_BEAMS, np.median(counts) / 4), medians, np.nan)


def along_track_trend(depths: np.ndarray, size: int) -> np.ndarray:
    """One beam's depths under moving means of `size` and of two thirds of `size` pings.

    One mean alone lets through 21% of a ripple whose period is two thirds of its length; the second stops it.
    Holes take the nearest depth, and each end is continued by the straight line fitted to it.
    """
    known = np.flatnonzero(np.isfinite(depths))
    if not len(known):
        return depths
    pings = np.arange(len(depths))
    filled = depths[known[np.searchsorted((known[1:] + known[:-1]) / 2, pings)]].astype(float)
    extended = np.concatenate([_continued(filled[::-1], size)[::-1], filled, _continued(filled, size)])
    weights = np.convolve(_centred_mean(size), _centred_mean(round(2 * size / 3)))
    return ndimage.correlate1d(extended, weights)[size:-size]


def _continued(depths: np.ndarray, size: int) -> np.ndarray:
    last = depths[-2 * size :]
    x = np.arange(len(last)) - (len(last) - 1) / 2
    return last.mean() + (x @ last) / (x @ x) * (x[-1] + np.arange(1, size + 1))


def _centred_mean(size: int) -> np.ndarray:
    """An even window gets half a ping at each end; off centre, it would read a slope as heave."""
    return np.full(size, 1 / size) if size % 2 else np.convolve(np.full(size, 1 / size), [0.5, 0.5])
