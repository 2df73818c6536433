"""What every classifier offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

# The values that tuning chooses, such as an SVM's C. A model file stores them under these names.
Hyperparameters = Mapping[str, float]

LEAST_SCORE = -60  # Below the best. It keeps exp out of the denormal range, where it is many times slower.


@dataclass(frozen=True)
class FitOptions:
    seed: int = 0
    chosen: Hyperparameters = field(default_factory=dict)  # One of the classifier's `candidates`.
    rough: bool = False  # Whether to trade some accuracy for time, as for a preview or a trial in tuning.
    compiled: bool = False  # Whether to use numba's kernels.
    # How far each sample is trusted, with a mean near 1. None trusts all alike.
    weights: np.ndarray | None = None

    def weighted(self, weights: np.ndarray) -> np.ndarray:
        """A classifier's own weights for the samples, times how far each is trusted."""
        return weights if self.weights is None else np.asarray(weights * self.weights)


class Classifier(ABC):
    """A frozen dataclass whose fields are arrays, or dataclasses of arrays, so that a model file can store them.

    Values are (cells, bands) without NaN. Labels run from 0 with no class missing; -1 is unclassified.
    """

    key: ClassVar[str]  # Its name in scripts and in model files.
    has_kernel: ClassVar[bool] = False  # Whether `compiled` makes it faster.
    standardises: ClassVar[bool] = True  # Whether it takes standardised values, or the bands' own.
    fills_gaps: ClassVar[bool] = False  # Whether `predict` itself takes NaN for the samples' median.
    has_tree_votes: ClassVar[bool] = False  # Whether its probabilities are mostly the votes of many trees.
    takes_weights: ClassVar[bool] = False  # Whether it obeys the `weights` of `FitOptions`.
    leaves_unclassified: ClassVar[bool] = False  # Whether it can give the label -1.
    needs_sklearn: ClassVar[bool] = False  # To be fitted. None needs it to predict.
    is_slow_to_fit: ClassVar[bool] = False  # Whether the folds that only calibrate should be fitted roughly.
    # What tuning compares. The first is used without tuning, and wins a tie.
    candidates: ClassVar[Sequence[Hyperparameters]] = ({},)

    @classmethod
    @abstractmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> Classifier:
        """Learns from the samples."""

    @abstractmethod
    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's label, and the (cells, classes) probabilities."""

    @abstractmethod
    def is_valid(self, bands: int, classes: int) -> bool:
        """Whether arrays from a file agree with each other and with these sizes."""

    def in_words(self, chosen: Hyperparameters) -> str:
        """Its sentence in a report's Methods. Override this to say more than its name."""
        return f"The classifier was “{self.key.replace('_', ' ')}”."


def class_weights(labels: np.ndarray, power: float) -> np.ndarray:
    """Each sample's weight, with a mean of 1. At a power of 1 all classes weigh the same."""
    weights = np.bincount(labels)[labels] ** -float(power)
    return np.asarray(weights / weights.mean())


def most_likely(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels and (cells, classes) probabilities from (classes, cells) log-likelihoods, which it overwrites."""
    labels = scores.argmax(axis=0)
    return labels, softmax(scores).T


def softmax(scores: np.ndarray) -> np.ndarray:
    """(classes, cells) log-likelihoods, turned in place into probabilities."""
    scores -= scores.max(axis=0)
    np.maximum(scores, LEAST_SCORE, out=scores)
    np.exp(scores, out=scores)
    scores /= sum(scores)  # Row by row: NumPy's own order of adding depends on the number of cells.
    return scores


def first_largest(probabilities: np.ndarray) -> np.ndarray:
    """As argmax over the first axis of (classes, cells) values, and several times as fast."""
    best = probabilities[0].copy()
    labels = np.zeros(probabilities.shape[1], np.uint8)
    for label in range(1, len(probabilities)):
        # Labels only rise in this loop, so a maximum sets them where this class is better, without a branch.
        where_better = (probabilities[label] > best) * np.uint8(label)
        np.maximum(labels, where_better, out=labels)
        np.maximum(best, probabilities[label], out=best)
    return labels.astype(np.int32)
