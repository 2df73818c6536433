"""Terrain measures as a source."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import SeabedError
from ..geodata.crs import crs_name, true_north
from ..geodata.rasters.grid import Grid, Window
from ..geodata.rasters.inputs import Elevation
from ..geodata.rasters.source import Source, Windowed
from ..limits import check_range, check_window
from ..methods.terrain.measures import MEASURES, terrain_halo, terrain_measures
from ..run import Run

DIRECTIONS = ("aspect", "eastness", "northness")
NEARLY_NORTH = 7  # Degrees. A UTM zone stays within 3, and most national grids within this.


class TerrainSource(Windowed):
    """Bands `<measure>_<window>` of a surface in metres, positive up: each window's measures in turn.

    `windows` are in cells, and `min_valid` is the least percentage of a window with data.
    """

    def __init__(
        self,
        surface: Source,
        windows: Sequence[int],
        measures: Sequence[str],
        min_valid: float,
        compiled: bool,
    ) -> None:
        check_terrain_settings(windows, measures, min_valid)
        # dict.fromkeys drops repeats and keeps the order.
        self.windows = tuple(dict.fromkeys(int(size) for size in windows))
        self.measures = tuple(dict.fromkeys(measures))
        self.min_valid = min_valid
        self.compiled = compiled
        names = [f"{measure}_{size}" for size in self.windows for measure in self.measures]
        super().__init__(surface, names, terrain_halo(self.windows, self.measures))

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        dx, dy = self.grid.spacing(window.grown(self.halo))
        # The measures need the precision in which the file holds the depths.
        stored = self.surface.source if isinstance(self.surface, Elevation) else self.surface
        return terrain_measures(
            z, dx, dy, self.windows, self.measures, self.min_valid, self.compiled, stored.dtype
        )

    def select(self, bands: Sequence[int]) -> Source:
        """Leaves out the windows and measures that none of the bands needs."""
        per_window = len(self.measures)
        windows = [self.windows[band // per_window] for band in bands]
        measures = [self.measures[band % per_window] for band in bands]
        fewer = TerrainSource(self.surface, windows, measures, self.min_valid, self.compiled)
        return Source.select(fewer, [fewer.names.index(self.names[band]) for band in bands])


def check_north(source: TerrainSource, run: Run) -> None:
    """Warns if directions, which count from the top of the grid, are far from counting from true north."""
    directions = [name for name in source.measures if name in DIRECTIONS]
    if not directions:
        return
    angles = _true_north_across(source.grid)
    if np.abs(angles).max(initial=0) <= NEARLY_NORTH:
        return
    low = f"{angles.min():.0f}°"
    high = f"{angles.max():.0f}°"
    angle = low if low == high else f"{low} to {high}"
    run.warn(
        f"Grid north is not true north here: in {crs_name(source.grid.crs)}, true north lies "
        f"{angle} clockwise from the top of “{source.label}”. Directions ({', '.join(directions)}) "
        "count from grid north. For true ones, reproject it to its UTM zone first."
    )


def _true_north_across(grid: Grid) -> np.ndarray:
    """Degrees clockwise from grid north, at those of the grid's corners, mid-sides and centre that have an angle."""
    rows, cols = np.meshgrid(np.linspace(0, grid.height - 1, 3), np.linspace(0, grid.width - 1, 3))
    x, y = grid.centres(rows.ravel(), cols.ravel())
    angles = true_north(x, y, grid.crs)
    return angles[np.isfinite(angles)]


def check_terrain_settings(windows: Sequence[int], measures: Sequence[str], min_valid: float) -> None:
    """Refuses settings that TerrainSource cannot use, so that a tool can do so before it opens a raster."""
    if not len(windows):
        raise SeabedError("No window size was given. Give one or more, such as 7,13.")
    for size in windows:
        check_window(size)
        if size != int(size):
            raise SeabedError(f"The window size is {size:g}. Give a whole, odd number of cells.")
    advice = f"Choose from: {', '.join(MEASURES)}."
    if not measures:
        raise SeabedError(f"No measure was chosen. {advice}")
    for name in measures:
        if name not in MEASURES:
            raise SeabedError(f"“{name}” is not a terrain measure. {advice}")
    check_range("The least share of a window with data", min_valid, 0, 100)
