"""Measures of roughness that are window sums of something computed once for each cell, pair or quad.

A quad is the square between four neighbouring cell centres. Functions that take `z` and `size` give a value
for each window that fits in `z`.
"""

from __future__ import annotations

import numpy as np

from ..local_sums import FLAT, window_count, window_range, window_sum
from ..windows import trim


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
    """top / bottom, and `otherwise` where the bottom is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        result = top / bottom
    result[bottom == 0] = otherwise
    return result


def window_means(layers: list[np.ndarray], size: int) -> list[np.ndarray]:
    """Each layer's mean over the window's cells at which the first has a value; NaN where there is none."""
    present = ~np.isnan(layers[0])
    if present.all():
        return [window_sum(layer, size, size) / size**2 for layer in layers]
    count = window_count(present, size, size)
    return [ratio(window_sum(np.where(present, layer, 0), size, size), count) for layer in layers]


def quad_areas(z: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
    """Each quad's surface area over its planar area: the mean of its two triangulations (Jenness).

    `dx` and `dy` are columns of each row's cell size in metres.
    """
    east = 1 + (np.diff(z, axis=1) / dx) ** 2
    north = (np.diff(z, axis=0) / ((dy[:-1] + dy[1:]) / 2)) ** 2
    corners = (np.sqrt(along + up) for along in (east[:-1], east[1:]) for up in (north[:, :-1], north[:, 1:]))
    return sum(corners, np.zeros(1)) / 4


def quad_masses(z: np.ndarray) -> np.ndarray:
    """The length of each quad's gradient, in height per cell, from its two diagonals."""
    return np.sqrt(((z[1:, 1:] - z[:-1, :-1]) ** 2 + (z[1:, :-1] - z[:-1, 1:]) ** 2) / 2)


def lacunarity(masses: np.ndarray, size: int) -> np.ndarray:
    """1 + variance / mean² of the masses of the window's quads (Dennison 2017, eq. 2.18); 1 where flat."""
    mean, mean_square = window_means([masses, masses**2], size - 1)
    return np.where(mean < FLAT, 1, np.maximum(ratio(mean_square, mean**2), 1))


def unit_normals(z: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> list[np.ndarray]:
    """The three components for all cells but the outermost, from Horn's 3 × 3 gradient.

    That is a weighted mean of six differences between neighbours. Beside a gap it is the mean of those that
    exist, so that a plane keeps its normal to its very edge.
    """
    east, south = _horn_gradient(z) / dx[1:-1], _horn_gradient(z.T).T / dy[1:-1]
    up = 1 / np.sqrt(1 + east**2 + south**2)
    up[np.isnan(trim(z, 1))] = np.nan
    return [up, east * up, south * up]


def _horn_gradient(z: np.ndarray) -> np.ndarray:
    def weighted(values: np.ndarray) -> np.ndarray:
        rows = values[:-1] + values[1:]
        rows = rows[:-1] + rows[1:]
        return rows[:, :-1] + rows[:, 1:]

    steps = z[:, 1:] - z[:, :-1]
    present = ~np.isnan(steps)
    if present.all():
        return weighted(steps) / 8
    return ratio(weighted(np.where(present, steps, 0)), weighted(present.view(np.uint8)))


def vector_ruggedness(normals: list[np.ndarray], size: int) -> np.ndarray:
    """1 − |Σ unit normals| / their count: 0 on any plane, towards 1 where they point every way."""
    up, east, south = window_means(normals, size)
    return np.maximum(1 - np.sqrt(up**2 + east**2 + south**2), 0)


def absolute_differences(z: np.ndarray, size: int, compiled: bool) -> np.ndarray:
    """Σ|z − z at the centre| over the valid cells. The centre differs for each window, so nothing slides."""
    centre = trim(z, size // 2)
    total = np.zeros(centre.shape)
    if compiled:
        from . import neighbours_kernel as neighbours

        neighbours.absolute_differences(np.ascontiguousarray(z), size, total)
        return total
    height, width = centre.shape
    difference = np.empty(centre.shape)
    for row, col in np.ndindex(size, size):
        np.subtract(z[row : row + height, col : col + width], centre, out=difference)
        total += np.fmax(np.abs(difference, out=difference), 0, out=difference)
    return total


def variogram_dimension(
    z: np.ndarray, size: int, east: np.ndarray, north: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """3 − ½ log₂(γ₂/γ₁), within 2…3, of the window less the plane that rises `east` and `north` per cell.

    γ is the mean squared difference at a lag of 1 or 2 cells along rows and columns. Relief no greater
    than `noise` is a plane, of dimension 2.
    """
    near, far = (_mean_square_step(z, size, lag, east, north) for lag in (1, 2))
    growth = np.clip(ratio(far, near), 1, 4)
    return np.where(near <= (2 * noise) ** 2, 2, 3 - np.log2(growth) / 2)


def _mean_square_step(z: np.ndarray, size: int, lag: int, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    total, pairs = np.zeros(east.shape), np.zeros(east.shape, np.int32)
    for steps, rise, shape in (
        (z[:, lag:] - z[:, :-lag], lag * east, (size, size - lag)),
        (z[:-lag] - z[lag:], lag * north, (size - lag, size)),
    ):
        missing = np.isnan(steps)
        steps[missing] = 0
        count = window_count(~missing, *shape)
        total += window_sum(steps**2, *shape) + rise * (rise * count - 2 * window_sum(steps, *shape))
        pairs += count
    return ratio(total, pairs)


def box_dimension(z: np.ndarray, size: int) -> np.ndarray:
    """A differential box count: the slope of log N against log 1/s, within 2…3.

    A square of side s needs (highest − lowest)/s boxes, left unrounded so that the unit of height drops
    out. N(s) is the mean of that over the squares that have their four corners, over s². The sides are
    1, 2, 4… cells, up to half the window. A square counts once for each of the window's largest squares that
    holds it, so that all sides weigh the same ground alike.
    """
    sides = [2**n for n in range(max(2, (size // 2).bit_length()))]
    valid = ~np.isnan(z)
    found, used, sum_x, sum_xx, sum_y, sum_xy = np.zeros((6, *trim(z, size // 2).shape))
    for x, side in enumerate(sides):
        cornered = valid[side:, side:] & valid[side:, :-side] & valid[:-side, side:] & valid[:-side, :-side]
        heights, squares = (
            window_sum(window_sum(values, *[sides[-1] - side + 1] * 2), *[size - sides[-1]] * 2)
            for values in (np.where(cornered, window_range(z, side + 1), 0), cornered.astype(float))
        )
        height = ratio(heights, squares)
        rises = height > FLAT
        y = np.log2(np.where(rises, height, 1))
        found += ~np.isnan(height)
        used += rises
        sum_x += x * rises
        sum_xx += x * x * rises
        sum_y += y
        sum_xy += x * y
    growth = ratio(used * sum_xy - sum_x * sum_y, used * sum_xx - sum_x**2, 1)
    return np.where(found < 2, np.nan, np.clip(3 - growth, 2, 3))
