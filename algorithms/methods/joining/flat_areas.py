"""Finding the one value that a land model holds over water, where a survey shows the bed."""

from __future__ import annotations

import numpy as np

FEWEST_CELLS = 16
LEAST_SHARE = 0.25  # Of the overlap. In real relief, no one value is so common unless it is rounded.
ROUNDING = 1.0  # A grid of whole numbers is flat wherever the ground varies by less than this.
DECIMALS = 3  # Resampling leaves a constant exact to about this many.


def holds_level(values: np.ndarray, level: float) -> np.ndarray:
    return np.abs(values - level) < 10.0**-DECIMALS


def flat_level(values: np.ndarray, other: np.ndarray) -> float | None:
    """The one value that fills much of an overlap, although the `other` survey has relief in those cells."""
    levels, counts = np.unique(values.round(DECIMALS), return_counts=True)
    if counts.max(initial=0) < max(FEWEST_CELLS, LEAST_SHARE * len(values)):
        return None
    level = float(levels[counts.argmax()]) + 0.0  # Adding 0 turns −0 into 0.
    low, high = np.percentile(other[holds_level(values, level)], [2, 98])
    if level == 0:  # The usual mark for the sea, so any relief will do if it is not that of a shore.
        return level if low < high and max(-low, high) > ROUNDING / 2 else None
    return level if high - low > ROUNDING else None


def is_water_surface(level: float, own: np.ndarray, bed: np.ndarray) -> bool:
    """Whether a flat level lies over the `bed` that another survey shows. All are heights.

    `own` is a sample of the whole input. A level that is below the datum, and above other parts of that input,
    is a terrace of the seabed.
    """
    is_terrace = level < 0 and np.percentile(own, 2) < level - ROUNDING
    lies_above = np.percentile(bed, 90) < level and np.median(bed) < level - ROUNDING / 2
    return bool(lies_above and not is_terrace)
