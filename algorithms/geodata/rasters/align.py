"""Putting a source on another grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import SeabedError
from ...run import Run
from ..crs import crs_name, is_geographic, same_crs, transform_points
from ..gdal_calls import gdal_errors
from .grid import Grid, Window
from .source import Source, has_value

MAX_VALUES_AT_ONCE = 8_000_000


def align(source: Source, grid: Grid, categorical: bool = False) -> Source:
    """The source on `grid`: cell for cell where the two share edges, else resampled.

    Measurements are averaged into larger cells and interpolated into smaller ones. Bands of class codes,
    or all bands if `categorical`, take the nearest cell.
    """
    if source.grid == grid:
        return source
    # A regional projection cannot place a whole ocean's grid, so the smaller is laid on the larger.
    smaller, larger = sorted((source.grid, grid), key=lambda g: g.height * g.width * g.cell_metres**2)
    if not _covers(smaller, larger):
        raise SeabedError(
            f"“{source.label}” ({crs_name(source.grid.crs)}) does not overlap the first raster "
            f"({crs_name(grid.crs)}). Check that both cover the same place and that each has its right CRS."
        )
    if categorical:
        return _Aligned(source, grid, "near")
    ratio = _cell_area_ratio(smaller, larger)
    coarser = ratio > 1.1 if smaller is grid else ratio < 1 / 1.1
    return _Aligned(source, grid, "average" if coarser else "bilinear")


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


class _Aligned(Source):
    def __init__(self, source: Source, grid: Grid, resampling: str) -> None:
        super().__init__(grid, source.names, source.label, source.dtypes)
        self.source, self.resampling = source, resampling
        self.inherit(source)
        self.offset = source.grid.offset_of(grid)
        if self.offset is not None and any(turn for _, turn in _covers(grid, source.grid)):
            self.offset = None

    def select(self, bands: Sequence[int]) -> Source:
        return _Aligned(self.source.select(bands), self.grid, self.resampling)

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        if part is None:
            return None
        if self.offset is None:
            values = self._resampled(part)
        else:
            values = self.source.tile(
                part._replace(row=part.row + self.offset[0], col=part.col + self.offset[1])
            )
        return None if values is None else self.padded(values, part, window)

    def _resampled(self, window: Window) -> np.ndarray | None:
        target = self.grid.part(window)
        values = self.blank(window)
        for cover, turn in _covers(target, self.source.grid):
            needed = cover.grown(2).overlap(self.source.grid.window.grown(1)) or cover
            if needed.height * needed.width * len(self.names) > MAX_VALUES_AT_ONCE and max(window.shape) > 1:
                for piece in window.tiles(math.ceil(max(window.shape) / 2)):
                    values[(slice(None), *piece.within(window))] = self.read(piece)
                break
            around = self.source.tile(needed)
            if around is not None:
                place = self.source.grid.part(needed)
                with gdal_errors(
                    f"“{self.label}” cannot be put on the first raster's grid", "Check its CRS."
                ):
                    self._warp(around, replace(place, west=place.west - turn), values, target)
        return values if has_value(values) else None

    def _warp(self, values: np.ndarray, grid: Grid, out: np.ndarray, target: Grid) -> None:
        # Band by band, because GDAL shares one nodata mask among the bands of a warp.
        for band, out_band, categorical in zip(values, out, self.categorical):
            datasets = [gdal_array.OpenArray(out_band), gdal_array.OpenArray(band)]
            for dataset, place in zip(datasets, (target, grid)):
                dataset.SetGeoTransform(place.geotransform)
                dataset.GetRasterBand(1).SetNoDataValue(math.nan)
                if not same_crs(grid.crs, target.crs):
                    dataset.SetProjection(place.crs)
            # An exact transform and a fixed kernel keep the result the same for any tile size.
            resampling = "near" if categorical else self.resampling
            gdal.Warp(
                *datasets, resampleAlg=resampling, errorThreshold=0, warpOptions=["XSCALE=1", "YSCALE=1"]
            )
            datasets[0].FlushCache()


def _covers(area: Grid, grid: Grid) -> list[tuple[Window, int]]:
    """The windows of `grid` that `area` lies on, each with the degrees to add to its longitudes to get there.

    Longitudes run from -180 or from 0, so an area may be a turn away, or lie on both ends of a global grid.
    """
    west, east, south, north = area.extent
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    x, y = _moved(x, y, area, grid)
    if np.isnan(x).all():
        return []
    found = []
    for turn in (0, 360, -360) if is_geographic(grid.crs or area.crs) else (0,):
        rows, cols = (grid.north - y) / grid.cell_height, (x + turn - grid.west) / grid.cell_width
        row, col = math.floor(np.nanmin(rows) + 1e-6), math.floor(np.nanmin(cols) + 1e-6)
        bottom, right = math.ceil(np.nanmax(rows) - 1e-6), math.ceil(np.nanmax(cols) - 1e-6)
        window = Window(row, col, max(1, bottom - row), max(1, right - col)).overlap(grid.window)
        if window:
            found.append((window, turn))
    return found


def _moved(x: np.ndarray, y: np.ndarray, area: Grid, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Points of `area` in the grid's CRS, without a jump at the date line."""
    new_x, new_y = transform_points(x, y, area.crs, grid.crs)
    if is_geographic(grid.crs) and not same_crs(area.crs, grid.crs) and not np.isnan(new_x).all():
        near = x if is_geographic(area.crs) else new_x[np.isfinite(new_x)][0]
        new_x = new_x - 360 * np.round((new_x - near) / 360)
    return new_x, new_y


def _cell_area_ratio(area: Grid, grid: Grid) -> float:
    """How many of the grid's cells the middle cell of `area` covers."""
    rows, cols = area.height / 2 + np.array([0, 0, 1]), area.width / 2 + np.array([0, 1, 0])
    x, y = _moved(*area.centres(rows, cols), area, grid)
    size = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    return float(size / (grid.cell_width * grid.cell_height))
