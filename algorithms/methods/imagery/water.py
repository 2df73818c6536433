"""Telling water from land in an infrared band, and the sea from inland water."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

# Splitting one bell-shaped mode explains 64% of its variance, and a flat histogram 75%.
TWO_MODES = 0.78
LAND_OVER_WATER = 2.5  # The least ratio of their brightness that a second search accepts.
ONE_MODE = 0.7
WATER_SPREAD = 5  # Standard deviations of the logarithm, beyond which a cell is no water.

# The darkest water lies between these percentiles of an infrared band.
DARK_PERCENTILES = (1, 5)
# Noise about 0 puts the second at 0.7 times the first. With more, the water's own level is below 0.
NEGATIVE_LEVEL = 0.8
# Open water gives back far less infrared than visible light. With more than this share, all bands have an offset.
OFFSET_RATIO = 0.5
# Without an offset, the darkest water is about this many times the gap between those percentiles above 0.
USUAL_DARK_LEVEL = 5


class Split(NamedTuple):
    threshold: float
    explained: float  # The share of the variance that lies between the two sides.
    contrast: float  # The ratio of their geometric means.
    scarce_land: bool = False  # Land is a bright tail of the histogram, too small to be a mode.


def water_threshold(values: np.ndarray) -> Split | None:
    """Otsu's threshold on the logarithm of an infrared band, or None if there is nothing to divide."""
    values = values.astype(np.float64)
    zero = _true_zero(values) if _has_negative_level(values) else 0.0
    split = _threshold_above_zero(values - zero)
    return split and split._replace(threshold=split.threshold + zero)


def shared_offset(infrared: np.ndarray, visible: np.ndarray) -> float:
    """About what was added to all of an image's bands, or 0 if nothing shows it. `visible` is (cells, bands).

    Sentinel-2's numbers hold 1,000 too many, and Landsat's 7,273. Taking an offset off twice leaves a negative one.
    """
    is_dark = infrared <= np.percentile(infrared, DARK_PERCENTILES[1])
    dark_infrared = np.median(infrared[is_dark])
    dark_visible = np.median(visible[is_dark], axis=0)
    if dark_visible.max() <= dark_infrared:  # These cells are no water.
        return 0.0
    if _has_negative_level(infrared):
        is_shared = dark_visible.min() < 0
    else:
        is_shared = dark_infrared > OFFSET_RATIO * dark_visible.max() > 0
    return _true_zero(infrared) if is_shared else 0.0


def _has_negative_level(infrared: np.ndarray) -> bool:
    darkest, dark = np.percentile(infrared, DARK_PERCENTILES)
    return bool(dark < NEGATIVE_LEVEL * darkest < 0)


def _true_zero(infrared: np.ndarray) -> float:
    """The value that stands for no light. It is a whole number if the band's are."""
    darkest, dark = np.percentile(infrared, DARK_PERCENTILES)
    zero = darkest - USUAL_DARK_LEVEL * (dark - darkest)
    if darkest > 0:
        zero = max(zero, 0)
    return float(np.floor(zero) if (infrared == np.rint(infrared)).all() else zero)


def _threshold_above_zero(values: np.ndarray) -> Split | None:
    # Corrected reflectances of water scatter around 0, where the logarithm would make a mode of the noise.
    noise, floor = -np.percentile(values, 1), np.percentile(values, 99.9) / 100
    if floor <= 0:
        return None
    best = _search(np.maximum(values, floor), noise)
    others = values[values != 0]
    # Zeros so far from the rest may be a blank border.
    if len(others) < len(values) and others.min() > floor:
        without = _search(others, noise)
        best = without if without and _is_clear(without, noise) else best
    if best is None:
        return None
    threshold = np.floor(best.threshold) if (values == np.rint(values)).all() else best.threshold
    return best._replace(threshold=float(threshold))


def _search(values: np.ndarray, noise: float) -> Split | None:
    """Where land or water is scarce, Otsu's method cuts the larger mode in two, and both lie on one side of that."""
    first = _otsu(values)
    if first is None or (first.explained >= TWO_MODES and first.threshold > noise):
        return first
    darker = _otsu(values[values <= first.threshold])
    if darker and _is_clear(darker, noise):
        return darker
    first = first if first.threshold > noise else first._replace(explained=0.0)
    tail = _bright_tail(values, noise)
    if tail is not None:
        return first._replace(threshold=tail, scarce_land=True)
    return first._replace(threshold=float(values.max())) if first.explained < ONE_MODE else first


def _bright_tail(values: np.ndarray, noise: float) -> float | None:
    """Halfway, on a log scale, from the usual water to the brightest land. None if nothing outshines the water."""
    water, upper = np.percentile(values, [50, 75])
    limit = max(water * (upper / water) ** (WATER_SPREAD / 0.6745), 2 * water, 3 * noise)
    bright = values[values > limit]
    land = np.percentile(bright, 98) if bright.size else 0
    if land < max(LAND_OVER_WATER * water, 1.25 * limit):
        return None
    return float(max(limit, np.sqrt(water * land)))


def _is_clear(split: Split, noise: float) -> bool:
    return split.explained >= TWO_MODES and split.contrast >= LAND_OVER_WATER and split.threshold > noise


def _otsu(values: np.ndarray) -> Split | None:
    """The cut that leaves the most variance of ln(values) between its two sides (Otsu 1979)."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 2:
        return None
    shares = counts / counts.sum()
    logs = np.log(levels) - shares @ np.log(levels)
    below = np.cumsum(shares)[:-1]
    gaps = -np.cumsum(shares * logs)[:-1] / (below * (1 - below))  # Between the two sides' means.
    between = gaps**2 * below * (1 - below)
    cut = int(between.argmax())
    threshold = np.sqrt(levels[cut] * levels[cut + 1])
    return Split(float(threshold), float(between[cut] / (shares @ logs**2)), float(np.exp(gaps[cut])))


def label_water(water: np.ndarray) -> np.ndarray:
    """Numbers the bodies of water from 1. Cells that meet only at a corner are not joined."""
    return np.asarray(ndimage.label(water)[0])


class Bodies(NamedTuple):
    """Those of one tile's bodies of water that could be part of the sea."""

    labels: np.ndarray  # Sorted.
    cells: np.ndarray
    open: np.ndarray  # Whether it reaches the edge of the image's data.
    sides: tuple[np.ndarray, ...]  # The labels along the top, bottom, left and right; 0 is not water.


def find_bodies(water: np.ndarray, unknown: np.ndarray) -> Bodies | None:
    """`unknown` marks nodata, and reaches one cell further on each side."""
    labels = label_water(water)
    cells = np.bincount(labels.ravel())
    if len(cells) < 2:
        return None
    at_edge = labels[unknown[:-2, 1:-1] | unknown[2:, 1:-1] | unknown[1:-1, :-2] | unknown[1:-1, 2:]]
    sides = tuple(side.copy() for side in (labels[0], labels[-1], labels[:, 0], labels[:, -1]))
    kept = np.setdiff1d(np.concatenate([*sides, at_edge, [cells[1:].argmax() + 1]]), [0])
    return Bodies(kept, cells[kept], np.isin(kept, at_edge), sides)


def find_sea(tiles: Mapping[tuple[int, int], Bodies]) -> dict[tuple[int, int], np.ndarray]:
    """The labels of the sea in each (row, column) of tiles: the largest body, and any that leaves the image."""
    starts = dict(zip(tiles, np.cumsum([0, *(len(tile.labels) for tile in tiles.values())])))
    links = [np.empty((2, 0), np.int64)]
    for (row, col), tile in tiles.items():
        for place, mine, theirs in (((row + 1, col), 1, 0), ((row, col + 1), 3, 2)):
            if place in tiles:
                pairs = np.array([tile.sides[mine], tiles[place].sides[theirs]])
                here, there = np.unique(pairs[:, pairs.all(axis=0)], axis=1)
                ends = (
                    starts[row, col] + np.searchsorted(tile.labels, here),
                    starts[place] + np.searchsorted(tiles[place].labels, there),
                )
                links.append(np.array(ends))
    cells = np.concatenate([tile.cells for tile in tiles.values()])
    first, second = np.hstack(links)
    graph = sparse.coo_matrix((np.ones(len(first), bool), (first, second)), (len(cells), len(cells)))
    body = connected_components(graph, directed=False)[1]
    is_sea = np.bincount(body, np.concatenate([tile.open for tile in tiles.values()])) > 0
    is_sea[np.bincount(body, cells).argmax()] = True
    return {
        place: tile.labels[is_sea[body[starts[place] : starts[place] + len(tile.labels)]]]
        for place, tile in tiles.items()
    }
