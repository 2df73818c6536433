"""What held-out predictions say of any cell's error, from the learner's own doubt and the distance to a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

COVERAGE = 0.9
# Of the slopes, in places' worth of evidence. A few dozen places could otherwise give any curve.
STIFFNESS = np.array([0.01, 0.05, 1.0])
LEAST_SPREAD = 0.1  # Of the targets' deviation. The trees can agree and still be wrong.
LEAN = 2 / 3
FARTHEST = 98  # The percentile of the folds' distances beyond which the map is untested.


class HeldOut(NamedTuple):
    """Held-out predictions, pooled from several splits."""

    outcomes: np.ndarray  # Whether each was right, or for a quantity the size of its error.
    signals: np.ndarray  # Its confidence, or for a quantity its spread.
    distances: np.ndarray  # Metres to the nearest sample that trained it.
    weights: np.ndarray  # They sum to the number of places.
    samples: np.ndarray

    def take(self, chosen: np.ndarray) -> HeldOut:
        return HeldOut(*(column[chosen] for column in self))


@dataclass(frozen=True)
class Calibration:
    """A line in the signal and the logarithm of the distance, which is held within `reach`."""

    terms: np.ndarray  # The intercept and the two slopes.
    reach: np.ndarray  # The least and the greatest distance, in metres.
    ceilings: np.ndarray  # By class. One that no observed sample shows is no better than a guess.
    tested_at: np.ndarray  # (n, 2) x and y of the observed samples, in the model's CRS.
    # Far from the samples the curve rests on a handful of clumps, and a forest's own votes are the better guide.
    lean: np.ndarray  # The blocks' usual distance, and the share that the confidence takes well beyond it.

    def chance(self, confidence: np.ndarray, distances: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Of each cell's class being right. An unclassified cell has none."""
        curve = expit(self._line(confidence - 0.5, distances))
        curve += self.lean[1] * self.remoteness(distances) * (confidence - curve)
        return np.asarray(np.minimum(curve, np.append(self.ceilings, 0).astype(curve.dtype)[labels]))

    def remoteness(self, distances: np.ndarray) -> np.ndarray:
        """0 as near to the samples as the blocks tested, rising to 1 at three times that."""
        return np.asarray(np.log(np.clip(distances / float(self.lean[0]), 1, 3)) / math.log(3))

    def margin(self, spread: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Half the width of the range that holds the truth nine times in ten, on the targets' scale."""
        return np.asarray(np.exp(self._line(np.log(spread + LEAST_SPREAD), distances)))

    def fits(self, classes: int) -> bool:
        shapes = (self.terms.shape, self.reach.shape, self.ceilings.shape, self.tested_at.shape[1:])
        return shapes == ((3,), (2,), (classes,), (2,)) and bool(
            0 < self.reach[0] <= self.reach[1] < np.inf and self.lean.shape == (2,) and self.lean[0] > 0
        )

    def _line(self, signal: np.ndarray, distances: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.terms[0] + self.terms[1] * signal + self.terms[2] * _far(distances, self.reach)
        )


def calibrate_classes(
    held: HeldOut, cell: float, ceilings: np.ndarray, tested_at: np.ndarray, lean: np.ndarray
) -> Calibration:
    """A logistic curve of being right, which never falls with confidence or rises with distance."""
    reach = _reach(held, cell)
    design = np.column_stack([np.ones(len(held.signals)), held.signals - 0.5, _far(held.distances, reach)])
    for used in ([0, 1, 2], [0, 1], [0, 2], [0]):
        terms = np.zeros(3)
        terms[used] = _logistic(design[:, used], held.outcomes, held.weights, STIFFNESS[used])
        if terms[1] >= 0 >= terms[2]:
            break
    return Calibration(terms, reach, ceilings, tested_at, lean)


def calibrate_quantity(held: HeldOut, cell: float, tested_at: np.ndarray) -> Calibration:
    """Conformal ranges: the errors' usual size is fitted, and then scaled until nine in ten lie within it."""
    reach = _reach(held, cell)
    design = np.column_stack(
        [np.ones(len(held.signals)), np.log(held.signals + LEAST_SPREAD), _far(held.distances, reach)]
    )
    sizes = np.log(held.outcomes + 0.3 * np.average(held.outcomes, weights=held.weights) + 1e-6)
    weighted = design.T * held.weights
    terms = np.linalg.solve(weighted @ design + np.diag([1e-6, 0.5, 0.5]), weighted @ sizes)
    terms[1:] = terms[1:].clip([0.25, 0.02], [1.5, 0.5])
    scores = held.outcomes / np.exp(design[:, 1:] @ terms[1:])
    order, places = np.argsort(scores), held.weights.sum()
    wanted = min(1.0, COVERAGE * (places + 1) / places) * places
    rank = min(np.searchsorted(np.cumsum(held.weights[order]), wanted), len(order) - 1)
    terms[0] = np.log(max(scores[order[rank]], 1e-9))
    return Calibration(terms, reach, np.empty(0), tested_at, np.array([cell, 0.0]))


def _reach(held: HeldOut, cell: float) -> np.ndarray:
    return np.maximum(np.percentile(held.distances, [2, FARTHEST]), cell)


def _far(distances: np.ndarray, reach: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(np.clip(distances, *reach.tolist()) / math.sqrt(reach.prod())))


def _logistic(
    design: np.ndarray, right: np.ndarray, weights: np.ndarray, stiffness: np.ndarray
) -> np.ndarray:
    terms = np.zeros(design.shape[1])
    for _ in range(30):
        chance = expit(design @ terms)
        slope = design.T @ (weights * (right - chance)) - stiffness * terms
        step = np.linalg.solve(
            (design.T * weights * chance * (1 - chance)) @ design + np.diag(stiffness), slope
        )
        terms += step
        if np.abs(step).max() < 1e-6:
            break
    return terms
