"""Comparing a map with reference data: which classes are the same, and how much the samples can tell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..classes.legend import Legend, MapClass
from .accuracy import ConfusionMatrix, grouped_interval, widest, wilson_interval
from .stratified import StratifiedEstimate

ABSENT_COLOUR = "#ffffff"  # For a class that only the reference has, and so no cell of the map.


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
        overall = estimate.shares.overall
        margin = estimate.overall_margin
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
    name_matches = own.match(reference)
    any_name_matches = any(match and not is_code(match.name) for match in name_matches)
    unmatched = _by_stored_code(own, name_matches, recoded or {})
    unused_codes = (code for code in range(len(mapped.codes) + len(reference)) if code not in mapped.codes)

    positions, by_code, absent = [], [], []
    for entry, match in zip(reference, name_matches):
        if match is None:
            same_code = unmatched.get(_code_of(entry, coded))
            if same_code and (is_code(entry.name) or is_code(same_code.name) or not any_name_matches):
                match = same_code
                by_code.append((entry, same_code))
            else:
                match = MapClass(next(unused_codes), entry.name, ABSENT_COLOUR)
                classes.append(match)
                absent.append(entry.name)
        positions.append(classes.index(match))
    return Matching(Legend(tuple(classes)), np.array(positions, int), by_code, absent)


def _code_of(entry: MapClass, coded: bool) -> int | None:
    """The code that a reference class gives, if it gives one."""
    if is_code(entry.name):
        return int(entry.name)
    return entry.code if coded else None


def _by_stored_code(
    legend: Legend, taken: Sequence[MapClass | None], recoded: Mapping[int, int]
) -> dict[int | None, MapClass]:
    """The map's classes that a code may still match, by the code that its file stores."""
    found: dict[int | None, MapClass] = {
        entry.code: entry
        for entry in legend.classes
        if entry not in taken and entry.code not in recoded.values()
    }
    for stored, code in recoded.items():
        if code in legend.codes:
            found[stored] = legend.by_code(code)
    return found


def linked_groups(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Numbers `count` items so that those joined by any chain of (first, second) links share a number."""
    links = coo_matrix((np.ones(len(first), bool), (first, second)), shape=(count, count))
    _, groups = connected_components(links, directed=False)
    return groups


def sample_places(features: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Numbers the separate places: samples of one feature, or in one cell, are at the same place."""
    samples = np.arange(len(cells))
    # Link each sample to the first one of its feature, and to the first one in its cell.
    firsts = []
    for key in (features, cells):
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        firsts.append(first[group])
    return linked_groups(len(samples), np.tile(samples, 2), np.concatenate(firsts))


def place_interval(
    correct: np.ndarray, places: np.ndarray, blocks: np.ndarray, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """A 95% interval of the share correct, for samples that are not independent.

    It is Wilson's for (Σm)² / Σm² samples, where m is the weight of each place, as if its samples all erred
    together. It is widened where resampling whole spatial blocks asks for more.
    """
    sizes = np.bincount(places, weights).astype(float)
    effective_count = sizes.sum() ** 2 / (sizes**2).sum()  # Kish's effective sample size.
    share = float(np.average(correct, weights=weights))
    return widest(wilson_interval(share, effective_count), grouped_interval(correct, blocks, weights))
