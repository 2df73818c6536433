"""The features of the cells in view. They are dear to compute, and no edit of the samples changes them."""

from __future__ import annotations

import threading
from collections import OrderedDict
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...geodata.tiling.tiles import map_tiles
from ...run import Run
from .remembered import tiles_under

TILE = 256
MOST_VIEWED = 400_000_000  # Cells with or without data.
MOST_COMPUTED = 25_000_000  # Cells with data.
MOST_VALUES = 25_000_000  # For one view. Twice as many are remembered, in 200 MB.


class Cells(NamedTuple):
    """Those with data among every `step`-th row and column. Each stands for the square that it is the corner of."""

    step: int
    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray  # (bands, cells)

    def where(self, kept: np.ndarray, step: int) -> Cells:
        return Cells(step, self.rows[kept], self.cols[kept], self.values.compress(kept, axis=1))

    def every(self, step: int) -> Cells:
        return (
            self if step == self.step else self.where((self.rows % step == 0) & (self.cols % step == 0), step)
        )

    def within(self, window: Window) -> Cells:
        rows, cols = self.rows - window.row, self.cols - window.col
        inside = (rows > -self.step) & (rows < window.height) & (cols > -self.step) & (cols < window.width)
        return self if inside.all() else self.where(inside, self.step)


def step_for(cells: int, most: int) -> int:
    """The least power of two that thins so many cells to `most`."""
    return next((step for step in (1, 2, 4, 8, 16, 32, 64) if cells <= most * step * step), 128)


class ViewFeatures:
    """Remembered by tile, so that a pan computes only what is new. `footprint` has data on the same cells."""

    def __init__(self, source: Source, footprint: Source) -> None:
        self.source, self.footprint = source, footprint
        self._tiles: OrderedDict[Window, Cells] = OrderedDict()
        self._last: tuple[Window, Cells] | None = None
        self._lock = threading.Lock()  # A cancelled caller may still be here when the next one comes.

    def cells(self, view: Window, run: Run) -> Cells:
        with self._lock:
            if self._last is None or self._last[0] != view:
                self._last = view, self._gather(view, run)
            return self._last[1]

    def _gather(self, view: Window, run: Run) -> Cells:
        counts = (
            self._data_counts(view, run.part(0, 0.1)) if view.height * view.width <= MOST_VIEWED else None
        )
        if counts is None or sum(counts.values()) > MOST_COMPUTED:
            raise SeabedError(
                f"The view holds {view.width:,} × {view.height:,} cells, too many for a preview. "
                "Zoom in, or make the full map."
            )
        if not counts:
            raise SeabedError(f"“{self.footprint.label}” has no data in view. Move the map onto the survey.")
        step = step_for(sum(counts.values()), MOST_VALUES // len(self.source.names))
        new = [tile for tile in counts if tile not in self._tiles or self._tiles[tile].step > step]
        self._tiles.update(map_tiles(partial(self._compute, step), new, run.part(0.1, 1)))
        parts = [self._tiles[tile].every(step).within(view) for tile in counts]
        for tile in counts:
            self._tiles.move_to_end(tile)
        while sum(cells.values.size for cells in self._tiles.values()) > 2 * MOST_VALUES:
            self._tiles.popitem(last=False)
        _, *columns = zip(*parts)
        return Cells(step, *(np.concatenate(column, axis=-1) for column in columns))

    def _data_counts(self, view: Window, run: Run) -> dict[Window, int]:
        """Of each tile with data in view, how many cells that is. It stops at too many."""
        counts = {}
        for tile in tiles_under(view, self.source.grid.window, TILE):
            run.check()
            values = self.footprint.tile(tile.overlap(view) or tile)
            if values is not None:
                counts[tile] = int((~np.isnan(values).all(axis=0)).sum())
                if sum(counts.values()) > MOST_COMPUTED:
                    break
        return counts

    def _compute(self, step: int, tile: Window) -> Cells:
        values = self.source.read(tile)[:, ::step, ::step]
        rows, cols = np.nonzero(~np.isnan(values).all(axis=0))
        found = np.ascontiguousarray(values[:, rows, cols])
        return Cells(step, tile.row + rows * step, tile.col + cols * step, found)
