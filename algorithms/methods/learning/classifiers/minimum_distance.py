"""The nearest class mean, or the nearest cluster centre."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .base import Classifier, FitOptions, Hyperparameters, most_likely

LEAST_VARIANCE = 1e-6  # Samples that all lie on their centres would otherwise divide by 0.


@dataclass(frozen=True)
class MinimumDistance(Classifier):
    """Euclidean distance in standardised units.

    Centres in a space of principal components are stored times the transposed loadings: the nearest one
    is the same. Probabilities are those of round Gaussians with the one `variance`.
    """

    key = "minimum_distance"

    centres: np.ndarray  # (classes, bands)
    variance: np.ndarray  # (1,)

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> MinimumDistance:
        centres = np.array([values[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
        return cls(centres, pooled_variance(values, centres[labels]))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        # -|x - c|² / 2 = c·x - |c|² / 2 - |x|² / 2, and the last term is the same for every class.
        scores = self.centres @ values.T
        scores -= 0.5 * (self.centres**2).sum(axis=1)[:, None]
        scores /= self.variance[0]
        return most_likely(scores)

    def is_valid(self, bands: int, classes: int) -> bool:
        return self.centres.shape == (classes, bands) and self.variance.shape == (1,) and self.variance[0] > 0

    def in_words(self, chosen: Hyperparameters) -> str:
        return "Each cell took the class with the nearest mean of the standardised features."


def pooled_variance(values: np.ndarray, own_centres: np.ndarray) -> np.ndarray:
    """The mean squared difference of the samples from their own centres, as an array of one."""
    return np.array([max(np.mean((values - own_centres) ** 2), LEAST_VARIANCE)])
