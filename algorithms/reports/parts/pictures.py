"""Reading what a report shows of a finished class map."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...geodata.crs import crs_name
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...geodata.references import RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map, to_codes
from ...geodata.tiling.passes import data_extent, thumbnail
from ...geodata.vectors.samples import Samples
from ...run import Run
from .maps import MapPicture

CLOSE_UP_SHARE = 0.1
CLOSE_UP_MARGIN = 15


def map_picture(
    path: RasterInput | ClassMap, run: Run, elevation: Source | None = None, samples: Samples | None = None
) -> MapPicture:
    """The map, cut to its data. `elevation` is on the map's grid; `samples` have the map's codes."""
    class_map = path if isinstance(path, ClassMap) else open_class_map(path, run.part(0, 0.3))
    window = data_extent(class_map.raster, run.part(0.3, 0.5))
    whole = _picture(class_map, window, elevation, samples, run.part(0.5, 0.9))
    if not samples:
        return whole
    rows, cols = samples.rows, samples.cols
    sampled = Window(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
    sampled = sampled.grown(max(CLOSE_UP_MARGIN, max(sampled.shape) // 10))
    if math.prod(sampled.shape) > CLOSE_UP_SHARE * math.prod(window.shape):
        return whole
    return replace(whole, close_up=_picture(class_map, sampled, elevation, samples, run.part(0.9, 1)))


def _picture(
    class_map: ClassMap, window: Window, elevation: Source | None, samples: Samples | None, run: Run
) -> MapPicture:
    grid = class_map.grid
    codes = to_codes(thumbnail(class_map.raster, window, run.part(0, 0.4))[0])
    dx, dy = grid.spacing(Window(window.row + window.height // 2, 0, 1, 1))
    return MapPicture(
        codes,
        class_map.legend,
        grid.part(window).extent,
        class_map.areas,
        crs_name(grid.crs),
        (dx[0] * window.width / codes.shape[1], dy[0] * window.height / codes.shape[0]),
        None if elevation is None else thumbnail(elevation, window, run.part(0.4, 1))[0],
        None if samples is None else (*samples.grid.centres(samples.rows, samples.cols), samples.codes),
    )
