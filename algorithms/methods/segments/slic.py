"""SLIC (Achanta et al. 2012) on a lattice of blocks that is fixed to the grid.

Each block seeds one centre, and a cell chooses among the centres of its own block and the eight around it. So a
round looks only two blocks away, and any tile of whole blocks gives the same result.

Centres are (2 + bands, block rows, block columns): their place south and east of their own block's middle, in
blocks, and then their values. A block without a centre is NaN.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..classes.legend import NO_CLASS
from ..windows import trim

NEIGHBOURS = np.array([(south, east) for south in (-1, 0, 1) for east in (-1, 0, 1)])
SPECKLE_HALO = 2


class Block(NamedTuple):
    """A block's size in cells."""

    height: int
    width: int


def despeckled(values: np.ndarray) -> np.ndarray:
    """Two rounds of a 3 × 3 median, which unlike a mean keeps boundaries sharp. It loses SPECKLE_HALO cells."""
    return _median(_median(values))


def block_deviations(values: np.ndarray, block: Block) -> tuple[np.ndarray, np.ndarray]:
    """For each band, the sum over the cells of their block's standard deviation, and the number of cells."""
    cells, known = (array[..., 2:].astype(np.float64) for array in _by_block(values, block))
    count = known.sum(axis=2)
    mean = cells.sum(axis=2) / np.maximum(count, 1)
    squares = ((cells - mean[:, :, None] * known) ** 2).sum(axis=2)
    return np.sqrt(squares * count).sum(axis=(0, 1)), count.sum(axis=(0, 1))


def first_centres(values: np.ndarray, block: Block) -> np.ndarray:
    """The mean place and values of each block of (bands, rows, columns) values."""
    cells, known = _by_block(values, block)
    return _mean(cells.sum(axis=2), known.sum(axis=2))


def moved_centres(values: np.ndarray, centres: np.ndarray, block: Block, compactness: float) -> np.ndarray:
    """One round: each centre moves to the mean of the cells that choose it.

    `values` reach one block beyond the result, and `centres` two.
    """
    cells, known = _by_block(values, block)
    chosen = _choices(cells, known, centres, compactness)
    members = (chosen[:, :, None, :] == np.arange(len(NEIGHBOURS), dtype=np.int8)[:, None]).astype(np.float32)
    sums, counts = members @ cells, members @ known  # (block rows, block columns, neighbours, 2 + bands)
    sums[..., :2] -= counts[..., :2] * NEIGHBOURS
    height, width = sums.shape[0] - 2, sums.shape[1] - 2
    total, count = np.zeros((2, height, width, sums.shape[-1]), np.float32)
    for n, (south, east) in enumerate(NEIGHBOURS):
        givers = np.s_[1 - south : 1 - south + height, 1 - east : 1 - east + width, n]
        total += sums[givers]
        count += counts[givers]
    # A centre that no cell chose stays, so that every cell with data always has one to choose.
    return np.where(count[..., 0] > 0, _mean(total, count), trim(centres, 2))


def nearest_centres(values: np.ndarray, centres: np.ndarray, block: Block, compactness: float) -> np.ndarray:
    """Each cell's centre, as its place in the flattened `centres`, which reach one block beyond the values."""
    numbers = np.arange(centres[0].size, dtype=np.int32).reshape(centres.shape[1:])
    steps = (NEIGHBOURS @ (centres.shape[2], 1)).astype(np.int32)
    labels = np.empty(values.shape[1:], np.int32)
    for row in range(len(numbers) - 2):  # Row by row, since large blocks make a large window.
        strip = slice(row * block.height, (row + 1) * block.height)
        cells, known = _by_block(values[:, strip], block)
        chosen = _choices(cells, known, centres[:, row : row + 3], compactness)[0]
        found = np.where(known[0, :, :, 0] > 0, numbers[row + 1, 1:-1, None] + steps[chosen], NO_CLASS)
        labels[strip] = found.reshape(-1, *block).swapaxes(0, 1).reshape(block.height, -1)
    return labels


def _median(values: np.ndarray) -> np.ndarray:
    """The middle of nine is the middle of: the highest low, the middle middle and the lowest high of three rows."""
    own = trim(values, 1)
    height, width = own.shape[1:]
    nine = [values[:, 1 + s : 1 + s + height, 1 + e : 1 + e + width] for s, e in NEIGHBOURS]
    if np.isnan(values).any():
        nine = [np.where(np.isnan(neighbour), own, neighbour) for neighbour in nine]
    lows, middles, highs = zip(*(_in_order(*nine[start : start + 3]) for start in (0, 3, 6)))
    return _in_order(_in_order(*lows)[2], _in_order(*middles)[1], _in_order(*highs)[0])[1]


def _in_order(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    low, high = np.minimum(a, b), np.maximum(a, b)
    return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)


def _by_block(values: np.ndarray, block: Block) -> tuple[np.ndarray, np.ndarray]:
    """(block rows, block columns, cells, 2 + bands) places and values with 0 for nodata, and 1 where known."""
    bands, height, width = len(values), values.shape[1] // block.height, values.shape[2] // block.width
    cells = np.empty((height, width, 2 + bands, *block), np.float32)
    cells[:, :, 2:] = values.reshape(bands, height, block.height, width, block.width).transpose(1, 3, 0, 2, 4)
    cells[:, :, 0], cells[:, :, 1] = np.meshgrid(
        *((np.arange(n) + 0.5) / n - 0.5 for n in block), indexing="ij"
    )
    cells = cells.reshape(height, width, 2 + bands, -1)
    missing = np.isnan(cells)
    missing[:, :, :2] = missing[:, :, 2:].all(axis=2, keepdims=True)
    np.copyto(cells, 0, where=missing)
    return cells.swapaxes(2, 3), (~missing).astype(np.float32).swapaxes(2, 3)


def _choices(cells: np.ndarray, known: np.ndarray, centres: np.ndarray, compactness: float) -> np.ndarray:
    """Which of NEIGHBOURS has the least compactness² × distance² + Σ (value − centre's)², over a cell's bands."""
    height, width = cells.shape[:2]
    around = np.stack(
        [centres[:, 1 + s : 1 + s + height, 1 + e : 1 + e + width] for s, e in NEIGHBOURS], axis=-1
    ).transpose(1, 2, 0, 3)
    around[:, :, :2] += NEIGHBOURS.T
    absent = np.isnan(around[:, :, :1])
    # Values are measured from the block's mean, or the squares of deep water would swamp their differences.
    # That mean also stands in for a band that a centre lacks.
    origin = (cells.sum(axis=2) / np.maximum(known.sum(axis=2), 1))[:, :, None, :]
    around = np.ascontiguousarray(np.nan_to_num(around - origin.swapaxes(2, 3)), np.float32)
    weights = np.ones((len(centres), 1), np.float32)
    weights[:2] = compactness**2
    # The square is multiplied out, less the term that is the same for every centre.
    squares = weights * around**2
    squares[:, :, :1][absent] = 1e30
    distances = known @ squares
    distances += (cells - origin * known) @ (-2 * weights * around)
    return distances.argmin(axis=-1).astype(np.int8)


def _mean(total: np.ndarray, count: np.ndarray) -> np.ndarray:
    return np.moveaxis(total / np.where(count > 0, count, np.nan), -1, 0).astype(np.float32)
