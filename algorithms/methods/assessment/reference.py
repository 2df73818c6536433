"""Comparing a map with reference data: which classes are the same, and how much the samples can tell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..classes.legend import Legend, MapClass
from .accuracy import ConfusionMatrix, grouped_interval
from .stratified import StratifiedEstimate

ABSENT_COLOUR = "#ffffff"


@dataclass(frozen=True)
class Assessment:
    """Rows are the map and columns the reference, as in `legend`; a further row holds unclassified cells."""

    legend: Legend
    matrix: ConfusionMatrix  # Counts of samples or cells.
    mapped_areas: np.ndarray  # True square metres of the whole map, for each row.
    places: np.ndarray | None = None  # For each reference class, the separate places that test it.
    interval: tuple[float, float] | None = None  # 95%, of the overall accuracy. A reference raster has none.
    estimate: StratifiedEstimate | None = None

    @property
    def figures(self) -> ConfusionMatrix:
        """The matrix that the accuracies come from: weighted by area if the sample is stratified."""
        return self.estimate.shares if self.estimate else self.matrix

    @property
    def overall_accuracy(self) -> float:
        return self.figures.overall

    @property
    def kappa(self) -> float:
        return self.figures.kappa

    def stratified(self) -> Assessment:
        estimate = StratifiedEstimate(self.matrix.counts, self.mapped_areas)
        overall, margin = estimate.shares.overall, estimate.overall_margin
        return replace(self, estimate=estimate, interval=(max(0, overall - margin), min(1, overall + margin)))


@dataclass(frozen=True)
class Matching:
    """`legend` holds the map's classes, less the unclassified, then those that only the reference has."""

    legend: Legend
    positions: np.ndarray  # For each reference class, its place in `legend`.
    by_code: list[tuple[MapClass, MapClass]]  # The (reference, map) classes that share only their code.
    absent: list[str]  # The reference's classes that the map lacks.


def is_code(name: str) -> bool:
    return name.removeprefix("-").isdecimal()


def match_classes(
    mapped: Legend, reference: Sequence[MapClass], coded: bool, recoded: Mapping[int, int] | None = None
) -> Matching:
    """Pairs classes by name, else by code.

    `coded` says that the reference's codes are its own, as a raster's are; a label is a code only if it is
    a number. Two named classes are paired by code only if no name matches: otherwise they are two classes.
    `recoded` gives the map's code for those that its file stores as another.
    """
    classes = [entry for entry in mapped.classes if entry.code != mapped.unclassified]
    own = Legend(tuple(classes))
    pairs = [own.by_name(entry.name) for entry in reference]
    named = any(pair and not is_code(pair.name) for pair in pairs)
    free = {entry.code: entry for entry in classes if entry not in pairs}
    moved = recoded or {}
    stored = {code: entry for code, entry in free.items() if code not in moved.values()}
    stored.update({old: own.by_code(new) for old, new in moved.items() if new in own.codes})
    unused_codes = (code for code in range(len(mapped.codes) + len(reference)) if code not in mapped.codes)
    positions, by_code, absent = [], [], []
    for entry, pair in zip(reference, pairs):
        if pair is None:
            code = int(entry.name) if is_code(entry.name) else entry.code if coded else None
            other = None if code is None else stored.get(code)
            if other and (is_code(entry.name) or is_code(other.name) or not named):
                pair = other
                by_code.append((entry, other))
            else:
                pair = MapClass(next(unused_codes), entry.name, ABSENT_COLOUR)
                classes.append(pair)
                absent.append(entry.name)
        positions.append(classes.index(pair))
    return Matching(Legend(tuple(classes)), np.array(positions, int), by_code, absent)


def linked_groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Numbers `count` items so that those joined by any chain of (first, second) links share a number."""
    links = coo_matrix((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def sample_places(features: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Numbers the separate places: samples of one feature, or in one cell, are at the same place."""
    leaders = []
    for key in (features, cells):
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        leaders.append(first[group])
    return linked_groups(len(cells), np.tile(np.arange(len(cells)), 2), np.concatenate(leaders))


def place_interval(
    correct: np.ndarray, places: np.ndarray, blocks: np.ndarray, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """A 95% interval of the share correct, for samples that are not independent.

    It is Wilson's for (Σm)² / Σm² samples, where m is the weight of each place, as if its samples all erred
    together. It is widened where resampling whole spatial blocks asks for more.
    """
    sizes, share = np.bincount(places, weights).astype(float), float(np.average(correct, weights=weights))
    effective = sizes.sum() ** 2 / (sizes**2).sum()
    wilson = ConfusionMatrix(effective * np.array([[share, 1 - share], [0, 0]])).interval
    lows, highs = zip(wilson, grouped_interval(correct, blocks))
    return min(lows), max(highs)
