"""A map of Folk's classes, from maps of mud, sand and gravel."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...methods.classes.legend import NO_CLASS, Legend
from ...methods.classes.sediment import FOLK5, folk5_positions
from ...run import Run
from ..rasters.grid import Window
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..stored.class_map import write_class_map

PARTS = ("grav", "sand", "mud|silt|clay|fines")


def sediment_bands(names: Sequence[str]) -> list[list[int]] | None:
    """The positions of the gravel, the sand and the mud, if that is what all the names are."""
    parts = [
        [band for band, name in enumerate(names) if re.search(part, name, re.IGNORECASE)] for part in PARTS
    ]
    return (
        parts
        if all(parts) and sorted(band for part in parts for band in part) == list(range(len(names)))
        else None
    )


def write_folk_map(shares: Path, bands: list[list[int]], path: Path, run: Run) -> None:
    source, legend = Raster(shares), Legend.of(list(FOLK5))
    job = partial(_codes, source, bands, np.array([*legend.codes, NO_CLASS]))
    write_class_map(job, source.grid, legend, path, run, len(source.names))


def _codes(source: Source, bands: list[list[int]], codes: np.ndarray, window: Window) -> np.ndarray | None:
    values = source.tile(window)
    if values is None:
        return None
    gravel, sand, mud = (values[part].sum(axis=0, dtype=float) for part in bands)
    return np.asarray(codes[folk5_positions(gravel, sand, mud)])
