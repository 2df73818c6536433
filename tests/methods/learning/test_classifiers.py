import numpy as np
import pytest
from sklearn.datasets import make_classification
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import NearestCentroid
from sklearn.svm import SVC

from seabed_mapper.algorithms.methods.learning.classifiers.base import FitOptions
from seabed_mapper.algorithms.methods.learning.classifiers.box import Box
from seabed_mapper.algorithms.methods.learning.classifiers.forest import Forest
from seabed_mapper.algorithms.methods.learning.classifiers.maximum_likelihood import MaximumLikelihood
from seabed_mapper.algorithms.methods.learning.classifiers.minimum_distance import MinimumDistance
from seabed_mapper.algorithms.methods.learning.classifiers.svm import Svm
from seabed_mapper.algorithms.methods.learning.learners import CLASSIFIERS, ClassLearner
from seabed_mapper.algorithms.methods.learning.predictions import predict_classes
from seabed_mapper.algorithms.methods.learning.submodels import band_subsets, choose_subset


def problem(classes):
    x, y = make_classification(
        2400, 7, n_informative=5, n_redundant=0, n_classes=classes, flip_y=0.1, random_state=0
    )
    return x[:400], y[:400], x[400:]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("leaf", [1, 4])
def test_forest_equals_scikit_learn(compiled, leaf):
    x, y, cells = problem(5)
    peer = RandomForestClassifier(25, min_samples_leaf=leaf, class_weight="balanced", random_state=0).fit(
        x, y
    )
    # Cells on the thresholds themselves show up any rounding.
    thresholds = peer.estimators_[0].tree_.threshold
    # Several of the kernel's chunks.
    cells = np.vstack([*[cells] * 5, np.repeat(thresholds[:, None], 7, axis=1)])
    forest = Forest.from_sklearn(peer)
    labels, probabilities = forest.predict(cells, compiled)
    assert forest.is_valid(7, 5) and not forest.is_valid(3, 5)
    np.testing.assert_allclose(probabilities, peer.predict_proba(cells), atol=1e-12)
    np.testing.assert_array_equal(labels, peer.predict(cells))


@pytest.mark.parametrize("classes", [2, 3, 6])
@pytest.mark.parametrize("compiled", [False, True])
def test_svm_equals_scikit_learn(classes, compiled):
    x, y, cells = problem(classes)
    peer = SVC(C=10, gamma=0.1, class_weight="balanced").fit(x, y)
    labels, probabilities = Svm.from_sklearn(peer).predict(cells, compiled)
    np.testing.assert_array_equal(labels, peer.predict(cells))
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    if classes == 2:
        np.testing.assert_allclose(
            probabilities[:, 1], 1 / (1 + np.exp(-2 * peer.decision_function(cells))), atol=1e-6
        )


@pytest.mark.parametrize("compiled", [False, True])
def test_svm_equals_scikit_learn_a_hair_from_the_boundary(compiled):
    x, y, cells = problem(2)
    peer = SVC(C=100, gamma=0.1).fit(x, y)
    sides = [cells[peer.predict(cells) == label][:200] for label in (0, 1)]
    for _ in range(28):
        middle = (sides[0] + sides[1]) / 2
        sides = [np.where((peer.predict(middle) == label)[:, None], middle, sides[label]) for label in (0, 1)]
    assert Svm.from_sklearn(peer).predict(np.vstack(sides), compiled)[0].tolist() == [0] * 200 + [1] * 200


def test_the_compiled_exponential_equals_numpys():
    from seabed_mapper.algorithms.methods.learning.classifiers.svm_kernel import exponentiate

    values = np.array([1e-9, 0, *-np.geomspace(1e-12, 1e300, 2000), -np.inf])
    expected = np.exp(values)
    exponentiate(values)
    np.testing.assert_allclose(values, expected, rtol=1e-12, atol=1e-27)


def test_the_svm_goes_on_without_the_compiled_exponential(monkeypatch, request):
    from seabed_mapper.algorithms.methods.learning.classifiers import svm, svm_kernel

    def fails_to_compile(_values):
        raise RuntimeError("LLVM IR parsing error")

    monkeypatch.setattr(svm_kernel, "exponentiate", fails_to_compile)
    svm.compiled_exponential.cache_clear()
    request.addfinalizer(svm.compiled_exponential.cache_clear)
    x, y, cells = problem(3)
    peer = SVC(C=10, gamma=0.1).fit(x, y)
    np.testing.assert_array_equal(Svm.from_sklearn(peer).predict(cells, True)[0], peer.predict(cells))


def test_maximum_likelihood_equals_the_gaussian_densities():
    from scipy.stats import multivariate_normal

    x, y, cells = problem(4)
    labels, probabilities = MaximumLikelihood.fit(x, y, FitOptions(chosen={"regularisation": 0.1})).predict(
        cells
    )
    gaussians = [
        multivariate_normal(x[y == k].mean(axis=0), 0.9 * np.cov(x[y == k].T) + 0.1 * np.eye(7))
        for k in range(4)
    ]
    densities = np.column_stack([gaussian.pdf(cells) for gaussian in gaussians])
    np.testing.assert_allclose(probabilities, densities / densities.sum(axis=1, keepdims=True), atol=1e-9)
    np.testing.assert_array_equal(labels, densities.argmax(axis=1))


def test_maximum_likelihood_equals_scikit_learn():
    x, y, cells = problem(4)
    # Classes of one size make it immaterial whether a version divides the covariance by n or n - 1.
    kept = np.concatenate([np.flatnonzero(y == k)[:80] for k in range(4)])
    peer = QuadraticDiscriminantAnalysis(priors=[0.25] * 4, reg_param=0.01, store_covariance=True).fit(
        x[kept], y[kept]
    )
    labels, _ = MaximumLikelihood.fit(x[kept], y[kept], FitOptions(chosen={"regularisation": 0.01})).predict(
        cells
    )
    np.testing.assert_array_equal(labels, peer.predict(cells))


def test_minimum_distance_equals_scikit_learn():
    x, y, cells = problem(4)
    labels, _ = MinimumDistance.fit(x, y, FitOptions()).predict(cells)
    np.testing.assert_array_equal(labels, NearestCentroid().fit(x, y).predict(cells))


def test_box_limits_are_inclusive_and_overlaps_go_to_the_nearest_centre():
    box = Box.fit(np.array([[0.0], [4], [3], [9]]), np.array([0, 0, 1, 1]), FitOptions())
    labels, probabilities = box.predict(np.array([[0.0], [3.5], [4.5], [9], [9.1]]))
    assert labels.tolist() == [0, 0, 1, 1, -1]
    assert probabilities[:, 0].tolist() == [1, 0.5, 0, 0, 0]


@pytest.mark.parametrize("method", CLASSIFIERS)
def test_awkward_samples_still_train(method):
    """40:1 imbalance, a class of two, a missing class, duplicate and constant bands, and gaps."""
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1, 3], [200, 5, 2])
    signal = 10.0 * labels + rng.normal(size=len(labels))
    values = np.column_stack(
        [signal, signal, np.full(len(labels), 0.1), np.full(len(labels), np.nan), rng.random(len(labels))]
    )
    values[::7, 4] = np.nan
    values = values.astype(np.float32)
    submodel = ClassLearner(method, tune=True).fit(values, labels, np.arange(len(labels)) // 2)
    found = predict_classes([submodel], values, 4)
    np.testing.assert_array_equal(found.labels, labels)
    assert np.isfinite(found.probabilities).all() and not found.probabilities[:, 2].any()


def test_cells_without_a_band_get_a_classifier_without_it():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], [150, 50])
    values = np.column_stack([labels + rng.normal(0, 0.1, 200), labels + rng.normal(0, 0.001, 200)])
    cells = np.array([[1, 1], [1, np.nan], [0, np.nan], [0, 0]])
    subsets = band_subsets(cells)
    assert [subset.tolist() for subset in subsets] == [[0, 1], [0]]
    submodels = [
        ClassLearner("maximum_likelihood").fit(values, labels, np.arange(200), subset) for subset in subsets
    ]
    found = predict_classes(submodels, cells, 2)
    assert found.labels.tolist() == [1, 1, 0, 0]
    assert choose_subset(subsets, cells).tolist() == [0, 1, 1, 0]


def test_tuning_finds_the_narrow_kernel_that_stripes_need():
    x = np.random.default_rng(0).uniform(0, 8, (400, 1))
    assert ClassLearner("svm", tune=True).fit(x, x[:, 0].astype(int) % 2, np.arange(400)).chosen["gamma"] == 4
