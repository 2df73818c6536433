"""What is left of a window when its plane is taken away: r = z − (dx + ey + f).

Sums of powers of z would lose centimetre relief on a steep slope to cancellation. So each row of a window
is first reduced to its own least-squares line and the moments of what that leaves, u. Then
r = u + offset + tilt·t, with t the distance along the row from its valid cells' middle, and all three terms
are as small as r. Rows are shared between windows, so the cost grows with the side, not the area.
"""

from __future__ import annotations

from math import comb

import numpy as np

from .quadratic import Quadratic


def residual_sums(z: np.ndarray, size: int, fit: Quadratic, degree: int, compiled: bool) -> np.ndarray:
    """Σ(r − mean r)ᵖ over each window's valid cells, for p = 2…degree. The degree is 2 or 4."""
    level = fit.f + fit.bulge
    sums = np.zeros((degree - 1, *level.shape))
    if compiled:
        from .residuals_kernel import power_sums

        power_sums(z, size, fit.d, fit.e, level, sums)
        return sums

    middle, height, gradient, moments = _row_lines(z, size, degree)
    for row in range(size):
        rows = slice(row, row + len(level))
        offset = height[rows] - level - fit.e * (size // 2 - row) - fit.d * middle[rows]
        tilt = gradient[rows] - fit.d
        # Σ(u + tilt·t)ᵖ, and then the binomial theorem once more for the offset.
        tilted = [
            _binomial([moments[power - j, j][rows] for j in range(power + 1)], tilt)
            for power in range(degree + 1)
        ]
        for power in range(2, degree + 1):
            sums[power - 2] += _binomial(tilted[power::-1], offset)
    return sums


def _binomial(terms: list[np.ndarray], factor: np.ndarray) -> np.ndarray:
    """Σ C(n, j)·terms[j]·factorʲ, by Horner's rule."""
    n = len(terms) - 1
    total = terms[n]
    for j in reversed(range(n)):
        total = total * factor + comb(n, j) * terms[j]
    return total


def _row_lines(
    z: np.ndarray, size: int, degree: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[tuple[int, int], np.ndarray]]:
    """For every run of `size` cells in a row: its middle, its line's height there and gradient, and Σuⁱtʲ."""
    width = z.shape[1] - size + 1
    valid, filled = (~np.isnan(z)).astype(float), np.nan_to_num(z)
    cells = [(k - size // 2, valid[:, k : k + width], filled[:, k : k + width]) for k in range(size)]
    count = np.maximum(sum(present for _, present, _ in cells), 1)
    middle = sum(x * present for x, present, _ in cells) / count
    height = sum(value for _, _, value in cells) / count
    spread = sum(present * (x - middle) ** 2 for x, present, _ in cells)
    gradient = sum(present * (x - middle) * (value - height) for x, present, value in cells)
    gradient = gradient / np.maximum(spread, 0.5)  # Two cells give 0.5; a lone one has no gradient.
    moments = {(i, j): np.zeros(middle.shape) for i in range(degree + 1) for j in range(degree + 1 - i)}
    for x, present, value in cells:
        t = x - middle
        u = value - height - gradient * t
        u_power = present
        for i in range(degree + 1):
            product = u_power
            for j in range(degree + 1 - i):
                moments[i, j] += product
                product = product * t
            u_power = u_power * u
    return middle, height, gradient, moments


def residual_range(z: np.ndarray, size: int, fit: Quadratic, compiled: bool) -> np.ndarray:
    """Highest less lowest r. Each window tilts its cells differently, so all of them must be visited."""
    high, low = np.full(fit.d.shape, -np.inf), np.full(fit.d.shape, np.inf)
    if compiled:
        from .neighbours_kernel import tilted_extremes

        tilted_extremes(np.ascontiguousarray(z), size, fit.d, fit.e, high, low)
    else:
        height, width = high.shape
        for col in range(size):
            east = fit.d * (col - size // 2)
            for row in range(size):
                r = z[row : row + height, col : col + width] - east - fit.e * (size // 2 - row)
                np.fmax(high, r, out=high)
                np.fmin(low, r, out=low)
    return np.where(np.isnan(fit.d), np.nan, high - low)
