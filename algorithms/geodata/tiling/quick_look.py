"""Small pictures of sources as they are read, made from their files' overviews where those can be trusted.

A survey's sources are files with steps on top that work cell by cell, such as a change of unit or a mask. So each
file is made small once, and the same steps are applied to that. The result is then compared with a few tiles of the
source itself. If it differs, as it does for overviews that are out of date, every cell is read instead.
"""

from __future__ import annotations

import copy
import math
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...run import Run
from ..gdal_calls import gdal_errors
from ..rasters.align import align
from ..rasters.formats import open_dataset
from ..rasters.grid import Grid, Window
from ..rasters.masks import Mask
from ..rasters.raster import Raster
from ..rasters.source import Source, Windowed
from .passes import thumbnail

SIDE = 800  # In cells. About as many as a report's figure has pixels.
FEW_CELLS = 4_000_000  # So many are read whole in less time than a figure takes to draw.
COMPARED_TILES = 6
COMPARED_SIDE = 16  # In cells of the picture.
MOST_UNLIKE = 0.05  # The share of compared cells that may differ. Averaging blurs the edge of the data.
RANGE_MARGIN = 0.1  # Of a tile's range. Cubic overviews overshoot a little.


class QuickLook:
    """Pictures of the sources on one grid. `grid` is that of the pictures."""

    def __init__(self, grid: Grid) -> None:
        self.step = math.ceil(max(grid.height, grid.width) / SIDE)
        self.grid = _coarser(grid, self.step)
        self._files: dict[Source, Source] = {}  # Several sources can rest on one file.

    def values(self, source: Source, run: Run) -> np.ndarray:
        """(bands, rows, columns), with NaN for nodata."""
        if source.grid.height * source.grid.width > FEW_CELLS:
            values = self._small(source, run.part(0, 0.5)).read(self.grid.window)
            if self._agrees(values, source):
                return values
        return thumbnail(source, source.grid.window, run.part(0.5, 1), SIDE)

    def _small(self, source: Source, run: Run) -> Source:
        """The same steps on the pictures' grid."""
        if isinstance(source, (Raster, Mask)):
            if source not in self._files:
                # A mask's overviews may be means of its codes, which stand for nothing.
                file = _overview(source, self.grid.cell_metres) if isinstance(source, Raster) else source
                self._files[source] = self._read(file, run)
            return self._files[source]
        parts = {name: value for name, value in vars(source).items() if _is_made_of_sources(value)}
        if isinstance(source, Windowed) or not parts:
            return self._read(source, run)
        first = next(iter(parts.values()))
        if isinstance(first, Source) and first.grid != source.grid:
            return self._small(first, run)  # The step puts it on another grid, as making it small does.
        small = copy.copy(source)
        small.grid = self.grid
        for name, part in parts.items():
            if isinstance(part, Source):
                setattr(small, name, self._small(part, run))
            else:
                setattr(small, name, [self._small(each, run) for each in part])
        return small

    def _read(self, source: Source, run: Run) -> Source:
        step = max(1, round(self.grid.cell_metres / source.grid.cell_metres))
        thinned = align(_Thinned(source, step, run), self.grid, categorical=True)
        return _InMemory(thinned)

    def _agrees(self, values: np.ndarray, source: Source) -> bool:
        """Whether the picture's values lie in the range of the source's own cells, at a few places with data."""
        tiles = self.grid.window.tiles(COMPARED_SIDE)
        tiles = [tile for tile in tiles if not np.isnan(values[0][tile.within(self.grid.window)]).all()]
        compared = 0
        unlike = 0
        for tile in tiles[:: len(tiles) // COMPARED_TILES + 1]:
            true_cells = source.read(Window(*(self.step * size for size in tile.grown(1))))
            for shown, true in zip(values, true_cells):
                shown = shown[tile.within(self.grid.window)]
                compared += np.count_nonzero(~np.isnan(shown))
                unlike += _count_unlike(shown, true)
        return unlike <= MOST_UNLIKE * compared


def _is_made_of_sources(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return bool(value) and all(isinstance(item, Source) for item in value)
    return isinstance(value, Source)


def _count_unlike(shown: np.ndarray, true: np.ndarray) -> int:
    """How many of the shown cells are beyond the range of the true ones, or are gaps where those have none."""
    if np.isnan(true).all():
        return int(np.count_nonzero(~np.isnan(shown)))
    low = np.nanmin(true)
    high = np.nanmax(true)
    margin = RANGE_MARGIN * (high - low)
    unlike = (shown < low - margin) | (shown > high + margin)
    if not np.isnan(true).any():
        unlike |= np.isnan(shown)
    return int(np.count_nonzero(unlike))


def _coarser(grid: Grid, step: int) -> Grid:
    return grid.with_cells(grid.cell_width * step, grid.cell_height * step)


def _overview(raster: Raster, cell_metres: float) -> Source:
    """The raster at its coarsest overview whose cells are no larger than this, or else the raster itself."""
    if any(raster.categorical):
        return raster  # Overviews are often means, and the mean of two codes is another class.
    grid = raster.grid
    try:
        with gdal_errors(f"“{raster.label}” cannot be read", "Build its overviews again."):
            dataset = open_dataset(raster.path)
            band = dataset.GetRasterBand(raster.bands[0].number)
            levels = [band.GetOverview(level) for level in range(band.GetOverviewCount())]
            sizes = [(level.XSize, level.YSize) for level in levels]
            fine_enough = [size for size in sizes if grid.cell_metres * grid.width / size[0] <= cell_metres]
            if not fine_enough:
                return raster
            width, height = min(fine_enough)
            address = f"{raster.path}|option:OVERVIEW_LEVEL={sizes.index((width, height))}"
            open_dataset(address)  # Not every driver opens one level alone.
    except SeabedError:
        return raster
    # A copy keeps all that was decided about the raster: its nodata, its scale, and the user's corrections.
    overview = copy.copy(raster)
    overview.path = address
    overview.grid = replace(
        grid,
        height=height,
        width=width,
        cell_width=grid.cell_width * grid.width / width,
        cell_height=grid.cell_height * grid.height / height,
    )
    has_undeclared_nodata = any(band.fills or band.hidden or band.said_nodata for band in raster.bands)
    return _WithoutRim(overview) if has_undeclared_nodata else overview


class _WithoutRim(Source):
    """An overview less the cells beside its gaps. They may be means of data and of undeclared nodata."""

    def __init__(self, overview: Source) -> None:
        super().__init__(overview.grid, overview.names, overview.label, overview.dtypes)
        self.overview = overview

    def tile(self, window: Window) -> np.ndarray | None:
        around = window.grown(1).overlap(self.grid.window)
        part = window.overlap(self.grid.window)
        values = self.overview.tile(around) if around else None
        if around is None or part is None or values is None:
            return None
        gaps = np.pad(np.isnan(values), ((0, 0), (1, 1), (1, 1)))
        values[gaps[:, :-2, 1:-1] | gaps[:, 2:, 1:-1] | gaps[:, 1:-1, :-2] | gaps[:, 1:-1, 2:]] = np.nan
        return self.padded(values[(slice(None), *part.within(around))], part, window)


class _Thinned(Source):
    """Every n-th cell of a source."""

    def __init__(self, source: Source, step: int, run: Run) -> None:
        super().__init__(_coarser(source.grid, step), source.names, source.label, source.dtypes)
        self.source = source
        self.step = step
        self.run = run

    def tile(self, window: Window) -> np.ndarray | None:
        whole = Window(*(self.step * size for size in window))
        return thumbnail(self.source, whole, self.run, max(window.shape))


class _InMemory(Source):
    """A small source, read once."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.values = source.read(source.grid.window)

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        if part is None:
            return None
        return self.padded(self.values[(slice(None), *part.within(self.grid.window))].copy(), part, window)
