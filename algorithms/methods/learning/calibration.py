"""What held-out predictions say of any cell's error, from the learner's own doubt and the distance to a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

# The distances between these percentiles of the folds' count as tested. A few stray samples do not widen that.
TESTED_PERCENTILES = (2, 98)

# Classes.
EVEN_CONFIDENCE = 0.5  # Confidence is measured from here, so that the intercept is that of a usual cell.
# The ridge penalties of the intercept and of the slopes on confidence and on distance, in places' worth of evidence.
# A few dozen places could otherwise give any curve.
LOGISTIC_PENALTIES = np.array([0.01, 0.05, 1.0])
MOST_NEWTON_STEPS = 30  # It usually needs under ten.
NEWTON_TOLERANCE = 1e-6
# What the trees' own votes count for in a wholly remote map. From trials (docs/accuracy.md).
VOTE_SHARE = 2 / 3
REMOTE = 3  # A cell is wholly remote at this many times the usual distance of the blocks' tests.

# Quantities.
COVERAGE = 0.9  # The share of true values that a range should hold.
LEAST_SPREAD = 0.1  # Of the targets' deviation. The trees can agree and still be wrong.
# Of the mean error. It is added to each, so that a lucky hit does not dominate the logarithms.
ERROR_FLOOR = 0.3
SIZE_PENALTIES = (1e-6, 0.5, 0.5)  # Ridge penalties, in the same order and unit as the logistic ones.
# A range must widen with the spread and with the distance, but few samples must not make it do so wildly.
SPREAD_SLOPE_LIMITS = (0.25, 1.5)
DISTANCE_SLOPE_LIMITS = (0.02, 0.5)
LEAST_ERROR = 1e-9  # A perfect model would otherwise need the logarithm of 0.


class HeldOut(NamedTuple):
    """Held-out predictions, pooled from several splits. Each array has an entry for each prediction."""

    outcomes: np.ndarray  # 1 if its class was right and 0 if not, or for a quantity the size of its error.
    signals: np.ndarray  # The learner's own view of it: its confidence, or for a quantity its spread.
    distances: np.ndarray  # Metres to the nearest sample that trained it.
    weights: np.ndarray  # They sum to the number of places.
    samples: np.ndarray  # The index of the sample that it was for.

    def take(self, chosen: np.ndarray) -> HeldOut:
        return HeldOut(*(column[chosen] for column in self))


class DistanceRange(NamedTuple):
    """The distances from the training samples, in metres, at which the folds tested."""

    nearest: float
    farthest: float

    @classmethod
    def of(cls, held: HeldOut, cell_size: float) -> DistanceRange:
        return cls(*np.maximum(np.percentile(held.distances, TESTED_PERCENTILES), cell_size).tolist())

    def log_distance(self, distances: np.ndarray) -> np.ndarray:
        """The logarithm of each distance over the range's geometric mean. It is level outside the range."""
        middle = math.sqrt(self.nearest * self.farthest)
        return np.asarray(np.log(np.clip(distances, self.nearest, self.farthest) / middle))


class Line(NamedTuple):
    """intercept + signal_slope × signal + distance_slope × log distance"""

    intercept: float
    signal_slope: float
    distance_slope: float

    def at(self, signals: np.ndarray, log_distances: np.ndarray) -> np.ndarray:
        return np.asarray(self.intercept + self.signal_slope * signals + self.distance_slope * log_distances)


@dataclass(frozen=True)
class Calibration:
    """What the calibrations of classes and of quantities share."""

    line: Line
    tested: DistanceRange
    tested_at: np.ndarray  # The (n, 2) x and y of the observed samples, in the model's CRS.


@dataclass(frozen=True)
class ReliabilityCalibration(Calibration):
    """The line gives the log odds of a cell's class being right.

    Where much of a map is remote from the samples, the line rests on a handful of clumps, and the trees' own votes
    are the better guide. So the confidence itself then takes a share, which is the same for every cell. One that
    grew with a cell's own distance would rate a confident cell the higher, the farther it lay.
    """

    ceilings: np.ndarray  # By class. One that no observed sample shows is no better than a guess.
    near_distance: float  # Metres: the usual distance at which the blocks tested.
    vote_share: float  # The confidence's share.

    def chance(self, confidence: np.ndarray, distances: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Of each cell's class being right."""
        chance = expit(self.line.at(confidence - EVEN_CONFIDENCE, self.tested.log_distance(distances)))
        chance += self.vote_share * (confidence - chance)
        # An unclassified cell has the label -1, which picks the 0 at the end.
        ceilings = np.append(self.ceilings, 0).astype(chance.dtype)
        return np.asarray(np.minimum(chance, ceilings[labels]))


@dataclass(frozen=True)
class RangeCalibration(Calibration):
    """The line gives the logarithm of the margin around an estimate."""

    def margin(self, spread: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Half the width of the range that holds the truth nine times in ten, on the targets' scale."""
        return np.asarray(np.exp(self.line.at(_log_spread(spread), self.tested.log_distance(distances))))


def remoteness(distances: np.ndarray, near_distance: float) -> np.ndarray:
    """0 as near to the samples as the blocks tested, rising to 1 at REMOTE times that."""
    return np.asarray(np.log(np.clip(distances / near_distance, 1, REMOTE)) / math.log(REMOTE))


def untested_ceiling(total_inside: float, cells_inside: int, classes: int) -> float:
    """The greatest chance that a cell outside the area of applicability is given: the mean of those inside.

    Trees vote as firmly there as anywhere, though nothing has tested them. If no cell is inside, it is a guess's.
    """
    return total_inside / cells_inside if cells_inside else 1 / classes


def fit_reliability_line(held: HeldOut, tested: DistanceRange) -> Line:
    """A logistic regression of being right, which never falls with confidence or rises with distance."""
    design = _design(held.signals - EVEN_CONFIDENCE, tested.log_distance(held.distances))
    # While a slope has the wrong sign, do without the distance, then without the confidence, then without both.
    for used in ([0, 1, 2], [0, 1], [0, 2], [0]):
        terms = np.zeros(3)
        terms[used] = _logistic_regression(design[:, used], held, LOGISTIC_PENALTIES[used])
        line = Line(*terms.tolist())
        if line.signal_slope >= 0 and line.distance_slope <= 0:
            break
    return line


def fit_range_line(held: HeldOut, tested: DistanceRange) -> Line:
    """Conformal ranges (Lei et al. 2018): the errors' usual size is fitted, then scaled to hold nine in ten."""
    design = _design(_log_spread(held.signals), tested.log_distance(held.distances))
    mean_error = np.average(held.outcomes, weights=held.weights)
    log_sizes = np.log(held.outcomes + ERROR_FLOOR * mean_error + 1e-6)
    weighted = design.T * held.weights
    _, spread_slope, distance_slope = np.linalg.solve(
        weighted @ design + np.diag(SIZE_PENALTIES), weighted @ log_sizes
    )
    slopes = np.array(
        [np.clip(spread_slope, *SPREAD_SLOPE_LIMITS), np.clip(distance_slope, *DISTANCE_SLOPE_LIMITS)]
    )

    relative_errors = held.outcomes / np.exp(design[:, 1:] @ slopes)
    factor = _conformal_quantile(relative_errors, held.weights)
    return Line(float(np.log(max(factor, LEAST_ERROR))), *slopes.tolist())


def _conformal_quantile(errors: np.ndarray, weights: np.ndarray) -> float:
    """The size that COVERAGE of new errors stay within. With n places, that is the quantile COVERAGE × (n + 1) / n."""
    places = weights.sum()
    share = min(1.0, COVERAGE * (places + 1) / places)
    order = np.argsort(errors)
    rank = np.searchsorted(np.cumsum(weights[order]), share * places)
    return float(errors[order[min(rank, len(order) - 1)]])


def _log_spread(spread: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(spread + LEAST_SPREAD))


def _design(signals: np.ndarray, log_distances: np.ndarray) -> np.ndarray:
    """A column for each term of a `Line`."""
    return np.column_stack([np.ones(len(signals)), signals, log_distances])


def _logistic_regression(design: np.ndarray, held: HeldOut, penalties: np.ndarray) -> np.ndarray:
    """The terms with the greatest penalised likelihood of the outcomes, by Newton's method."""
    terms = np.zeros(design.shape[1])
    for _ in range(MOST_NEWTON_STEPS):
        chance = expit(design @ terms)
        gradient = design.T @ (held.weights * (held.outcomes - chance)) - penalties * terms
        hessian = (design.T * held.weights * chance * (1 - chance)) @ design + np.diag(penalties)
        step = np.linalg.solve(hessian, gradient)
        terms += step
        if np.abs(step).max() < NEWTON_TOLERANCE:
            break
    return terms
