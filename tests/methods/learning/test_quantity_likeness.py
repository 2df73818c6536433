"""Held-out predictions are weighted to be like a map's cells."""

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.learning.quantity_likeness import (
    fold_dissimilarities,
    likeness_weights,
    traits,
)


def test_a_sample_is_compared_only_with_other_folds():
    samples = np.array([[0.0], [1], [5], [7]])
    assert fold_dissimilarities(samples, np.array([0, 0, 1, 1])).tolist() == [5, 4, 4, 6]


def test_predictions_count_by_the_share_of_the_map_that_is_like_them():
    # A third of the predictions are shallow, a third deep, and a third far more unlike the samples than any cell.
    held_out = traits(np.repeat([0.0, 1, 1], 30), np.repeat([0.1, 0.1, 3], 30))
    cells = traits(np.repeat([0.0, 1], [20, 80]), np.full(100, 0.1))
    weights = likeness_weights(held_out, cells)
    assert weights.reshape(3, 30).sum(axis=1) / 90 == pytest.approx([0.2, 0.8, 0], abs=0.01)
