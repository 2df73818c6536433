"""Gaussian maximum likelihood with equal priors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .base import Classifier, FitOptions, Hyperparameters, most_likely


@dataclass(frozen=True)
class MaximumLikelihood(Classifier):
    """The class with the least (x - μ)ᵀ Σ⁻¹ (x - μ) + ln |Σ|.

    Σ is (1 - r) × the class's covariance + r × identity, in standardised units, so that duplicate bands
    and classes with few samples do not make it singular. r is the regularisation.
    """

    key = "maximum_likelihood"
    candidates = tuple({"regularisation": r} for r in (0.01, 0.001, 0.1, 0.5))

    means: np.ndarray  # (classes, bands)
    whitening: np.ndarray  # (classes, bands, bands): Σ^(-1/2) of each class.
    log_determinants: np.ndarray  # (classes,)

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> MaximumLikelihood:
        regularisation = options.chosen["regularisation"]
        means, whitening, log_determinants = [], [], []
        for label in range(labels.max() + 1):
            own = values[labels == label]
            variances, axes = np.linalg.eigh(_covariance(own))
            variances = (1 - regularisation) * np.maximum(variances, 0) + regularisation
            means.append(own.mean(axis=0))
            whitening.append((axes / np.sqrt(variances)).T)
            log_determinants.append(np.log(variances).sum())
        return cls(np.array(means), np.array(whitening), np.array(log_determinants))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        scores = np.empty((len(self.means), len(values)))
        for label, (mean, whitening) in enumerate(zip(self.means, self.whitening)):
            whitened = whitening @ (values - mean).T
            squared_distances = np.einsum("ij,ij->j", whitened, whitened)  # Mahalanobis's.
            scores[label] = -0.5 * (squared_distances + self.log_determinants[label])
        return most_likely(scores)

    def is_valid(self, bands: int, classes: int) -> bool:
        shapes = [array.shape for array in (self.means, self.whitening, self.log_determinants)]
        return shapes == [(classes, bands), (classes, bands, bands), (classes,)]

    def in_words(self, chosen: Hyperparameters) -> str:
        return "The classifier was Gaussian maximum likelihood, with equal priors."


def _covariance(values: np.ndarray) -> np.ndarray:
    """The sample covariance of (samples, bands) values. One sample has none."""
    samples, bands = values.shape
    if samples < 2:
        return np.zeros((bands, bands))
    return np.atleast_2d(np.cov(values.T, bias=True)) * samples / (samples - 1)
