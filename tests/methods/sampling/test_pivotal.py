import numpy as np
import pytest
from scipy.spatial import cKDTree

from seabed_mapper.algorithms.methods.sampling.pivotal import inclusion_chances, spread_sample

# An L of cells with a patch far from it, so that they differ in their neighbours as much as cells can.
RAGGED = np.array(
    [(r, c) for r in range(7) for c in range(7) if r < 2 or c < 2] + [(20, 20), (20, 21), (0, 30)], float
)
SQUARE = np.argwhere(np.ones((30, 30))).astype(float)


def standard_scores(samples, expected):
    frequencies = np.bincount(np.ravel(samples), minlength=len(expected)) / len(samples)
    return (frequencies - expected) / np.sqrt(expected * (1 - expected) / len(samples))


@pytest.mark.parametrize("areas", [np.ones(27), np.linspace(1, 4, 27)], ids=["equal", "unequal"])
def test_each_cell_is_drawn_as_often_as_it_should_be_and_so_in_each_beginning(areas):
    rng = np.random.default_rng(0)
    samples = np.array([spread_sample(RAGGED, areas, 5, rng) for _ in range(600)])
    assert all(len(set(sample)) == 5 for sample in samples)
    for first in (1, 3, 5):
        scores = standard_scores(samples[:, :first], first * areas / areas.sum())
        assert np.abs(scores).max() < 3.7 and np.mean(scores**2) < 1.8


def test_chances_never_pass_one():
    np.testing.assert_allclose(inclusion_chances(np.array([100.0, 10, 1, 3]), 3), [1, 1, 0.25, 0.75])


@pytest.mark.parametrize("count", [0, 1, 26, 27])
def test_none_one_or_all_can_be_drawn(count):
    assert len(set(spread_sample(RAGGED, np.linspace(1, 4, 27), count, np.random.default_rng(0)))) == count


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(1)
    spread = [spread_sample(SQUARE, np.ones(900), 32, rng) for _ in range(60)]
    return np.array(spread), np.array([rng.choice(900, 32, replace=False) for _ in range(60)])


@pytest.mark.parametrize("first", [16, 32])
def test_the_sample_and_its_beginning_are_more_even_than_a_simple_random_one(samples, first):
    def imbalance(sample):
        """Stevens and Olsen's: the variance of the area that is nearest to each point."""
        return np.bincount(cKDTree(SQUARE[sample[:first]]).query(SQUARE)[1]).var()

    spread, simple = (np.mean([imbalance(sample) for sample in kind]) for kind in samples)
    assert spread < 0.5 * simple


def test_the_usual_variance_is_too_large_where_errors_lie_in_patches(samples):
    is_wrong = np.hypot(*(SQUARE - 10).T) < 10
    estimates = is_wrong[samples[0]].mean(axis=1)
    assert estimates.mean() == pytest.approx(is_wrong.mean(), abs=0.02)
    assert estimates.var() < 0.6 * np.mean(estimates * (1 - estimates) / 31)
