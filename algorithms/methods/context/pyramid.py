"""The steps of a Gaussian pyramid: halving, smoothing and enlarging.

A cell of pyramid level L covers 2^L × 2^L *fine* cells, which are the grid's own, counted from the grid's corner.
Each result depends on a fixed neighbourhood in a fixed order, so it is the same to the bit in any tile.
"""

from __future__ import annotations

import numpy as np

# Both are in cells of the pyramid level. Saved models depend on them, and pyramid_kernel.py is written for this radius.
SIGMA = 1.5  # The Gaussian's standard deviation, which makes it about four cells wide at half height.
RADIUS = 4  # Beyond this, its weights are under 0.4% of the middle one.
# From the middle outwards. They need not sum to 1, since every sum is divided by the smoothed count of cells.
WEIGHTS = np.exp(-0.5 * (np.arange(RADIUS + 1) / SIGMA) ** 2).round(4)


def halve(sums: np.ndarray, compiled: bool) -> np.ndarray:
    """The next pyramid level of (fields, rows, columns) sums, whose sides are even: the total of each 2 × 2 cells."""
    if compiled:
        from .pyramid_kernel import halve_fields

        return np.asarray(halve_fields(np.ascontiguousarray(sums)))
    row_pairs = sums[:, ::2] + sums[:, 1::2]
    return np.asarray(row_pairs[:, :, ::2] + row_pairs[:, :, 1::2])


def smooth(sums: np.ndarray, compiled: bool) -> np.ndarray:
    """The Gaussian-weighted sums around each cell that lies RADIUS or more from the edges."""
    fields, height, width = sums.shape
    smoothed = np.empty((fields, height - 2 * RADIUS, width - 2 * RADIUS))
    if compiled:
        from .pyramid_kernel import smooth_fields

        # The copy of one field stays in the processor's cache, which a copy of them all would not.
        for field, out in zip(sums, smoothed):
            smooth_fields(np.ascontiguousarray(field[None]), WEIGHTS, out[None])
        return smoothed
    # A Gaussian is separable: it is applied down the columns, and then along the rows.
    for field, out in zip(sums, smoothed):
        out[:] = _smooth_down(_smooth_down(field).T).T
    return smoothed


def _smooth_down(field: np.ndarray) -> np.ndarray:
    count = len(field) - 2 * RADIUS

    def rows(offset: int) -> np.ndarray:
        return field[RADIUS + offset : RADIUS + offset + count]

    total = rows(0) * WEIGHTS[0]
    for distance in range(1, RADIUS + 1):
        pair = rows(-distance) + rows(distance)
        pair *= WEIGHTS[distance]
        total += pair
    return np.asarray(total)


def span(start: int, count: int, level: int) -> tuple[int, int]:
    """The first, and the number, of the pyramid level's cells between whose centres a line of fine cells lies."""
    if level == 0:
        return start, count
    first = _centre_before(start, level)
    last = _centre_before(start + count - 1, level) + 1
    return first, last - first + 1


def _centre_before(fine_cell: int, level: int) -> int:
    """The pyramid level's last cell whose centre lies before the fine cell's.

    This is floor((fine_cell + ½) / size − ½), in whole numbers.
    """
    size = 2**level
    return (2 * fine_cell + 1 - size) // (2 * size)


def enlarge(coarse: np.ndarray, level: int, corner: tuple[int, int], out: np.ndarray, compiled: bool) -> None:
    """Fills the fine cells of `out` from a pyramid level's float32 bands, by bilinear interpolation.

    `corner` is the grid's row and column of out's first cell, and `coarse` covers the `span` of `out`.
    """
    if level == 0:
        out[:] = coarse
        return
    top, left = corner
    _, height, width = out.shape
    rows, down = _interpolation_steps(top, height, level)
    cols, across = _interpolation_steps(left, width, level)
    if compiled:
        from .pyramid_kernel import interpolate

        interpolate(np.ascontiguousarray(coarse), rows, down, cols, across, out)
        return
    widened = coarse[:, :, cols] + np.diff(coarse, axis=2)[:, :, cols] * across
    for band, enlarged in zip(widened, out):
        np.multiply(np.diff(band, axis=0)[rows], down[:, None], out=enlarged)
        enlarged += band[rows]


def _interpolation_steps(start: int, count: int, level: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of a line of fine cells: which coarse cell of its span lies before it, and how far, from 0 to 1."""
    position = (np.arange(start, start + count) + 0.5) / 2**level - 0.5
    before = np.floor(position)
    return (before - before[0]).astype(np.int64), (position - before).astype(np.float32)
