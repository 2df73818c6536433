"""Context as a source: measures of the seabed around each cell, in windows of 4 to 256 cells.

Each window is one level of a pyramid (see methods/context/). A level's bands are measured on its own coarse cells, and
then enlarged to the grid's fine ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, data_window
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import map_threads, map_tiles
from ..methods.context.measures import LEVELS, Brightness, Frame, Measures, Relief, width_of
from ..methods.context.pyramid import RADIUS, enlarge, halve, smooth, span
from ..run import Run

# The pyramid levels at which each measure is taken. Level 0 has a window of 4 cells, and each next one doubles it.
Levels = Mapping[str, Sequence[int]]

DEPTH_LEVELS: Levels = {
    "position": range(1, LEVELS),
    "log_slope": range(1, LEVELS),
    "eastness": range(2, LEVELS),
    "northness": range(2, LEVELS),
    "curvature": range(1, LEVELS),
    "log_relief": range(LEVELS),
    "log_roughness": range(LEVELS),
}
BACKSCATTER_LEVELS: Levels = {
    "mean": range(LEVELS),
    "log_deviation": range(4),
    "log_roughness": (1, 2, 4, 6),
}

# A coarse pyramid level would need a wide halo around every tile, and has few cells. So levels from this one up are
# held in memory, but none of more cells than this, so that memory stays flat.
FIRST_HELD_LEVEL = 3
MOST_HELD_CELLS = 500_000
HELD_TILE = 256  # The side of the tiles in which they are made. It is a whole number of any level's cells.
# Smoothing reaches RADIUS cells, and curvature needs the cells next to those that it is for.
MARGIN = RADIUS + 1

# Backscatter comes in decibels, bytes or fractions, so the least difference that counts is a part of its spread.
SPREAD_PERCENTILES = (2, 98)
SPREAD_SAMPLE = 20_000  # Cells.
PARTS_OF_SPREAD = 1000


class _Patch(NamedTuple):
    """A (fields, rows, columns) array, and the cells of one pyramid level that it covers."""

    values: np.ndarray
    window: Window

    def cut(self, part: Window) -> np.ndarray:
        """A view of the values of some of those cells."""
        rows, cols = part.within(self.window)
        return self.values[:, rows, cols]

    def cut_with_zeros(self, part: Window) -> np.ndarray:
        """A copy of the values of cells that may reach beyond the patch, with 0 there."""
        padded = _Patch(np.zeros((len(self.values), *part.shape)), part)
        shared = part.overlap(self.window)
        if shared:
            padded.cut(shared)[:] = self.cut(shared)
        return padded.values

    def halved(self, compiled: bool) -> _Patch:
        """The same sums at the next pyramid level."""
        return _Patch(halve(self.values, compiled), _coarser(self.window, 2))


class ContextSource(Source):
    """Bands `<measure>_<window>`, from the narrowest window to the widest. Building it takes one pass over the surface.

    The coarse pyramid levels are held in memory, and the fine ones are computed for each tile from a narrow halo. A
    larger survey holds fewer of them, so that memory stays flat. That changes no value.
    """

    def __init__(self, surface: Source, measures: Measures, levels: Levels, run: Run) -> None:
        self.surface = surface
        self.measures = measures
        self.compiled = run.compiled()
        self.wanted = _measures_by_level(measures, levels)
        self.names_by_level = {
            level: _band_names(surface, wanted, level) for level, wanted in self.wanted.items()
        }
        names = [name for level_names in self.names_by_level.values() for name in level_names]
        super().__init__(surface.grid, names, surface.label)
        self.held = self._hold_coarse_levels(run)
        self.last_tiled_level = max((level for level in self.wanted if level not in self.held), default=0)

    def tile(self, window: Window, out: np.ndarray | None = None) -> np.ndarray | None:
        """As for any source. With `out`, the bands are written there, which spares a copy."""
        with_halo = _fine_cells_needed(window, self.last_tiled_level).grown(1)
        around = self.surface.tile(with_halo)
        if around is None:
            return None
        surface = _Patch(around, with_halo)
        # Ragged surveys often fill only a corner of a tile.
        part = data_window(~np.isnan(surface.cut(window)[0]), window)
        if part is None:
            return None
        if out is not None and part == window:
            self._fill(out, part, surface)
            return out
        values = np.empty((len(self.names), *part.shape), np.float32)
        self._fill(values, part, surface)
        if out is None:
            return self.padded(values, part, window)
        out[:] = np.nan
        _Patch(out, window).cut(part)[:] = values
        return out

    def _fill(self, values: np.ndarray, part: Window, surface: _Patch) -> None:
        """Writes all the bands of the fine cells `part` into `values`."""
        first = 0
        for level, coarse in self._coarse_bands(part, surface):
            enlarge(coarse, level, (part.row, part.col), values[first : first + len(coarse)], self.compiled)
            first += len(coarse)
        own = surface.cut(part)[0]
        for name, band in zip(self.names, values):
            if name.startswith("position"):  # So far it is the plane's height.
                np.subtract(own, band, out=band, casting="same_kind")
        gaps = np.isnan(own)
        if gaps.any():
            # A cell without data gets no context. Adding NaN blanks it in all bands at once.
            values += np.where(gaps, np.float32(np.nan), np.float32(0))

    def _coarse_bands(self, part: Window, surface: _Patch) -> Iterator[tuple[int, np.ndarray]]:
        """Yields each wanted pyramid level, with its bands on the coarse cells that span `part`."""
        needed = _fine_cells_needed(part, self.last_tiled_level)
        values = surface.cut(needed.grown(1))
        sums = _Patch(self.measures.sums(values, needed.row, needed.col, self.compiled), needed)
        for level in range(self.last_tiled_level + 1):
            if level > 0:
                sums = sums.halved(self.compiled)
            if level in self.wanted and level not in self.held:
                cells = _span(part, level)
                yield level, self._measure(sums.cut(cells.grown(MARGIN)), cells, level)
        for level, bands in self.held.items():
            yield level, bands.cut(_span(part, level))

    def _measure(self, sums: np.ndarray, cells: Window, level: int) -> np.ndarray:
        """The pyramid level's float32 bands for `cells`, from sums that reach MARGIN further."""
        smoothed_cells = cells.grown(MARGIN - RADIUS)
        frame = self._frame(smoothed_cells, level)
        # A window without data divides 0 by 0.
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            bands = self.measures.measure(smooth(sums, self.compiled), frame, self.wanted[level])
            rows, cols = cells.within(smoothed_cells)
            return np.array([band[rows, cols] for band in bands], np.float32)

    def _frame(self, cells: Window, level: int) -> Frame:
        """On a grid in degrees the cells' size changes from row to row. A coarse row takes that of its middle."""
        size = 2**level
        dx, dy = self.grid.spacing(_finer(cells, size))
        middles = slice(size // 2, None, size)
        return Frame(level, cells.row, cells.col, dx[middles], dy[middles])

    def _hold_coarse_levels(self, run: Run) -> dict[int, _Patch]:
        """The bands of the whole survey, for each wanted pyramid level that is small enough to hold."""
        first = _first_held_level(self.grid.window)
        last = max(self.wanted)
        if last < first:
            return {}
        sums = self._sum_whole(first, run)
        if sums is None:
            return {}
        held = {}
        for level in range(first, last + 1):
            if level > first:
                sums = sums.halved(self.compiled)
            if level in self.wanted:
                held[level] = self._measure_whole(sums, level, run)
        return held

    def _sum_whole(self, level: int, run: Run) -> _Patch | None:
        """The sums of the whole survey at one pyramid level, or None if it has no data."""
        # The grid is padded to whole cells of the top level, so that every halving finds even sides.
        top_size = 2 ** (LEVELS - 1)
        height, width = (top_size * math.ceil(side / top_size) for side in self.grid.window.shape)
        padded = Window(0, 0, height, width)
        whole = _coarser(padded, 2**level)
        job = partial(_tile_sums, self.surface, self.measures, level, self.compiled)
        sums = None
        for tile, tile_sums in map_tiles(job, padded.tiles(HELD_TILE), run):
            if sums is None:
                sums = _Patch(np.zeros((len(tile_sums), *whole.shape)), whole)
            sums.cut(_coarser(tile, 2**level))[:] = tile_sums
        return sums

    def _measure_whole(self, sums: _Patch, level: int, run: Run) -> _Patch:
        whole = _span(self.grid.window, level)
        bands = _Patch(np.empty((len(self.names_by_level[level]), *whole.shape), np.float32), whole)

        def measure(cells: Window) -> np.ndarray:
            return self._measure(sums.cut_with_zeros(cells.grown(MARGIN)), cells, level)

        tiles = whole.tiles(HELD_TILE)
        for cells, measured in zip(tiles, map_threads(measure, tiles, run.part(1, 1))):
            bands.cut(cells)[:] = measured
        return bands


def depth_context(depth: Source, run: Run, levels: Levels = DEPTH_LEVELS) -> ContextSource:
    """The measures of `Relief`, from depths in metres, positive up."""
    return ContextSource(depth, Relief(depth.grid.cell_metres), levels, run)


def backscatter_context(
    backscatter: Source, least: float, run: Run, levels: Levels = BACKSCATTER_LEVELS
) -> ContextSource:
    """The measures of `Brightness`. `least` comes from `least_difference`."""
    return ContextSource(backscatter, Brightness(least), levels, run)


def least_difference(brightness: Source, run: Run) -> float:
    """The least difference of value that counts, in the source's own unit. It is 1 if the values do not vary."""
    sample = fixed_sample(brightness, run, SPREAD_SAMPLE).values[:, 0]
    low, high = np.percentile(sample, SPREAD_PERCENTILES)
    least = float(high - low) / PARTS_OF_SPREAD
    return least or 1.0


def _measures_by_level(measures: Measures, levels: Levels) -> dict[int, list[str]]:
    """For each pyramid level that has any, from the finest up, the measures that are taken there."""
    for name, its_levels in levels.items():
        if name not in measures.names:
            raise ValueError(f"There is no context measure {name}.")
        if not set(its_levels) <= set(range(LEVELS)):
            raise ValueError(f"The pyramid does not have all of the levels {its_levels}.")
    by_level = {}
    for level in range(LEVELS):
        names = [name for name in measures.names if level in levels.get(name, ())]
        if names:
            by_level[level] = names
    return by_level


def _band_names(surface: Source, measures: Sequence[str], level: int) -> list[str]:
    """Where the surface has several bands, each gives a band of its own for every measure but roughness."""
    names = []
    for measure in measures:
        name = f"{measure}_{width_of(level)}"
        if len(surface.names) > 1 and measure != "log_roughness":
            names += [f"{band}_{name}" for band in surface.names]
        else:
            names.append(name)
    return names


def _first_held_level(extent: Window) -> int:
    """Each pyramid level has a quarter of the cells of the one below."""
    cells = extent.height * extent.width
    return max(FIRST_HELD_LEVEL, math.ceil(math.log(cells / MOST_HELD_CELLS, 4)))


def _tile_sums(
    surface: Source, measures: Measures, level: int, compiled: bool, window: Window
) -> np.ndarray | None:
    """The sums of a window of fine cells, halved up to a pyramid level."""
    values = surface.tile(window.grown(1))
    if values is None:
        return None
    sums = measures.sums(values, window.row, window.col, compiled)
    for _ in range(level):
        sums = halve(sums, compiled)
    return sums


def _span(window: Window, level: int) -> Window:
    """The pyramid level's cells from which a window of fine cells is interpolated."""
    row, height = span(window.row, window.height, level)
    col, width = span(window.col, window.width, level)
    return Window(row, col, height, width)


def _fine_cells_needed(window: Window, level: int) -> Window:
    """The fine cells whose sums this pyramid level, and so those below it, needs for the window."""
    return _finer(_span(window, level).grown(MARGIN), 2**level)


def _finer(window: Window, factor: int) -> Window:
    return Window(*(number * factor for number in window))


def _coarser(window: Window, factor: int) -> Window:
    return Window(*(number // factor for number in window))
