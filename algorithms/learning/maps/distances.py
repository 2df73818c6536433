"""How far the cells of a map are from the samples that tested its model."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...geodata.crs import transform_points
from ...geodata.rasters.grid import Grid, Window
from ...methods.context.pyramid import enlarge, span
from ...methods.learning.model import Model

# For whole tiles, distances are found at this level of the pyramid, every fourth cell, and interpolated. They change
# smoothly, and searching for every cell would take longer than predicting it.
PYRAMID_LEVEL = 2
FAR = 1e7  # Metres: farther than any survey reaches. It serves when the samples are unknown, or outside the CRS.


class SampleDistances:
    """In metres, to the nearest observed sample."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self.grid = grid
        self.tree: cKDTree | None = None
        if model.calibration:
            metres = _positions_on(grid, model.calibration.tested_at, model.origin.crs)
            if len(metres):
                self.tree = cKDTree(metres)

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        if self.tree is None:
            return np.full(len(rows), FAR)
        distances, _ = self.tree.query(self.grid.metres(rows, cols))
        return np.asarray(distances)

    def of_tile(self, window: Window, compiled: bool) -> np.ndarray:
        """For every cell of the window, row by row."""
        rows, cols = np.meshgrid(
            _coarse_centres(window.row, window.height),
            _coarse_centres(window.col, window.width),
            indexing="ij",
        )
        coarse = self.at(rows.ravel(), cols.ravel()).astype(np.float32).reshape(1, *rows.shape)
        distances = np.empty((1, *window.shape), np.float32)
        enlarge(coarse, PYRAMID_LEVEL, (window.row, window.col), distances, compiled)
        return distances.ravel()


def _coarse_centres(start: int, length: int) -> np.ndarray:
    """The centres of the coarse cells around these rows or columns, counted in fine ones."""
    first, count = span(start, length, PYRAMID_LEVEL)
    return np.asarray((first + np.arange(count) + 0.5) * 2**PYRAMID_LEVEL - 0.5)


def _positions_on(grid: Grid, points: np.ndarray, crs: str) -> np.ndarray:
    """As `Grid.metres`, for points that may lie off the grid. Those that its CRS cannot hold are left out."""
    x, y = transform_points(points[:, 0], points[:, 1], crs, grid.crs)
    rows, cols, inside = grid.cells(x, y)  # It knows that longitudes come round.
    rows = np.where(inside, rows, (grid.north - y) / grid.cell_height - 0.5)
    cols = np.where(inside, cols, (x - grid.west) / grid.cell_width - 0.5)
    metres = grid.metres(rows, cols)
    return np.asarray(metres[np.isfinite(metres).all(axis=1)])
