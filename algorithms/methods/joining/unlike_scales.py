"""Telling whether two inputs measure on different scales, and not merely over different seabeds.

The values are (bands, cells).
"""

from __future__ import annotations

import numpy as np

from .scales import spread

# Bright land is at most some tens of times brighter than deep water. From shares of 1 to bytes is 255 times.
LARGEST_CONTRAST = 100
SAME_SHIFT = 0.3  # How far each band's shift may be from the common one, as a share of that.
FEWEST_SHIFTED_BANDS = 3  # In fewer, a brighter seabed could add the same to each.
LARGEST_GAIN = 2.5  # Between two looks at the same ground on the same scale.
LARGEST_SPREAD_RATIO = 3  # Speckle and cell size make two surveys' spreads differ, but by less.


def unlike_anywhere(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether no difference of seabed explains backscatter or images that need not cover the same ground."""
    dark, bright = np.stack([np.nanpercentile(values, [2, 98], axis=1) for values in (first, second)], axis=1)
    # Decibels lie below 0, and raw numbers above. Dark water may have a reflectance a little below 0.
    for one, other in ((0, 1), (1, 0)):
        if bright[one].max() < -1 and dark[other].min() >= 0:
            return True
    smaller, larger = sorted(np.maximum(np.abs(dark), np.abs(bright)).max(axis=1))
    return bool(larger > LARGEST_CONTRAST * smaller > 0) or _is_shifted(dark)


def _is_shifted(dark: np.ndarray) -> bool:
    """Whether one scene's dark values are the other's plus one large number. A seabed brightens bands unequally."""
    lower, higher = sorted(dark, key=np.sum)
    shifts = higher - lower
    shift = np.median(shifts)
    is_grey = not np.ptp(lower)
    if len(shifts) < FEWEST_SHIFTED_BANDS or is_grey or shift <= np.abs(lower).max():
        return False
    return bool((np.abs(shifts - shift) < SAME_SHIFT * shift).all())


def unlike_in_overlap(first: np.ndarray, second: np.ndarray, ranges: np.ndarray) -> bool:
    """Whether the values of the same cells lie far apart, in half of the bands or more.

    `ranges` holds the range of each band, in the input where that is wider.
    """
    low, step, high = np.percentile(second - first, [10, 50, 90], axis=1)
    one_way = (low > 0) | (high < 0)
    size = np.maximum(np.abs(np.median(first, axis=1)), np.abs(np.median(second, axis=1)))
    share = np.abs(step) / np.where(size > 0, size, np.inf)
    # Haze multiplies the values of dark water, but adds little to the range of a scene.
    other_gain = (share > 1 - 1 / LARGEST_GAIN) & (np.abs(step) > ranges / 4)
    # A step of a few decibels is more than the range of a plain seabed, but a small share of its level.
    other_offset = (np.abs(step) > ranges) & (share > 1 / 3)
    return bool((one_way & (other_gain | other_offset)).mean() >= 0.5)


def unlike_in_spread(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether one varies far more than the other in the same cells, as it does if only their levels were matched."""
    spreads = np.array([[spread(band) for band in values] for values in (first, second)])
    return bool((spreads.max(axis=0) > LARGEST_SPREAD_RATIO * spreads.min(axis=0)).mean() >= 0.5)
