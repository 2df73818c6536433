"""Counting the pairs of each window, and looking its measures up. glcm_two_levels.py explains the keys."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from .glcm_kernel import offsets_of


@kernel
def look_up_measures(
    out: np.ndarray, is_odd: np.ndarray, size: int, step: int, straight: np.ndarray, diagonal: np.ndarray
) -> None:
    """Fills each band with the mean of four directions' entries in the tables of glcm_two_levels.py."""
    columns = np.zeros((4, is_odd.shape[1]), np.uint16)
    keys = np.empty((4, out.shape[2]), np.uint16)
    for row in range(out.shape[1]):
        for direction in range(4):
            first_row, second_row, second_col = offsets_of(direction, step)
            firsts, seconds = is_odd[first_row:], is_odd[second_row:]
            height, width = size - max(first_row, second_row), size - second_col
            weight = height * width + 1
            for entering in range(row + height - 1 if row else 0, row + height):
                _add_keys(columns[direction], firsts[entering], seconds[entering, second_col:], 1, weight)
            _sum_across(keys[direction], columns[direction], width)
            _add_keys(columns[direction], firsts[row], seconds[row, second_col:], -1, -weight)
        for band in range(len(out)):
            _look_up(out[band, row], keys, straight[band], diagonal[band])


@kernel
def _add_keys(columns: np.ndarray, first: np.ndarray, second: np.ndarray, unlike: int, both_odd: int) -> None:
    """Adds `unlike` to its column for each pair of unlike cells, and `both_odd` for each pair of odd ones."""
    for c in range(len(second)):
        columns[c] += (first[c] ^ second[c]) * unlike + (first[c] & second[c]) * both_odd


@kernel
def _sum_across(sums: np.ndarray, columns: np.ndarray, width: int) -> None:
    total, entering = columns[: width - 1].sum(), columns[width - 1 :]
    for c in range(len(sums)):
        total += entering[c]
        sums[c] = total
        total -= columns[c]


@kernel
def _look_up(out: np.ndarray, keys: np.ndarray, straight: np.ndarray, diagonal: np.ndarray) -> None:
    east, north_east, south, south_east = keys[0], keys[1], keys[2], keys[3]
    for n in range(len(out)):
        total = straight[east[n]] + diagonal[north_east[n]] + straight[south[n]] + diagonal[south_east[n]]
        out[n] = total / 4
