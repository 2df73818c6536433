"""Gridding soundings, with memory that does not grow with their number."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...geodata.crs import crs_name, is_geographic, same_crs, to_wkt, transform_points
from ...geodata.outputs.geotiff import FeatureWriter
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Grid, Window
from ...geodata.references import FilePath, LayerInput
from ...geodata.tiling.tiles import map_tiles
from ...geodata.vectors.soundings import Soundings
from ...geodata.vectors.spool import Spool
from ...limits import MAX_CELLS, check_choice
from ...methods.soundings.gridding import EDGE, NEIGHBOURS, cell_means, inverse_distance
from ...run import Run

METHODS = ("mean", "nearest", "inverse_distance")
BLOCK = 256
MAX_REACH_CELLS = 250  # Less than a block, so a cell's soundings lie in the blocks that touch its own.
MAX_CELLS_PER_SOUNDING = 1000
SMALL_GRID_CELLS = 25_000_000


def grid_soundings(
    soundings: LayerInput,
    output: FilePath,
    *,
    cell_size: float,
    method: str = "mean",
    max_distance: float | None = None,
    crs: str = "",
    target_crs: str = "",
    x_field: str = "",
    y_field: str = "",
    z_field: str = "",
    count: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Make a depth raster from scattered soundings.

    Cells away from the soundings stay nodata, so the survey keeps its outline.

    Parameters
    ----------
    soundings : str or Path
        The soundings, as a text file such as XYZ or as a point layer. A text file is read in pieces, whatever
        its size.
    output : str or Path
        The GeoTIFF to write. Its depths keep the sign and the unit of the soundings.
    cell_size : float
        The width of a cell, in the units of the grid's CRS.
    method : str
        How a cell gets its depth: from the mean of the soundings in it, from the nearest sounding, or from
        the 12 nearest, weighted by the inverse square of their distance.

        The keys are ``"mean"``, ``"nearest"`` and ``"inverse_distance"``.
    max_distance : float, optional
        The greatest distance at which a sounding is used for a cell, in the units of the grid's CRS and up to
        250 cells. With it, the mean fills empty cells by inverse distance. Without it, the mean leaves them
        empty and the other methods look up to one cell away.
    crs : str, optional
        The CRS of the soundings. Without it, a layer's own is used, and longitudes and latitudes are taken as
        WGS 84.

        Give a code such as ``"EPSG:32755"``, or WKT.
    target_crs : str, optional
        The CRS of the grid. Without it, the grid has that of the soundings.

        Give a code such as ``"EPSG:32755"``, or WKT.
    x_field : str, optional
        The column of longitudes or eastings, by name or by number from 1. Without it, the column is found
        from the table.
    y_field : str, optional
        The column of latitudes or northings, by name or by number from 1. Without it, the column is found
        from the table.
    z_field : str, optional
        The column of depths, by name or by number from 1. Without it, the column is found from the table, or
        the points' own Z is used.
    count : str or Path, optional
        A GeoTIFF of the number of soundings in each cell.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the columns are unclear, if the cell size or the distance is out of range or makes too many cells,
        if `target_crs` is given for soundings without a CRS, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    reach = _reach(cell_size, method, max_distance)
    with Outputs(soundings) as outputs:
        paths = outputs.raster(output), outputs.raster(count)
        source = Soundings(soundings, run, x_field, y_field, z_field, to_wkt(crs))
        if target_crs and not source.crs:
            raise SeabedError(f"“{source.name}” has no CRS to convert from. Give the soundings' own (CRS).")
        if not source.crs:
            run.warn(
                f"“{source.name}” has no CRS, so the grid has none. Give it (CRS) to place the grid on a map."
            )
        spool = Spool(outputs.scratch("soundings.bin"), 3)
        grid = _collect(source, spool, cell_size, to_wkt(target_crs or source.crs), run.part(0, 0.7))
        _check_grid(grid, spool.count, reach, run)
        job = _Gridder(spool, grid, method, reach)
        spool.group(job.block_of, run.part(0.7, 0.8))
        filled = 0
        with ExitStack() as stack:
            writers = [
                stack.enter_context(FeatureWriter(path, grid, [name], run, ramp)) if path else None
                for path, name, ramp in zip(paths, ("depth", "count"), ("depth", "viridis"))
            ]
            if writers[0] and source.unit:
                writers[0].dataset.GetRasterBand(1).SetUnitType(source.unit)
            if writers[0] and source.positive:
                writers[0].dataset.GetRasterBand(1).SetMetadataItem("positive", source.positive)
            for window, bands in map_tiles(job.tile, job.windows(), run.part(0.8, 1)):
                filled += int(np.isfinite(bands[0]).sum())
                for writer, band in zip(writers, bands):
                    if writer:
                        writer.write(window, band)
            if not filled:
                raise SeabedError("No cell's centre has a sounding within MAX_DISTANCE. Give a larger one.")
        run.info(
            f"{spool.count:,} soundings fill {filled:,} of {grid.width:,} × {grid.height:,} cells, "
            f"in {crs_name(grid.crs)}."
        )


def _reach(cell_size: float, method: str, max_distance: float | None) -> float:
    """How far a sounding counts, in cells; 0 for its own cell alone."""
    check_choice("method", method, METHODS)
    if not 0 < cell_size < math.inf:
        raise SeabedError(f"The cell size is {cell_size:g}. Give a size above 0.")
    if max_distance is None:
        return 0 if method == "mean" else 1
    if not 0 < max_distance <= MAX_REACH_CELLS * cell_size:
        raise SeabedError(
            f"The greatest distance is {max_distance:g} and the cell size {cell_size:g}. Give a distance above 0 "
            f"and up to {MAX_REACH_CELLS} cells, in the same unit as the cell size."
        )
    return max_distance / cell_size


def _collect(source: Soundings, spool: Spool, cell: float, crs: str, run: Run) -> Grid:
    """Spools the soundings in the grid's CRS, and returns the grid that holds them."""
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    first, on_lattice, lost = None, True, 0
    for batch in source.batches(run):
        if not same_crs(source.crs, crs):
            batch = np.column_stack(
                [*transform_points(batch[:, 0], batch[:, 1], source.crs, crs), batch[:, 2]]
            )
            placed = np.isfinite(batch[:, 0])
            batch, lost = batch[placed], lost + int((~placed).sum())
            if not len(batch):
                continue
        x, y = batch[:, 0], batch[:, 1]
        if is_geographic(crs):  # From -180 to 180, but in one piece across the date line.
            x -= 360 * np.round((x - ((x[0] + 180) % 360 - 180 if first is None else first[0])) / 360)
        first = batch[0, :2].copy() if first is None else first
        low, high = np.minimum(low, [x.min(), y.min()]), np.maximum(high, [x.max(), y.max()])
        if math.prod(span / cell + 1 for span in (high - low).tolist()) > MAX_CELLS:
            raise _too_fine(low, high, cell, f"more than {MAX_CELLS:,} cells")
        if on_lattice:
            steps = (batch[:, :2] - first) / cell
            on_lattice = bool(np.abs(steps - np.round(steps)).max() < 1e-3)
        spool.append(batch)
    if first is None:
        raise SeabedError(
            f"No sounding of “{source.name}” has a place in {crs_name(crs)}. Check CRS and TARGET_CRS."
        )
    if lost:
        run.warn(f"{lost:,} soundings have no place in {crs_name(crs)} and are left out.")
    if on_lattice:
        run.info("The soundings already form a grid of this cell size, so the cells are centred on them.")
        west, north = low[0] - cell / 2, high[1] + cell / 2
    else:
        west, north = math.floor(low[0] / cell + EDGE / 2) * cell, math.ceil(high[1] / cell - EDGE / 2) * cell
    height, width = (math.floor(span / cell + EDGE) + 1 for span in (north - low[1], high[0] - west))
    return Grid(height, width, float(west), float(north), cell, cell, crs)


def _check_grid(grid: Grid, soundings: int, reach: float, run: Run) -> None:
    west, east, south, north = grid.extent
    cells = grid.height * grid.width
    if cells > max(SMALL_GRID_CELLS, MAX_CELLS_PER_SOUNDING * soundings * max(1, reach)):
        outcome = f"{cells:,} cells for {soundings:,} soundings"
        raise _too_fine(np.array([west, south]), np.array([east, north]), grid.cell_width, outcome)
    if is_geographic(grid.crs) and grid.cell_width > 0.1:
        message = (
            f"The grid is in degrees, so a cell of {grid.cell_width:g} is about {111 * grid.cell_width:,.0f} km "
            "across. For cells in metres, choose a projected CRS such as the UTM zone (TARGET_CRS)."
        )
        if max(grid.height, grid.width) <= 2:
            raise SeabedError(message)
        run.warn(message)


def _too_fine(low: np.ndarray, high: np.ndarray, cell: float, outcome: str) -> SeabedError:
    return SeabedError(
        f"A cell size of {cell:g} makes {outcome}, which is beyond the limit. The soundings run from "
        f"{low[0]:.8g} to {high[0]:.8g} in x and from {low[1]:.8g} to {high[1]:.8g} in y. Check the cell size "
        "and its unit, and look for stray positions such as 0, 0."
    )


@dataclass(frozen=True)
class _Gridder:
    """Works in blocks of a fixed size, so that ties between soundings always fall the same way."""

    spool: Spool
    grid: Grid
    method: str
    reach: float

    @property
    def across(self) -> int:
        return math.ceil(self.grid.width / BLOCK)

    def block_of(self, points: np.ndarray) -> np.ndarray:
        cols, rows = np.floor(self._in_cells(points)[:, :2] + EDGE).astype(np.int64).T // BLOCK
        return rows * self.across + cols

    def windows(self) -> list[Window]:
        blocks = self.grid.window.tiles(BLOCK)
        return [blocks[key] for key in sorted({n for key in self.spool.keys for n in self._around(key)})]

    def tile(self, window: Window) -> np.ndarray | None:
        key = window.row // BLOCK * self.across + window.col // BLOCK
        depths, counts = cell_means(self._near(window, [key]), window.shape)
        wanted = counts == 0 if self.method == "mean" else np.ones(window.shape, bool)
        if self.reach and wanted.any():
            neighbours = 1 if self.method == "nearest" else NEIGHBOURS
            between = inverse_distance(self._near(window, self._around(key)), wanted, self.reach, neighbours)
            depths = np.where(wanted, between, depths)
        known = np.isfinite(depths) | (counts > 0)
        return np.stack([depths, np.where(known, counts, np.nan)]).astype(np.float32) if known.any() else None

    def _around(self, key: int) -> list[int]:
        row, col = divmod(key, self.across)
        steps = (-1, 0, 1) if self.reach else (0,)
        return [
            (row + down) * self.across + col + right
            for down in steps
            for right in steps
            if 0 <= (row + down) * BLOCK < self.grid.height and 0 <= col + right < self.across
        ]

    def _near(self, window: Window, keys: list[int]) -> Iterator[np.ndarray]:
        """The soundings in reach of the window, in cells from its corner."""
        west, east, south, north = self.grid.part(window.grown(math.ceil(self.reach) + 1)).extent

        def in_reach(points: np.ndarray) -> np.ndarray:
            x, y = points[:, 0], points[:, 1]
            return (x >= west) & (x <= east) & (y >= south) & (y <= north)

        for points in self.spool.read(keys, in_reach if len(keys) > 1 else None):
            yield self._in_cells(points) - (window.col, window.row, 0)

    def _in_cells(self, points: np.ndarray) -> np.ndarray:
        cell = self.grid.cell_width
        return (points - (self.grid.west, self.grid.north, 0)) / (cell, -cell, 1)
