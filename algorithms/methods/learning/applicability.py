"""The area of applicability (Meyer and Pebesma 2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..assessment.folds import thin_classes
from .scaling import Scaling

MOST_SAMPLES = 2000
MOST_KEPT = 160  # Every cell of a map is compared with each.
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
        weighted = (standardised * weights)[:, weights > 0]
        distances = cdist(weighted, weighted)
        mean = distances.sum() / max(1, len(kept) * (len(kept) - 1)) or 1.0
        spread = _spread_out(distances, folds)
        own = np.where(folds[:, None] == folds[spread], np.inf, distances[:, spread]).min(axis=1) / mean
        lower, upper = np.percentile(own, [25, 75])
        whisker = own[own <= upper + 1.5 * (upper - lower)].max()
        return cls(weights / mean, standardised[spread] * weights / mean, np.array([whisker]))

    def dissimilarity(self, standardised: np.ndarray) -> np.ndarray:
        return self._nearest(standardised[:, self.weights > 0])

    def dissimilarity_of(self, values: np.ndarray, scaling: Scaling) -> np.ndarray:
        """From the bands' own values, of which only those that count are scaled."""
        used = np.flatnonzero(self.weights > 0)
        return self._nearest(scaling.of_bands(used).standardised(values.T[used].T))

    def _nearest(self, standardised: np.ndarray) -> np.ndarray:
        used = self.weights > 0
        samples, cells = self.samples[:, used], standardised * self.weights[used]
        # With a last column of 1 for the cells and -|s|²/2 for the samples, the nearest has the greatest product.
        extended = np.column_stack([samples, -0.5 * (samples**2).sum(axis=1)]).T.copy()
        distances, step = np.empty(len(cells)), 2**16 // len(samples) + 1
        part = np.ones((step, len(extended)))
        for start in range(0, len(cells), step):
            own = part[: len(cells) - start]
            own[:, :-1] = cells[start : start + step]
            apart = own[:, :-1] - samples.take((own @ extended).argmax(axis=1), axis=0)
            distances[start : start + step] = np.sqrt(np.einsum("ij,ij->i", apart, apart))
        return distances


def _spread_out(distances: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """One sample of each of two folds, then always the one farthest from those taken, so that all are near one."""
    if len(folds) <= MOST_KEPT:
        return np.arange(len(folds))
    taken = np.unique(folds, return_index=True)[1][:2].tolist()
    nearest = distances[taken].min(axis=0)
    while len(taken) < MOST_KEPT and nearest.max() > 0:
        taken.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, distances[taken[-1]])
    return np.sort(taken)
