"""A first look at a raster: some of its tiles, the same ones whatever the run's settings."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...run import Run
from ..tiling.tiles import map_tiles
from .grid import Window
from .source import Source

MOST_TILES = 24
MOST_VALUES = 8_000_000
ENOUGH = 50_000  # Values for a median or a share.


@dataclass(frozen=True)
class Glimpse:
    """Of one band. A tile that holds one value throughout is kept as a view of that value."""

    extent: Window
    windows: list[Window]
    tiles: list[np.ndarray]

    @cached_property
    def varied(self) -> list[np.ndarray]:
        return [tile for tile in self.tiles if any(tile.strides)]

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The values of cells that lie side by side, or one above the other, along some rows and columns."""
        tiles = self.varied or self.tiles[:MOST_TILES]
        every = 1 + 2 * sum(tile.size for tile in tiles) // ENOUGH
        lines = [turned[::every] for tile in tiles for turned in (tile, tile.T)]
        first = np.concatenate([line[:, :-1].ravel() for line in lines], dtype=np.float64)
        second = np.concatenate([line[:, 1:].ravel() for line in lines], dtype=np.float64)
        both = ~np.isnan(first + second)
        return first[both], second[both]

    @cached_property
    def values(self) -> np.ndarray:
        """An even share of the cells with data."""
        found = np.concatenate([tile[~np.isnan(tile)] for tile in self.varied or self.tiles[:MOST_TILES]])
        return found[:: (1 + len(found) // ENOUGH) | 1].astype(np.float64)

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.values == np.rint(self.values)).all())

    @cached_property
    def levels(self) -> np.ndarray:
        return np.unique(self.values)

    def without(self, value: float) -> Glimpse:
        tiles = [
            np.where(tile == value, np.nan, tile)
            if any(tile.strides)
            else np.broadcast_to(np.nan if tile[0, 0] == value else tile[0, 0], tile.shape)
            for tile in self.tiles
        ]
        return Glimpse(self.extent, self.windows, tiles)


def glimpse_bands(source: Source, run: Run, most: int = MOST_TILES) -> list[Glimpse]:
    """One for each band, or none if the source has no data: corners first, then evenly spread."""
    bands = len(source.names)
    side = 512 if bands <= 3 else 256 if bands <= 24 else 128
    most = max(2, min(most, MOST_VALUES // (bands * side * side)))
    windows, tiles, varied = [], [], 0
    order = _spread(source.grid.window, side, most)
    for window, values in map_tiles(partial(_tile, source), order, run.part(0, 0)):
        windows.append(window)
        tiles.append(np.broadcast_to(values, (bands, *window.shape)) if values.size == bands else values)
        varied += values.size > bands
        if varied >= most:
            break
    found = [Glimpse(source.grid.window, windows, [tile[band] for tile in tiles]) for band in range(bands)]
    return found if tiles else []


def _spread(extent: Window, side: int, most: int) -> list[Window]:
    tiles = extent.tiles(side)
    across, stride = -(-extent.width // side), max(1, len(tiles) // most)
    corners = [tiles[0], tiles[-1], tiles[across - 1], tiles[-across]][: most // 2]
    return list(
        dict.fromkeys([*corners, *(tile for start in range(stride) for tile in tiles[start::stride])])
    )


def _tile(source: Source, window: Window) -> np.ndarray | None:
    values = source.tile(window)
    if values is not None and (values == values[:, :1, :1]).all():
        return values[:, :1, :1].copy()
    return values
