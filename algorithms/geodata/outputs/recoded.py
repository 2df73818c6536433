"""Writing a class map with other codes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...methods.classes.legend import NO_CLASS, Legend
from ...run import Run
from ..rasters.grid import Window
from ..stored.class_map import ClassMap, ClassMapWriter
from ..tiling.tiles import map_tiles, plan_tiles


def write_recoded(
    class_map: ClassMap,
    codes: Sequence[int],
    legend: Legend,
    path: Path,
    run: Run,
    trained_at: np.ndarray | None,
) -> None:
    """Writes the map with the classes of its own legend replaced by `codes`, which are those of `legend`."""
    job = partial(_recoded_tile, class_map, np.array([*codes, NO_CLASS], np.int32))
    legend = legend.remembering(class_map.legend, codes)
    verdict = class_map.verdict_for(legend, codes)
    if verdict and len(set(codes)) < len(codes):
        verdict = verdict.after("classes were merged")
    with ClassMapWriter(path, class_map.grid, legend, run, trained_at) as writer:
        if verdict:
            writer.store_verdicts([verdict])
        for window, recoded in map_tiles(job, plan_tiles(class_map.grid, run), run):
            writer.write(window, recoded)


def _recoded_tile(class_map: ClassMap, table: np.ndarray, window: Window) -> np.ndarray | None:
    codes = class_map.codes(window)
    return None if codes is None else table[class_map.legend.positions(codes)]
