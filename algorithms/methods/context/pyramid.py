"""Halving, smoothing and enlarging. A cell of level L covers 2^L × 2^L cells, counted from the grid's corner.

Each result depends on a fixed neighbourhood in a fixed order, so it is the same to the bit in any tile.
"""

from __future__ import annotations

import numpy as np

RADIUS = 4
# A Gaussian of 1.5 cells, from its middle outwards. It need not sum to 1: all is divided by the smoothed count.
WEIGHTS = np.exp(-0.5 * (np.arange(RADIUS + 1) / 1.5) ** 2).round(4)


def halve(sums: np.ndarray) -> np.ndarray:
    """The next level of (fields, rows, columns) sums, whose sides are even."""
    pairs = sums[:, ::2] + sums[:, 1::2]
    return np.asarray(pairs[:, :, ::2] + pairs[:, :, 1::2])


def smooth(sums: np.ndarray, compiled: bool) -> np.ndarray:
    """The weighted sums around each cell that lies RADIUS or more from the edges."""
    fields, height, width = sums.shape
    smoothed = np.empty((fields, height - 2 * RADIUS, width - 2 * RADIUS))
    if compiled:
        from .pyramid_kernel import smooth_fields

        smooth_fields(np.ascontiguousarray(sums), WEIGHTS, smoothed)
        return smoothed
    for field, out in zip(sums, smoothed):
        out[:] = _smooth_down(_smooth_down(field).T).T
    return smoothed


def _smooth_down(field: np.ndarray) -> np.ndarray:
    count = len(field) - 2 * RADIUS
    total = field[RADIUS : RADIUS + count] * WEIGHTS[0]
    for step in range(1, RADIUS + 1):
        pair = field[RADIUS - step : RADIUS - step + count] + field[RADIUS + step : RADIUS + step + count]
        pair *= WEIGHTS[step]
        total += pair
    return np.asarray(total)


def span(start: int, count: int, level: int) -> tuple[int, int]:
    """The first, and the number, of the level's cells between whose centres these fine cells lie."""
    if level == 0:
        return start, count
    first, last = ((2 * cell + 1 - 2**level) >> (level + 1) for cell in (start, start + count - 1))
    return first, last - first + 2


def enlarge(coarse: np.ndarray, level: int, corner: tuple[int, int], out: np.ndarray, compiled: bool) -> None:
    """Interpolates float32 bands, which cover the `span` of `out`, bilinearly. `corner` is out's first cell."""
    if level == 0:
        out[:] = coarse
        return
    (rows, down), (cols, across) = (
        _between(start, count, level) for start, count in zip(corner, out.shape[1:])
    )
    if compiled:
        from .pyramid_kernel import interpolate

        interpolate(np.ascontiguousarray(coarse), rows, down, cols, across, out)
        return
    wide = coarse[:, :, cols] + np.diff(coarse, axis=2)[:, :, cols] * across
    for band, whole in zip(wide, out):
        np.multiply(np.diff(band, axis=0)[rows], down[:, None], out=whole)
        whole += band[rows]


def _between(start: int, count: int, level: int) -> tuple[np.ndarray, np.ndarray]:
    position = (np.arange(start, start + count) + 0.5) / 2**level - 0.5
    before = np.floor(position)
    return (before - before[0]).astype(np.int64), (position - before).astype(np.float32)
