"""Smoothing and enlarging, with the roundings of pyramid.py. Unsigned indices need no check for wrap-around."""

from __future__ import annotations

import numpy as np

from ..jit import kernel


@kernel
def smooth_fields(sums: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    line = np.empty(sums.shape[2])
    w0, w1, w2, w3, w4 = weights[0], weights[1], weights[2], weights[3], weights[4]
    for field in range(len(out)):
        z = sums[field]
        for row in range(out.shape[1]):
            for col in range(len(line)):
                line[col] = (
                    z[row + 4, col] * w0
                    + (z[row + 3, col] + z[row + 5, col]) * w1
                    + (z[row + 2, col] + z[row + 6, col]) * w2
                    + (z[row + 1, col] + z[row + 7, col]) * w3
                    + (z[row, col] + z[row + 8, col]) * w4
                )
            for col in range(out.shape[2]):
                out[field, row, col] = (
                    line[col + 4] * w0
                    + (line[col + 3] + line[col + 5]) * w1
                    + (line[col + 2] + line[col + 6]) * w2
                    + (line[col + 1] + line[col + 7]) * w3
                    + (line[col] + line[col + 8]) * w4
                )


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
            upper, lower, share = np.uint64(rows[row]), np.uint64(rows[row] + 1), down[row]
            for col in range(len(cols)):
                out[band, row, col] = (wide[lower, col] - wide[upper, col]) * share + wide[upper, col]
