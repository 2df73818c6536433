"""The passes over two class maps: counting their transitions, and writing the map of change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...methods.assessment.verdict import Verdict
from ...methods.change.habitat_budget import Transitions
from ...methods.change.habitat_classes import UNCERTAIN
from ...methods.change.habitat_evidence import (
    BINS,
    HALO,
    change_scores,
    favours,
    score_histogram,
    score_threshold,
)
from ...methods.classes.legend import NO_CLASS, Legend
from ...run import Run
from ..rasters.grid import Window
from ..stored.class_map import ClassMapWriter
from ..tiling.tiles import map_tiles
from .habitat_maps import MapPair
from .habitat_probabilities import Probabilities

MANY_CLASSES = 16  # With more, tiles are smaller, since each holds several arrays for each class.
THRESHOLD_TILES = 64  # Enough for a quantile of the scores.


def fixed_tiles(pair: MapPair, with_probabilities: bool) -> list[Window]:
    """They do not follow the run's settings, so neither the threshold nor the rounding of areas does."""
    return pair.grid.window.tiles(128 if with_probabilities and pair.class_count > MANY_CLASSES else 512)


@dataclass(frozen=True)
class ChangeJudge:
    """Tells likely change from uncertain, tile by tile."""

    before: Probabilities
    after: Probabilities
    threshold: float

    @classmethod
    def fitted(
        cls, pair: MapPair, before: Probabilities, after: Probabilities, windows: Sequence[Window], run: Run
    ) -> ChangeJudge:
        spread = windows[:: math.ceil(len(windows) / THRESHOLD_TILES)]
        histogram = np.zeros(BINS, np.int64)
        for _, counts in map_tiles(partial(_unchanged_scores, pair, before, after), spread, run):
            histogram += counts
        return cls(before, after, score_threshold(histogram))

    def likely(self, classes: np.ndarray, window: Window) -> np.ndarray:
        """Whether each cell has likely changed. `classes` are as `MapPair.classes` gives them."""
        was, became = classes
        differs = was != became
        if not differs.any():
            return np.asarray(differs)
        outer = window.grown(HALO)
        before, after = self.before.read(outer), self.after.read(outer)
        inner = (slice(None), *window.within(outer))
        supported = favours(before[inner], was, became) & favours(after[inner], became, was)
        return np.asarray(differs & supported & (change_scores(before, after) > self.threshold))


def _unchanged_scores(
    pair: MapPair, before: Probabilities, after: Probabilities, window: Window
) -> np.ndarray | None:
    classes = pair.classes(window)
    if classes is None:
        return None
    scores = change_scores(before.read(window.grown(HALO)), after.read(window.grown(HALO)))
    return score_histogram(scores[(classes[0] == classes[1]) & (classes[0] != NO_CLASS)])


def count_transitions(
    pair: MapPair, windows: Sequence[Window], run: Run, judge: ChangeJudge | None = None
) -> tuple[Transitions, list[Window]]:
    """Of all cells, or with a `judge` of those that likely changed. Also gives the windows that both maps reach."""
    size = pair.class_count
    cells, areas = np.zeros((size, size), np.int64), np.zeros((size, size))
    reached = []
    for window, (entries, counts, square_metres) in map_tiles(
        partial(_count_tile, pair, judge), windows, run
    ):
        cells.flat[entries] += counts
        areas.flat[entries] += square_metres
        reached.append(window)
    return Transitions(cells, areas), reached


def _count_tile(pair: MapPair, judge: ChangeJudge | None, window: Window) -> tuple[np.ndarray, ...] | None:
    """Flat positions in the table, with the cells and the area of each."""
    classes = pair.classes(window)
    if classes is None:
        return None
    counted = judge.likely(classes, window) if judge else classes[0] != NO_CLASS
    entries = (classes[0] * pair.class_count + classes[1])[counted]
    counts, areas = np.bincount(entries), np.bincount(entries, pair.grid.cell_areas(window)[counted])
    found = np.flatnonzero(counts)
    return found, counts[found], areas[found]


def write_change_map(
    pair: MapPair,
    judge: ChangeJudge | None,
    windows: Sequence[Window],
    legend: Legend,
    codes: np.ndarray,
    verdict: Verdict,
    path: Path,
    run: Run,
) -> None:
    """`codes` is the (from, to) table of codes in `legend`. Without a `judge`, every difference is shown."""
    job = partial(_change_tile, pair, judge, codes)
    with ClassMapWriter(path, pair.grid, legend, run) as writer:
        writer.store_verdicts([verdict])
        for window, tile in map_tiles(job, windows, run):
            writer.write(window, tile)


def _change_tile(
    pair: MapPair, judge: ChangeJudge | None, codes: np.ndarray, window: Window
) -> np.ndarray | None:
    classes = pair.classes(window)
    if classes is None:
        return None
    was, became = classes
    tile = codes.ravel().take(was * len(codes) + became, mode="clip")
    if judge:
        tile[(was != became) & ~judge.likely(classes, window)] = UNCERTAIN.code
    tile[was == NO_CLASS] = NO_CLASS
    return np.asarray(tile)
