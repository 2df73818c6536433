"""The confusion matrix and the figures that follow from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

Z_95 = 1.959964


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
        size = classes + bool((mapped < 0).any())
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
    spread = Z_95**2 / count
    middle, half = share + spread / 2, math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return max(0.0, (middle - half) / (1 + spread)), min(1.0, (middle + half) / (1 + spread))


def grouped_interval(
    correct: np.ndarray, groups: np.ndarray, weights: np.ndarray | None = None
) -> tuple[float, float]:
    """A 95% interval of the share correct, from resampling whole groups, whose samples tend to err together."""
    group, rng = np.unique(groups, return_inverse=True)[1], np.random.default_rng(0)
    weights = np.ones(len(group)) if weights is None else weights
    hits, sizes = np.bincount(group, correct * weights), np.bincount(group, weights)
    draws = (rng.integers(len(sizes), size=(20, len(sizes))) for _ in range(50))
    shares = [hits[drawn].sum(axis=1) / sizes[drawn].sum(axis=1) for drawn in draws]
    low, high = np.percentile(shares, [2.5, 97.5])
    return float(low), float(high)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
