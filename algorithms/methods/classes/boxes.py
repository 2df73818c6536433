"""Classes as boxes in feature space: which cells they hold, and what a cell in several becomes."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .legend import Legend

OVERLAP_RULES = ("overlap", "nearest", "first", "sum")
OVERLAP_COLOUR = "#808080"


class ClassBox(NamedTuple):
    code: int
    low: tuple[float, ...]  # For each band. Limits are inclusive, and an open one is infinite.
    high: tuple[float, ...]


@dataclass(frozen=True)
class BoxSet:
    """A class of `legend` may have any number of boxes. The order of the boxes settles ties."""

    bands: tuple[str, ...]
    legend: Legend
    boxes: tuple[ClassBox, ...]

    @property
    def low(self) -> np.ndarray:
        """(boxes, bands)"""
        return np.array([box.low for box in self.boxes], float).reshape(-1, len(self.bands))

    @property
    def high(self) -> np.ndarray:
        return np.array([box.high for box in self.boxes], float).reshape(-1, len(self.bands))

    @property
    def codes(self) -> np.ndarray:
        return np.array([box.code for box in self.boxes], np.int32)

    @property
    def limited(self) -> list[int]:
        """The bands in which any box has a limit."""
        return np.flatnonzero((np.isfinite(self.low) | np.isfinite(self.high)).any(axis=0)).tolist()

    def select(self, bands: Sequence[int]) -> BoxSet:
        boxes = (
            ClassBox(box.code, tuple(box.low[b] for b in bands), tuple(box.high[b] for b in bands))
            for box in self.boxes
        )
        return BoxSet(tuple(self.bands[b] for b in bands), self.legend, tuple(boxes))

    def at_precision(self, dtypes: Sequence[type]) -> BoxSet:
        """Limits rounded as each band's values were, so that 6.89 holds a Float32 cell of 6.89."""

        def rounded(limits: Sequence[float]) -> tuple[float, ...]:
            with np.errstate(over="ignore"):
                return tuple(float(kind(limit)) for kind, limit in zip(dtypes, limits))

        return replace(
            self, boxes=tuple(ClassBox(b.code, rounded(b.low), rounded(b.high)) for b in self.boxes)
        )

    def membership(self, values: np.ndarray) -> np.ndarray:
        """(classes, cells): whether a box of the class holds each of the (cells, bands) values."""
        held = np.zeros((len(self.legend.classes), len(values)), bool)
        for label, low, high in zip(self.legend.positions(self.codes), self.low, self.high):
            held[label] |= inside(values, low, high)
        return held

    def overlapping_boxes(self) -> list[tuple[int, int]]:
        """The pairs of boxes, of different classes, that share some of the feature space."""
        low, high, codes = self.low, self.high, self.codes
        return [
            (first, int(second))
            for first in range(len(codes))
            for second in np.flatnonzero(((low <= high[first]) & (high >= low[first])).all(axis=1))
            if second > first and codes[first] != codes[second]
        ]

    def overlapping_classes(self) -> list[tuple[int, int]]:
        """Pairs of positions in the legend, the lower first."""
        labels = self.legend.positions(self.codes).tolist()
        pairs = {(labels[a], labels[b]) for a, b in self.overlapping_boxes()}
        return [p for p in itertools.combinations(range(len(self.legend.classes)), 2) if {p, p[::-1]} & pairs]


def inside(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Which of the (cells, bands) values one box holds. A band without limits may be NaN."""
    held = np.ones(len(values), bool)
    for band in np.flatnonzero(np.isfinite(low) | np.isfinite(high)):
        # Limits as arrays, so that every version of numpy compares at the greater precision.
        held &= (values[:, band] >= low[band : band + 1]) & (values[:, band] <= high[band : band + 1])
    return held


def nearest_box(
    values: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    centres: np.ndarray,
    scale: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Of the boxes that hold each cell, the one with the nearest centre; -1 if none does."""
    best, least = np.full(len(values), -1), np.full(len(values), np.inf)
    for box, centre in enumerate(centres):
        cells = np.flatnonzero(inside(values, low[box], high[box]))
        distances = (((values[cells] - centre) / scale) ** 2).sum(axis=1)
        nearer = distances < least[cells]
        best[cells[nearer]], least[cells[nearer]] = box, distances[nearer]
    return best


def overlap_code(legend: Legend) -> int:
    return max(legend.with_unclassified().codes) + 1


def assign(boxes: BoxSet, values: np.ndarray, rule: str) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's code under one of OVERLAP_RULES, and the membership. Every band must have a limit."""
    held = boxes.membership(values)
    count = held.sum(axis=0)
    codes = np.zeros(len(values), np.int32)
    for code, members in zip(boxes.legend.codes, held):
        codes[members] += code
    codes[count == 0] = boxes.legend.with_unclassified().unclassified
    shared = np.flatnonzero(count > 1)
    if rule == "overlap":
        codes[shared] = overlap_code(boxes.legend)
    elif rule == "nearest":
        codes[shared] = boxes.codes[nearest_box(values[shared], boxes.low, boxes.high, *_centres(boxes))]
    elif rule == "first":
        contested = values[shared]
        for code, low, high in zip(boxes.codes[::-1], boxes.low[::-1], boxes.high[::-1]):
            codes[shared[inside(contested, low, high)]] = code
    return codes, held


def _centres(boxes: BoxSet) -> tuple[np.ndarray, np.ndarray]:
    """The boxes' centres, and the span of each band's limits, which makes distances free of its unit.

    An open side counts as lying at the band's outermost limit.
    """
    limits = np.vstack([boxes.low, boxes.high])
    limits[np.isinf(limits)] = np.nan
    least, most = np.nanmin(limits, axis=0), np.nanmax(limits, axis=0)
    centres = (np.maximum(boxes.low, least) + np.minimum(boxes.high, most)) / 2
    return centres, np.where(most > least, most - least, 1)


def view_range(marks: np.ndarray, image: np.ndarray | None) -> tuple[float, float]:
    """The stretch of a band to plot: all finite `marks` and the bulk of the image's values, with a margin."""
    shown = marks[np.isfinite(marks)]
    if image is not None and not np.isnan(image).all():
        shown = np.append(shown, np.nanpercentile(image, [1, 99]))
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.05 * abs(high) or 1.0
    return low - margin, high + margin
