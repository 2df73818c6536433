"""Opening a workflow's raster inputs, with the checks and warnings that every one of them needs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...run import Run
from ..crs import crs_name, is_geographic, same_crs
from ..references import RasterInput
from ..tiling.tiles import map_tiles, plan_tiles
from .align import align
from .grid import Grid, Window
from .raster import Raster
from .source import Masked, Source, Stack

FILL_VALUES = (-9999, -99999, -999999, -32768, -32767, 1_000_000)
INSPECTED_TILES = 24


def open_raster(raster: RasterInput, run: Run, band: int | None = None) -> Raster:
    """One band, or all. Refuses a raster without data, and warns of nodata that it does not declare."""
    source = Raster(raster, band)
    for note in source.notes:
        run.info(note)
    found = list(islice(_scan(source, run), INSPECTED_TILES))
    if not found:
        raise SeabedError(f"“{source.label}” holds only nodata. Check the band and its nodata value.")
    for fill in sorted({fill for _, fills in found for fill in fills}):
        run.warn(
            f"“{source.label}” holds the value {fill:g}, which looks like nodata but is not declared so, and "
            "is used as data. If it is nodata, add it under Layer Properties ▸ Transparency and run again."
        )
    return source


def open_features(rasters: Sequence[RasterInput], run: Run, mask: RasterInput | None = None) -> Source:
    """All bands of each raster, on the grid of the first, under names that differ."""
    rasters = [rasters] if isinstance(rasters, (str, Path)) else rasters
    if not rasters:
        raise SeabedError("No raster was given. Choose at least one.")
    parts = [open_raster(raster, run) for raster in rasters]
    grid = parts[0].grid
    return masked(Stack([on_grid(part, grid, run) for part in parts], distinct_names(parts)), mask, run)


def masked(source: Source, mask: RasterInput | None, run: Run) -> Source:
    """The source without the cells where the mask, if there is one, is 0 or nodata."""
    if mask is None:
        return source
    return Masked(source, on_grid(open_raster(mask, run, 1), source.grid, run, categorical=True))


def on_grid(source: Source, grid: Grid, run: Run, categorical: bool = False) -> Source:
    """`align`, with a word in the log about what it takes."""
    if bool(source.grid.crs) != bool(grid.crs):
        run.warn(f"Only one of “{source.label}” and the first raster has a CRS. They are taken to share it.")
    if source.grid.offset_of(grid) is None:
        moved = "" if same_crs(source.grid.crs, grid.crs) else f" from {crs_name(source.grid.crs)}"
        run.info(
            f"“{source.label}” is resampled{moved} to cells of {grid.cell_width:g} × {grid.cell_height:g}."
        )
    return align(source, grid, categorical)


def distinct_names(parts: Sequence[Source]) -> list[str]:
    """Band names. One that two rasters share gains each file's name, and if need be a number."""
    counts = Counter(name for part in parts for name in part.names)
    names: list[str] = []
    for part in parts:
        stem = Path(part.label).stem
        for name in part.names:
            base = candidate = f"{stem}_{name}" if counts[name] > 1 and name != stem else name
            repeat = 1
            while candidate in names:
                repeat += 1
                candidate = f"{base}_{repeat}"
            names.append(candidate)
    return names


class Elevation(Source):
    """A one-band source times a factor, to give metres, positive up."""

    def __init__(self, source: Source, factor: float) -> None:
        super().__init__(
            source.grid, source.names, source.label, source.dtypes if abs(factor) == 1 else [np.float64]
        )
        self.source, self.factor = source, factor

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        return values if values is None or self.factor == 1 else values.astype(self.dtype) * self.factor


def open_elevation(
    raster: RasterInput, run: Run, band: int = 1, positive_down: bool = False, z_factor: float = 1.0
) -> Source:
    """Bathymetry as elevation in metres, for the methods that use slope or sign."""
    if not 0 < z_factor < math.inf:
        raise SeabedError(f"The Z factor is {z_factor:g}. Give metres per unit of depth: 0.3048 for feet.")
    source = open_raster(raster, run, band)
    if not positive_down and all(lowest > 0 for lowest, _ in _scan(source, run)):
        run.warn(
            f"Every value of “{source.label}” is positive, so it is read as heights above the sea. "
            "If they are depths, switch on “Depths are positive” (POSITIVE_DOWN)."
        )
    _check_distances(source, run)
    return Elevation(source, -z_factor if positive_down else z_factor)


def _check_distances(source: Source, run: Run) -> None:
    grid = source.grid
    if not grid.crs:
        west, east, south, north = grid.extent
        degrees = (
            west >= -180.5 and east <= 360.5 and south >= -90.5 and north <= 90.5 and grid.cell_width < 0.1
        )
        run.warn(
            f"“{source.label}” has no CRS, so its cells are taken to be {grid.cell_width:g} m wide. "
            + (
                "Its coordinates look like degrees, which would make slopes far too steep. "
                if degrees
                else ""
            )
            + "If that is wrong, set the layer's CRS and run again."
        )
    elif not is_geographic(grid.crs):
        true_size = math.sqrt(grid.cell_areas(Window(grid.height // 2, grid.width // 2, 1, 1))[0, 0])
        stretch = grid.cell_metres / true_size - 1
        if abs(stretch) > 0.03:
            run.warn(
                f"{crs_name(grid.crs)} distorts distances here by {stretch:+.0%}, and slopes with them. "
                f"Reproject “{source.label}” to its UTM zone for true values."
            )


def _scan(source: Source, run: Run) -> Iterator[tuple[float, list[float]]]:
    """The lowest value and the fill values of each tile with data: corners first, then evenly spread."""
    tiles = plan_tiles(source.grid, run, len(source.names))
    stride = max(1, len(tiles) // INSPECTED_TILES)
    order = dict.fromkeys(
        [tiles[0], tiles[-1], *(t for start in range(stride) for t in tiles[start::stride])]
    )
    for _, found in map_tiles(partial(_inspect, source), list(order), run.part(0, 0)):
        yield found


def _inspect(source: Source, window: Window) -> tuple[float, list[float]] | None:
    values = source.tile(window)
    if values is None:
        return None
    low, high = float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
    return low, [value for value in (low, high) if value in FILL_VALUES or abs(value) > 1e30]
