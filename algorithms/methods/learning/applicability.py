"""The area of applicability (Meyer and Pebesma 2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..assessment.folds import thin_classes
from .scaling import Scaling

MOST_SAMPLES = 2000  # The distances between all pairs of them are held in memory.
MOST_KEPT = 160  # Every cell of a map is compared with each of those that are kept.
MOST_BANDS = 12  # Only the most important count. Among many more, all distances are much alike.
WHISKER = 1.5  # Tukey's: interquartile ranges above the upper quartile.
PAIRS_AT_ONCE = 2**16  # Of a cell and a sample. So many stay in the processor's cache.


@dataclass(frozen=True)
class Applicability:
    """A cell's dissimilarity is its distance to the nearest training sample, over the mean distance between samples.

    Distances are in standardised features times their importance. Beyond `threshold` the model is untested.
    """

    weights: np.ndarray  # (bands,): the importance, already divided by the mean distance.
    samples: np.ndarray  # (kept samples, bands), already multiplied by the weights.
    threshold: np.ndarray  # (1,)

    @classmethod
    def fit(
        cls,
        standardised: np.ndarray,
        strata: np.ndarray,
        folds: np.ndarray,
        importance: np.ndarray | None,
        seed: int,
    ) -> Applicability:
        """The threshold is the upper whisker of the samples' own dissimilarities from the other folds.

        Very many samples are thinned evenly over their `strata`, such as their classes.
        """
        thinned = thin_classes(strata, MOST_SAMPLES, seed)
        standardised = standardised[thinned]
        folds = folds[thinned]
        count = len(thinned)
        if len(np.unique(folds)) < 2:
            folds = np.arange(count)  # Each sample is then compared with all the others.

        weights = _band_weights(importance, standardised.shape[1])
        weighted = (standardised * weights)[:, weights > 0]
        distances = cdist(weighted, weighted)
        mean_distance = distances.sum() / max(1, count * (count - 1)) or 1.0

        kept = _farthest_point_sample(distances, folds)
        same_fold = folds[:, None] == folds[kept]
        own_dissimilarity = np.where(same_fold, np.inf, distances[:, kept]).min(axis=1) / mean_distance
        return cls(
            weights=weights / mean_distance,
            samples=standardised[kept] * weights / mean_distance,
            threshold=np.array([_upper_whisker(own_dissimilarity)]),
        )

    def dissimilarity(self, standardised: np.ndarray) -> np.ndarray:
        """From (cells, bands) standardised values."""
        return self._to_nearest_sample(standardised[:, self.weights > 0])

    def dissimilarity_of(self, values: np.ndarray, scaling: Scaling) -> np.ndarray:
        """From the bands' own values, of which only those that count are scaled."""
        used = np.flatnonzero(self.weights > 0)
        return self._to_nearest_sample(scaling.of_bands(used).standardised(values.T[used].T))

    def is_valid(self, bands: int) -> bool:
        """Whether arrays from a file agree with each other and with this size."""
        fits_the_bands = self.weights.shape == self.samples.shape[1:] == (bands,)
        return fits_the_bands and self.threshold.shape == (1,) and len(self.samples) > 0

    def _to_nearest_sample(self, standardised: np.ndarray) -> np.ndarray:
        """From the values of the bands that count."""
        used = self.weights > 0
        samples = self.samples[:, used]
        cells = standardised * self.weights[used]
        # The nearest sample s to a cell x has the greatest x·s - |s|²/2. With a last column of 1 for the cells and
        # -|s|²/2 for the samples, that is one matrix product.
        extended_samples = np.column_stack([samples, -0.5 * (samples**2).sum(axis=1)]).T.copy()
        step = PAIRS_AT_ONCE // len(samples) + 1
        buffer = np.ones((step, len(extended_samples)))
        distances = np.empty(len(cells))
        for start in range(0, len(cells), step):
            part = slice(start, start + step)
            extended_cells = buffer[: len(cells) - start]
            extended_cells[:, :-1] = cells[part]
            nearest = (extended_cells @ extended_samples).argmax(axis=1)
            differences = extended_cells[:, :-1] - samples.take(nearest, axis=0)
            distances[part] = np.sqrt(np.einsum("ij,ij->i", differences, differences))
        return distances


def _band_weights(importance: np.ndarray | None, bands: int) -> np.ndarray:
    """The importance of the most important bands, and 0 for the rest. If none is known to matter, all do."""
    if importance is None or not (importance > 0).any():
        return np.ones(bands)
    weights = np.maximum(importance, 0)
    weights[np.argsort(-weights, kind="stable")[MOST_BANDS:]] = 0
    return np.asarray(weights)


def _upper_whisker(values: np.ndarray) -> float:
    """The greatest value that a box plot would not call an outlier."""
    lower, upper = np.percentile(values, [25, 75])
    return float(values[values <= upper + WHISKER * (upper - lower)].max())


def _farthest_point_sample(distances: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Indices of at most MOST_KEPT samples, such that every sample is near one of them.

    It starts with one of each of two folds, so that every sample has one in another fold. Then it always adds the
    sample that is farthest from those taken.
    """
    if len(folds) <= MOST_KEPT:
        return np.arange(len(folds))
    _, first_of_each_fold = np.unique(folds, return_index=True)
    taken = first_of_each_fold[:2].tolist()
    to_nearest_taken = distances[taken].min(axis=0)
    while len(taken) < MOST_KEPT and to_nearest_taken.max() > 0:
        farthest = int(to_nearest_taken.argmax())
        taken.append(farthest)
        to_nearest_taken = np.minimum(to_nearest_taken, distances[farthest])
    return np.sort(taken)
