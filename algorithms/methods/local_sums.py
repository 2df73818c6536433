"""Sums and extremes of moving windows that depend on the window's own cells alone.

A running sum carries rounding from everything it has passed, so its last digits change with the tile's
corner, and a cliff spoils the flat ground behind it. Here runs of 1, 2, 4… cells are joined in the same
order for every window, at a cost that grows with the logarithm of the window's side.
"""

from __future__ import annotations

import numpy as np

FLAT = 1e-9  # Metres. Above the rounding of sums at full ocean depth, far below any survey's resolution.


def window_sum(values: np.ndarray, height: int, width: int) -> np.ndarray:
    """The sum in every window that fits; element (r, c) is the window whose top-left cell is (r, c)."""
    return _run_sum(_run_sum(values, height).T, width).T


def window_count(present: np.ndarray, height: int, width: int) -> np.ndarray:
    """The number of true cells in every window."""
    if present.all():
        shape = (present.shape[0] - height + 1, present.shape[1] - width + 1)
        return np.full(shape, height * width, np.int32)
    return window_sum(present.astype(np.int32), height, width)


def window_range(values: np.ndarray, size: int) -> np.ndarray:
    """Highest less lowest value in every square window, whatever NaN it holds."""
    return window_extreme(values, size, np.fmax) - window_extreme(values, size, np.fmin)


def window_extreme(values: np.ndarray, size: int, pick: np.ufunc) -> np.ndarray:
    """The value in every square window that `pick`, a maximum or a minimum, leaves."""
    return _run_extreme(_run_extreme(values, size, pick).T, size, pick).T


def _run_sum(values: np.ndarray, length: int) -> np.ndarray:
    """Sums of `length` rows. Each binary digit of the length doubles the run, and a 1 adds a row."""
    runs, covered = values, 1
    for digit in f"{length:b}"[1:]:
        runs = runs[:-covered] + runs[covered:]
        covered *= 2
        if digit == "1":
            runs = runs[:-1]
            runs += values[covered:]
            covered += 1
    return runs


def _run_extreme(values: np.ndarray, length: int, pick: np.ufunc) -> np.ndarray:
    covered = 1
    while covered < length:
        step = min(covered, length - covered)
        values = pick(values[:-step], values[step:])
        covered += step
    return values
