import numpy as np

from seabed_mapper.algorithms.methods.learning.lookalikes import lookalikes


def test_only_the_mislabelled_sample_is_found_among_bands_of_noise():
    labels = np.repeat([0, 1, 2], 30)
    values = np.random.default_rng(0).normal(size=(90, 40))
    values[:, 0] += 20 * labels
    labels[5] = 2
    found = lookalikes(values, labels)
    assert np.flatnonzero(found >= 0).tolist() == [5]
    assert found[5] == 0


def test_a_class_too_small_to_win_a_vote_is_not_judged():
    labels = np.repeat([0, 1], [20, 2])
    assert (lookalikes(100.0 * labels[:, None], labels) == -1).all()
