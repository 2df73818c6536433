"""Terrain measures as a source."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import SeabedError
from ..geodata.crs import crs_name, true_north
from ..geodata.rasters.grid import Window
from ..geodata.rasters.inputs import Elevation
from ..geodata.rasters.source import Source, Windowed
from ..limits import check_range, check_window
from ..methods.terrain.measures import MEASURES, terrain_halo, terrain_measures
from ..run import Run

DIRECTIONS = ("aspect", "eastness", "northness")
NEARLY_NORTH = 7  # Degrees. A UTM zone stays within 3, and most national grids within this.


class TerrainSource(Windowed):
    """Bands `<measure>_<window>` of a surface in metres, positive up: each window's measures in turn."""

    def __init__(
        self,
        surface: Source,
        windows: Sequence[int],
        measures: Sequence[str],
        min_valid: float,
        compiled: bool,
    ) -> None:
        check_terrain_settings(windows, measures, min_valid)
        self.windows, self.measures = tuple(dict.fromkeys(map(int, windows))), tuple(dict.fromkeys(measures))
        self.min_valid, self.compiled = min_valid, compiled
        names = [f"{measure}_{size}" for size in self.windows for measure in self.measures]
        super().__init__(surface, names, terrain_halo(self.windows, self.measures))

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        dx, dy = self.grid.spacing(window.grown(self.halo))
        stored = self.surface.source if isinstance(self.surface, Elevation) else self.surface
        return terrain_measures(
            z, dx, dy, self.windows, self.measures, self.min_valid, self.compiled, stored.dtype
        )

    def select(self, bands: Sequence[int]) -> Source:
        """Leaves out the windows and measures that none of the bands needs."""
        pairs = [divmod(band, len(self.measures)) for band in bands]
        windows, measures = [self.windows[w] for w, _ in pairs], [self.measures[m] for _, m in pairs]
        fewer = TerrainSource(self.surface, windows, measures, self.min_valid, self.compiled)
        return Source.select(fewer, [fewer.names.index(self.names[band]) for band in bands])


def check_north(source: TerrainSource, run: Run) -> None:
    """Directions count from the top of the grid, which far from a projection's meridian is not north."""
    grid, used = source.grid, [name for name in source.measures if name in DIRECTIONS]
    rows, cols = np.meshgrid(np.linspace(0, grid.height - 1, 3), np.linspace(0, grid.width - 1, 3))
    angles = true_north(*grid.centres(rows.ravel(), cols.ravel()), grid.crs) if used else np.zeros(1)
    angles = angles[np.isfinite(angles)]
    if np.abs(angles).max(initial=0) > NEARLY_NORTH:
        low, high = f"{angles.min():.0f}°", f"{angles.max():.0f}°"
        run.warn(
            f"Grid north is not true north here: in {crs_name(grid.crs)}, true north lies "
            f"{low if low == high else f'{low} to {high}'} clockwise from the top of “{source.label}”. Directions "
            f"({', '.join(used)}) count from grid north. For true ones, reproject it to its UTM zone first."
        )


def check_terrain_settings(windows: Sequence[int], measures: Sequence[str], min_valid: float) -> None:
    if not len(windows):
        raise SeabedError("No window size was given. Give one or more, such as 7,13.")
    for size in windows:
        check_window(size)
        if size != int(size):
            raise SeabedError(f"The window size is {size:g}. Give a whole, odd number of cells.")
    unknown = [name for name in measures if name not in MEASURES]
    if unknown or not measures:
        fault = f"“{unknown[0]}” is not a terrain measure" if unknown else "No measure was chosen"
        raise SeabedError(f"{fault}. Choose from: {', '.join(MEASURES)}.")
    check_range("The least share of a window with data", min_valid, 0, 100)
