"""Gaussian maximum likelihood with equal priors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Classifier, softmax


@dataclass(frozen=True)
class MaximumLikelihood(Classifier):
    """The class with the least (x - μ)ᵀ Σ⁻¹ (x - μ) + ln |Σ|.

    Σ is (1 - r) × the class's covariance + r × identity, in standardised units, so that duplicate bands
    and classes with few samples do not make it singular.
    """

    key = "maximum_likelihood"
    candidates = tuple({"regularisation": r} for r in (0.01, 0.001, 0.1, 0.5))

    means: np.ndarray
    whitening: np.ndarray  # Σ^(-1/2) of each class.
    log_determinants: np.ndarray

    @classmethod
    def fit(
        cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]
    ) -> MaximumLikelihood:
        from sklearn.covariance import empirical_covariance

        share, fitted = settings["regularisation"], []
        for label in range(labels.max() + 1):
            members = values[labels == label]
            covariance = np.zeros((values.shape[1], values.shape[1]))
            if len(members) > 1:
                covariance = empirical_covariance(members) * len(members) / (len(members) - 1)
            variances, axes = np.linalg.eigh(covariance)
            variances = (1 - share) * np.maximum(variances, 0) + share
            fitted.append((members.mean(axis=0), (axes / np.sqrt(variances)).T, np.log(variances).sum()))
        return cls(*map(np.array, zip(*fitted)))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        scores = np.empty((len(self.means), len(values)))
        for label, (mean, whitening) in enumerate(zip(self.means, self.whitening)):
            white = whitening @ (values - mean).T
            scores[label] = -0.5 * (np.einsum("ij,ij->j", white, white) + self.log_determinants[label])
        return softmax(scores)

    def fits(self, bands: int, classes: int) -> bool:
        shapes = [a.shape for a in (self.means, self.whitening, self.log_determinants)]
        return shapes == [(classes, bands), (classes, bands, bands), (classes,)]
