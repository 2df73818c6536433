"""Co-occurrence measures from sliding sums. methods/texture/glcm.py explains the tables.

Indices in the hot loops are unsigned, which spares numba a test for negative ones.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel

ONE = np.uint32(1)
TERMS = 6
MEASURES = 8


@kernel
def count_edges(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    levels, counts = np.empty(values.shape, np.uint16), np.empty(values.shape[1], np.int64)
    for r in range(len(values)):
        counts[:] = 0
        for edge in edges:
            _count_above(counts, values[r], edge)
        for c in range(len(counts)):
            levels[r, c] = len(edges) + 1 if np.isnan(values[r, c]) else counts[c]
    return levels


@kernel
def _count_above(counts: np.ndarray, values: np.ndarray, edge: float) -> None:
    for c in range(len(counts)):
        counts[c] += values[c] >= edge


@kernel
def slide_measures(
    grey: np.ndarray,
    wanted: np.ndarray,
    size: int,
    step: int,
    terms: np.ndarray,
    start: np.ndarray,
    steps: np.ndarray,
    whole: np.ndarray,
    unit: float,
    counted: bool,
    chosen: np.ndarray,
    out: np.ndarray,
) -> None:
    rows, cols = wanted.shape
    # Stored by column, so that the pairs that enter or leave a window lie side by side.
    kinds = np.zeros((4, grey.shape[1], grey.shape[0]), np.uint16)
    for direction in range(4):  # East, north-east, south, south-east.
        _pair_kinds(
            kinds[direction], grey, step * (direction == 1), step * (direction > 1), step * (direction != 2)
        )
    columns = np.zeros((4, grey.shape[1], TERMS), np.int64)
    counters, matrix = start.copy(), np.zeros((cols, 2), np.int64)
    totals = np.empty((cols, MEASURES + 1))  # The last counts the directions.
    for row in range(rows):
        first, end = 0, cols
        while first < end and not wanted[row, first]:
            first += 1
        while first < end and not wanted[row, end - 1]:
            end -= 1
        totals[:] = 0
        for direction in range(4):
            height, width = size - step * (direction != 0), size - step * (direction != 2)
            _move_columns(columns[direction], kinds[direction], terms, row, height)
            if first < end:
                if counted:
                    _matrix_sums(
                        matrix[: end - first], kinds[direction, first:], row, height, width, counters, steps
                    )
                _add_measures(totals[first:end], columns[direction, first:], matrix, width, whole, unit)
        for band in range(len(chosen)):
            for c in range(first, end):
                if wanted[row, c]:
                    out[band, row, c] = totals[c, chosen[band]] / totals[c, MEASURES]


@kernel
def _pair_kinds(out: np.ndarray, grey: np.ndarray, r1: int, r2: int, c2: int) -> None:
    """Pairs the cells at (r1, 0) and (r2, c2) from each cell."""
    for r in range(grey.shape[0] - max(r1, r2)):
        first, second = grey[r + r1], grey[r + r2, c2:]
        for c in range(len(second)):
            high = np.int64(max(first[c], second[c]))
            out[c, r] = (high * (high + 1) >> 1) + min(first[c], second[c])


@kernel
def _move_columns(columns: np.ndarray, kinds: np.ndarray, terms: np.ndarray, row: int, height: int) -> None:
    """Brings each column's sums of the terms to the `height` pairs from `row`."""
    if row == 0:
        for c in range(len(columns)):
            for r in range(height):
                for term in range(TERMS):
                    columns[c, term] += terms[kinds[c, r], term]
        return
    top, bottom = np.uint64(row - 1), np.uint64(row + height - 1)
    for c in range(len(columns)):
        leaving, entering = kinds[c, top], kinds[c, bottom]
        for term in range(TERMS):
            columns[c, term] += terms[entering, term] - terms[leaving, term]


@kernel
def _matrix_sums(
    out: np.ndarray,
    kinds: np.ndarray,
    row: int,
    height: int,
    width: int,
    counters: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Σ c ln c and Σ c² of a row of windows. The counters end as they began."""
    c_ln_c = c_squared = 0
    flat, top, bottom = steps.ravel(), np.uint64(row), np.uint64(row + height)
    for c in range(len(out) + 2 * width - 1):
        if c >= width:
            leaving = np.uint64(c - width)
            for r in range(top, bottom):
                kind = kinds[leaving, r]
                count = counters[kind] - ONE
                counters[kind] = count
                c_ln_c -= flat[count + count]
                c_squared -= flat[count + count + ONE]
        if c < len(out) + width - 1:
            for r in range(top, bottom):
                kind = kinds[c, r]
                count = counters[kind]
                counters[kind] = count + ONE
                c_ln_c += flat[count + count]
                c_squared += flat[count + count + ONE]
            if c >= width - 1:
                out[c - width + 1, 0], out[c - width + 1, 1] = c_ln_c, c_squared


@kernel
def _add_measures(
    totals: np.ndarray, columns: np.ndarray, matrix: np.ndarray, width: int, whole: np.ndarray, unit: float
) -> None:
    n = closeness = squared = apart = level = level_squared = 0
    per_unit = 1 / unit
    for column in range(len(totals) + width - 1):
        n += columns[column, 0]
        closeness += columns[column, 1]
        squared += columns[column, 2]
        apart += columns[column, 3]
        level += columns[column, 4]
        level_squared += columns[column, 5]
        if column < width - 1:
            continue
        c = np.uint64(column - width + 1)
        if n > 0:
            share, spread = 1 / n, 2 * n * level_squared - level * level
            totals[c, 0] += closeness * share * per_unit
            totals[c, 1] += squared * share
            totals[c, 2] += apart * share
            totals[c, 3] += (whole[n] - matrix[c, 0]) * share * (per_unit / 2)
            totals[c, 4] += matrix[c, 1] * share * share / 4
            totals[c, 5] += 1 - 2 * n * squared / max(spread, 1)
            totals[c, 6] += level * share / 2
            totals[c, 7] += spread * share * share / 4
            totals[c, MEASURES] += 1
        n -= columns[c, 0]
        closeness -= columns[c, 1]
        squared -= columns[c, 2]
        apart -= columns[c, 3]
        level -= columns[c, 4]
        level_squared -= columns[c, 5]
