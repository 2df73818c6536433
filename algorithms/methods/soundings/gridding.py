"""Scattered soundings onto cells.

Positions are in cells: (column, row, z), with the centre of the first cell at (0.5, 0.5). Soundings come
in batches, so that a block of cells can hold any number of them.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.spatial import cKDTree

NEIGHBOURS = 12
EDGE = 1e-6  # A sounding on the line between two cells belongs to the later one, whatever the rounding.


def cell_means(batches: Iterable[np.ndarray], shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the soundings in each cell, NaN where there is none, and their number."""
    size = shape[0] * shape[1]
    sums, counts = np.zeros(size), np.zeros(size, np.int64)
    for batch in batches:
        cols, rows = np.floor(batch[:, :2] + EDGE).astype(np.int64).T
        inside = (rows >= 0) & (rows < shape[0]) & (cols >= 0) & (cols < shape[1])
        cells = (rows * shape[1] + cols)[inside]
        sums += np.bincount(cells, batch[inside, 2], size)
        counts += np.bincount(cells, minlength=size)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(shape), counts.reshape(shape)


def inverse_distance(
    batches: Iterable[np.ndarray], wanted: np.ndarray, reach: float, neighbours: int = NEIGHBOURS
) -> np.ndarray:
    """z = Σ(zᵢ/dᵢ²) / Σ(1/dᵢ²) at the centres of the `wanted` cells, over the nearest soundings within `reach`.

    NaN where there is none. With one neighbour this is the nearest sounding.
    """
    centres = np.argwhere(wanted)[:, ::-1] + 0.5
    distances, depths = np.empty((len(centres), 0)), np.empty((len(centres), 0))
    for batch in batches:
        tree = cKDTree(batch[:, :2], balanced_tree=False, compact_nodes=False)
        near, index = tree.query(centres, list(range(1, neighbours + 1)), distance_upper_bound=reach + EDGE)
        distances = np.hstack([distances, near])
        depths = np.hstack([depths, np.append(batch[:, 2], 0)[index]])
        if distances.shape[1] > neighbours:
            best = np.argsort(distances, axis=1, kind="stable")[:, :neighbours]
            distances, depths = np.take_along_axis(distances, best, 1), np.take_along_axis(depths, best, 1)
    weights = np.maximum(distances, 1e-9) ** -2.0
    total = weights.sum(axis=1)
    surface = np.full(wanted.shape, np.nan)
    surface[wanted] = (weights * depths).sum(axis=1) / np.where(total > 0, total, np.nan)
    return surface
