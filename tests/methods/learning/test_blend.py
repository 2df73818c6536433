from dataclasses import asdict

import numpy as np
import pytest
import sklearn
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from seabed_mapper.algorithms.methods.learning.blend.blend import Blend
from seabed_mapper.algorithms.methods.learning.blend.linear import fit_logistic
from seabed_mapper.algorithms.methods.learning.blend.regression import BlendedRegression
from seabed_mapper.algorithms.methods.learning.classifiers.base import FitOptions
from seabed_mapper.algorithms.methods.learning.learners import ClassLearner
from seabed_mapper.algorithms.methods.learning.trees import extra_trees
from seabed_mapper.algorithms.methods.learning.trees.extra_trees import Growth, Targets, grow_trees


def unbalanced(count, seed=0):
    """Three overlapping classes at 80, 15 and 5%. RandomState's numbers are the same in every NumPy."""
    rng = np.random.RandomState(seed)
    labels = np.digitize(rng.rand(count), [0.8, 0.95])
    return np.float32(rng.randn(count, 6) + 1.5 * np.eye(6)[labels]), labels


def as_bytes(values):
    return np.ascontiguousarray((128 + 25 * values).clip(0, 255).astype(np.uint8).T)


@pytest.mark.parametrize("most", [1500, 100])
def test_the_kernels_grow_and_apply_the_very_same_classifier(most, monkeypatch):
    monkeypatch.setattr(extra_trees, "SAMPLES_PER_TREE", most)
    (values, labels), cells = unbalanced(250), unbalanced(2500, 1)[0]
    labels[:2] = 3  # So rare that it may have a leaf of fewer samples.
    slow, fast = (Blend.fit(values, labels, FitOptions(3, rough=True, compiled=c)) for c in (False, True))
    np.testing.assert_equal(asdict(slow), asdict(fast))
    expected = fast.predict(cells, True)
    np.testing.assert_equal(slow.predict(cells), expected)
    np.testing.assert_equal(slow.predict(cells[7:70]), tuple(part[7:70] for part in expected))
    assert fast.is_valid(6, 4)
    assert not fast.is_valid(5, 4)


@pytest.mark.parametrize("most", [1500, 100])
def test_the_kernels_grow_and_apply_the_very_same_regression(most, monkeypatch):
    monkeypatch.setattr(extra_trees, "SAMPLES_PER_TREE", most)
    values, cells = unbalanced(250)[0], unbalanced(2500, 1)[0]
    targets = np.column_stack([values[:, 0] * values[:, 1], values[:, 2]]).astype(float)
    slow, fast = (BlendedRegression.fit(values, targets, np.arange(250), 3, c) for c in (False, True))
    np.testing.assert_equal(asdict(slow), asdict(fast))
    expected = fast.predict(cells, True)
    np.testing.assert_equal(slow.predict(cells), expected)
    np.testing.assert_equal(slow.predict(cells[7:70]), tuple(part[..., 7:70] for part in expected))
    assert fast.is_valid(6, 2)
    assert not fast.is_valid(5, 2)


def test_the_trees_vote_as_scikit_learns_extra_trees_do():
    (values, labels), cells = unbalanced(400), as_bytes(unbalanced(500, 1)[0])
    ones, bands = np.ones(400, np.int64), as_bytes(values)
    targets = Targets(labels.reshape(-1, 1).astype(np.int64), ones.reshape(-1, 1), ones, 3)
    ours = grow_trees(bands, targets, Growth(300, 2, 3, 0), True).mean(cells, True).T
    peer = (
        ExtraTreesClassifier(300, min_samples_leaf=3, random_state=0)
        .fit(bands.T, labels)
        .predict_proba(cells.T)
    )
    assert np.abs(ours - peer).mean() < 0.02


def test_the_linear_part_is_scikit_learns_logistic_regression():
    values, labels = unbalanced(400)
    bands, weights = as_bytes(values), 1.0 + labels
    scaled = (bands.T - bands.mean(axis=1)) / (bands.std(axis=1) + 1)
    peer = LogisticRegression(C=1 / 12, tol=1e-8, max_iter=1000).fit(scaled, labels, weights)
    scores = fit_logistic(bands, labels, weights, 12).scores(bands).T
    np.testing.assert_allclose(
        np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True), peer.predict_proba(scaled), atol=2e-3
    )


def test_a_trend_is_followed_beyond_the_samples():
    x = np.random.default_rng(0).uniform(0, 1, (200, 3))
    model = BlendedRegression.fit(x, 3 * x[:, :1] - 1.5, np.arange(200), 0)
    assert model.predict(np.array([[1.3, 0.5, 0.5]]))[0][0, 0] == pytest.approx(2.4, abs=0.1)


def shares_mapped(method):
    (values, labels), cells = unbalanced(600), unbalanced(4000, 1)[0]
    submodel = ClassLearner(method).fit(values, labels, np.arange(600))
    prepared = submodel.scaling.standardised(cells) if submodel.classifier.standardises else cells
    return np.bincount(submodel.classifier.predict(prepared)[0]) / len(cells)


# As mapped with scikit-learn 1.2.1 and NumPy 1.24. scripts/test-newest holds the newest to them.
@pytest.mark.parametrize(
    ("method", "shares"),
    [
        ("random_forest", [0.8765, 0.1078, 0.0158]),
        ("svm", [0.711, 0.1882, 0.1008]),
        ("maximum_likelihood", [0.5952, 0.217, 0.1878]),
        ("blend", [0.779, 0.1682, 0.0528]),
    ],
)
def test_rare_classes_get_the_same_share_from_any_scikit_learn(method, shares):
    np.testing.assert_allclose(shares_mapped(method), shares, atol=0.002)


def test_the_forest_is_the_balanced_one_of_scikit_learn_before_its_meaning_changed():
    (values, labels), cells = unbalanced(300), unbalanced(1000, 1)[0]
    ours = ClassLearner("random_forest").fit(values, labels, np.arange(300)).classifier.predict(cells)[1]
    peer = RandomForestClassifier(300, class_weight="balanced", random_state=0).fit(values, labels)
    changed = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 9)
    assert (np.abs(ours - peer.predict_proba(cells)).mean() < 0.003) != changed
