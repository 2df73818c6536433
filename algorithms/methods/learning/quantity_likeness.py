"""Weighting held-out predictions, so that together they are like the cells of a map.

Depth from an image errs where the water is deep or of a colour that no sounding has, however near the soundings lie.
Folds that match only the map's distances can hold out every sounding of one kind, and so overstate its error.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

NEIGHBOURS = 10  # Each cell of the map is stood for by so many predictions.
LEAST_DISSIMILARITY = 0.01  # In mean distances between samples. Nearer cells are all as good as sampled.
EVEN_SHARE = 0.02  # Of the weight. It is spread over all predictions, so that no fold is left without any.


def dissimilarities(cells: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """From each cell to the most similar sample. Both are (n, bands), weighted as the area of applicability is."""
    return np.asarray(cKDTree(samples).query(cells)[0])


def fold_dissimilarities(samples: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """From each sample to the most similar one in another fold."""
    found = np.zeros(len(samples))
    for fold in np.unique(folds):
        test = folds == fold
        found[test] = dissimilarities(samples[test], samples[~test])
    return found


def traits(estimates: np.ndarray, dissimilarity: np.ndarray) -> np.ndarray:
    """(n, 2): what predictions and cells are matched by."""
    return np.column_stack([estimates, np.log(dissimilarity + LEAST_DISSIMILARITY)])


def likeness_weights(held_out: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """For each prediction, how many of the cells it is among the most like. They have a mean of 1."""
    deviations = np.where(np.ptp(held_out, axis=0) > 0, held_out.std(axis=0), 1)
    _, nearest = cKDTree(held_out / deviations).query(cells / deviations, min(NEIGHBOURS, len(held_out)))
    counts = np.bincount(nearest.ravel(), minlength=len(held_out))
    return np.asarray((1 - EVEN_SHARE) * counts / counts.mean() + EVEN_SHARE)
