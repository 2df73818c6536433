import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.assessment.accuracy import ConfusionMatrix, grouped_interval
from seabed_mapper.algorithms.methods.assessment.folds import (
    deal_groups,
    default_block_size,
    make_folds,
    spatial_blocks,
    thin_classes,
)
from seabed_mapper.algorithms.methods.assessment.importance import permutation_importance
from seabed_mapper.algorithms.methods.assessment.reference import place_interval
from seabed_mapper.algorithms.methods.assessment.validation import Split
from seabed_mapper.algorithms.methods.learning.applicability import Applicability
from seabed_mapper.algorithms.methods.learning.clusters.kmeans import fit_kmeans
from seabed_mapper.algorithms.methods.learning.learners import ClassLearner


def test_sun_and_shyues_ksvm_row():
    """The paper gives the totals and the diagonal; any matrix with them has its figures."""
    matrix = ConfusionMatrix(np.array([[62, 11, 4, 1], [3, 34, 5, 0], [0, 0, 73, 0], [6, 9, 0, 59]]))
    assert matrix.reference_totals.tolist() == [71, 54, 82, 60] and matrix.map_totals.tolist() == [
        78,
        42,
        73,
        74,
    ]
    assert (round(100 * matrix.overall, 2), round(matrix.kappa, 4)) == (85.39, 0.8037)
    assert matrix.quantity_disagreement == pytest.approx(21 / 267)
    assert matrix.allocation_disagreement == pytest.approx(18 / 267)


def test_figures_equal_scikit_learns_and_unclassified_is_wrong():
    rng = np.random.default_rng(0)
    reference = rng.integers(4, size=300)
    mapped = np.where(rng.random(300) < 0.6, reference, rng.integers(-1, 4, size=300))
    matrix = ConfusionMatrix.of(mapped, reference, 4)
    users, producers, f1, _ = metrics.precision_recall_fscore_support(reference, mapped, labels=range(4))
    assert matrix.overall == pytest.approx(metrics.accuracy_score(reference, mapped))
    assert matrix.kappa == pytest.approx(metrics.cohen_kappa_score(reference, mapped))
    np.testing.assert_allclose(
        [matrix.users[:4], matrix.producers[:4], matrix.f1[:4]], [users, producers, f1]
    )


def test_wilsons_interval_of_seven_in_ten():
    assert ConfusionMatrix(np.array([[7, 3], [0, 0]])).interval == pytest.approx((0.3968, 0.8922), abs=1e-4)


def test_samples_that_err_together_count_as_one():
    groups = np.repeat(np.arange(100), 20)
    assert grouped_interval(groups % 2 == 0, groups) == pytest.approx((0.402, 0.598), abs=0.015)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 12)), min_size=1, max_size=80), st.integers(0, 9))
def test_groups_stay_whole_and_no_fold_is_empty(samples, seed):
    labels, groups = np.array(samples).T
    folds = make_folds(labels, groups, seed)
    assert all(len(set(folds[groups == group])) == 1 for group in groups)
    assert set(folds) == set(range(min(5, len(set(groups)))))
    split = Split("group", groups, folds, 0)
    np.testing.assert_array_equal(
        split.gather([np.flatnonzero(test) for test in split.tests]), np.arange(len(folds))
    )


def test_classes_are_dealt_in_the_shares_asked_for():
    labels = np.repeat([0, 1], [400, 10])
    test = deal_groups(labels, np.arange(410), [70, 30], 0) == 1
    assert np.bincount(labels[test]).tolist() == pytest.approx([120, 3], abs=1)


def test_a_polygon_across_a_block_edge_stays_in_one_block():
    metres = np.array([[90.0, 5], [110, 5], [120, 5], [10, 5]])
    assert spatial_blocks(metres, 100).tolist() == [0, 1, 1, 0]
    assert spatial_blocks(metres, 100, np.array([7, 7, 7, 8])).tolist() == [1, 1, 1, 0]


def test_blocks_grow_with_the_survey_but_never_fall_below_ten_cells():
    spread = np.random.default_rng(0).uniform(0, 1, (1000, 2))
    assert [default_block_size(spread * side, 2) for side in (30, 1000, 14_000)] == [20, 100, 2000]


def test_thinning_keeps_rare_classes_whole():
    labels = np.repeat([0, 1, 2], [1000, 500, 10])
    assert np.bincount(labels[thin_classes(labels, 210, 0)]).tolist() == [100, 100, 10]


def test_importance_finds_the_band_that_carries_the_class():
    values = np.random.default_rng(0).normal(size=(400, 3))
    labels, test = (values[:, 1] > 0).astype(int), np.arange(400) >= 200
    submodel = ClassLearner("svm").fit(values[~test], labels[~test], np.arange(200))

    def chance_of_the_right_class(sets, samples):
        return np.array(
            [submodel.predict(own, False)[1][np.arange(len(own)), labels[samples]].mean() for own in sets]
        )

    falls = permutation_importance(chance_of_the_right_class, values, test, [[0], [1], [0, 2]], 0)
    # A shuffled deciding band is right half of the time.
    assert falls == pytest.approx([0, 0.45, 0], abs=0.08)


def test_applicability_by_hand():
    samples = np.array([[0.0, 50], [1, -50], [2, 0], [3, 9], [30, 0]])
    domain = Applicability.fit(samples, np.zeros(5, int), np.array([0, 0, 1, 1, 2]), np.array([0.3, -0.1]), 0)
    # The second band has no weight. Distances average 12.4; to other folds they are 2, 1, 1, 2 and the outlier 27.
    assert domain.threshold[0] == pytest.approx(2 / 12.4)
    np.testing.assert_allclose(
        domain.dissimilarity(np.array([[1.0, 999], [10, 0]])), [0, 7 / 12.4], atol=1e-12
    )


def test_kmeans_finds_the_centres_and_refuses_too_few_kinds():
    centres = np.array([[9.0, 9], [0, 0], [0, 9]])
    values = np.tile(centres, (200, 1)) + np.random.default_rng(0).normal(0, 0.1, (600, 2))
    np.testing.assert_allclose(fit_kmeans(values, 3, 0), centres, atol=0.05)
    with pytest.raises(SeabedError, match="only 3 different"):
        fit_kmeans(np.tile(centres, (9, 1)), 4, 0)


def test_the_bootstrap_of_a_reference_weighs_its_samples():
    # The samples that are right carry nine tenths of the weight, though they are half of the samples.
    numbers = np.arange(400)
    correct = numbers % 2 == 0
    low, high = place_interval(correct, numbers, numbers // 2, np.where(correct, 9.0, 1.0))
    assert 0.8 < low < 0.9 < high
