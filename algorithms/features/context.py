"""Context as a source: measures of the seabed around each cell, in windows of 4 to 256 cells."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, data_window
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import map_tiles
from ..methods.context.measures import LEVELS, Brightness, Frame, Measures, Relief, width_of
from ..methods.context.pyramid import RADIUS, enlarge, halve, smooth, span
from ..run import Run

Levels = Mapping[str, Sequence[int]]  # The levels at which each measure is taken.

_ALL, _WIDER = range(LEVELS), range(1, LEVELS)
DEPTH_LEVELS: Levels = {
    "position": _WIDER,
    "log_slope": _WIDER,
    "eastness": _ALL[2:],
    "northness": _ALL[2:],
    "curvature": _WIDER,
    "log_relief": _ALL,
    "log_roughness": _ALL,
}
BACKSCATTER_LEVELS: Levels = {"mean": _ALL, "log_deviation": _ALL[:4], "log_roughness": (1, 2, 4, 6)}
FIRST_HELD_LEVEL = 3
MOST_HELD_CELLS = 500_000
MARGIN = RADIUS + 1  # Curvature needs the cells next to those that it is for.


class ContextSource(Source):
    """Bands `<measure>_<window>`, level by level. Building it takes one pass over the surface.

    The coarse levels are held in memory, and the fine ones are computed for each tile from a narrow halo. A
    larger survey holds fewer levels, so that memory stays flat. That changes no value.
    """

    def __init__(self, surface: Source, measures: Measures, levels: Levels, run: Run) -> None:
        unknown = set(levels) - set(measures.names) or {n for some in levels.values() for n in some} - set(
            _ALL
        )
        if unknown:
            raise ValueError(f"There is no context measure or level {unknown}.")
        wanted = {level: [name for name in measures.names if level in levels.get(name, ())] for level in _ALL}
        self.wanted = {level: names for level, names in wanted.items() if names}
        self.surface, self.measures, self.compiled = surface, measures, run.compiled()
        by_level = {level: _band_names(surface, names, level) for level, names in self.wanted.items()}
        super().__init__(surface.grid, [name for names in by_level.values() for name in names], surface.label)
        self.counts = {level: len(names) for level, names in by_level.items()}
        cells = self.grid.height * self.grid.width
        self.first_held = max(FIRST_HELD_LEVEL, math.ceil(math.log(cells / MOST_HELD_CELLS, 4)))
        self.held: dict[int, np.ndarray] = {}
        if max(self.wanted) >= self.first_held:
            self.held = self._hold_coarse_levels(run)

    def tile(self, window: Window, out: np.ndarray | None = None) -> np.ndarray | None:
        fine = [level for level in self.wanted if level not in self.held]
        reach = _reach(window, max(fine, default=0)).grown(1)
        around = self.surface.tile(reach)
        part = None if around is None else data_window(~np.isnan(around[0][window.within(reach)]), window)
        if around is None or part is None:
            return None
        area = _reach(part, max(fine, default=0))
        sums = self.measures.sums(_cut(around, reach, area.grown(1)), area.row, area.col)
        band, in_place = 0, out is not None and part == window
        values = out if out is not None and in_place else np.empty((len(self.names), *part.shape), np.float32)
        for level in range(max(self.wanted) + 1):
            cells = _span(part, level)
            if level in fine:
                coarse = self._measure(_cut(sums, area, cells.grown(MARGIN)), cells, level)
            elif level in self.held:
                coarse = _cut(self.held[level], self._whole(level), cells)
            if level in self.wanted:
                enlarge(coarse, level, part[:2], values[band : band + len(coarse)], self.compiled)
                band += len(coarse)
            if level < max(fine, default=0):
                sums, area = halve(sums), Window(*(number // 2 for number in area))
        self._finish(values, around[0][part.within(reach)])
        if out is None or in_place:
            return self.padded(values, part, window)
        out[:] = np.nan
        _cut(out, window, part)[:] = values
        return out

    def _finish(self, values: np.ndarray, own: np.ndarray) -> None:
        for name, band in zip(self.names, values):
            if name.startswith("position"):
                np.subtract(own, band, out=band, casting="same_kind")
        gaps = np.isnan(own)
        if gaps.any():
            values += np.where(gaps, np.float32(np.nan), np.float32(0))

    def _measure(self, sums: np.ndarray, cells: Window, level: int) -> np.ndarray:
        """The level's float32 bands for `cells`, from sums that reach MARGIN further."""
        outer, size = cells.grown(1), 2**level
        dx, dy = self.grid.spacing(Window(outer.row * size, 0, outer.height * size, 1))
        frame = Frame(level, outer.row, outer.col, dx[size // 2 :: size], dy[size // 2 :: size])
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            bands = self.measures.measure(smooth(sums, self.compiled), frame, self.wanted[level])
            return np.array([band[1:-1, 1:-1] for band in bands], np.float32)

    def _whole(self, level: int) -> Window:
        return _span(self.grid.window, level)

    def _hold_coarse_levels(self, run: Run) -> dict[int, np.ndarray]:
        size, top = 2**self.first_held, 2 ** (LEVELS - 1)
        covered = Window(0, 0, *(top * math.ceil(side / top) for side in self.grid.window.shape))
        area, sums = Window(*(number // size for number in covered)), None
        job = partial(_coarse_sums, self.surface, self.measures, self.first_held)
        for window, part in map_tiles(job, covered.tiles(256), run):
            sums = np.zeros((len(part), *area.shape)) if sums is None else sums
            _cut(sums, area, Window(*(number // size for number in window)))[:] = part
        held: dict[int, np.ndarray] = {}
        if sums is None:
            return held
        for level in range(self.first_held, max(self.wanted) + 1):
            if level > self.first_held:
                sums, area = halve(sums), Window(*(number // 2 for number in area))
            if level in self.wanted:
                held[level] = self._measure_whole(sums, area, level, run)
        return held

    def _measure_whole(self, sums: np.ndarray, area: Window, level: int, run: Run) -> np.ndarray:
        whole = self._whole(level)
        bands = np.empty((self.counts[level], *whole.shape), np.float32)
        for cells in whole.tiles(256):
            run.check()
            outer = cells.grown(MARGIN)
            padded, shared = np.zeros((len(sums), *outer.shape)), outer.overlap(area)
            if shared:
                _cut(padded, outer, shared)[:] = _cut(sums, area, shared)
            _cut(bands, whole, cells)[:] = self._measure(padded, cells, level)
        return bands


def depth_context(depth: Source, run: Run, levels: Levels = DEPTH_LEVELS) -> ContextSource:
    return ContextSource(depth, Relief(depth.grid.cell_metres), levels, run)


def least_difference(brightness: Source, run: Run) -> float:
    """A small share of the values' spread, since backscatter comes in decibels, bytes or fractions."""
    low, high = np.percentile(fixed_sample(brightness, run, 20_000).values[:, 0], [2, 98])
    return float(high - low) / 1000 or 1.0


def backscatter_context(
    backscatter: Source, least: float, run: Run, levels: Levels = BACKSCATTER_LEVELS
) -> ContextSource:
    return ContextSource(backscatter, Brightness(least), levels, run)


def _band_names(surface: Source, measures: Sequence[str], level: int) -> list[str]:
    names = []
    for measure in measures:
        several = len(surface.names) > 1 and measure != "log_roughness"
        names += [
            f"{band}{measure}_{width_of(level)}"
            for band in ([f"{n}_" for n in surface.names] if several else [""])
        ]
    return names


def _coarse_sums(surface: Source, measures: Measures, level: int, window: Window) -> np.ndarray | None:
    values = surface.tile(window.grown(1))
    if values is None:
        return None
    sums = measures.sums(values, window.row, window.col)
    for _ in range(level):
        sums = halve(sums)
    return sums


def _span(window: Window, level: int) -> Window:
    (row, height), (col, width) = (
        span(window.row, window.height, level),
        span(window.col, window.width, level),
    )
    return Window(row, col, height, width)


def _reach(window: Window, level: int) -> Window:
    """The fine cells that this level, and so those below it, needs for the window."""
    return Window(*(number * 2**level for number in _span(window, level).grown(MARGIN)))


def _cut(values: np.ndarray, covers: Window, part: Window) -> np.ndarray:
    return values[(slice(None), *part.within(covers))]
