"""The land on a sheet, and the parts of its frame that show nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import SeabedError
from ...features.land import find_water
from ...geodata.rasters.align import align
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.inputs import open_image, open_raster
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Source, has_value
from ...geodata.references import Layer, RasterInput
from ...geodata.vectors.layers import write_layer
from ...geodata.vectors.patches import find_patches
from ...methods.cartography.coast import land_in_gaps
from ...run import Run
from .content import Overlay
from .frame import Frame, read_whole

LAND_CELLS = 1200  # Along the frame's longer side.
SPACE_CELLS = 80  # Likewise, of the grid that shows where a legend or an inset may lie.
INFERRED = "Land is inferred from where the seabed reaches the surface."


class _Cells(Source):
    """1 on the chosen cells of a small grid."""

    def __init__(self, grid: Grid, chosen: np.ndarray) -> None:
        super().__init__(grid, ["land"], "land")
        self.values = np.where(chosen, 1, np.nan).astype(np.float32)[None]

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        if part is None:
            return None
        values = self.values[(slice(None), *part.within(self.grid.window))]
        return self.padded(values.copy(), part, window) if has_value(values) else None


def land_in_raster(raster: RasterInput, frame: Frame, run: Run) -> Source | None:
    """The cells of 0 in a land mask, or those of an image that are bright in the infrared."""
    water: Source | None
    if len(Raster(raster).names) == 1:
        water = open_raster(raster, run, 1)
    else:
        water = find_water(open_image(raster, run, [], None), None, run, quick=True)
    if water is None:
        run.warn(
            f"No land is found in “{Raster(raster).label}”. Make a mask with “Land mask”, and give that as LAND."
        )
        return None
    grid = frame.grid_for(water.grid, LAND_CELLS)
    values = read_whole(align(water, grid, categorical=True), run)
    if not np.isin(values[~np.isnan(values)], (0, 1)).all():
        raise SeabedError(
            f"“{water.label}” holds values other than 1 and 0, so it is not a land mask. As LAND, choose the "
            "output of “Land mask”, or an image with an infrared band."
        )
    return _Cells(grid, values == 0)


def land_in_depths(elevation: Source, whole: Frame, run: Run) -> tuple[Source | None, bool]:
    """The land that a grid of heights shows, and whether some of it is only inferred from the grid's gaps.

    It is judged in the frame of the `whole` map, since part of a shore says less than all of it.
    """
    grid = whole.grid_for(elevation.grid, LAND_CELLS)
    heights = read_whole(align(elevation, grid, categorical=True), run.part(0, 0.5))
    if elevation.exclusions:  # The user has stated the water's level.
        ground = read_whole(align(elevation.exclusions[0].before, grid, categorical=True), run.part(0.5, 1))
        return _Cells(grid, np.isnan(heights) & ~np.isnan(ground)), False
    if not (heights < 0).any():  # A lake or a river, whose level is not known.
        return None, False
    # What lies beyond the grid's own edge is unknown, and is neither a gap nor a shore.
    covered = ~np.isnan(read_whole(align(_Everywhere(elevation), grid, categorical=True), run.part(0.5, 1)))
    gaps = land_in_gaps(heights, covered)
    return _Cells(grid, gaps | (heights > 0)), bool(gaps.any())


class _Everywhere(Source):
    """1 on every cell of a source's grid."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, ["grid"], source.label)

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        return None if part is None else self.padded(np.ones((1, *part.shape), np.float32), part, window)


def write_land(land: Source, mapped: Source, frame: Frame, folder: Path, run: Run) -> Overlay | None:
    """None unless some of it shows: it lies under the map, so that a mapped flat which dries stays seabed."""
    grid = frame.grid_for(land.grid, LAND_CELLS)
    is_land = ~np.isnan(read_whole(align(land, grid, categorical=True), run.part(0, 0.2)))
    if not is_land.any():
        return None
    if not np.isnan(read_whole(align(mapped, grid, categorical=True), run.part(0.2, 0.6)))[is_land].any():
        return None
    shapes: list[bytes | None] = list(find_patches(_Cells(grid, is_land), run.part(0.6, 1)).shapes())
    path = folder / "land.gpkg"
    write_layer(Layer("land", [], [()] * len(shapes), shapes, grid.crs), path, run)
    return Overlay("land", path, "Land", len(shapes))


def filled_space(sources: Sequence[Source], points: np.ndarray, frame: Frame, run: Run) -> np.ndarray:
    """A coarse grid over the frame, which is true where any source has data or any of the (n, 2) points lies."""
    west, east, south, north = frame.extent
    x, y = [points[:, 0]], [points[:, 1]]
    fine = frame.longer_side / (6 * SPACE_CELLS)
    grid = Grid(
        math.ceil((north - south) / fine), math.ceil((east - west) / fine), west, north, fine, fine, frame.crs
    )
    for source in sources:
        centres = grid.centres(*np.nonzero(~np.isnan(read_whole(align(source, grid, categorical=True), run))))
        x.append(centres[0])
        y.append(centres[1])
    cell = frame.longer_side / SPACE_CELLS
    shape = (max(1, round((north - south) / cell)), max(1, round((east - west) / cell)))
    counts, _, _ = np.histogram2d(np.concatenate(y), np.concatenate(x), shape, [(south, north), (west, east)])
    return np.asarray(counts[::-1] > 0)
