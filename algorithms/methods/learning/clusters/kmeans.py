"""k-means that repeats exactly for one seed."""

from __future__ import annotations

import warnings

import numpy as np

from ....errors import SeabedError

# These nearly always show that there are enough different cells, which spares sorting all.
FIRST_CELLS = 5000


def fit_kmeans(values: np.ndarray, clusters: int, seed: int, starts: int = 4) -> np.ndarray:
    """The (clusters, columns) centres of the best of `starts` k-means++ runs on rows without NaN."""
    from sklearn.cluster import KMeans

    values = np.asarray(values, np.float64)
    distinct = len(np.unique(values[:FIRST_CELLS], axis=0))
    if distinct < clusters:
        distinct = len(np.unique(values, axis=0))
    if distinct < clusters:
        raise SeabedError(
            f"The data have only {distinct} different kinds of cell, too few for {clusters} clusters. "
            "Ask for fewer clusters, or use features that vary."
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "KMeans is known to have a memory leak")
        labels = KMeans(clusters, n_init=starts, random_state=seed).fit(values).labels_
    # scikit-learn's threads add up their sums in any order, which changes the centres' last digits
    # and could swap two equally good starts. Means in order of first appearance have neither fault.
    _, first = np.unique(labels, return_index=True)
    return np.array([values[labels == label].mean(axis=0) for label in labels[np.sort(first)]])
