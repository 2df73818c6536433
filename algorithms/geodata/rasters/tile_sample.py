"""A sample of a raster's tiles, for a first look at it. They are the same ones whatever the run's settings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...run import Run
from ..tiling.tiles import map_tiles
from .grid import Window
from .source import Source

# These two bound the time and the memory that a first look takes.
MOST_TILES = 24
MOST_VALUES = 8_000_000
ENOUGH_VALUES = 50_000  # For a median or a share.


@dataclass(frozen=True)
class TileSample:
    """Some tiles of one band. A tile that holds one value throughout is kept as a view of that value."""

    extent: Window  # The whole raster.
    windows: list[Window]  # Where each tile lies.
    tiles: list[np.ndarray]

    @cached_property
    def varied(self) -> list[np.ndarray]:
        """The tiles that are not a view of one value."""
        return [tile for tile in self.tiles if not is_constant(tile)]

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The values of cells that lie side by side, or one above the other, along some rows and columns."""
        tiles = self.varied or self.tiles[:MOST_TILES]
        every = 1 + 2 * sum(tile.size for tile in tiles) // ENOUGH_VALUES
        lines = [turned[::every] for tile in tiles for turned in (tile, tile.T)]
        first = np.concatenate([line[:, :-1].ravel() for line in lines], dtype=np.float64)
        second = np.concatenate([line[:, 1:].ravel() for line in lines], dtype=np.float64)
        both = ~np.isnan(first + second)
        return first[both], second[both]

    @cached_property
    def values(self) -> np.ndarray:
        """An even share of the cells with data."""
        tiles = self.varied or self.tiles[:MOST_TILES]
        has_data = [~np.isnan(tile) for tile in tiles]
        every = 1 + sum(map(np.count_nonzero, has_data)) // ENOUGH_VALUES
        if every % 2 == 0:
            every += 1  # An even step would meet the same columns in every row of a tile.
        # Tile by tile, which spares a copy of them all. The step runs on from one tile into the next.
        taken, passed = [], 0
        for tile, cells in zip(tiles, has_data):
            found = tile[cells]
            taken.append(found[-passed % every :: every].astype(np.float64))
            passed += len(found)
        return np.concatenate(taken)

    @cached_property
    def is_whole(self) -> bool:
        """Whether all the values are whole numbers."""
        return bool((self.values == np.rint(self.values)).all())

    @cached_property
    def distinct(self) -> np.ndarray:
        """The different values, from the lowest up."""
        return np.unique(self.values)

    @property
    def is_partial(self) -> bool:
        """Whether the raster has cells outside these tiles."""
        return self.extent.height * self.extent.width > sum(tile.size for tile in self.tiles)

    def without(self, value: float) -> TileSample:
        """The same tiles, with NaN in place of the value."""
        return TileSample(self.extent, self.windows, [_without(tile, value) for tile in self.tiles])


def sample_tiles(source: Source, run: Run, most: int = MOST_TILES) -> list[TileSample]:
    """A sample for each band, or none if the source has no data. Only tiles that vary count towards `most`."""
    bands = len(source.names)
    side = _tile_side(bands)
    most = max(2, min(most, MOST_VALUES // (bands * side * side)))
    order = _reading_order(source.grid.window, side, most)
    windows = []
    tiles = []
    varied = 0
    for window, values in map_tiles(partial(_read_tile, source), order, run.part(0, 0)):
        windows.append(window)
        if values.size == bands:
            tiles.append(np.broadcast_to(values, (bands, *window.shape)))
        else:
            tiles.append(values)
            varied += 1
        if varied >= most:
            break
    if not tiles:
        return []
    return [TileSample(source.grid.window, windows, [tile[band] for tile in tiles]) for band in range(bands)]


def _tile_side(bands: int) -> int:
    """Tiles shrink as the bands grow in number, so that several still fit in MOST_VALUES."""
    if bands <= 3:
        return 512
    if bands <= 24:
        return 256
    return 128


def _reading_order(extent: Window, side: int, most: int) -> list[Window]:
    """All of the tiles: the corners first, and then the rest in passes that are each evenly spread."""
    tiles = extent.tiles(side)
    across = math.ceil(extent.width / side)
    corners = [tiles[0], tiles[-1], tiles[across - 1], tiles[-across]][: most // 2]
    stride = max(1, len(tiles) // most)
    spread = [tile for start in range(stride) for tile in tiles[start::stride]]
    return list(dict.fromkeys(corners + spread))


def _read_tile(source: Source, window: Window) -> np.ndarray | None:
    """The tile, or only its first cell if all of its cells are the same."""
    values = source.tile(window)
    if values is not None and (values == values[:, :1, :1]).all():
        return values[:, :1, :1].copy()
    return values


def is_constant(tile: np.ndarray) -> bool:
    """A view of one value has strides of 0."""
    return not any(tile.strides)


def _without(tile: np.ndarray, value: float) -> np.ndarray:
    if not is_constant(tile):
        return np.where(tile == value, np.nan, tile)
    return np.broadcast_to(np.nan if tile[0, 0] == value else tile[0, 0], tile.shape)
