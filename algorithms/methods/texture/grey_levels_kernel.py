"""Grey levels between given edges, as `levels_between` in grey_levels.py finds them."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from .glcm_kernel import fill


@kernel
def count_edges(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    levels, counts = np.empty(values.shape, np.uint16), np.empty(values.shape[1], np.int64)
    first = 0  # The number of edges that every value of a row reaches. It changes little from row to row.
    for r in range(len(values)):
        while first > 0 and _any_below(values[r], edges[first - 1]):
            first -= 1
        while first < len(edges) and not _any_below(values[r], edges[first]):
            first += 1
        fill(counts, first)
        for edge in edges[first:]:
            if not _count_above(counts, values[r], edge):
                break  # The edges rise, so no value reaches a later one.
        _set_levels(levels[r], counts, values[r], len(edges) + 1)
    return levels


@kernel
def _any_below(values: np.ndarray, edge: float) -> bool:
    below = 0
    for c in range(len(values)):  # Counting them all lets the compiler take several values at a time.
        below += values[c] < edge
    return below > 0


@kernel
def _count_above(counts: np.ndarray, values: np.ndarray, edge: float) -> int:
    """Adds 1 for each value that reaches the edge, and returns how many do."""
    reached = 0
    for c in range(len(counts)):
        counts[c] += values[c] >= edge
        reached += values[c] >= edge
    return reached


@kernel
def _set_levels(levels: np.ndarray, counts: np.ndarray, values: np.ndarray, nodata: int) -> None:
    for c in range(len(levels)):
        levels[c] = nodata if np.isnan(values[c]) else counts[c]
