"""Telling an echo sounder's "no bottom" from a real depth of the same value."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

NEIGHBOURS = 8
CLOSE = 1.5  # In the unit of the depths.


def are_dropouts(suspects: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For (n, 3) soundings, whether each lies further from its neighbours' depths than they do from each other."""
    count = min(NEIGHBOURS, len(others))
    tree = cKDTree(others[:, :2], balanced_tree=False, compact_nodes=False)
    around = others[tree.query(suspects[:, :2], list(range(1, count + 1)))[1], 2]
    gap = np.abs(around - suspects[:, 2:]).min(axis=1)
    return np.asarray(gap > np.maximum(CLOSE, np.ptp(around, axis=1)))
