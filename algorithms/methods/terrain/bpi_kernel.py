"""Sums over a ring of cells, by the strips that methods/terrain/bpi.py describes."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from ..row_kernel import add_scaled, copy_row


@kernel
def _widen(strip: np.ndarray, west: np.ndarray, east: np.ndarray) -> None:
    for c in range(len(strip)):
        strip[c] += west[c] + east[c]


@kernel
def ring_sum(values: np.ndarray, edges: np.ndarray, signs: np.ndarray, total: np.ndarray) -> None:
    """Each row of `values` is widened once, and added to every row of `total` whose ring crosses it."""
    outer, width = (values.shape[1] - total.shape[1]) // 2, total.shape[1]
    strip = np.empty(width, total.dtype)
    for source in range(len(values)):
        cells, reach = values[source], 0
        copy_row(strip, cells[outer:], width)
        for edge in range(len(edges)):
            while reach < edges[edge, 0]:
                reach += 1
                _widen(strip, cells[outer - reach :], cells[outer + reach :])
            row = source - edges[edge, 1]
            if 0 <= row < len(total):
                add_scaled(total[row], strip, signs[edge], width)
