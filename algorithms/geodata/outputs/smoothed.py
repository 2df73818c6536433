"""Writing a class map through one pass of a filter."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ...methods.classes.legend import NO_CLASS
from ...methods.classes.smoothing import absorb_patches, majority, median
from ...methods.windows import trim
from ...run import Run
from ..rasters.grid import Window
from ..rasters.source import Source
from ..stored.class_map import ClassMap, ClassMapWriter, to_codes
from ..tiling.tiles import map_tiles, plan_tiles


def write_smoothed(
    class_map: ClassMap, source: Source, method: str, size: int, path: Path, run: Run
) -> tuple[np.ndarray, int]:
    """One pass over `source`, which has the map's classes. Gives the cells by code, and how many changed."""
    legend, grid = class_map.legend, class_map.grid
    cells, changed = np.zeros(max(legend.codes) + 1, np.int64), 0
    job = partial(_smoothed_tile, source, method, size)
    with ClassMapWriter(path, grid, legend, run, class_map.trained_at) as writer:
        for window, (codes, count) in map_tiles(job, plan_tiles(grid, run), run):
            writer.write(window, codes)
            cells += np.bincount(codes[codes != NO_CLASS], minlength=len(cells))
            changed += count
    return cells, changed


def _smoothed_tile(source: Source, method: str, size: int, window: Window) -> tuple[np.ndarray, int] | None:
    margin = min(2 * size, 32) if method == "minimum_patch" else size // 2
    while (values := source.tile(window.grown(margin))) is not None:
        codes = to_codes(values[0])
        if method == "minimum_patch":
            smoothed = absorb_patches(codes, size, margin)
        else:
            smoothed = (majority if method == "majority" else median)(codes, size)
        if smoothed is not None:
            return smoothed, int(np.count_nonzero(smoothed != trim(codes, margin)))
        margin *= 2
    return None
