"""The columns of a table of soundings: which holds the depths, and which say that a row is no return from the bottom.

ICESat-2's product ATL24 lists every photon, with its class and with flags of doubt. ATL03 has no classes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...tables.coordinate_columns import name_words
from ...tables.layout import bare_name
from ...tables.reader import Table
from ..soundings import DEPTH_NAMES

ABOVE_GEOID = ("ortho_h", "geoid_corrected_h")
ABOVE_ELLIPSOID = ("ellipse_h", "h_ph", "photon_height", "ellipsoid_height", "ellipsoidal_height")
# In order of preference, since an export has several.
VALUE_NAMES = ("depth", "corrected_depth", *ABOVE_GEOID, *DEPTH_NAMES, *ABOVE_ELLIPSOID)
# A column with one of these words is about a depth, and is none: sensor_depth_exceeded, depth_error.
ABOUT_A_DEPTH = {
    *("flag", "exceeded", "quality", "confidence", "datum", "unit", "units"),
    *("sigma", "std", "sd", "uncertainty", "error", "err", "accuracy", "acc"),
}
SHAPEFILE_LETTERS = 10  # It cuts longer names.

CLASS = "class_ph"
CONFIDENCE = "confidence"
SURFACE = "surface_h"
DOUBTS = {
    "low_confidence_flag": "flagged as of low confidence",
    "sensor_depth_exceeded": "flagged as deeper than the laser reaches",
    "quality_ph": "flagged as an echo within the instrument",
}
SEABED_CLASS = 40
SURFACE_CLASS = 41
CLASS_WORDS = {"bathymetry": SEABED_CLASS, "seasurface": SURFACE_CLASS, "unclassified": 0, "other": 1}
FLAG_WORDS = {"true": 1, "false": 0}
LEAST_CONFIDENCE = 0.6  # ATL24 sets its flag of low confidence below this.


class Photons(NamedTuple):
    """What a table says of its own rows."""

    reasons: Mapping[str, np.ndarray]  # For each reason, which rows are no sounding. No row has two.
    surface: float | None  # The median height of the sea's surface above the geoid.


def is_named(column: str, *names: str) -> bool:
    if len(column) == SHAPEFILE_LETTERS and column.casefold() in [name[:SHAPEFILE_LETTERS] for name in names]:
        return True
    return bare_name(column) in map(bare_name, names)


def depth_column(table: Table) -> int | None:
    """The column with a name for depths, or else the only one with such a word in its name."""
    for name in VALUE_NAMES:
        for index, column in enumerate(table.columns):
            if is_named(column, name):
                return index
    words = [set(name_words(column)) for column in table.columns]
    partly = [index for index, own in enumerate(words) if own & set(DEPTH_NAMES) and not own & ABOUT_A_DEPTH]
    return partly[0] if len(partly) == 1 else None


def photon_columns(table: Table) -> dict[str, int]:
    """The position of each of ICESat-2's columns that the table has, but for one by which the user chose the rows."""
    chosen_by = table.corrections.where[0] if table.corrections.where else ""
    found = {
        name: index
        for name in (CLASS, CONFIDENCE, SURFACE, *DOUBTS)
        for index, column in enumerate(table.columns)
        if is_named(column, name)
    }
    if CLASS not in found:  # In another table, the word may mean anything.
        found.pop(CONFIDENCE, None)
    return {name: index for name, index in found.items() if not is_named(chosen_by, name)}


def read_photons(columns: Mapping[str, tuple[np.ndarray, dict[int, str]]], keep_doubtful: bool) -> Photons:
    """From the numbers of each of `photon_columns`, and the texts by row of its cells that hold no number."""
    values = {name: _with_words(*cells) for name, cells in columns.items()}
    applies = {}
    if CLASS in values:
        applies["classed as the sea's surface"] = values[CLASS] == SURFACE_CLASS
        applies["not classed as seabed"] = np.isfinite(values[CLASS]) & (values[CLASS] != SEABED_CLASS)
    if not keep_doubtful:
        applies.update({reason: values[name] > 0 for name, reason in DOUBTS.items() if name in values})
        if CONFIDENCE in values:
            applies[f"with a confidence under {LEAST_CONFIDENCE:g}"] = values[CONFIDENCE] < LEAST_CONFIDENCE

    reasons = {}
    explained: np.ndarray = np.zeros(1, bool)
    for reason, rows in applies.items():
        reasons[reason] = rows & ~explained
        explained = explained | rows
    heights = values.get(SURFACE, np.empty(0))
    heights = heights[np.isfinite(heights)]
    return Photons(reasons, float(np.median(heights)) if heights.size else None)


def _with_words(numbers: np.ndarray, texts: dict[int, str]) -> np.ndarray:
    words = {**CLASS_WORDS, **FLAG_WORDS}
    read = {text: words.get(bare_name(text), _number(text)) for text in set(texts.values())}
    values = numbers.copy()
    values[list(texts)] = [read[text] for text in texts.values()]
    return values


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
