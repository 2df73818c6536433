"""The confusion matrix and the figures that follow from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

Z_95 = 1.959964  # Standard deviations either side of the mean that hold 95% of a normal distribution.
# The bootstrap takes 1,000 resamples. It draws them in batches, so that many groups need little memory.
BOOTSTRAP_BATCHES, RESAMPLES_PER_BATCH = 50, 20


@dataclass(frozen=True)
class ConfusionMatrix:
    """Square counts or area shares: rows are the map's classes, columns the reference's.

    Figures that a class has no samples for are NaN.
    """

    counts: np.ndarray

    @classmethod
    def of(
        cls, mapped: np.ndarray, reference: np.ndarray, classes: int, weights: np.ndarray | None = None
    ) -> ConfusionMatrix:
        """From class positions. A mapped -1 is unclassified: it is wrong, and adds a last row and column."""
        size = classes + 1 if (mapped < 0).any() else classes
        pairs = np.where(mapped < 0, classes, mapped).astype(np.int64) * size + reference
        return cls(np.bincount(pairs, weights, minlength=size * size).reshape(size, size))

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @property
    def map_totals(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @property
    def reference_totals(self) -> np.ndarray:
        return self.counts.sum(axis=0)

    @property
    def overall(self) -> float:
        return float(np.trace(self.counts)) / self.total

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval of the overall accuracy, for independent samples."""
        return wilson_interval(self.overall, self.total)

    @property
    def kappa(self) -> float:
        """Cohen's (observed - chance) / (1 - chance); 0 when map and reference are all one class."""
        chance = float((self.map_totals / self.total) @ (self.reference_totals / self.total))
        return (self.overall - chance) / (1 - chance) if chance < 1 else 0.0

    @property
    def producers(self) -> np.ndarray:
        """The share of each reference class that the map found."""
        return _ratio(np.diag(self.counts), self.reference_totals)

    @property
    def users(self) -> np.ndarray:
        """The share of each map class that is right."""
        return _ratio(np.diag(self.counts), self.map_totals)

    @property
    def f1(self) -> np.ndarray:
        return _ratio(2 * np.diag(self.counts), self.map_totals + self.reference_totals)

    @property
    def quantity_disagreement(self) -> float:
        """The error due to wrong amounts of the classes."""
        return float(np.abs(self.map_totals - self.reference_totals).sum()) / 2 / self.total

    @property
    def allocation_disagreement(self) -> float:
        """The error due to the right amounts in wrong places."""
        return max(0.0, 1 - self.overall - self.quantity_disagreement)

    @property
    def commonest_share(self) -> float:
        """The accuracy of a map that shows only the commonest reference class."""
        return float(self.reference_totals.max()) / self.total


def wilson_interval(share: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval of a share that was found among `count` independent samples."""
    correction = Z_95**2 / count
    middle = share + correction / 2
    half_width = math.sqrt(correction * share * (1 - share) + correction**2 / 4)
    low = (middle - half_width) / (1 + correction)
    high = (middle + half_width) / (1 + correction)
    return max(0.0, low), min(1.0, high)


def grouped_interval(
    correct: np.ndarray, groups: np.ndarray, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """A 95% interval of the share correct, from a bootstrap of whole groups, whose samples tend to err together."""
    _, group = np.unique(groups, return_inverse=True)
    weights = np.ones(len(group)) if weights is None else weights
    hits = np.bincount(group, correct * weights)
    sizes = np.bincount(group, weights)
    rng = np.random.default_rng(0)
    shares = []
    for _ in range(BOOTSTRAP_BATCHES):
        drawn = rng.integers(len(sizes), size=(RESAMPLES_PER_BATCH, len(sizes)))
        shares.append(hits[drawn].sum(axis=1) / sizes[drawn].sum(axis=1))
    low, high = np.percentile(shares, [2.5, 97.5])
    return float(low), float(high)


def widest(*intervals: tuple[float, float]) -> tuple[float, float]:
    """The interval that holds all of these."""
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
