"""The area of applicability (Meyer and Pebesma 2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..assessment.folds import thin_classes
from .scaling import Scaling

MOST_SAMPLES = 1000
MOST_BANDS = 12  # The most important. Among many more, all distances are much alike.


@dataclass(frozen=True)
class Applicability:
    """A cell's dissimilarity is its distance to the nearest training sample over the mean distance between
    samples, in standardised features times their importance. Beyond `threshold` the model is untested.
    """

    weights: np.ndarray  # Already divided by the mean distance.
    samples: np.ndarray  # Weighted.
    threshold: np.ndarray

    @classmethod
    def fit(
        cls,
        standardised: np.ndarray,
        labels: np.ndarray,
        folds: np.ndarray,
        importance: np.ndarray | None,
        seed: int,
    ) -> Applicability:
        """The threshold is the upper whisker of the samples' own dissimilarities from the other folds."""
        kept = thin_classes(labels, MOST_SAMPLES, seed)
        standardised, folds = standardised[kept], folds[kept]
        if len(np.unique(folds)) < 2:
            folds = np.arange(len(kept))
        useful = importance is not None and (importance > 0).any()
        weights = (
            np.maximum(importance, 0) if importance is not None and useful else np.ones(standardised.shape[1])
        )
        if useful:
            weights[np.argsort(-weights, kind="stable")[MOST_BANDS:]] = 0
        distances = cdist(standardised * weights, standardised * weights)
        mean = distances.sum() / max(1, len(kept) * (len(kept) - 1)) or 1.0
        own = np.where(folds[:, None] == folds, np.inf, distances).min(axis=1) / mean
        lower, upper = np.percentile(own, [25, 75])
        whisker = own[own <= upper + 1.5 * (upper - lower)].max()
        return cls(weights / mean, standardised * weights / mean, np.array([whisker]))

    def dissimilarity(self, standardised: np.ndarray) -> np.ndarray:
        return self._nearest(standardised[:, self.weights > 0], False)

    def dissimilarity_of(self, values: np.ndarray, scaling: Scaling, compiled: bool) -> np.ndarray:
        """From the bands' own values, of which only those that count are scaled."""
        used = np.flatnonzero(self.weights > 0)
        return self._nearest(scaling.of_bands(used).standardised(values.T[used].T), compiled)

    def _nearest(self, standardised: np.ndarray, compiled: bool) -> np.ndarray:
        used = self.weights > 0
        samples, cells = self.samples[:, used], standardised * self.weights[used]
        lengths, nearest = 0.5 * (samples**2).sum(axis=1), np.empty(len(cells), np.intp)
        step = 2**17 // len(samples) + 1
        for start in range(0, len(cells), step):
            closeness = cells[start : start + step] @ samples.T
            closeness -= lengths
            nearest[start : start + step] = closeness.argmax(axis=1)
        return np.linalg.norm(cells - samples[nearest], axis=1)
