"""Samples that look more like another class than their own."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .scaling import Scaling

# A flag asks the user to look again, so it takes a large majority: one or two odd neighbours are usual at an edge.
NEIGHBOURS = 5
AGREEING = 4


def class_means(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The mean of (samples, bands) values for each label from 0 up. A label with no sample gets zeros."""
    sums = np.zeros((labels.max() + 1, values.shape[1]))
    np.add.at(sums, labels, values)
    return sums / np.maximum(np.bincount(labels), 1)[:, None]


def lookalikes(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each of the (samples, bands) values, the other class that it looks like, or -1.

    That is the commonest class of its five nearest, if four of them agree or none has its own.
    Each standardised band is weighted by the share of its variance that lies between the classes, so that
    bands of mere noise do not decide. A class of fewer than five samples would be outvoted even where it
    is right, so it is not judged.
    """
    if len(labels) <= NEIGHBOURS:
        return np.full(len(labels), -1)
    scaled = Scaling.fit(values).standardised(values)
    scaled *= class_means(scaled, labels)[labels].var(axis=0)
    _, nearest = cKDTree(scaled).query(scaled, NEIGHBOURS + 1)
    # Among equal values, a sample need not come first in its own list, or be in it at all.
    itself = nearest == np.arange(len(labels))[:, None]
    itself[~itself.any(axis=1), -1] = True
    neighbours = labels[nearest[~itself].reshape(-1, NEIGHBOURS)]
    votes = (neighbours[:, :, None] == np.arange(labels.max() + 1)).sum(axis=1)
    winner = votes.argmax(axis=1)
    judged = np.bincount(labels)[labels] >= NEIGHBOURS
    outvoted = (votes.max(axis=1) >= AGREEING) | (votes[np.arange(len(labels)), labels] == 0)
    return np.where(judged & outvoted & (winner != labels), winner, -1)
