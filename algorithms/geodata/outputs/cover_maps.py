"""Class maps that are derived from a map of several shares: Folk's classes, and the dominant cover."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ...methods.assessment.verdict import Verdict
from ...methods.classes.legend import NO_CLASS, Legend
from ...methods.classes.sediment import FOLK5, folk5_positions
from ...run import Run
from ..rasters.grid import Window
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..stored.class_map import write_class_map

PARTS = ("grav", "sand", "mud|silt|clay|fines")
_PERCENT_ENDING = re.compile(r"[\W_]*(pct|percent|pc|%)\W*$", re.IGNORECASE)


class ClassRule(NamedTuple):
    names: Sequence[str]
    # From shares, with the parts along the first axis, to positions among the names. It gives -1 for no class.
    classes_of: Callable[[np.ndarray], np.ndarray]


def folk_rule(fields: Sequence[str]) -> ClassRule | None:
    """None unless the fields are named for gravel, sand and mud."""
    bands = _sediment_bands(fields)
    return ClassRule(list(FOLK5), partial(_folk_classes, bands)) if bands else None


def dominant_rule(fields: Sequence[str]) -> ClassRule | None:
    """Each cell takes the class of its largest share. None for a single field."""
    return ClassRule(_cover_names(fields), _largest_share) if len(fields) > 1 else None


def write_derived_classes(shares: Path, rule: ClassRule, verdict: Verdict, path: Path, run: Run) -> None:
    source = Raster(shares)
    legend = Legend.of(rule.names)
    job = partial(_codes, source, rule, np.array([*legend.codes, NO_CLASS]))
    write_class_map(job, source.grid, legend, path, run, len(source.names), verdict=verdict)


def _sediment_bands(names: Sequence[str]) -> list[list[int]] | None:
    """The positions of the gravel, the sand and the mud, if that is what all the names are."""
    parts = [
        [band for band, name in enumerate(names) if re.search(part, name, re.IGNORECASE)] for part in PARTS
    ]
    each_is_one_part = sorted(band for part in parts for band in part) == list(range(len(names)))
    return parts if all(parts) and each_is_one_part else None


def _cover_names(fields: Sequence[str]) -> list[str]:
    """The names of the classes: "Hard coral" for "hard_coral_pct". The fields' own, if two would then be alike."""
    names = [_PERCENT_ENDING.sub("", field).replace("_", " ").strip() for field in fields]
    if not all(names) or len({name.casefold() for name in names}) < len(names):
        return list(fields)
    return [name[0].upper() + name[1:] for name in names]


def _folk_classes(bands: list[list[int]], shares: np.ndarray) -> np.ndarray:
    gravel, sand, mud = (shares[part].sum(axis=0, dtype=float) for part in bands)
    return folk5_positions(gravel, sand, mud)


def _largest_share(shares: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(shares).any(axis=0), -1, shares.argmax(axis=0))


def _codes(source: Source, rule: ClassRule, codes: np.ndarray, window: Window) -> np.ndarray | None:
    values = source.tile(window)
    return None if values is None else np.asarray(codes[rule.classes_of(values)])
