"""First passes over a source: whole-raster figures that do not depend on tiles or threads."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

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
# A tile draws so many standard deviations more cells than it needs, and so seldom has to give them all.
SPARE_DEVIATIONS = 5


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
    found: list[tuple[np.ndarray, ...]] = []
    held = population = 0
    bar = np.iinfo(np.uint64).max
    job = partial(_draw, source, size, seed, complete)
    for _, (count, *drawn) in map_tiles(job, plan_tiles(source.grid, run, len(source.names)), run):
        population += count
        keep = np.flatnonzero(drawn[0] <= np.uint64(bar))
        found.append(tuple(column.take(keep, axis=0) for column in drawn))
        held += len(found[-1][0])
        if held > 2 * size:
            found, held = [_lowest(size, *map(np.concatenate, zip(*found)))], size
            bar = int(found[0][0].max())
    if not population:
        raise no_data_error(source)
    hashes, cells, values = _lowest(size, *map(np.concatenate, zip(*found)))
    order = np.argsort(hashes)
    rows, cols = np.divmod(cells[order], source.grid.width)
    return CellSample(rows, cols, values[order], population)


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


def _draw(source: Source, size: int, seed: int, complete: bool, window: Window) -> tuple | None:
    values = source.tile(window)
    if values is None:
        return None
    missing = np.isnan(values)
    left_out = missing.any(axis=0) if complete else missing.all(axis=0)
    down = np.arange(window.row, window.row + window.height, dtype=np.int64) * source.grid.width
    cells = np.add.outer(down, np.arange(window.col, window.col + window.width)).ravel()
    values = values.reshape(len(values), -1)
    if left_out.any():
        kept = np.flatnonzero(~left_out)
        cells, values = cells[kept], values.take(kept, axis=1)
    hashes = cell_hashes(cells, seed)
    low = _at_least_lowest(size, hashes)
    return len(cells), hashes[low], cells[low], values.take(low, axis=1).T


def _at_least_lowest(size: int, hashes: np.ndarray) -> np.ndarray:
    """The positions of the `size` lowest hashes, and of some more. Hashes are evenly spread, so none need sorting."""
    wanted = math.ceil(size + SPARE_DEVIATIONS * math.sqrt(size))
    if wanted < len(hashes):
        low = np.flatnonzero(hashes <= np.uint64(2**64 * wanted // len(hashes)))
        if len(low) >= size:
            return low
    return np.arange(len(hashes))


def _lowest(size: int, hashes: np.ndarray, *columns: np.ndarray) -> tuple[np.ndarray, ...]:
    if len(hashes) <= size:
        return (hashes, *columns)
    # Positions are several times as fast as a mask that is true at random.
    keep = np.flatnonzero(hashes <= np.partition(hashes, size - 1)[size - 1])
    return tuple(column.take(keep, axis=0) for column in (hashes, *columns))


def values_at(source: Source, rows: np.ndarray, cols: np.ndarray, run: Run) -> np.ndarray:
    """(cells, bands) values at cells on the grid. Only the neighbourhoods of the cells are read."""
    groups = defaultdict(list)
    for index, patch in enumerate(zip((rows // PATCH).tolist(), (cols // PATCH).tolist())):
        groups[patch].append(index)
    members = {}
    for _, indices in sorted(groups.items()):
        r, c = rows[indices], cols[indices]
        members[Window(int(r.min()), int(c.min()), int(np.ptp(r)) + 1, int(np.ptp(c)) + 1)] = indices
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
