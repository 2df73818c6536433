"""Where more ground truth would help most."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

NEED_POWER = 0.5  # At 1 the places crowd into the most doubtful corner.
REACH = 0.25  # Of the usual squared distance between two cells: how far one sample serves.


def choose_places(
    features: np.ndarray, metres: np.ndarray, need: np.ndarray, known: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of `count` of a map's cells, best first, and the share of the map that is most like each.

    `features` are standardised, as are those of the `known` samples, whose last two columns are their positions.
    Each cell is served by the sample that is most like it. The next place is the one that would serve the cells
    better by most, weighted by their `need`; so it is doubtful, typical of much, and unlike those before it.
    """
    spread = max(float(np.sqrt(metres.var(axis=0).sum())), 1e-9)
    scale = np.r_[np.full(features.shape[1], features.shape[1] ** -0.5), 0.5 / spread, 0.5 / spread]
    cells = np.column_stack([features, metres]) * scale
    apart = cdist(cells, cells, "sqeuclidean").astype(np.float32)
    width = np.float32(REACH * max(float(np.median(apart[::7, ::5])), 1e-9))
    likeness = np.exp(-apart / width)
    served = np.exp(-cdist(cells, known * scale, "sqeuclidean").min(axis=1) / width).astype(np.float32)
    weights, owner = (need**NEED_POWER).astype(np.float32), np.full(len(cells), -1)
    gains = np.maximum(likeness - served, 0) @ weights
    chosen: list[int] = []
    while len(chosen) < min(count, len(cells)):
        # Gains only ever fall, so only the leader's needs to be brought up to date.
        best = int((gains * weights).argmax())
        gains[best] = np.maximum(likeness[best] - served, 0) @ weights
        if best == (gains * weights).argmax():
            owner[likeness[best] > served] = len(chosen)
            served = np.maximum(served, likeness[best])
            chosen.append(best)
            gains[best] = -np.inf
    return np.array(chosen), np.bincount(owner + 1, minlength=len(chosen) + 1)[1:] / len(cells)
