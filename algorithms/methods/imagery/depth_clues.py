"""What the colour of water says of its depth, whatever the soundings' unit and datum.

Values here are (cells, bands) logarithms of the visible light above each band's darkest water, from blue to red.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from .optical_depth import fit_line

SHALLOWEST_PERCENTILE = 2
DARK_PERCENTILE = 20
FEWEST = 10
RED_FADING = 0.45  # How much faster red fades than green, at the least, for each metre down and back.
LEAST_REDNESS = 0.05  # Less may be noise.


class Shallows(NamedTuple):
    """The water in an image that looks shallowest."""

    depth: float  # As the soundings would have it.
    by_colour: float  # The most that its colour allows. Infinite if it returns no red light.


def darkening(logs: np.ndarray, depths: np.ndarray) -> float:
    """From −1 to 1: how steadily the water darkens with depth, as the strongest rank correlation of a band."""
    ranks = np.column_stack([rankdata(column) for column in (depths, *logs.T)])
    ranks -= ranks.mean(axis=0)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    correlations = ranks[:, 0] @ ranks[:, 1:]
    return float(-correlations[np.abs(correlations).argmax()])


def shallows_of(in_water: np.ndarray, at_soundings: np.ndarray, depths: np.ndarray) -> Shallows:
    """The soundings need not reach those shallows: the line from colour to depth is followed there."""
    weights, offset = fit_line(at_soundings, depths)
    estimates = in_water @ weights + offset
    depth = np.percentile(estimates, SHALLOWEST_PERCENTILE / 2)
    sounded = np.percentile(depths, SHALLOWEST_PERCENTILE)
    red_over_green = min(redness(in_water[estimates <= depth], in_water), 1)
    by_colour = -np.log(red_over_green) / RED_FADING if red_over_green > LEAST_REDNESS else np.inf
    return Shallows(float(min(depth, sounded)), float(by_colour))


def redness(logs: np.ndarray, in_water: np.ndarray) -> float:
    """The red light that the bottom adds in these cells, over the green. 0 if that cannot be told.

    Water takes red far faster than green, so this is about 0.7 at half a metre, 0.2 at 3 m and 0.01 at 8 m.
    """
    if logs.shape[1] < 3 or len(logs) < FEWEST:
        return 0.0
    dark = np.exp(in_water[in_water[:, -2] <= np.percentile(in_water[:, -2], DARK_PERCENTILE)])
    *_, green, red = np.median(np.exp(logs), axis=0) - np.median(dark, axis=0)
    return float(red / green) if green > np.ptp(np.percentile(dark[:, -2], [5, 95])) else 0.0
