"""Roughness, with the roundings of measures.py."""

from __future__ import annotations

import numpy as np

from ..jit import kernel


@kernel
def mean_second_differences(z: np.ndarray) -> np.ndarray:
    """As `roughness` in measures.py, with the pairs of neighbours in the same order."""
    height, width = z.shape[0] - 2, z.shape[1] - 2
    out = np.zeros((height, width), np.float32)
    pairs = np.empty(width, np.float32)
    for row in range(height):
        above, level, below = z[row], z[row + 1], z[row + 2]
        total = out[row]
        for col in range(width):
            pairs[col] = 0
        _add_second_differences(level, level[1:], level[2:], total, pairs)
        _add_second_differences(above[1:], level[1:], below[1:], total, pairs)
        _add_second_differences(above, level[1:], below[2:], total, pairs)
        _add_second_differences(above[2:], level[1:], below, total, pairs)
        for col in range(width):
            total[col] /= pairs[col] + pairs[col]
    return out


@kernel
def _add_second_differences(
    before: np.ndarray, middle: np.ndarray, after: np.ndarray, total: np.ndarray, pairs: np.ndarray
) -> None:
    for n in range(len(total)):
        size = abs(np.float32(before[n] - (middle[n] + middle[n]) + after[n]))
        is_known = not np.isnan(size)
        total[n] += size if is_known else np.float32(0)
        pairs[n] += np.float32(is_known)
