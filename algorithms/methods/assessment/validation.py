"""What cross-validation finds: held-out predictions, and the figures that follow from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .accuracy import ConfusionMatrix, grouped_interval, widest, wilson_interval


@dataclass(frozen=True)
class Split:
    """Samples dealt into folds. Each group, such as a block, lies whole in one fold."""

    kind: str  # "spatial", "random", "group", "distance" (matched to the map's) or "coarse" (halves or quarters).
    groups: np.ndarray  # Of each sample.
    folds: np.ndarray  # Of each sample.
    gap: float  # The median of `distances`.
    block_size: float | None = None  # Metres.
    # Metres from each scored sample to the nearest one in another fold.
    distances: np.ndarray = field(default_factory=lambda: np.empty(0))
    # Which samples test. Drawn samples only train.
    scored: np.ndarray | slice = field(default_factory=lambda: slice(None))
    weights: np.ndarray | None = None  # How many cells each scored sample stands for, if not all the same.
    places: int | None = None  # How many separate points and polygons the scored samples come from.

    @property
    def tests(self) -> list[np.ndarray]:
        """For each fold, which samples it holds out."""
        return [self.folds == fold for fold in range(self.folds.max() + 1)]

    def gather(self, by_fold: Sequence[np.ndarray]) -> np.ndarray:
        """The rows of the scored samples, in their order, from an array for each of `tests`."""
        samples_by_fold = np.argsort(self.folds, kind="stable")
        row_of_sample = np.argsort(samples_by_fold)
        return np.concatenate(by_fold)[row_of_sample][self.scored]


@dataclass(frozen=True)
class Validation:
    """Each scored sample's class as predicted by a model that never saw its fold."""

    split: Split
    labels: np.ndarray  # The true classes, as positions in the legend.
    predicted: np.ndarray  # Positions in the legend, with -1 for unclassified.
    classes: int
    confidence: np.ndarray | None = None

    @property
    def matrix(self) -> ConfusionMatrix:
        return ConfusionMatrix.of(self.predicted, self.labels, self.classes, self.split.weights)

    @property
    def auc(self) -> float | None:
        """For two classes: the chance that a sample of the second is given more of it than a sample of the first."""
        is_second = self.labels == 1
        if self.classes != 2 or self.confidence is None or is_second.all() or not is_second.any():
            return None
        score = np.where(self.predicted == 1, self.confidence, 1 - self.confidence)
        score[self.predicted < 0] = 0.5  # An unclassified sample leans neither way.
        weights = np.ones(len(score)) if self.split.weights is None else self.split.weights
        _, rank = np.unique(score, return_inverse=True)
        first = np.bincount(rank, weights * ~is_second)
        second = np.bincount(rank, weights * is_second)
        first_below = np.cumsum(first) - first / 2  # A tie counts as half.
        return float(second @ first_below / (first.sum() * second.sum()))

    @property
    def interval(self) -> tuple[float, float]:
        """95% interval of the accuracy: Wilson's for the places, widened where resampling groups asks for more."""
        split = self.split
        return widest(
            wilson_interval(self.matrix.overall, split.places or len(self.labels)),
            grouped_interval(self.predicted == self.labels, split.groups[split.scored], split.weights),
        )


@dataclass(frozen=True)
class MapAccuracy:
    """The share of the map's cells that is right, with a 90% range."""

    estimate: float
    low: float
    high: float
    untested: float  # The share of the map that lies farther from the samples than any fold did.


@dataclass(frozen=True)
class Accuracy:
    """How accurate a map of classes is. A figure is None when there was no validation.

    Attributes
    ----------
    map_accuracy : float or None
        The estimated share of all the map's cells that is right, from 0 to 1. Quote this one.
    map_accuracy_low, map_accuracy_high : float or None
        The ends of its 90% range.
    auc : float or None
        For a map of two classes, the area under the ROC curve, on samples that were held out as far from the rest
        as the map's cells lie.
    overall_accuracy, kappa : float or None
        The share of held-out samples that was right, and Cohen's kappa. They hold near the samples.
    """

    validations: tuple[Validation, ...] = ()  # The one that was asked for, then a random one.
    whole_map: MapAccuracy | None = None
    auc: float | None = None

    @property
    def overall_accuracy(self) -> float | None:
        return self.validations[0].matrix.overall if self.validations else None

    @property
    def kappa(self) -> float | None:
        return self.validations[0].matrix.kappa if self.validations else None

    @property
    def map_accuracy(self) -> float | None:
        return self.whole_map.estimate if self.whole_map else None

    @property
    def map_accuracy_low(self) -> float | None:
        return self.whole_map.low if self.whole_map else None

    @property
    def map_accuracy_high(self) -> float | None:
        return self.whole_map.high if self.whole_map else None
