"""A map sheet before it is laid out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

COLOUR_FIELD, LABEL_FIELD = "colour", "label"


class Overlay(NamedTuple):
    kind: str  # "land", "untested", "contours", "outlines", "drawn" or "observed".
    path: Path
    label: str  # In the legend.
    features: int  # How many it has.
    points: np.ndarray | None = None  # The (n, 2) x and y that samples reach.


class Bar(NamedTuple):
    name: str
    colour: str
    share: float  # Of the mapped area.
    untested: float  # Likewise, the part of it that lies outside the area of applicability.


@dataclass(frozen=True)
class Sheet:
    """The rasters have their styles beside them."""

    crs: str
    extent: tuple[float, float, float, float]  # West, east, south, north.
    metres_per_unit: float
    # Likewise, along the labelled edges. None without a CRS.
    degrees: tuple[float, float, float, float] | None
    title: str
    heading: str  # Of the legend.
    labels: list[str]  # Its line for each class.
    bars: list[Bar]  # The same classes, for a chart.
    theme: Path  # A class map with those as its names.
    relief: Path | None
    overlays: list[Overlay]  # From the bottom up.
    notes: list[str]
    filled: np.ndarray  # A coarse grid over the frame, of where it shows something.
    inset: tuple[float, float, float, float] | None  # The extent that deserves one.
