"""Smoothing and enlarging, with the roundings of pyramid.py. Unsigned indices need no check for wrap-around."""

from __future__ import annotations

import numpy as np

from ..jit import kernel


@kernel
def smooth_fields(sums: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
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
    """In two steps, since the compiler makes vector code only of a loop over a few arrays."""
    w0, w1, w2 = weights[0], weights[1], weights[2]
    for n in range(len(out)):
        out[n] = middle[n] * w0 + (b[n] + c[n]) * w1 + (a[n] + d[n]) * w2


@kernel
def _weigh_ends(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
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
    wide = np.empty((coarse.shape[1], len(cols)), np.float32)
    for band in range(len(coarse)):
        for row in range(len(wide)):
            for col in range(len(cols)):
                left = coarse[band, row, np.uint64(cols[col])]
                wide[row, col] = left + (coarse[band, row, np.uint64(cols[col] + 1)] - left) * across[col]
        for row in range(len(rows)):
            _between(wide[rows[row]], wide[rows[row] + 1], down[row], out[band, row])


@kernel
def _between(upper: np.ndarray, lower: np.ndarray, share: float, out: np.ndarray) -> None:
    for col in range(len(out)):
        out[col] = (lower[col] - upper[col]) * share + upper[col]
