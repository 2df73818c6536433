"""Writing a class map through one pass of a filter, or with one class to each segment."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

from ...errors import SeabedError
from ...methods.classes.legend import NO_CLASS
from ...methods.classes.smoothing import (
    MAX_SEGMENT_ID,
    absorb_patches,
    commonest_classes,
    count_votes,
    majority,
    median,
)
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
    return _write(class_map, partial(_smoothed_tile, source, method, size), path, run)


def write_by_segment(class_map: ClassMap, segments: Source, path: Path, run: Run) -> tuple[np.ndarray, int]:
    """As `write_smoothed`, but each segment takes its commonest class. Cells in no segment keep theirs."""
    count = partial(_tile_votes, class_map.raster, segments)
    votes = [found for _, found in map_tiles(count, plan_tiles(class_map.grid, run), run.part(0, 0.5))]
    if not votes:
        raise SeabedError(
            f"No segment of “{segments.label}” holds a cell of “{class_map.raster.label}”. "
            "Check that both cover the same place."
        )
    pairs, counts = map(np.concatenate, zip(*votes))
    outside = 1 - counts.sum() / sum(class_map.cells.values())
    if outside:
        run.info(f"{outside:.1%} of the map lies in no segment, and keeps its classes.")
    job = partial(_segmented_tile, class_map.raster, segments, *commonest_classes(pairs, counts))
    return _write(class_map, job, path, run.part(0.5, 1))


def _write(
    class_map: ClassMap, job: Callable[[Window], tuple[np.ndarray, int] | None], path: Path, run: Run
) -> tuple[np.ndarray, int]:
    legend, grid = class_map.legend, class_map.grid
    cells, changed = np.zeros(max(legend.codes) + 1, np.int64), 0
    verdict = class_map.verdict
    with ClassMapWriter(path, grid, legend, run, class_map.trained_at) as writer:
        if verdict:
            writer.store_verdicts([verdict.after("smoothing")])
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


def _tile_votes(source: Source, segments: Source, window: Window) -> tuple[np.ndarray, np.ndarray] | None:
    values = source.tile(window)
    if values is None:
        return None
    ids = segments.read(window)[0]
    voting = ~np.isnan(ids) & ~np.isnan(values[0])
    ids = ids[voting]
    if (ids != np.rint(ids)).any() or (np.abs(ids) > MAX_SEGMENT_ID).any():
        raise SeabedError(
            f"“{segments.label}” holds values other than whole numbers, so they are not the ids of segments. "
            "Choose the raster that “Segments” wrote."
        )
    return count_votes(ids, to_codes(values[0][voting])) if ids.size else None


def _segmented_tile(
    source: Source, segments: Source, known_ids: np.ndarray, classes: np.ndarray, window: Window
) -> tuple[np.ndarray, int] | None:
    values = source.tile(window)
    if values is None:
        return None
    codes, ids = to_codes(values[0]), segments.read(window)[0]
    voting = ~np.isnan(ids) & (codes != NO_CLASS)
    voted = classes[np.searchsorted(known_ids, ids[voting].astype(np.int64))]
    changed = int(np.count_nonzero(voted != codes[voting]))
    codes[voting] = voted
    return codes, changed
