"""First passes over a source: whole-raster figures that do not depend on tiles or threads."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import NoData
from ...methods.hashing import cell_hashes
from ...run import Run
from ..rasters.grid import Window
from ..rasters.source import Source, data_window
from .tiles import map_tiles, plan_tiles

SAMPLE_SIZE = 100_000
PATCH = 128
MOST_PATCHES = 300
# So many standard deviations more cells are kept than a sample needs, so that they seldom turn out too few.
SPARE_DEVIATIONS = 5
# So many cells are hashed at a time, which keeps the steps of the hash in the processor's cache.
CELLS_PER_STRIP = 32_768
LARGEST_HASH = 2**64 - 1


def no_data_error(source: Source) -> NoData:
    return NoData(
        f"“{source.label}” gives no cell with a value. Check the band and its nodata value, "
        "and that any window, mask or second raster fits the area that has data. Where the data are sparse, "
        "lower the least share of a window with data (MIN_VALID), or grid them in larger cells."
    )


@dataclass(frozen=True)
class CellSample:
    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray  # (cells, bands)
    population: int  # The number of cells that it was drawn from.


def fixed_sample(
    source: Source, run: Run, size: int = SAMPLE_SIZE, seed: int = 0, complete: bool = False
) -> CellSample:
    """A uniform random sample of the cells that have data in any band, or in all if `complete`.

    Each cell has a hash of its position and the seed, and the lowest hashes are taken. The cells come in
    order of their hashes, so that the first n are a uniform sample too.
    """
    hashes, cells, values, population = _candidates(source, run, size, seed, complete)
    order = np.argsort(hashes)[:size]
    rows, cols = np.divmod(cells[order], source.grid.width)
    return CellSample(rows, cols, values[order], population)


def sampled_values(source: Source, run: Run) -> np.ndarray:
    """The values of `fixed_sample`'s cells in no set order, which spares sorting them."""
    hashes, _, values, _ = _candidates(source, run, SAMPLE_SIZE, seed=0, complete=False)
    if len(hashes) <= SAMPLE_SIZE:
        return values
    return values.take(np.argpartition(hashes, SAMPLE_SIZE)[:SAMPLE_SIZE], axis=0)


def _candidates(source: Source, run: Run, size: int, seed: int, complete: bool) -> _Candidates:
    """The cells with the `size` lowest hashes, and a few more."""
    found: list[_Candidates] = []
    draw = _Draw(source, size, seed, complete)
    for _, drawn in map_tiles(draw, plan_tiles(source.grid, run, len(source.names)), run):
        found.append(drawn)
        if sum(len(part.hashes) for part in found) > 2 * size:
            found = [_Candidates.joined(found, size)]
            draw.highest_hash = int(found[0].hashes.max())
    if not any(part.population for part in found):
        raise no_data_error(source)
    return _Candidates.joined(found, size)


def patch_sample(
    source: Source, footprint: Source, run: Run, seed: int = 0, size: int = 30_000
) -> CellSample:
    """A sample of a source that is dear to compute, from a few hundred random patches of it.

    `footprint` is cheap to read and has data on the same cells. A small survey's patches are all used.
    """
    cells = fixed_sample(footprint, run.part(0, 0.2), 30 * size, seed)
    patches = cells.rows // PATCH * source.grid.width + cells.cols // PATCH
    occupied = np.unique(patches)
    chosen = occupied[np.argsort(cell_hashes(occupied, seed))[:MOST_PATCHES]]
    kept = np.flatnonzero(np.isin(patches, chosen))[:size]
    rows, cols = cells.rows[kept], cells.cols[kept]
    return CellSample(rows, cols, values_at(source, rows, cols, run.part(0.2, 1)), cells.population)


class _Candidates(NamedTuple):
    """The cells of some tiles that may be in the sample."""

    hashes: np.ndarray
    cells: np.ndarray  # Their numbers on the grid, row by row.
    values: np.ndarray
    population: int  # All the cells with data in those tiles.

    @staticmethod
    def joined(parts: list[_Candidates], size: int) -> _Candidates:
        """The candidates of all the parts, less most of those that a sample of `size` has no room for."""
        population = sum(part.population for part in parts)
        hashes = np.concatenate([part.hashes for part in parts])
        cells = np.concatenate([part.cells for part in parts])
        values = np.concatenate([part.values for part in parts])
        low = np.flatnonzero(hashes <= np.uint64(_likely_limit(size, population)))
        if len(low) < size:
            low = np.arange(len(hashes))
        return _Candidates(hashes[low], cells[low], values.take(low, axis=0), population)


@dataclass
class _Draw:
    """The job that finds a tile's candidates."""

    source: Source
    size: int
    seed: int
    complete: bool
    # No cell with a higher hash can still be in the sample. A tile that hears of this late only gives more candidates.
    highest_hash: int = LARGEST_HASH

    def __call__(self, window: Window) -> _Candidates | None:
        values = self.source.tile(window)
        if values is None:
            return None
        missing = np.isnan(values)
        has_data = ~(missing.any(axis=0) if self.complete else missing.all(axis=0))
        population = int(np.count_nonzero(has_data))
        rows = np.arange(window.row, window.row + window.height, dtype=np.int64)
        # A cell's number is that of its row's first cell plus its column.
        row_starts = rows * self.source.grid.width
        columns = np.arange(window.col, window.col + window.width)
        hashes = self._hashes(row_starts, columns)
        limit = min(_likely_limit(self.size, population), self.highest_hash)
        low = np.flatnonzero(has_data & (hashes <= np.uint64(limit)))
        if len(low) < self.size and limit < self.highest_hash:
            low = np.flatnonzero(has_data)
        down, across = np.divmod(low, window.width)
        chosen = values.reshape(len(values), -1).take(low, axis=1).T
        return _Candidates(hashes.take(low), row_starts[down] + columns[across], chosen, population)

    def _hashes(self, row_starts: np.ndarray, columns: np.ndarray) -> np.ndarray:
        hashes = np.empty((len(row_starts), len(columns)), np.uint64)
        step = max(1, CELLS_PER_STRIP // len(columns))
        for top in range(0, len(row_starts), step):
            cells = np.add.outer(row_starts[top : top + step], columns)
            hashes[top : top + step] = cell_hashes(cells, self.seed)
        return hashes


def _likely_limit(size: int, population: int) -> int:
    """A hash that `size` of the cells nearly always lie below. Hashes are evenly spread, so none need sorting."""
    wanted = math.ceil(size + SPARE_DEVIATIONS * math.sqrt(size))
    return LARGEST_HASH * wanted // population if wanted < population else LARGEST_HASH


def values_at(source: Source, rows: np.ndarray, cols: np.ndarray, run: Run) -> np.ndarray:
    """(cells, bands) values at cells on the grid. Only the neighbourhoods of the cells are read."""
    groups = defaultdict(list)
    for index, patch in enumerate(zip((rows // PATCH).tolist(), (cols // PATCH).tolist())):
        groups[patch].append(index)
    members = {}
    for _, indices in sorted(groups.items()):
        members[Window.around(rows[indices], cols[indices])] = indices
    found: np.ndarray = np.full((len(rows), len(source.names)), np.nan, source.dtype)
    for window, values in map_tiles(source.tile, list(members), run):
        indices = members[window]
        found[indices] = values[:, rows[indices] - window.row, cols[indices] - window.col].T
    return found


@dataclass(frozen=True)
class BandStatistics:
    count: int
    minimum: float
    maximum: float
    mean: float
    deviation: float  # Of the population.


def band_statistics(source: Source, run: Run) -> BandStatistics:
    """Exact figures for the first band."""
    # A fixed tiling makes even the rounding of the sums the same for every run.
    tiles = map_tiles(partial(_moments, source), source.grid.window.tiles(512), run)
    parts = np.array([moments for _, moments in tiles])
    if not len(parts):
        raise no_data_error(source)
    count, low, high, mean, variance = parts.T
    overall = np.average(mean, weights=count)
    deviation = math.sqrt(np.average(variance + (mean - overall) ** 2, weights=count))
    return BandStatistics(int(count.sum()), float(low.min()), float(high.max()), float(overall), deviation)


def _moments(source: Source, window: Window) -> tuple[float, ...] | None:
    band = source.read(window)[0]
    values = band[~np.isnan(band)].astype(np.float64)
    return (values.size, values.min(), values.max(), values.mean(), values.var()) if values.size else None


def data_extent(source: Source, run: Run) -> Window:
    """The smallest window that holds all of the source's data."""
    tiles = plan_tiles(source.grid, run, len(source.names))
    parts = [part for _, part in map_tiles(partial(_data_window, source), tiles, run)]
    if not parts:
        raise no_data_error(source)
    row, col = min(p.row for p in parts), min(p.col for p in parts)
    return Window(
        row, col, max(p.row + p.height for p in parts) - row, max(p.col + p.width for p in parts) - col
    )


def _data_window(source: Source, window: Window) -> Window | None:
    values = source.tile(window)
    return None if values is None else data_window(~np.isnan(values).all(axis=0), window)


def thumbnail(source: Source, window: Window, run: Run, side: int = 1000) -> np.ndarray:
    """Every n-th cell of the window, so that at most `side` remain each way: (bands, rows, columns)."""
    step = math.ceil(max(window.shape) / side)
    small = source.blank(Window(0, 0, math.ceil(window.height / step), math.ceil(window.width / step)))
    tiles = window.tiles(step * max(1, run.tile_size // step))
    for tile, values in map_tiles(partial(_thinned, source, step), tiles, run):
        row, col = (tile.row - window.row) // step, (tile.col - window.col) // step
        small[:, row : row + values.shape[1], col : col + values.shape[2]] = values
    return small


def _thinned(source: Source, step: int, window: Window) -> np.ndarray | None:
    values = source.tile(window)
    return None if values is None else values[:, ::step, ::step].copy()
