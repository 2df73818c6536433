"""Reading what a report shows of a finished map."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...geodata.crs import WGS84, crs_name, is_geographic, transform_points
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Source
from ...geodata.references import RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map, to_codes
from ...geodata.tiling.passes import data_extent, thumbnail
from ...geodata.vectors.samples import SampledCells, Samples
from ...methods.assessment.whole_map import Overview
from ...methods.classes.legend import NO_CLASS, Legend
from ...run import Run
from .maps import MapPicture

SIDE = 900
CLOSE_UP_SHARE = 0.1
CLOSE_UP_MARGIN = 15


class Overlay(NamedTuple):
    """What is known of a map's reliability. The raster, if there is one, gives finer hatching."""

    overview: Overview | None = None
    applicability: Path | None = None


def map_picture(
    path: RasterInput | ClassMap,
    run: Run,
    elevation: Source | None = None,
    samples: Samples | None = None,
    overlay: Overlay | None = None,
) -> MapPicture:
    """The map, cut to its data. `elevation` is on the map's grid; `samples` have the map's codes."""
    class_map = path if isinstance(path, ClassMap) else open_class_map(path, run.part(0, 0.3))

    def picture(window: Window, part: Run) -> MapPicture:
        codes = to_codes(thumbnail(class_map.raster, window, part.part(0, 0.4), SIDE)[0])
        dots = None if samples is None else (*samples.grid.centres(samples.rows, samples.cols), samples.codes)
        frame = _frame(class_map.grid, window, codes, elevation, overlay or Overlay(), part.part(0.4, 1))
        return replace(frame, legend=class_map.legend, areas=class_map.areas, samples=dots)

    return _with_close_up(picture, class_map.raster, samples, run.part(0.3, 1))


def quantity_picture(
    path: Path, run: Run, elevation: Source | None, samples: SampledCells, overlay: Overlay
) -> MapPicture:
    raster = Raster(path, 1)

    def picture(window: Window, part: Run) -> MapPicture:
        values = thumbnail(raster, window, part.part(0, 0.4), SIDE)[0]
        frame = _frame(raster.grid, window, to_codes(0 * values), elevation, overlay, part.part(0.4, 1))
        return replace(frame, values=values)

    return _with_close_up(picture, raster, samples, run)


def _with_close_up(
    picture: Callable[[Window, Run], MapPicture], raster: Source, samples: SampledCells | None, run: Run
) -> MapPicture:
    window = data_extent(raster, run.part(0, 0.3))
    whole = picture(window, run.part(0.3, 0.9))
    if not samples:
        return whole
    rows, cols = samples.rows, samples.cols
    sampled = Window.around(rows, cols)
    sampled = sampled.grown(max(CLOSE_UP_MARGIN, max(sampled.shape) // 10))
    if math.prod(sampled.shape) > CLOSE_UP_SHARE * math.prod(window.shape):
        return whole
    return replace(whole, close_up=picture(sampled, run.part(0.9, 1)))


def _frame(
    grid: Grid, window: Window, codes: np.ndarray, elevation: Source | None, overlay: Overlay, run: Run
) -> MapPicture:
    """All but the legend, the areas and the samples."""
    dx, dy = grid.spacing(Window(window.row + window.height // 2, 0, 1, 1))
    outside = doubt = None
    if overlay.overview:
        nearest = _nearest_of_lattice(overlay.overview, window, codes.shape)
        outside, doubt = ~overlay.overview.applicable[nearest], overlay.overview.doubt[nearest]
        if overlay.applicability and math.prod(window.shape) < 4 * SIDE**2:
            outside = thumbnail(Raster(overlay.applicability, 1), window, run.part(0, 0), SIDE)[0] == 0
        outside &= codes != NO_CLASS
    return MapPicture(
        codes,
        Legend(()),
        extent=grid.part(window).extent,
        areas={},
        crs_name=crs_name(grid.crs),
        cell_metres=(dx[0] * window.width / codes.shape[1], dy[0] * window.height / codes.shape[0]),
        elevation=None if elevation is None else thumbnail(elevation, window, run, SIDE)[0],
        north=_north(grid.part(window)),
        outside=outside,
        doubt=doubt,
    )


def _nearest_of_lattice(overview: Overview, window: Window, shape: tuple[int, ...]) -> np.ndarray:
    """For each of a picture's cells, the index of the overview's nearest."""
    step, thinned = overview.step, math.ceil(max(window.shape) / SIDE)
    rows, cols = (
        np.rint((start + thinned * np.arange(n)) / step).astype(int) for start, n in zip(window[:2], shape)
    )
    coarse = max(1, thinned // step)  # A sparse survey's lattice can be far finer than the picture.
    rows, cols, step = rows // coarse, cols // coarse, step * coarse
    index = np.full((overview.rows.max() // step + 1, overview.cols.max() // step + 1), -1)
    index[overview.rows // step, overview.cols // step] = np.arange(len(overview.rows))
    index = index[tuple(distance_transform_edt(index < 0, return_distances=False, return_indices=True))]
    return np.asarray(index[np.ix_(rows.clip(0, len(index) - 1), cols.clip(0, index.shape[1] - 1))])


def _north(grid: Grid) -> float:
    if not grid.crs or is_geographic(grid.crs):
        return 0.0
    x, y = grid.centres(np.array([grid.height / 2]), np.array([grid.width / 2]))
    longitude, latitude = transform_points(x, y, grid.crs, WGS84)
    ahead = transform_points(longitude, np.minimum(latitude + 1e-3, 90), WGS84, grid.crs)
    return float(np.nan_to_num(np.degrees(np.arctan2(ahead[0] - x, ahead[1] - y)))[0])
