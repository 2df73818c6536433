"""Halving, smoothing and enlarging, with the roundings of pyramid.py.

The Gaussian's nine terms are written out for a RADIUS of 4. In each, w0 to w4 weigh the cells so far from the middle.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel


@kernel
def halve_fields(sums: np.ndarray) -> np.ndarray:
    fields, height, width = sums.shape
    out = np.empty((fields, height // 2, width // 2))
    for field in range(fields):
        for row in range(height // 2):
            _add_fours(sums[field, 2 * row], sums[field, 2 * row + 1], out[field, row])
    return out


@kernel
def _add_fours(upper: np.ndarray, lower: np.ndarray, out: np.ndarray) -> None:
    for n in range(len(out)):
        out[n] = (upper[2 * n] + lower[2 * n]) + (upper[2 * n + 1] + lower[2 * n + 1])


@kernel
def smooth_fields(sums: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Smooths down the columns into one line at a time, and then along that line."""
    line = np.empty(sums.shape[2])
    for field in range(len(out)):
        z = sums[field]
        for n in range(out.shape[1]):
            _weigh_middle(z[n + 2], z[n + 3], z[n + 4], z[n + 5], z[n + 6], weights, line)
            _weigh_ends(z[n], z[n + 1], z[n + 7], z[n + 8], weights, line)
            _smooth_along(line, weights, out[field, n])


@kernel
def _weigh_middle(
    a: np.ndarray,
    b: np.ndarray,
    middle: np.ndarray,
    c: np.ndarray,
    d: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """Weighs the five middle rows, from the top down.

    The other four are left to `_weigh_ends`, since the compiler makes vector code only of a loop over a few arrays.
    """
    w0, w1, w2 = weights[0], weights[1], weights[2]
    for n in range(len(out)):
        out[n] = middle[n] * w0 + (b[n] + c[n]) * w1 + (a[n] + d[n]) * w2


@kernel
def _weigh_ends(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Adds the two rows above those of `_weigh_middle`, and the two below."""
    w3, w4 = weights[3], weights[4]
    for n in range(len(out)):
        out[n] = out[n] + (b[n] + c[n]) * w3 + (a[n] + d[n]) * w4


@kernel
def _smooth_along(z: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    w0, w1, w2, w3, w4 = weights[0], weights[1], weights[2], weights[3], weights[4]
    for n in range(len(out)):
        near = z[n + 4] * w0 + (z[n + 3] + z[n + 5]) * w1 + (z[n + 2] + z[n + 6]) * w2
        out[n] = near + (z[n + 1] + z[n + 7]) * w3 + (z[n] + z[n + 8]) * w4


@kernel
def interpolate(
    coarse: np.ndarray,
    rows: np.ndarray,
    down: np.ndarray,
    cols: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
) -> None:
    """Widens each coarse row, and then blends each pair of rows. Unsigned indices need no check for wrap-around."""
    wide = np.empty((coarse.shape[1], len(cols)), np.float32)
    for band in range(len(coarse)):
        for row in range(len(wide)):
            for col in range(len(cols)):
                left = coarse[band, row, np.uint64(cols[col])]
                right = coarse[band, row, np.uint64(cols[col] + 1)]
                wide[row, col] = left + (right - left) * across[col]
        for row in range(len(rows)):
            _blend_rows(wide[rows[row]], wide[rows[row] + 1], down[row], out[band, row])


@kernel
def _blend_rows(upper: np.ndarray, lower: np.ndarray, share: float, out: np.ndarray) -> None:
    for col in range(len(out)):
        out[col] = (lower[col] - upper[col]) * share + upper[col]
