"""Which of the cells whose class differs have likely changed, from the two maps' class probabilities.

Probabilities are (classes, rows, columns), sum to 1 in each cell, and are NaN where they are not known.
The constants come from trials on synthetic and real surveys (docs/accuracy.md).
"""

from __future__ import annotations

import numpy as np

from ..local_sums import window_count, window_sum
from ..windows import trim

# Real change comes in patches, so the cells within this many of a cell add their evidence to its own.
HALO = 7
OWN_WEIGHT = 0.6  # The cell counts for more than they do, so that a narrow strip of change is still found.
BINS = 1000  # Of the scores from 0 to 1.
# Cells that kept their class show how far the two models differ on unchanged seabed. A change must stand clear of most.
USUAL_SHARE, CLEARANCE = 0.9, 1.65
LEAST_THRESHOLD = 0.33  # With two classes, about a move from 73% to 27%.
GREATEST_THRESHOLD = 0.6  # About a move from 90% to 10%, which counts however much the models differ.


def hellinger_distance(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """0 where the probabilities are the same, and 1 where no class is possible in both."""
    overlap = np.sqrt(before * after).sum(axis=0)
    return np.asarray(np.sqrt(np.maximum(1 - overlap, 0)))


def change_scores(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """From 0 to 1, for all but a margin of HALO cells."""
    distance = hellinger_distance(before, after)
    known, side = ~np.isnan(distance), 2 * HALO + 1
    around = window_sum(np.where(known, distance, 0), side, side) / np.maximum(
        window_count(known, side, side), 1
    )
    return np.asarray(OWN_WEIGHT * trim(distance, HALO) + (1 - OWN_WEIGHT) * around)


def score_histogram(scores: np.ndarray) -> np.ndarray:
    bins = (scores[~np.isnan(scores)] * BINS).astype(np.intp)
    return np.bincount(np.minimum(bins, BINS - 1), minlength=BINS)


def score_threshold(unchanged: np.ndarray) -> float:
    """The score above which a change is likely, from the histogram of the cells that kept their class."""
    usual = np.searchsorted(np.cumsum(unchanged), USUAL_SHARE * unchanged.sum()) / BINS
    return float(np.clip(CLEARANCE * usual, LEAST_THRESHOLD, GREATEST_THRESHOLD))


def favours(probabilities: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether each cell's own class is at least as probable as the other. After smoothing it may not be."""
    of_own, of_other = (np.take_along_axis(probabilities, labels[None], 0)[0] for labels in (own, other))
    return np.asarray(of_own >= of_other)
