"""The one grid that the scenes are put on, and which of their bands and cells it needs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...limits import check_cells
from ...phrases import joined, quoted
from ...run import Run
from ..crs import WGS84, crs_name, is_geographic, same_crs, to_wkt, transform_points
from ..mosaic.layout import SNAP, common_grid
from ..rasters.grid import Grid, Window
from ..rasters.raster import Raster
from ..references import RasterFile
from .names import BANDS, MAIN_BANDS
from .scene import Scene

FARTHEST_APART = 100  # Times the scenes' own area. A grid larger than this is almost all empty.


class Extent(NamedTuple):
    west: float
    east: float
    south: float
    north: float
    crs: str = ""  # If it is empty, that of the scenes.


@dataclass(frozen=True)
class PlacedScene:
    scene: Scene
    rasters: dict[RasterFile, Raster]  # Each of its files, with all of their bands. No cell has been read.
    finest: Raster
    window: Window  # Its place on the grid.


def open_scene_files(scene: Scene) -> PlacedScene:
    files = dict.fromkeys(band.file for band in (*scene.bands.values(), *scene.quality))
    numbers = {
        file: [b.number for b in (*scene.bands.values(), *scene.quality) if b.file == file] for file in files
    }
    rasters = {file: Raster(file, as_data=numbers[file]) for file in files}
    quality = tuple(band for band in scene.quality if band.number <= rasters[band.file].band_count)
    finest = min((rasters[band.file] for band in scene.bands.values()), key=lambda own: own.grid.cell_width)
    return PlacedScene(replace(scene, quality=quality), rasters, finest, finest.grid.window)


def lay_out(
    scenes: Sequence[PlacedScene], extent: Extent | None, cell_size: float | None, run: Run
) -> tuple[Grid, list[PlacedScene]]:
    """The grid, and those scenes that lie on it. It has the finest cells, in the CRS that most such scenes have."""
    if extent is not None:
        extent = _with_crs(extent, scenes)
        scenes = _inside(extent, scenes, run)
    finest = min(one.finest.grid.cell_metres for one in scenes)
    crs_counts = Counter(one.finest.grid.crs for one in scenes if one.finest.grid.cell_metres < 1.1 * finest)
    leader = next(one for one in scenes if one.finest.grid.crs == crs_counts.most_common(1)[0][0])
    grid, (_, *windows) = common_grid([leader.finest, *(one.finest for one in scenes)], cell_size)
    if extent is not None:
        cut = _window_of(extent, grid) or grid.window
        grid = grid.part(cut)
        windows = [window._replace(row=window.row - cut.row, col=window.col - cut.col) for window in windows]
    placed = [
        replace(one, window=part)
        for one, window in zip(scenes, windows)
        if (part := window.overlap(grid.window))
    ]
    if grid.height * grid.width > FARTHEST_APART * sum(
        one.window.height * one.window.width for one in placed
    ):
        raise SeabedError(
            "The scenes lie so far apart that they cannot be of one place. Leave out those of other places, or give "
            "an extent."
        )
    check_cells(grid.height, grid.width)
    if grid.height * grid.width == 1:
        raise SeabedError(
            f"One cell of {grid.cell_width:g} would cover it all. Give a larger extent, or a cell size in the units "
            f"of {crs_name(grid.crs)}."
        )
    return grid, placed


def _with_crs(extent: Extent, scenes: Sequence[PlacedScene]) -> Extent:
    """Without a CRS, it is in that of the first scene that it then lies on, or else in degrees."""
    if not (np.isfinite(extent[:4]).all() and extent.west < extent.east and extent.south < extent.north):
        raise SeabedError(
            "The extent has no area. Give its west, east, south and north, in that order, or leave it empty."
        )
    if extent.crs:
        return extent._replace(crs=to_wkt(extent.crs))
    for one in scenes:
        in_own = extent._replace(crs=one.finest.grid.crs)
        if _window_of(in_own, one.finest.grid):
            return in_own
    could_be_degrees = max(abs(extent.south), abs(extent.north)) <= 90 and abs(extent.west) <= 360
    return extent._replace(crs=to_wkt(WGS84) if could_be_degrees else scenes[0].finest.grid.crs)


def _inside(extent: Extent, scenes: Sequence[PlacedScene], run: Run) -> list[PlacedScene]:
    inside = [one for one in scenes if _window_of(extent, one.finest.grid)]
    if not inside:
        grid = scenes[0].finest.grid
        raise SeabedError(
            f"No scene lies in the extent ({crs_name(extent.crs)}). “{scenes[0].scene.name}” covers "
            f"{', '.join(f'{side:.10g}' for side in grid.extent)} in {crs_name(grid.crs)}. Check the extent and its "
            "CRS, or leave it empty."
        )
    if outside := [one.scene.name for one in scenes if not any(one is other for other in inside)]:
        run.warn(f"Left out, since they lie outside the extent: {quoted(outside)}.")
    return inside


def _window_of(extent: Extent, grid: Grid) -> Window | None:
    """The cells of the grid that the extent touches."""
    x, y = np.meshgrid(np.linspace(extent.west, extent.east, 21), np.linspace(extent.south, extent.north, 21))
    if grid.crs and not same_crs(extent.crs, grid.crs):
        x, y = transform_points(x, y, extent.crs, grid.crs)
    if np.isnan(x).all():
        return None
    if is_geographic(grid.crs):
        x = x - 360 * np.round((np.nanmean(x) - grid.west) / 360)
    rows, cols = (grid.north - y) / grid.cell_height, (x - grid.west) / grid.cell_width
    row, col = math.floor(np.nanmin(rows) + SNAP), math.floor(np.nanmin(cols) + SNAP)
    bottom, right = math.ceil(np.nanmax(rows) - SNAP), math.ceil(np.nanmax(cols) - SNAP)
    return Window(row, col, bottom - row, right - col).overlap(grid.window)


def common_bands(scenes: Sequence[Scene], wanted: Sequence[str], run: Run) -> tuple[list[str], list[Scene]]:
    """The bands to write, and the scenes that have them. One that lacks a main band does not cost the others theirs."""
    wanted = list(dict.fromkeys(name.strip().casefold() for name in wanted))
    if unknown := [name for name in wanted if name not in BANDS]:
        raise SeabedError(f"There is no band {quoted(unknown)}. Choose from: {', '.join(BANDS)}.")
    counts = Counter(name for scene in scenes for name in scene.bands)
    # A visible band is worth as many scenes as have it, and the infrared fewer.
    half = len(scenes) / 2
    needed = wanted or [
        name for name in MAIN_BANDS if counts[name] > half or (counts[name] == half and name != "nir")
    ]
    usable = [scene for scene in scenes if all(name in scene.bands for name in needed)]
    names = wanted or [name for name in BANDS if all(name in scene.bands for scene in usable)]
    if not usable or not names:
        holdings = "; ".join(f"“{scene.name}” has {joined(list(scene.bands))}" for scene in scenes[:6])
        raise SeabedError(
            f"The scenes do not have {'all of the chosen bands' if wanted else 'any band in common'}: {holdings}. "
            "Give the missing files too, named like the others of their scene, or choose other bands."
        )
    for scene in scenes:
        if lacking := [name for name in needed if name not in scene.bands]:
            run.warn(f"“{scene.name}” is left out, since it has no {joined(lacking)} band.")
    dropped = [name for name in BANDS if name not in names and any(name in scene.bands for scene in usable)]
    if dropped and not wanted:
        say = run.warn if set(dropped) & set(MAIN_BANDS) else run.info
        say(f"Not written, since not every scene has them: {joined(dropped)}.")
    return names, usable
