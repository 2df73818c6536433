"""How deep an image shows the bottom."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

DARKER = 0.2  # Of the soundings' range of brightness.
LESS_GREEN = 0.05  # Likewise in the green band alone.
LEAST_PLATEAU = 15  # Soundings.
FADED = 0.25  # Where the bottom shows, the bands explain more than this share of the variance of depth.
LEAST_DEEP_SHARE = 0.1


class Limit(NamedTuple):
    """The bottom shows only where weights · features is at most `most`."""

    weights: np.ndarray
    most: float


def find_limits(at_soundings: np.ndarray, depths: np.ndarray, in_water: np.ndarray) -> list[Limit]:
    """From (n, bands) smoothed logarithms at soundings of these positive depths, and at a sample of the water.

    The visible bands come first. One limit is on an index of depth, one on darkness and one on green. Each lies near
    the last of the soundings, or short of any that look alike whatever their depth, and of open water.
    """
    dimness = -(np.arange(at_soundings.shape[1]) < 3).astype(float)
    seen, darkness = depths <= _optical_limit(at_soundings, depths), at_soundings @ dimness
    if not seen.all():
        as_dark = darkness >= np.percentile(darkness[~seen], 2)
        seen &= ~(
            as_dark
            & (depths > np.percentile(depths[seen & ~as_dark] if (seen & ~as_dark).any() else depths, 90))
        )
    weights, offset = fit_line(at_soundings[seen], depths[seen])
    deepest = max(np.percentile(at_soundings[seen] @ weights + offset, 99.5), depths[seen].max())
    light, dark = np.percentile(darkness[seen], [1, 100])
    limits = []
    for axis, beyond in (
        (weights, deepest - offset),
        (dimness, dark + DARKER * (dark - light)),
    ):
        index = at_soundings @ axis
        faded = np.inf if seen.all() else np.percentile(index[~seen], 5)
        open_water = _deep_water_edge(in_water @ axis, np.percentile(index[seen], 90))
        limits.append(Limit(axis, float(max(min(beyond, faded, open_water), np.percentile(index[seen], 98)))))
    # Green fades before blue does, and a pale bottom beyond that can have the index of a dark one in the shallows.
    lack_of_green = -(np.arange(at_soundings.shape[1]) == green_of(at_soundings.shape[1])).astype(float)
    most, least = np.percentile(at_soundings[seen] @ lack_of_green, [1, 100])
    return [*limits, Limit(lack_of_green, float(least + LESS_GREEN * (least - most)))]


def green_of(bands: int) -> int:
    """Its position among so many, which start with blue. An only band stands in for it."""
    return min(1, bands - 1)


def fit_line(values: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, float]:
    """With a slight ridge penalty, since the bands are much alike and open water lies beyond the soundings."""
    centred = values - values.mean(axis=0)
    normal = centred.T @ centred
    weights = np.linalg.solve(
        normal + (3e-3 * np.trace(normal) / len(normal) + 1e-9) * np.eye(len(normal)), centred.T @ depths
    )
    return weights, float(depths.mean() - values.mean(axis=0) @ weights)


def _optical_limit(values: np.ndarray, depths: np.ndarray) -> float:
    """The depth below which the image no longer changes with depth; infinite if it does to the end."""
    brightness = values[:, :3].sum(axis=1)
    for limit in np.percentile(depths, np.arange(10, 96, 5)):
        deep = depths > limit
        if deep.sum() < LEAST_PLATEAU or np.ptp(np.percentile(depths[deep], [10, 90])) < 0.2 * limit:
            break
        darkest = np.percentile(brightness[deep], 75) < np.percentile(brightness[~deep], 35)
        if darkest and explained(values[deep], depths[deep]) < FADED and (~deep).sum() > values.shape[1]:
            return float(limit)
    return np.inf


def explained(values: np.ndarray, depths: np.ndarray) -> float:
    """R² of the depths' ranks, which a few false ones cannot spoil, adjusted for the number of bands."""
    from scipy.stats import rankdata  # Late, because it loads slowly and maps from sonar do not need it.

    depths = rankdata(depths)
    weights, offset = fit_line(values, depths)
    freedom = max(len(depths) - len(weights) - 1, 1) / (len(depths) - 1)
    return float(1 - np.var(depths - values @ weights - offset) / np.var(depths) / freedom)


def _deep_water_edge(index: np.ndarray, beyond: float) -> float:
    """Open water is all alike, so it makes a peak of the index beyond most soundings. This is its shallow foot."""
    counts, edges = np.histogram(index, 200, tuple(np.percentile(index, [0.5, 99.5])))
    density, middles = gaussian_filter1d(counts.astype(float), 2), (edges[1:] + edges[:-1]) / 2
    peak = int(np.where(middles > beyond, density, -1).argmax())
    low = np.flatnonzero(density[:peak] < 0.2 * density[peak])
    if middles[peak] <= beyond or not low.size or np.mean(index > middles[low[-1]]) < LEAST_DEEP_SHARE:
        return np.inf
    return float(middles[low[-1]])
