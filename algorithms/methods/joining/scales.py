"""Telling from the depths where two surveys meet whether they differ in sign or unit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

FEWEST_VALUES = 4
LARGEST_TIDE = 16.0  # Metres, in the Bay of Fundy. No two tidal datums lie further apart.
NEARER = 5  # A change of unit or sign must bring two surveys this many times nearer.
SHARED_RELIEF = 0.7  # The spread of the difference over that of the relief, at a correlation of about 0.75.
SAME_DEPTH = 0.25  # A share of the depth, which leaves room for a tide or for moving sand.
EXACT = 0.05  # A share of the depth: about the error that survey standards allow in shallow water.
ORDINARY_STEPS = 4  # A seam that is no higher than so many steps between cells may be a mere slope.
FACING_SHARE = 0.1  # Of a survey's points: those nearest to another survey make the side that faces it.


@dataclass(frozen=True)
class Ratio:
    """The first survey's values over the second's."""

    value: float
    certain: bool  # If not, their levels suggest it, but a datum, a slope or dredging would explain them too.


def find_ratio(
    first: np.ndarray, second: np.ndarray, sizes: Sequence[float], step: float | None = None
) -> Ratio | None:
    """1 if the two agree, or else the one of `sizes`, with either sign, that makes them. None if none does.

    The values are those of the same cells. With `step`, they are those of cells that lie side by side, and
    `step` is the usual difference between the first survey's own cells there.
    """
    if len(first) < FEWEST_VALUES:
        return None

    def apart(ratio: float) -> float:
        # The root makes it the same whichever survey comes first.
        return typical_size(first - ratio * second) / math.sqrt(abs(ratio))

    best = min((sign * size for size in (1.0, *sizes) for sign in (1, -1)), key=apart)
    is_a_slope = step is not None and typical_size(first - second) <= ORDINARY_STEPS * step
    if NEARER * apart(best) < apart(1) and not is_a_slope:
        if _vary_together(first, best * second):
            return Ratio(best, certain=True)
        if not _vary_together(first, second):
            return Ratio(best, certain=_only_ratio_fits(first, second, best))
    if apart(1) < SAME_DEPTH * typical_size(first) or _vary_together(first, second):
        return Ratio(1.0, certain=True)
    return None


def typical_size(values: np.ndarray) -> float:
    return float(np.median(np.abs(values)))


def spread(values: np.ndarray) -> float:
    """The distance from the median within which three quarters lie, so spikes and a dredged patch do not count."""
    return float(np.percentile(np.abs(values - np.median(values)), 75))


def _vary_together(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the two show the same relief at the same size."""
    return spread(first - second) < SHARED_RELIEF * min(spread(first), spread(second))


def _only_ratio_fits(first: np.ndarray, second: np.ndarray, ratio: float) -> bool:
    """For a seabed too flat to show relief: the levels match closely, and no tide could part them so far."""
    if not (spread(first) and spread(second)):
        return False
    if typical_size(first - ratio * second) > EXACT * typical_size(first):
        return False
    if typical_size(first - second) < LARGEST_TIDE:
        return False
    if abs(ratio) == 1:
        return True
    scatter = spread(first) / spread(second)  # Another unit scales the noise too. Another datum does not.
    return abs(math.log(scatter / abs(ratio))) < abs(math.log(scatter))


def mirrors_across_gap(above: np.ndarray, below: np.ndarray) -> bool:
    """Whether the facing sides of two surveys show the same relief with opposite signs, well away from a shore.

    Each is (3, n) x, y and value.
    """
    if not (above.size and below.size):
        return False
    distances = np.hypot(above[0, :, None] - below[0], above[1, :, None] - below[1])
    facing = np.argsort(distances.min(axis=1))[: math.ceil(FACING_SHARE * above.shape[1])]
    own, opposite = above[2, facing], below[2, distances.argmin(axis=1)[facing]]
    return typical_size(own - opposite) > LARGEST_TIDE and find_ratio(own, opposite, []) == Ratio(-1.0, True)


def is_mirror_image(above: np.ndarray, below: np.ndarray, gap: float) -> bool:
    """Whether positive values can only be depths like the negative ones of a survey that they do not meet.

    That is so if they have much the same size, and if as heights they would need the ground to climb more, across
    the gap, than the relief of either survey allows. `gap` is in widths of a survey.
    """
    low_above, high_above = np.percentile(above, [2, 98])
    low_below, high_below = np.percentile(below, [2, 98])
    relief = max(high_above - low_above, high_below - low_below)
    same_size = abs(np.median(above) + np.median(below)) < relief
    climb = low_above - high_below
    return bool(same_size and climb > max(LARGEST_TIDE, relief * (1 + gap)))
