"""A source that keeps what it has read.

Each of the dock's tasks has new threads, and so new file handles. Without this, every click would unpack the
file's blocks again, which in survey exports are often 2048 cells wide.
"""

from __future__ import annotations

import threading
from collections import OrderedDict

import numpy as np

from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source, has_value

SIDE = 256  # Of the tiles that are kept, in cells.
MOST_VALUES = 12_000_000  # For each source: 48 MB of float32.
FEWEST_TILES = 9  # However many bands there are, a tile and the eight around it are kept.


def tiles_under(window: Window, extent: Window, side: int) -> list[Window]:
    """Those of the extent's tiles, of `side` cells, that the window touches."""
    part = window.overlap(extent)
    if part is None:
        return []
    top = part.row - part.row % side
    left = part.col - part.col % side
    tiles = []
    for row in range(top, part.row + part.height, side):
        for col in range(left, part.col + part.width, side):
            tiles.append(Window(row, col, min(side, extent.height - row), min(side, extent.width - col)))
    return tiles


class CachedSource(Source):
    """A source with a cache of the tiles that were used last. It serves the threads of this process only."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.inherit(source)
        self.source = source
        self._tiles: OrderedDict[Window, np.ndarray] = OrderedDict()  # The least recently used comes first.
        self._empty: set[Window] = set()
        self._most_tiles = max(FEWEST_TILES, MOST_VALUES // (SIDE * SIDE * len(source.names)))
        self._lock = threading.Lock()

    def tile(self, window: Window) -> np.ndarray | None:
        values = None
        for tile in tiles_under(window, self.grid.window, SIDE):
            cached = self._cached(tile)
            shared = tile.overlap(window)
            if cached is None or shared is None:
                continue
            if values is None:
                values = self.blank(window)
            rows, cols = shared.within(window)
            tile_rows, tile_cols = shared.within(tile)
            values[:, rows, cols] = cached[:, tile_rows, tile_cols]
        if values is None or not has_value(values):
            return None
        return values

    def _cached(self, tile: Window) -> np.ndarray | None:
        with self._lock:
            if tile in self._empty:
                return None
            if tile in self._tiles:
                self._tiles.move_to_end(tile)
                return self._tiles[tile]
        values = self.source.tile(tile)  # Outside the lock, so that threads can read different tiles at once.
        with self._lock:
            if values is None:
                self._empty.add(tile)
            else:
                self._tiles[tile] = values
                if len(self._tiles) > self._most_tiles:
                    self._tiles.popitem(last=False)
        return values
