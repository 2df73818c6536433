"""One pass that gathers the difference of two surveys into blocks, few enough to study its errors in memory."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...methods.change.volume_errors import Blocks, Cells
from ...run import Run
from ..rasters.grid import Window
from ..rasters.source import Source
from ..tiling.passes import CellSample
from ..tiling.tiles import map_tiles
from .depth_difference import TILE, Difference
from .depth_pair import no_common_cell

# Blocks with data, and blocks in all. The second bounds the work for a narrow survey, such as a river's.
MOST_FILLED = 128**2
MOST_BLOCKS = 256**2


@dataclass(frozen=True)
class Lattice:
    """Square blocks over the window that holds the data. A stray cell beyond it joins the nearest block."""

    window: Window
    step: int

    @classmethod
    def around(cls, sample: CellSample) -> Lattice:
        window = Window.around(sample.rows, sample.cols)
        cells_in_block = max(sample.population / MOST_FILLED, math.prod(window.shape) / MOST_BLOCKS)
        return cls(window, math.ceil(math.sqrt(cells_in_block)))

    @property
    def shape(self) -> tuple[int, int]:
        return math.ceil(self.window.height / self.step), math.ceil(self.window.width / self.step)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def blocks_of(self, window: Window) -> np.ndarray:
        """The block of each cell, counted row by row."""
        height, width = self.shape
        rows = (window.row - self.window.row + np.arange(window.height)) // self.step
        cols = (window.col - self.window.col + np.arange(window.width)) // self.step
        return np.asarray(rows.clip(0, height - 1)[:, None] * width + cols.clip(0, width - 1))


def gather_blocks(
    difference: Difference, outline: Source | None, lattice: Lattice, sample: CellSample, run: Run
) -> tuple[Blocks, Cells]:
    """The blocks, and the cells of the `sample` that have a difference."""
    job = partial(_gather, difference, outline, lattice, sample.rows, sample.cols)
    sums, sampled = np.zeros((8, lattice.size)), []
    for _, (own_sums, own_cells) in map_tiles(job, difference.grid.window.tiles(TILE), run):
        sums += own_sums
        sampled.append(own_cells)
    if not sum(len(own.block) for own in sampled):
        raise no_common_cell(difference.before, difference.after)
    cells, area, outlined, outlined_volume, *totals = sums.reshape(-1, *lattice.shape)
    mean, mean_square, slope_squared, depth_squared = np.array(totals) / np.where(cells > 0, cells, np.nan)
    within = np.maximum(mean_square - mean**2, 0)
    blocks = Blocks(cells, area, outlined, outlined_volume, mean, within, slope_squared, depth_squared)
    return blocks, Cells(*map(np.concatenate, zip(*sampled)))


def _gather(
    difference: Difference,
    outline: Source | None,
    lattice: Lattice,
    rows: np.ndarray,
    cols: np.ndarray,
    window: Window,
) -> tuple[np.ndarray, Cells] | None:
    tile = difference.tile(window)
    if tile is None:
        return None
    known = ~np.isnan(tile.difference)
    outlined = np.zeros_like(known) if outline is None else outline.read(window)[0] == 1
    blocks = lattice.blocks_of(window)
    index, change, area = blocks[known], tile.difference[known], difference.grid.cell_areas(window)[known]
    stable = area * outlined[known]
    terms = [None, area, stable, stable * change, change, change**2]
    terms += [tile.slope_squared[known], tile.depth_squared[known]]
    sums = np.array([np.bincount(index, term, lattice.size) for term in terms])

    here = window.holds(rows, cols)
    rows, cols = rows[here] - window.row, cols[here] - window.col
    at = rows[known[rows, cols]], cols[known[rows, cols]]
    stated = np.where(tile.is_stated[at], tile.stated_variance[at], np.nan)
    cells = Cells(
        blocks[at], outlined[at], tile.difference[at], tile.slope_squared[at], tile.depth_squared[at], stated
    )
    return sums, cells
