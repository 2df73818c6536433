"""Measuring the horizontal shift between two surveys on patches of them, and taking it out."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import NoData, SeabedError
from ...methods.change.shift import SEARCH, Shift, find_shift, moved_back
from ...run import Run
from ..rasters.align import align
from ..rasters.grid import Grid, Window
from ..rasters.source import Masked, Source, Stack
from ..tiling.passes import CellSample, fixed_sample
from ..tiling.tiles import cancellable, map_tiles
from .depth_pair import DepthPair

PATCH = 80  # Cells a side.
MOST_PATCHES = 25


def outlined_cells(pair: DepthPair, outline: Source, run: Run) -> CellSample:
    """A sample of the outlined cells that both surveys have."""
    try:
        return fixed_sample(Masked(Stack([pair.before, pair.after]), outline), run, complete=True)
    except NoData:
        raise SeabedError(
            f"The stable ground of “{outline.label}” covers no cell that has a depth in both "
            f"“{pair.before.label}” and “{pair.after.label}”. Outline ground that both surveys cover."
        ) from None


def measure_shift(pair: DepthPair, outline: Source | None, cells: CellSample, run: Run) -> Shift:
    """`cells` sample the ground to use. A small survey is read whole, and a large one in patches around them."""
    layers = Stack([pair.before, pair.after, *([] if outline is None else [outline])])
    windows = [Window.around(cells.rows, cells.cols)]
    if math.prod(windows[0].shape) > MOST_PATCHES * PATCH**2:
        corners = dict.fromkeys(zip((cells.rows // PATCH).tolist(), (cells.cols // PATCH).tolist()))
        windows = [
            Window(row * PATCH, col * PATCH, PATCH, PATCH) for row, col in list(corners)[:MOST_PATCHES]
        ]
    patches = [patch for _, patch in map_tiles(partial(_patch, layers), windows, run.part(0, 0.3))]
    # Side by side, the patches can be treated as one survey with gaps.
    before, after, *outlined = np.concatenate(patches, axis=2)
    job = partial(find_shift, before, after, outlined[0] == 1 if outlined else None)
    return cancellable(job, run.part(0.3, 1))


def _patch(layers: Source, window: Window) -> np.ndarray:
    """The later survey reaches beyond the window, so that it can be moved."""
    around = window.grown(SEARCH)
    values = layers.read(around).astype(float)
    inner = values[0][window.within(around)].copy()
    values[0] = np.nan
    values[0][window.within(around)] = inner
    return values


def in_metres(shift: Shift, grid: Grid) -> tuple[float, float]:
    """To the east and to the north."""
    width, height = grid.middle_spacing
    return shift.cols * width + 0.0, -shift.rows * height + 0.0  # Adding 0 turns −0 into 0.


class Unshifted(Source):
    """A source on `grid`, moved back by a shift. It is interpolated only once, which keeps most of its relief."""

    def __init__(self, source: Source, grid: Grid, shift: Shift) -> None:
        super().__init__(grid, source.names, source.label, source.dtypes)
        if source.grid.offset_of(grid) is None:
            west, north = grid.west + shift.cols * grid.cell_width, grid.north - shift.rows * grid.cell_height
            grid, shift = replace(grid, west=west, north=north), Shift()
        self.source, self.shift = align(source, grid), shift

    def tile(self, window: Window) -> np.ndarray | None:
        around = window.grown(math.ceil(self.shift.size))
        values = self.source.tile(around)
        if values is None:
            return None
        moved = moved_back(values, self.shift.rows, self.shift.cols, fill=True)
        return moved[(slice(None), *window.within(around))]
