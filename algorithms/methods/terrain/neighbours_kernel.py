"""The two terrain measures that must visit every cell of every window."""

from __future__ import annotations

import numpy as np

from ..jit import kernel


@kernel
def _distance(a: float, b: float) -> float:
    difference = abs(a - b)
    return difference if difference > 0 else 0.0  # NaN gives 0.


@kernel
def _add_one(total: np.ndarray, cells: np.ndarray, centre: np.ndarray) -> None:
    for c in range(len(total)):
        total[c] += _distance(cells[c], centre[c])


@kernel
def _add_four(total: np.ndarray, cells: np.ndarray, centre: np.ndarray) -> None:
    for c in range(len(total)):
        z = centre[c]
        total[c] += (_distance(cells[c], z) + _distance(cells[c + 1], z)) + (
            _distance(cells[c + 2], z) + _distance(cells[c + 3], z)
        )


@kernel
def absolute_differences(z: np.ndarray, size: int, out: np.ndarray) -> None:
    """Adds Σ|z − z at the centre| over each window's valid cells to `out`."""
    half, odd = size // 2, size % 4
    for row in range(len(out)):
        total, centre = out[row], z[row + half][half:]
        for k in range(size):
            for col in range(odd):
                _add_one(total, z[row + k][col:], centre)
            for col in range(odd, size, 4):
                _add_four(total, z[row + k][col:], centre)


@kernel
def _widen(
    high: np.ndarray, low: np.ndarray, cells: np.ndarray, d: np.ndarray, e: np.ndarray, x: float, y: float
) -> None:
    for c in range(len(high)):
        r, top, bottom = cells[c] - d[c] * x - e[c] * y, high[c], low[c]
        high[c], low[c] = (r if r > top else top), (r if r < bottom else bottom)


@kernel
def tilted_extremes(
    z: np.ndarray, size: int, d: np.ndarray, e: np.ndarray, high: np.ndarray, low: np.ndarray
) -> None:
    """Widens `high` and `low` to the extremes of z − dx − ey over each window's valid cells."""
    half = size // 2
    for row in range(len(d)):
        for k in range(size):
            for col in range(size):
                _widen(
                    high[row], low[row], z[row + k][col:], d[row], e[row], float(col - half), float(half - k)
                )
