"""North-up grids of cells, and windows on them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...limits import check_cells
from ..crs import area_scale, is_geographic, metres_per_degree, metres_per_unit, same_crs

AREA_LATTICE = 65


class Window(NamedTuple):
    """A rectangle of cells. It may reach beyond the grid."""

    row: int
    col: int
    height: int
    width: int

    @classmethod
    def around(cls, rows: np.ndarray, cols: np.ndarray) -> Window:
        """The smallest that holds these cells."""
        return cls(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def grown(self, halo: int) -> Window:
        return Window(self.row - halo, self.col - halo, self.height + 2 * halo, self.width + 2 * halo)

    def overlap(self, other: Window) -> Window | None:
        row, col = max(self.row, other.row), max(self.col, other.col)
        height = min(self.row + self.height, other.row + other.height) - row
        width = min(self.col + self.width, other.col + other.width) - col
        return Window(row, col, height, width) if height > 0 and width > 0 else None

    def holds(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Whether each of these cells lies in the window."""
        in_rows = (rows >= self.row) & (rows < self.row + self.height)
        in_cols = (cols >= self.col) & (cols < self.col + self.width)
        return in_rows & in_cols

    def within(self, outer: Window) -> tuple[slice, slice]:
        """The slices that take this window from an array that covers `outer`."""
        row, col = self.row - outer.row, self.col - outer.col
        return slice(row, row + self.height), slice(col, col + self.width)

    def tiles(self, size: int) -> list[Window]:
        return [
            Window(self.row + r, self.col + c, min(size, self.height - r), min(size, self.width - c))
            for r in range(0, self.height, size)
            for c in range(0, self.width, size)
        ]


@dataclass(frozen=True)
class Grid:
    """Row 0 is the northernmost. Cell sizes are positive, in the units of the CRS."""

    height: int
    width: int
    west: float
    north: float
    cell_width: float
    cell_height: float
    crs: str = ""

    @property
    def window(self) -> Window:
        return Window(0, 0, self.height, self.width)

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.west, self.cell_width, 0.0, self.north, 0.0, -self.cell_height

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south, north."""
        east, south = self.west + self.width * self.cell_width, self.north - self.height * self.cell_height
        return self.west, east, south, self.north

    @property
    def cell_metres(self) -> float:
        """The side of a square cell of the same area, in the middle of the grid."""
        dx, dy = self.middle_spacing
        return math.sqrt(dx * dy)

    @property
    def true_cell_metres(self) -> float:
        """As `cell_metres`, but on the ground, however the projection stretches it."""
        return math.sqrt(self.cell_areas(Window(self.height // 2, self.width // 2, 1, 1))[0, 0])

    @property
    def middle_spacing(self) -> tuple[float, float]:
        """Cell width and height in metres, in the middle row."""
        dx, dy = self.spacing(Window(self.height // 2, 0, 1, 1))
        return float(dx[0]), float(dy[0])

    @property
    def drawn_aspect(self) -> float:
        """How much longer a unit north is drawn than a unit east, so that metres are equal, in degrees too."""
        dx, dy = self.middle_spacing
        return (dy / self.cell_height) / (dx / self.cell_width)

    def part(self, window: Window) -> Grid:
        west, north = self.west + window.col * self.cell_width, self.north - window.row * self.cell_height
        return replace(self, height=window.height, width=window.width, west=west, north=north)

    def with_cells(self, cell_width: float, cell_height: float) -> Grid:
        """Other cells over the same area, from the same top-left corner."""
        if not (0 < cell_width < math.inf and 0 < cell_height < math.inf):
            raise SeabedError(f"The cell size is {cell_width:g}. Give a size above 0.")
        height, width = (
            self.height * self.cell_height / cell_height,
            self.width * self.cell_width / cell_width,
        )
        check_cells(height, width)
        rows, cols = max(1, math.ceil(height - 1e-6)), max(1, math.ceil(width - 1e-6))
        return replace(self, height=rows, width=cols, cell_width=cell_width, cell_height=cell_height)

    def centres(self, rows: np.ndarray, cols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.west + (cols + 0.5) * self.cell_width, self.north - (rows + 0.5) * self.cell_height

    def cells(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows, columns and whether each point is on the grid. Off it, row and column are -1."""
        east = x - self.west
        if is_geographic(self.crs):
            east = east % 360  # Longitudes run from -180 or from 0.
        rows, cols = np.floor((self.north - y) / self.cell_height), np.floor(east / self.cell_width)
        inside = (rows >= 0) & (rows < self.height) & (cols >= 0) & (cols < self.width)
        return (
            np.where(inside, rows, -1).astype(np.int64),
            np.where(inside, cols, -1).astype(np.int64),
            inside,
        )

    def metres(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Cells as (n, 2) metres east and south of the grid's corner, for measuring distances."""
        dx, dy = self.middle_spacing
        return np.column_stack([(cols + 0.5) * dx, (rows + 0.5) * dy])

    def spacing(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Cell width and height in metres, for each row of the window."""
        if not is_geographic(self.crs):
            unit = np.full(window.height, metres_per_unit(self.crs))
            return unit * self.cell_width, unit * self.cell_height
        latitude = self.north - (window.row + np.arange(window.height) + 0.5) * self.cell_height
        east, north = metres_per_degree(self.crs, np.clip(latitude, -89.9999, 89.9999))
        return east * self.cell_width, north * self.cell_height

    def cell_areas(self, window: Window) -> np.ndarray:
        """True areas in square metres, whatever the projection does to them."""
        if is_geographic(self.crs):
            dx, dy = self.spacing(window)
            return np.broadcast_to((dx * dy)[:, None], window.shape)
        down = _lattice_weights(window.row, window.height, self.height)
        across = _lattice_weights(window.col, window.width, self.width)
        return down @ _area_lattice(self) @ across.T

    def areas_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """As `cell_areas`, for scattered cells."""
        from scipy.ndimage import map_coordinates  # Late, so that QGIS starts quickly.

        if is_geographic(self.crs):
            return self.cell_areas(Window(0, 0, self.height, 1))[rows, 0]
        on_lattice = np.array([(rows + 0.5) / self.height, (cols + 0.5) / self.width]) * (AREA_LATTICE - 1)
        return np.asarray(map_coordinates(_area_lattice(self), on_lattice, order=1))

    def offset_of(self, other: Grid) -> tuple[int, int] | None:
        """The row and column here of the other grid's first cell, if the two share their cell edges."""
        row, col = (self.north - other.north) / self.cell_height, (other.west - self.west) / self.cell_width
        drift = (
            abs(other.cell_height / self.cell_height - 1) * max(self.height, other.height),
            abs(other.cell_width / self.cell_width - 1) * max(self.width, other.width),
            abs(row - round(row)),
            abs(col - round(col)),
        )
        return (round(row), round(col)) if max(drift) < 1e-3 and same_crs(self.crs, other.crs) else None


@lru_cache(maxsize=8)
def _area_lattice(grid: Grid) -> np.ndarray:
    west, east, south, north = grid.extent
    x, y = np.meshgrid(np.linspace(west, east, AREA_LATTICE), np.linspace(north, south, AREA_LATTICE))
    return area_scale(x, y, grid.crs) * grid.cell_width * grid.cell_height


def _lattice_weights(start: int, count: int, total: int) -> np.ndarray:
    position = np.clip((start + np.arange(count) + 0.5) / total, 0, 1) * (AREA_LATTICE - 1)
    return np.maximum(0, 1 - np.abs(position[:, None] - np.arange(AREA_LATTICE)))
