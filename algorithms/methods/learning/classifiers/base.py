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
    # The settings that tuning compares. The first is used without tuning, and wins a tie.
    candidates: ClassVar[Sequence[dict[str, Any]]] = ({},)

    @classmethod
    @abstractmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Classifier:
        """`settings` is one of `candidates`, with "trial": True added while tuning."""

    @abstractmethod
    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's label, and the (cells, classes) probabilities."""

    @abstractmethod
    def fits(self, bands: int, classes: int) -> bool:
        """Whether arrays from a file agree with each other and with these sizes."""


def softmax(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels and probabilities from (classes, cells) log-likelihoods, which it overwrites."""
    labels = scores.argmax(axis=0)
    scores -= scores.max(axis=0)
    # Clipping keeps exp out of the denormal range, where it is many times slower.
    np.exp(np.maximum(scores, -60, out=scores), out=scores)
    scores /= scores.sum(axis=0)
    return labels, scores.T
