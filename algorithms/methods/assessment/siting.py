"""Where more ground truth would help most: a greedy solution of the facility location problem."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

NEED_POWER = 0.5  # At 1 the places crowd into the most doubtful corner.
REACH = 0.25  # How far one sample serves, as a share of the usual squared distance between two cells.
POSITION_WEIGHT = 0.5  # Where a cell is counts half as much as all its features together.
# The usual distance is taken from every 7th row and 5th column of all distances, which is ample for a median.
SOME_PAIRS = (slice(None, None, 7), slice(None, None, 5))
TINY = 1e-9  # In place of a divisor of 0, when all cells are alike.


class Spacing(NamedTuple):
    """The least distance from a place to any other, or to a known sample. All are in true metres."""

    least: float
    cells: np.ndarray  # (cells, 2)
    known: np.ndarray  # (samples, 2)

    def too_near(self, places: np.ndarray) -> np.ndarray:
        """Whether each cell is too near to any of these (n, 2) places."""
        return np.asarray(cKDTree(places).query(self.cells)[0] < self.least)


def choose_places(
    features: np.ndarray,
    metres: np.ndarray,
    need: np.ndarray,
    known: np.ndarray,
    count: int,
    spacing: Spacing | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of `count` of a map's cells, best first, and the share of the map that is most like each.

    `features` are standardised, as are those of the `known` samples, whose last two columns are their positions.
    Each cell is served by the sample that is most like it. The next place is the one that would serve the cells
    better by most, weighted by their `need`; so it is doubtful, typical of much, and unlike those before it.
    A `spacing` may leave room for fewer than `count`.
    """
    scale = scale_of_columns(features.shape[1], metres, POSITION_WEIGHT)
    cells = np.column_stack([features, metres]) * scale
    squared_distances = cdist(cells, cells, "sqeuclidean").astype(np.float32)
    width = np.float32(REACH * max(float(np.median(squared_distances[SOME_PAIRS])), TINY))
    # How well a sample at each cell would serve each other cell, and how well the known samples do: from 0 to 1.
    likeness = np.exp(-squared_distances / width)
    to_nearest_known = cdist(cells, known * scale, "sqeuclidean").min(axis=1)
    served = np.exp(-to_nearest_known / width).astype(np.float32)

    weights = (need**NEED_POWER).astype(np.float32)
    gains = np.maximum(likeness - served, 0) @ weights
    if spacing:
        gains[spacing.too_near(spacing.known)] = -np.inf
    served_by = np.full(len(cells), -1)  # The rank of a chosen place, or -1 for a known sample.
    chosen: list[int] = []
    while len(chosen) < count and gains.max() > -np.inf:
        # Gains only ever fall, so only the leader's needs to be brought up to date.
        leader = int((gains * weights).argmax())
        gains[leader] = np.maximum(likeness[leader] - served, 0) @ weights
        if leader == (gains * weights).argmax():
            served_by[likeness[leader] > served] = len(chosen)
            served = np.maximum(served, likeness[leader])
            chosen.append(leader)
            gains[leader] = -np.inf
            if spacing:
                gains[spacing.too_near(spacing.cells[[leader]])] = -np.inf
    cells_served = np.bincount(served_by[served_by >= 0], minlength=len(chosen))
    return np.array(chosen, int), cells_served / len(cells)


def scale_of_columns(features: int, metres: np.ndarray, position_weight: float) -> np.ndarray:
    """A factor for each feature, and then for x and y, so that neither their number nor the survey's size matters."""
    survey_spread = max(float(np.sqrt(metres.var(axis=0).sum())), TINY)
    return np.append(np.full(features, features**-0.5), np.full(2, position_weight / survey_spread))
