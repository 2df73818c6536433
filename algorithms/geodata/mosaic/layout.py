"""The grid that holds all the inputs, in the CRS of the first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_CELLS, check_cells
from ..crs import crs_name, is_geographic, same_crs, transform_points
from ..rasters.grid import Grid, Window
from ..rasters.source import Source

SNAP = 2e-3  # Of a cell: headers round their corners.
SAME_SIZE = 0.03  # Projections stretch cells of one nominal size by less than this.


def common_grid(inputs: Sequence[Source], cell_size: float | None) -> tuple[Grid, list[Window]]:
    """The grid, and each input's place on it. It shares its cell edges with an input where it can."""
    crs = next((source.grid.crs for source in inputs if source.grid.crs), "")
    extents = np.array([_extent(source, crs) for source in inputs])
    if is_geographic(crs):
        extents = _together(extents)
    lattice = replace(_lattice([source.grid for source in inputs], crs, cell_size, extents), crs=crs)
    windows = [_window(lattice, *extent) for extent in extents.tolist()]
    row, col = min(w.row for w in windows), min(w.col for w in windows)
    height, width = max(w.row + w.height for w in windows) - row, max(w.col + w.width for w in windows) - col
    grid = lattice.part(Window(row, col, height, width))
    return grid, [w._replace(row=w.row - row, col=w.col - col) for w in windows]


def check_size(grid: Grid, windows: Sequence[Window], inputs: Sequence[Source]) -> None:
    """Refuses a mosaic so large or so small that a CRS or the cell size must be wrong."""
    cells = grid.height * grid.width
    if cells > MAX_CELLS > sum(window.height * window.width for window in windows):
        corners = np.array(windows)[:, :2]
        away = np.abs(corners - np.median(np.vstack([corners[:1], corners]), axis=0)).sum(axis=1)
        farthest = inputs[int(away.argmax())]
        raise SeabedError(
            f"The inputs lie so far apart that the mosaic would be {grid.width:,} × {grid.height:,} cells. Check "
            f"the CRS of “{farthest.label}” ({crs_name(farthest.grid.crs)}), or give a larger cell size."
        )
    check_cells(grid.height, grid.width)
    if cells == 1 < inputs[0].grid.height * inputs[0].grid.width:
        unit = "degrees" if is_geographic(grid.crs) else "its units"
        raise SeabedError(
            f"One cell of {grid.cell_width:g} would cover all the inputs. The CRS is {crs_name(grid.crs)}: give "
            f"the cell size in {unit}."
        )


def _extent(source: Source, crs: str) -> tuple[float, float, float, float]:
    grid = source.grid
    if same_crs(grid.crs, crs):
        return grid.extent
    west, east, south, north = grid.extent
    x, y = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    x, y = transform_points(x, y, grid.crs, crs)
    if np.isnan(x).any():
        raise SeabedError(
            f"“{source.label}” ({crs_name(grid.crs)}) reaches beyond what {crs_name(crs)} can show. Check its CRS, "
            "clip it to the survey's area, or put it first."
        )
    if is_geographic(crs):
        x = x - 360 * np.round((x - x[10, 10]) / 360)
    return x.min(), x.max(), y.min(), y.max()


def _together(extents: np.ndarray) -> np.ndarray:
    """Longitudes on the first input's side of the date line, if that makes the mosaic narrower."""
    middles, moved = extents[:, :2].mean(axis=1), extents.copy()
    moved[:, :2] -= 360 * np.round((middles - middles[0]) / 360)[:, None]
    return moved if np.ptp(moved[:, :2]) < np.ptp(extents[:, :2]) - 1e-6 else extents


def _lattice(grids: Sequence[Grid], crs: str, cell_size: float | None, extents: np.ndarray) -> Grid:
    """A grid with the mosaic's cells, wherever it ends."""
    native = [grid for grid in grids if same_crs(grid.crs, crs)]
    first = native[0]
    if cell_size is not None:
        if not 0 < cell_size < math.inf:
            raise SeabedError(f"The cell size is {cell_size:g}. Give a size above 0, or leave it empty.")
        for grid in native:
            if np.allclose([grid.cell_width, grid.cell_height], cell_size, rtol=1e-9, atol=0):
                return grid
        west, north = float(extents[:, 0].min()), float(extents[:, 3].max())
        return replace(first, west=west, north=north, cell_width=cell_size, cell_height=cell_size)
    areas = [grid.cell_width * grid.cell_height for grid in native]
    finest = next(grid for grid, area in zip(native, areas) if area < min(areas) * (1 + 1e-4))
    foreign = [grid.true_cell_metres for grid in grids if not same_crs(grid.crs, crs)]
    ratio = min(foreign) / finest.true_cell_metres if foreign else 1.0
    if ratio > 1 - SAME_SIZE:
        return finest
    width, height = (float(f"{side * ratio:.2g}") for side in (finest.cell_width, finest.cell_height))
    return replace(finest, cell_width=width, cell_height=height)


def _window(grid: Grid, west: float, east: float, south: float, north: float) -> Window:
    row = math.floor((grid.north - north) / grid.cell_height + SNAP)
    col = math.floor((west - grid.west) / grid.cell_width + SNAP)
    bottom = math.ceil((grid.north - south) / grid.cell_height - SNAP)
    right = math.ceil((east - grid.west) / grid.cell_width - SNAP)
    return Window(row, col, max(1, bottom - row), max(1, right - col))
