"""A laser's raw photons, which come from the sea's surface and from daylight as well as from the bottom."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

WAVES = 0.6  # Metres either side of the surface in which its photons lie.
CLEAR_OF_WAVES = 2.0  # Metres.
FEWEST_CELLS = 15
LEAST_COVER = 0.6  # A surface lies over at least this share of the cells that have returns well below it.
# A photon's neighbours lie within these metres of it, along the track and in height.
NEIGHBOURHOOD = (25.0, 25.0, 0.6)
FEWEST_IN_THE_AIR = 20
NOISE_PERCENTILE = 99


def surface_height(heights: np.ndarray, cells: np.ndarray) -> float | None:
    """The height of a level layer of returns that lies over the other returns in their own cells, if there is one.

    A reef flat is level too, but has no bottom beneath it. `cells` numbers each return's cell.
    """
    ordered = np.sort(heights)
    in_window = np.searchsorted(ordered, ordered + 2 * WAVES) - np.arange(len(ordered))
    start = int(in_window.argmax())
    level = float(np.median(ordered[start : start + in_window[start]]))
    in_layer = np.abs(heights - level) <= WAVES
    # The returns of a slope are as dense just below any level as at it.
    just_below = np.abs(heights - (level - 2 * WAVES)) < WAVES
    below = np.unique(cells[heights < level - CLEAR_OF_WAVES])
    above = np.unique(cells[heights > level + CLEAR_OF_WAVES])
    covered = np.isin(below, cells[in_layer])
    if len(below) < FEWEST_CELLS or covered.mean() < LEAST_COVER or 2 * just_below.sum() > in_layer.sum():
        return None
    # Daylight puts photons in the air, but the bottom adds to those below.
    return level if len(above) <= 1.2 * len(below) else None


def wave_height(heights: np.ndarray) -> float:
    """How far below the surface its own photons reach. `heights` are above it, and its waves are symmetrical."""
    crests = heights[(heights >= 0) & (heights < CLEAR_OF_WAVES)]
    three_deviations = 4.5 * float(np.median(crests)) if crests.size else 0.0
    return min(max(three_deviations, WAVES / 2), CLEAR_OF_WAVES)


def are_daylight(metres: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Whether each photon has no more neighbours than those in the air have, which can only be noise.

    `metres` are (n, 2) positions, and `heights` are above the surface, whose own photons are left out.
    """
    in_the_air = heights > CLEAR_OF_WAVES
    if in_the_air.sum() < FEWEST_IN_THE_AIR:
        return np.zeros(len(heights), bool)
    points = np.column_stack([metres, heights]) / NEIGHBOURHOOD
    neighbours = cKDTree(points).query_ball_point(points, 1, return_length=True)
    return np.asarray(neighbours <= np.percentile(neighbours[in_the_air], NOISE_PERCENTILE))
