"""A source that keeps what it has read.

Each of the dock's tasks has new threads, and so new file handles. Without this, every click would unpack the
file's blocks again, which in survey exports are often 2048 cells wide.
"""

from __future__ import annotations

import threading
from collections import OrderedDict

import numpy as np

from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source

SIDE = 256
MOST_VALUES = 12_000_000


def tiles_under(window: Window, extent: Window, side: int) -> list[Window]:
    """Those of the extent's tiles that the window touches."""
    part = window.overlap(extent)
    if part is None:
        return []
    rows = range(part.row // side * side, part.row + part.height, side)
    cols = range(part.col // side * side, part.col + part.width, side)
    return [
        Window(r, c, min(side, extent.height - r), min(side, extent.width - c)) for r in rows for c in cols
    ]


class Remembered(Source):
    """The tiles that were used last. It serves the threads of this process only."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.inherit(source)
        self.source = source
        self._tiles: OrderedDict[Window, np.ndarray] = OrderedDict()
        self._empty: set[Window] = set()
        self._most = max(9, MOST_VALUES // (SIDE * SIDE * len(source.names)))
        self._lock = threading.Lock()

    def tile(self, window: Window) -> np.ndarray | None:
        values = None
        for tile in tiles_under(window, self.grid.window, SIDE):
            kept, shared = self._kept(tile), tile.overlap(window)
            if kept is not None and shared is not None:
                values = self.blank(window) if values is None else values
                values[(slice(None), *shared.within(window))] = kept[(slice(None), *shared.within(tile))]
        return None if values is None or np.isnan(values).all() else values

    def _kept(self, tile: Window) -> np.ndarray | None:
        with self._lock:
            if tile in self._empty:
                return None
            if tile in self._tiles:
                self._tiles.move_to_end(tile)
                return self._tiles[tile]
        values = self.source.tile(tile)
        with self._lock:
            if values is None:
                self._empty.add(tile)
            else:
                self._tiles[tile] = values
                if len(self._tiles) > self._most:
                    self._tiles.popitem(last=False)
        return values
