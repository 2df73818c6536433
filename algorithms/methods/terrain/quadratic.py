"""The least-squares quadratic of every moving window (Wood's, as in Dennison 2017)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from ..windows import trim
from .quadratic_terms import SINGULAR, TERMS


class Quadratic(NamedTuple):
    """z = ax² + by² + cxy + dx + ey + f, with x east and y north of the window's centre, in cells.

    `bulge` is the mean of the three squared terms over the window's valid cells.
    """

    d: np.ndarray
    e: np.ndarray
    f: np.ndarray
    c: np.ndarray
    a: np.ndarray
    b: np.ndarray
    bulge: np.ndarray


def fit_quadratic(
    z: np.ndarray, size: int, least: int, compiled: bool, slope_only: bool = False
) -> Quadratic:
    """The fit for each cell that has its whole window in `z`.

    It is NaN where the cell has no data, fewer than `least` cells have, or those do not determine it.
    With `slope_only`, all but d and e may be left out, as empty arrays.
    """
    if compiled:
        from .quadratic_kernel import fit

        terms = fit(z, size, least, 2 if slope_only else 7)
        return Quadratic(*terms, *[np.empty(0)] * (7 - len(terms)))

    valid, centre = ~np.isnan(z), trim(z, size // 2)
    heights = _moments(np.where(valid, z, 0), size, 2)
    terms = _fit_whole(heights, size)
    if not valid.all():
        cells = _moments(valid.astype(float), size, 4)
        wanted = (cells[0, 0] >= least) & ~np.isnan(centre)
        ragged = wanted & (cells[0, 0] < size * size)
        terms[:, ~wanted] = np.nan
        terms[:, ragged] = _fit_ragged(
            {powers: moment[ragged] for powers, moment in heights.items()},
            {powers: moment[ragged] for powers, moment in cells.items()},
            centre[ragged],
        )
    return Quadratic(*terms)


def _moments(values: np.ndarray, size: int, degree: int) -> dict[tuple[int, int], np.ndarray]:
    """Σ value·xⁱyʲ over each window for i + j ≤ degree, as a pass down the columns and one along the rows."""
    half = size // 2
    offsets = np.arange(-half, half + 1.0)
    moments = {}
    for j in range(degree + 1):
        down = correlate1d(values, (-offsets) ** j, axis=0)[half:-half]
        for i in range(degree + 1 - j):
            moments[i, j] = correlate1d(down, offsets**i, axis=1)[:, half:-half]
    return moments


def _fit_whole(heights: dict[tuple[int, int], np.ndarray], size: int) -> np.ndarray:
    """In a window without gaps, 1, x, y, xy and the squares less their means are orthogonal."""
    cells, square = size * size, (size * size - 1) / 12
    spread = cells * square * (size * size - 4) / 15
    total = heights[0, 0]
    a, b = ((heights[powers] - square * total) / spread for powers in TERMS[4:])
    d, e = (heights[powers] / (cells * square) for powers in TERMS[1:3])
    bulge = (a + b) * square
    return np.stack([d, e, total / cells - bulge, heights[1, 1] / (cells * square**2), a, b, bulge])


def _fit_ragged(
    heights: dict[tuple[int, int], np.ndarray], cells: dict[tuple[int, int], np.ndarray], centre: np.ndarray
) -> np.ndarray:
    """Solves the normal equations, for heights above the centre cell, by symmetric elimination."""
    normal = [[cells[i + k, j + m] for k, m in TERMS] for i, j in TERMS]
    right = [heights[powers] - centre * cells[powers] for powers in TERMS]
    for n, (i, j) in enumerate(TERMS):
        normal[n][n] = np.where(normal[n][n] > SINGULAR * cells[2 * i, 2 * j], normal[n][n], np.nan)
        for row in range(n + 1, 6):
            factor = normal[n][row] / normal[n][n]
            right[row] = right[row] - factor * right[n]
            for col in range(row, 6):
                normal[row][col] = normal[row][col] - factor * normal[n][col]
    for n in reversed(range(6)):
        for col in range(n + 1, 6):
            right[n] = right[n] - normal[n][col] * right[col]
        right[n] = right[n] / normal[n][n]
    f, d, e, c, a, b = right
    bulge = (c * cells[1, 1] + a * cells[2, 0] + b * cells[0, 2]) / cells[0, 0]
    return np.stack([d, e, centre + f, c, a, b, bulge])
