"""The windowed quadratic fit, a row at a time. Gaps cost extra only in the windows that hold them."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from ..row_kernel import copy_row, multiply, scale_row, subtract_product
from .quadratic_terms import SINGULAR, TERMS

POWERS = np.array(TERMS)
FIELDS = np.array([1, 2, 0, 3, 4, 5, 6])  # Where each field of `Quadratic` is among the terms and the bulge.
BATCH, BRIDGE = 128, 24


@kernel
def _add_pairs(
    out: np.ndarray,
    values: np.ndarray,
    centre: int,
    near: int,
    far: int,
    first: float,
    second: float,
    odd: bool,
    n: int,
) -> None:
    # Unsigned indices cannot count from the end, so they need no check for that.
    a, b = np.uint64(centre + near), np.uint64(centre - near)
    p, q = np.uint64(centre + far), np.uint64(centre - far)
    if odd:
        for c in range(np.uint64(n)):
            out[c] += first * (values[a + c] - values[b + c]) + second * (values[p + c] - values[q + c])
    else:
        for c in range(np.uint64(n)):
            out[c] += first * (values[a + c] + values[b + c]) + second * (values[p + c] + values[q + c])


@kernel
def _moment(out: np.ndarray, values: np.ndarray, centre: int, step: int, weights: np.ndarray, n: int) -> None:
    """out[c] = Σ kᵖ·values[centre + c + k·step] for k = −half…half. `weights` is (p, 0ᵖ, 1ᵖ … halfᵖ, 0)."""
    half, odd = len(weights) - 3, weights[0] % 2 == 1
    scale_row(out, values[centre:], weights[1], n)
    for k in range(1, half + 1, 2):  # Two distances a pass halve the traffic to `out`.
        _add_pairs(
            out, values, centre, k * step, min(k + 1, half) * step, weights[k + 1], weights[k + 2], odd, n
        )


@kernel
def _slide_down(columns: np.ndarray, valid: np.ndarray, row: int, half: int) -> None:
    """Moves Σyʲ of each column's valid cells on to the window that ends at `row`; exactly, in whole numbers."""
    size, top, bottom = 2 * half + 1, half + 1.0, -float(half)
    new, old, full = valid[row], valid[max(row - size, 0)], row >= size
    for c in range(len(new)):
        s0 = columns[0, c]
        if s0 == (size if new[c] else 0):
            continue  # A column without gaps, or without data, that stays so.
        s1, s2, s3 = columns[1, c], columns[2, c], columns[3, c]
        enters, leaves = 1.0 if new[c] else 0.0, 1.0 if full and old[c] else 0.0
        columns[0, c] += enters - leaves
        columns[1, c] += s0 + enters * bottom - leaves * top
        columns[2, c] += 2 * s1 + s0 + enters * bottom**2 - leaves * top**2
        columns[3, c] += 3 * (s2 + s1) + s0 + enters * bottom**3 - leaves * top**3
        columns[4, c] += 4 * (s3 + s1) + 6 * s2 + s0 + enters * bottom**4 - leaves * top**4


@kernel
def _sort_windows(
    columns: np.ndarray, centres: np.ndarray, size: int, least: int, ragged: np.ndarray, out: np.ndarray
) -> None:
    """Marks the windows of a row that have gaps, and blanks those in `out` that get no fit."""
    count = 0
    for c in range(size - 1):
        count += int(columns[c])
    entering = columns[size - 1 :]
    for c in range(len(ragged)):
        count += int(entering[c])
        wanted = centres[c] and count >= least
        ragged[c] = wanted and count < size * size
        if not wanted:
            for field in range(len(out)):
                out[field, c] = np.nan
        count -= int(columns[c])


@kernel
def _scale(values: np.ndarray, factor: float, n: int) -> None:
    for c in range(n):
        values[c] *= factor


@kernel
def _fit_whole(right: np.ndarray, size: int, fields: int, n: int) -> None:
    """Turns the moments of height in `right` into the terms, in the order of TERMS, and the bulge."""
    cells, square = size * size, (size * size - 1) / 12
    linear = 1 / (cells * square)
    _scale(right[1], linear, n)
    _scale(right[2], linear, n)
    if fields == 2:
        return
    _scale(right[3], linear / square, n)
    total, a, b, bulge, per_cell = right[0], right[4], right[5], right[6], 1 / cells
    for c in range(n):
        mean = total[c] * per_cell
        a[c] = (a[c] - square * total[c]) * (linear * 15 / (cells - 4))
        b[c] = (b[c] - square * total[c]) * (linear * 15 / (cells - 4))
        bulge[c] = (a[c] + b[c]) * square
        total[c] = mean - bulge[c]


@kernel
def _invert_pivots(pivots: np.ndarray, diagonal: np.ndarray, n: int) -> None:
    for c in range(n):
        pivots[c] = 1 / (pivots[c] if pivots[c] > SINGULAR * diagonal[c] else np.nan)


@kernel
def _fit_ragged(right: np.ndarray, centre: np.ndarray, cells: np.ndarray, normal: np.ndarray, n: int) -> None:
    """The same from the normal equations. Their upper triangle is eliminated, and the lower keeps the factors."""
    for row in range(6):
        i, j = POWERS[row, 0], POWERS[row, 1]
        subtract_product(right[row], centre, cells[i, j], n)
        for col in range(row, 6):
            copy_row(normal[row, col], cells[i + POWERS[col, 0], j + POWERS[col, 1]], n)
    for k in range(6):
        _invert_pivots(normal[k, k], cells[2 * POWERS[k, 0], 2 * POWERS[k, 1]], n)
        for row in range(k + 1, 6):
            multiply(normal[row, k], normal[k, row], normal[k, k], n)
            subtract_product(right[row], normal[row, k], right[k], n)
            for col in range(row, 6):
                subtract_product(normal[row, col], normal[row, k], normal[k, col], n)
    for k in range(5, -1, -1):
        for col in range(k + 1, 6):
            subtract_product(right[k], normal[k, col], right[col], n)
        multiply(right[k], right[k], normal[k, k], n)
    for c in range(n):
        squares = right[3, c] * cells[1, 1, c] + right[4, c] * cells[2, 0, c] + right[5, c] * cells[0, 2, c]
        right[6, c] = squares / cells[0, 0, c]
        right[0, c] += centre[c]


@kernel
def _next_batch(ragged: np.ndarray, start: int) -> tuple[int, int]:
    """The start and length of the next stretch of true cells. It bridges short breaks, as a batch has its price."""
    while start < len(ragged) and not ragged[start]:
        start += 1
    end = start
    for c in range(start, min(len(ragged), start + BATCH)):
        if ragged[c]:
            end = c + 1
        elif c - end > BRIDGE:
            break
    return start, end - start


@kernel
def _copy_where(out: np.ndarray, values: np.ndarray, chosen: np.ndarray, n: int) -> None:
    for c in range(n):
        out[c] = values[c] if chosen[c] else out[c]


@kernel
def _fit(filled: np.ndarray, valid: np.ndarray, weights: np.ndarray, least: int, out: np.ndarray) -> None:
    half, stride, fields, width = weights.shape[1] - 3, valid.shape[1], out.shape[0], out.shape[2]
    size, along = 2 * half + 1, np.int64(1)
    column_cells, column_heights = np.zeros((5, stride)), np.empty((3, stride))
    ragged, right = np.empty(width, np.bool_), np.empty((7, width))
    cells, normal = np.empty((5, 5, BATCH)), np.empty((6, 6, BATCH))
    for last in range(len(valid)):
        _slide_down(column_cells, valid, last, half)
        row = last - size + 1
        if row < 0:
            continue
        middle = (row + half) * stride
        for j in range(3 if fields > 2 else 2):
            _moment(column_heights[j], filled, middle, -stride, weights[j], stride)
        # All cells are first taken for whole windows, which is cheaper than picking those out.
        for term in range(6):
            if fields > 2 or 1 <= term <= 2:
                _moment(
                    right[term], column_heights[POWERS[term, 1]], half, along, weights[POWERS[term, 0]], width
                )
        _fit_whole(right, size, fields, width)
        for field in range(fields):
            copy_row(out[field, row], right[FIELDS[field]], width)
        _sort_windows(column_cells[0], valid[row + half][half:], size, least, ragged, out[:, row])
        start, n = _next_batch(ragged, np.int64(0))
        while n:
            if fields == 2:
                _moment(column_heights[2][start:], filled, middle + start, -stride, weights[2], n + size - 1)
            for term in range(6):
                i, j = POWERS[term, 0], POWERS[term, 1]
                _moment(right[term], column_heights[j], start + half, along, weights[i], n)
            for j in range(5):
                for i in range(5 - j):
                    _moment(cells[i, j], column_cells[j], start + half, along, weights[i], n)
            _fit_ragged(right, filled[middle + half + start :], cells, normal, n)
            for field in range(fields):
                _copy_where(out[field, row][start:], right[FIELDS[field]], ragged[start:], n)
            start, n = _next_batch(ragged, start + n)


def fit(z: np.ndarray, size: int, least: int, fields: int) -> np.ndarray:
    """The first two fields of `Quadratic`, or all seven."""
    valid = ~np.isnan(z, order="C")
    filled = (z if valid.all() else np.where(valid, z, 0)).ravel()
    weights = np.array([[power, *np.arange(size // 2 + 1.0) ** power, 0] for power in range(5)])
    out = np.empty((fields, z.shape[0] - size + 1, z.shape[1] - size + 1))
    _fit(filled, valid, weights, least, out)
    return out
