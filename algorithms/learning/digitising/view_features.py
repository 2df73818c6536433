"""The features of the cells in view. They are dear to compute, and no edit of the samples changes them."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...geodata.tiling.tiles import map_tiles
from ...run import Run
from .tile_cache import tiles_under

TILE = 256  # The side of the tiles that are computed and cached, in cells.
# These two bound the wait for a preview. A view beyond either is refused.
MOST_VIEWED = 400_000_000  # Cells with or without data, which all have to be read.
MOST_COMPUTED = 25_000_000  # Cells with data, whose features have to be computed.
# A view of more values than this is thinned. Two views' worth are cached, in 200 MB.
MOST_VALUES = 25_000_000
CACHED_VIEWS = 2
# Steps are powers of two that divide TILE, so that every tile is thinned to the same lattice.
LARGEST_STEP = 128


class Cells(NamedTuple):
    """The cells with data among every `step`-th row and column.

    Each stands for the square of `step` × `step` cells that it is the top-left corner of.
    """

    step: int
    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray  # (bands, cells)

    def where(self, kept: np.ndarray, step: int) -> Cells:
        """The cells for which `kept` is true."""
        return Cells(step, self.rows[kept], self.cols[kept], self.values.compress(kept, axis=1))

    def every(self, step: int) -> Cells:
        """The cells that are left at a step that is a multiple of this one."""
        if step == self.step:
            return self
        return self.where((self.rows % step == 0) & (self.cols % step == 0), step)

    def within(self, window: Window) -> Cells:
        """The cells whose squares reach into the window."""
        reach = self.step - 1
        corners = Window(window.row - reach, window.col - reach, window.height + reach, window.width + reach)
        inside = corners.holds(self.rows, self.cols)
        return self if inside.all() else self.where(inside, self.step)


def step_for(cells: int, most: int) -> int:
    """The least power of two, up to LARGEST_STEP, that thins so many cells to `most`."""
    step = 1
    while cells > most * step * step and step < LARGEST_STEP:
        step *= 2
    return step


class ViewFeatures:
    """The features in view, cached by tile so that a pan computes only what is new.

    `footprint` has data on the same cells as `source`, and is cheaper to read.
    """

    def __init__(self, source: Source, footprint: Source) -> None:
        self.source = source
        self.footprint = footprint
        self._tiles: OrderedDict[Window, Cells] = OrderedDict()  # The least recently used comes first.
        self._last_view: Window | None = None
        self._last_cells: Cells | None = None
        self._lock = threading.Lock()  # A cancelled caller may still be here when the next one comes.

    def cells(self, view: Window, run: Run) -> Cells:
        """The view's cells with data, thinned as far as memory requires."""
        with self._lock:
            if self._last_cells is None or view != self._last_view:
                self._last_cells = self._gather(view, run)
                self._last_view = view
            return self._last_cells

    def _gather(self, view: Window, run: Run) -> Cells:
        counts = self._data_counts(view, run.part(0, 0.1))
        step = step_for(sum(counts.values()), MOST_VALUES // len(self.source.names))
        # A tile that was thinned for a wider view is computed again.
        new = [tile for tile in counts if tile not in self._tiles or self._tiles[tile].step > step]
        self._tiles.update(map_tiles(partial(self._compute, step), new, run.part(0.1, 1)))
        parts = [self._tiles[tile].every(step).within(view) for tile in counts]
        self._trim_cache(just_used=counts)
        return Cells(
            step,
            rows=np.concatenate([part.rows for part in parts]),
            cols=np.concatenate([part.cols for part in parts]),
            values=np.concatenate([part.values for part in parts], axis=1),
        )

    def _data_counts(self, view: Window, run: Run) -> dict[Window, int]:
        """For each tile with data in view, how many cells that is. It refuses a view with none, or too many."""
        if view.height * view.width > MOST_VIEWED:
            raise _too_large(view)
        counts = {}
        for tile in tiles_under(view, self.source.grid.window, TILE):
            run.check()
            values = self.footprint.tile(tile.overlap(view) or tile)
            if values is not None:
                counts[tile] = int(_has_data(values).sum())
                if sum(counts.values()) > MOST_COMPUTED:
                    raise _too_large(view)
        if not counts:
            raise SeabedError(f"“{self.footprint.label}” has no data in view. Move the map onto the survey.")
        return counts

    def _trim_cache(self, just_used: Iterable[Window]) -> None:
        for tile in just_used:
            self._tiles.move_to_end(tile)
        while sum(cells.values.size for cells in self._tiles.values()) > CACHED_VIEWS * MOST_VALUES:
            self._tiles.popitem(last=False)

    def _compute(self, step: int, tile: Window) -> Cells:
        values = self.source.read(tile)[:, ::step, ::step]
        rows, cols = np.nonzero(_has_data(values))
        found = np.ascontiguousarray(values[:, rows, cols])
        return Cells(step, tile.row + rows * step, tile.col + cols * step, found)


def _has_data(values: np.ndarray) -> np.ndarray:
    """Whether each cell has a value in any band."""
    return ~np.isnan(values).all(axis=0)


def _too_large(view: Window) -> SeabedError:
    return SeabedError(
        f"The view holds {view.width:,} × {view.height:,} cells, too many for a preview. "
        "Zoom in, or make the full map."
    )
