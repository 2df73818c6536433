"""The ground that a sheet shows, and the grids on which its parts are drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...errors import SeabedError
from ...geodata.crs import WGS84, crs_name, metres_per_unit, same_crs, to_wkt, transform_points
from ...geodata.local_crs import drawing_crs, middle_in_degrees
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.source import Source, has_value
from ...geodata.tiling.passes import data_extent, thumbnail
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...geodata.vectors.places import on_earth
from ...run import Run

MARGIN = 0.025  # Of the longer side.
NARROWEST = 0.22  # A long survey's frame is at least this share as wide, to hold a graticule.
OUTLINE_CELLS = 300
LATTICE = 17  # Points each way that are reprojected, to stand for a rectangle.
PRINTED_CELLS = 3000  # Along the longer side: 250 mm at 300 dots an inch.


@dataclass(frozen=True)
class Frame:
    crs: str
    extent: tuple[float, float, float, float]  # West, east, south, north.

    @property
    def longer_side(self) -> float:
        west, east, south, north = self.extent
        return max(east - west, north - south)

    @property
    def degrees(self) -> tuple[float, float, float, float] | None:
        """The longitudes at the ends of its lower edge, and the latitudes at those of its left edge."""
        if not on_earth(self.crs):
            return None
        west, east, south, north = self.extent
        x, y = (
            np.array([west, east, west, west, (west + east) / 2]),
            np.array([south, south, north, *[(south + north) / 2] * 2]),
        )
        longitudes, latitudes = transform_points(x, y, self.crs, WGS84)
        if np.isnan(longitudes).any():  # The corners of a whole ocean's map are off the Earth.
            return -180, 180, -90, 90
        first, last = float(longitudes[0]), float(longitudes[1])
        if abs(last - first) > 180:
            first, last = first % 360, last % 360
        low, high = sorted([float(latitudes[0]), float(latitudes[2])])
        if not low < latitudes[3] < high:  # Around a pole, the edge crosses each parallel twice.
            low, high = float(latitudes.min()), float(latitudes.max())
        return min(first, last), max(first, last), low, high

    def including(self, other: Frame) -> Frame:
        wests, easts, souths, norths = zip(self.extent, other.extent)
        return Frame(self.crs, (min(wests), max(easts), min(souths), max(norths)))

    def grid_for(self, own: Grid, most: int, finer: int = 1) -> Grid:
        """One over the frame, of about `most` cells a side or fewer. It has the cells of `own` if those will do.

        Otherwise its cells are up to `finer` times smaller than those, to keep their shape when reprojected.
        """
        west, east, south, north = self.extent
        least = self.longer_side / most
        if same_crs(own.crs, self.crs) and min(own.cell_width, own.cell_height) >= least:
            width, height = own.cell_width, own.cell_height
            west = own.west + math.floor((west - own.west) / width) * width
            north = own.north + math.ceil((north - own.north) / height) * height
        else:
            width = height = max(least, own.cell_metres / finer / metres_per_unit(self.crs))
        rows, cols = math.ceil((north - south) / height), math.ceil((east - west) / width)
        return Grid(rows, cols, west, north, width, height, self.crs)


def frame_around(source: Source, run: Run) -> Frame:
    """Around the source's data, in a CRS that keeps distances."""
    window = data_extent(source, run.part(0, 0.5))
    grid = source.grid.part(window)
    west, east, south, north = grid.extent
    crs = grid.crs
    if on_earth(crs):
        if not abs(middle_in_degrees(grid)[1]) <= 90:
            raise SeabedError(
                f"The coordinates of “{source.label}” have no place in {crs_name(crs)}. Set the layer's right CRS."
            )
        crs = drawing_crs(grid)
    has_data = ~np.isnan(thumbnail(source, window, run.part(0.5, 1), OUTLINE_CELLS)[0])
    rim = np.concatenate([has_data[0], has_data[-1], has_data[:, 0], has_data[:, -1]])
    margin = 0 if crs == grid.crs and rim.mean() > 0.5 else MARGIN  # A rectangular survey fills its frame.
    if crs != grid.crs:
        west, east, south, north = _reprojected_extent(has_data, grid, crs)
    return _padded(crs, (west, east, south, north), margin)


def frame_of_extent(extent: Sequence[float], extent_crs: str, whole: Frame, own: Grid, run: Run) -> Frame:
    """The user's west, east, south and north, in the CRS of the `whole` map's frame. `own` is the map's grid."""
    try:
        west, east, south, north = map(float, extent)
    except (TypeError, ValueError):
        west = east = south = north = math.nan
    if not (-math.inf < west < east < math.inf and -math.inf < south < north < math.inf):
        raise SeabedError(
            "The extent (EXTENT) is not an area. Give four numbers: west, east, south and north."
        )
    x, y = np.meshgrid(np.linspace(west, east, LATTICE), np.linspace(south, north, LATTICE))
    if on_earth(whole.crs):
        x, y = transform_points(x, y, to_wkt(extent_crs) if extent_crs else own.crs, whole.crs)
    wanted = np.array([x.min(), x.max(), y.min(), y.max()])
    if not (wanted[::2] < whole.extent[1::2]).all() or not (wanted[1::2] > whole.extent[::2]).all():
        raise SeabedError(
            "The extent (EXTENT) does not lie on the map. Give west, east, south and north in that order, and "
            "their CRS if it is not the map's."
        )
    # Far beyond this the map would be a speck, and its projection would not hold.
    farthest = np.array(whole.extent) + 2 * whole.longer_side * np.array([-1, 1, -1, 1])
    kept = np.clip(wanted, farthest[[0, 0, 2, 2]], farthest[[1, 1, 3, 3]])
    if (kept != wanted).any():
        run.warn(
            "The extent (EXTENT) reaches far beyond the map, so the sheet shows only the part around it."
        )
    return _padded(whole.crs, kept.tolist(), 0)


def _padded(crs: str, extent: Sequence[float], margin: float) -> Frame:
    west, east, south, north = extent
    longer = max(east - west, north - south)
    pad_x, pad_y = (
        max(margin * longer, (NARROWEST * longer - side) / 2) for side in (east - west, north - south)
    )
    return Frame(crs, (float(west - pad_x), float(east + pad_x), float(south - pad_y), float(north + pad_y)))


class InFrame(Source):
    """A source without the cells whose centres lie outside a frame."""

    def __init__(self, source: Source, frame: Frame) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.source, self.frame = source, frame

    def tile(self, window: Window) -> np.ndarray | None:
        rows = np.linspace(window.row, window.row + window.height - 1, LATTICE)
        cols = np.linspace(window.col, window.col + window.width - 1, LATTICE)
        centres = self.grid.centres(*np.meshgrid(rows, cols, indexing="ij"))
        lattice = transform_points(*centres, self.grid.crs, self.frame.crs)
        west, east, south, north = self.frame.extent
        x, y = lattice
        if x.max() < west or x.min() > east or y.max() < south or y.min() > north:
            return None
        values = self.source.tile(window)
        if values is None:
            return None
        places = np.meshgrid(*(np.linspace(0, LATTICE - 1, count) for count in window.shape), indexing="ij")
        x, y = (ndimage.map_coordinates(part, places, order=1, mode="nearest") for part in lattice)
        values = np.where((x >= west) & (x <= east) & (y >= south) & (y <= north), values, np.nan)
        return values if has_value(values) else None


def _reprojected_extent(has_data: np.ndarray, grid: Grid, crs: str) -> tuple[float, float, float, float]:
    """Of the data's own outline, since a rectangle around it would be turned and grow. `has_data` is thinned."""
    step = math.ceil(max(grid.window.shape) / OUTLINE_CELLS)
    rows, cols = np.nonzero(has_data if has_data.sum() > 100 else np.ones_like(has_data))
    corner_rows = np.minimum(np.concatenate([rows, rows, rows + 1, rows + 1]) * step, grid.height)
    corner_cols = np.minimum(np.concatenate([cols, cols + 1, cols, cols + 1]) * step, grid.width)
    x, y = transform_points(*grid.centres(corner_rows - 0.5, corner_cols - 0.5), grid.crs, crs)
    return np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y)


def read_whole(source: Source, run: Run) -> np.ndarray:
    """The first band of a source that is on one of a frame's grids, and so is small."""
    whole = source.grid.window
    values = source.blank(whole)[0]
    for window, tile in map_tiles(source.tile, plan_tiles(source.grid, run), run):
        values[window.within(whole)] = tile[0]
    return values
