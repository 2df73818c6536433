"""What every classifier offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np


class Classifier(ABC):
    """A frozen dataclass whose fields are all arrays, so that a model file can store them.

    Values are (cells, bands) without NaN. Labels run from 0 with no class missing; -1 is unclassified.
    """

    key: ClassVar[str]
    has_kernel: ClassVar[bool] = False  # Whether `compiled` makes its prediction faster.
    standardises: ClassVar[bool] = True  # Whether it takes standardised values, or the bands' own.
    fills_gaps: ClassVar[bool] = False  # Whether `predict` takes NaN for the samples' median itself.
    votes: ClassVar[bool] = False  # Whether its probabilities are mostly the votes of many trees.
    needs_sklearn: ClassVar[bool] = True  # To be fitted.
    # The settings that tuning compares. The first is used without tuning, and wins a tie.
    candidates: ClassVar[Sequence[dict[str, Any]]] = ({},)

    @classmethod
    @abstractmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Classifier:
        """`settings` is one of `candidates`, and may hold "trial" (fit roughly), "compiled" and "groups"."""

    @abstractmethod
    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's label, and the (cells, classes) probabilities."""

    @abstractmethod
    def fits(self, bands: int, classes: int) -> bool:
        """Whether arrays from a file agree with each other and with these sizes."""


def class_weights(labels: np.ndarray, power: float) -> np.ndarray:
    """Each sample's weight, with a mean of 1. At a power of 1 all classes weigh the same."""
    weights = np.bincount(labels)[labels] ** -float(power)
    return np.asarray(weights / weights.mean())


def softmax(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels and (cells, classes) probabilities from (classes, cells) log-likelihoods, which it overwrites."""
    return scores.argmax(axis=0), probabilities(scores).T


def probabilities(scores: np.ndarray) -> np.ndarray:
    """(classes, cells) log-likelihoods, turned in place into probabilities."""
    scores -= scores.max(axis=0)
    # Clipping keeps exp out of the denormal range, where it is many times slower.
    np.exp(np.maximum(scores, -60, out=scores), out=scores)
    scores /= sum(scores)  # Row by row: NumPy's own order of adding depends on the number of cells.
    return scores


def first_largest(shares: np.ndarray) -> np.ndarray:
    """As argmax over the first axis, and several times as fast."""
    best, labels = shares[0].copy(), np.zeros(shares.shape[1], np.uint8)
    for label in range(1, len(shares)):
        np.maximum(labels, (shares[label] > best) * np.uint8(label), out=labels)
        np.maximum(best, shares[label], out=best)
    return labels.astype(np.int32)
