"""Writing a class map with other codes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...methods.classes.legend import NO_CLASS, Legend
from ...run import Run
from ..rasters.grid import Window
from ..stored.class_map import ClassMap, write_class_map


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
    write_class_map(job, class_map.grid, legend, path, run, trained_at=trained_at)


def _recoded_tile(class_map: ClassMap, table: np.ndarray, window: Window) -> np.ndarray | None:
    codes = class_map.codes(window)
    return None if codes is None else table[class_map.legend.positions(codes)]
