"""The nearest class mean, or the nearest cluster centre."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Classifier, softmax


@dataclass(frozen=True)
class MinimumDistance(Classifier):
    """Euclidean distance in standardised units.

    Centres in a space of principal components are stored times the transposed loadings: the nearest one
    is the same. Probabilities are those of round Gaussians with the one `variance`.
    """

    key = "minimum_distance"

    centres: np.ndarray
    variance: np.ndarray

    @classmethod
    def fit(
        cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]
    ) -> MinimumDistance:
        centres = np.array([values[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
        return cls(centres, np.array([max(np.mean((values - centres[labels]) ** 2), 1e-6)]))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        # The cell's own squared length is the same for every class.
        scores = self.centres @ values.T
        scores -= 0.5 * (self.centres**2).sum(axis=1)[:, None]
        scores /= self.variance[0]
        return softmax(scores)

    def fits(self, bands: int, classes: int) -> bool:
        return (self.centres.shape, self.variance.shape) == ((classes, bands), (1,)) and self.variance[0] > 0
