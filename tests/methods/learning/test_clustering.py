import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.learning.clusters.clustering import (
    cluster_submodels,
    ellipse,
    try_clusters,
)
from seabed_mapper.algorithms.methods.learning.clusters.components import Components
from seabed_mapper.algorithms.methods.learning.clusters.feature_space import FeatureSpace
from seabed_mapper.algorithms.methods.learning.predictions import predict_classes


def blobs(cells=1200):
    rng = np.random.default_rng(0)
    kinds = rng.integers(3, size=cells)
    centres = np.array([[0, 0, 0, 0], [8, 0, 8, 4], [0, 8, 4, 8]])
    return (centres[kinds] + rng.normal(size=(cells, 4))) * [1, 1000, 0.01, 1] - 5000, kinds


def clusters_of(raw, clusters=3, components=2, clip=True):
    space = FeatureSpace.fit(raw, clip, 0)
    submodels, _ = cluster_submodels(space, Components.fit(space.values, components), clusters, 0)
    return predict_classes(submodels, raw, clusters).labels


def test_components_equal_scikit_learns():
    raw, _ = blobs()
    ours, theirs = Components.fit(FeatureSpace.fit(raw, False, 0).values, 2), PCA().fit(scale(raw))
    np.testing.assert_allclose(ours.shares, theirs.explained_variance_ratio_)
    np.testing.assert_allclose(np.abs(ours.loadings), np.abs(theirs.components_), atol=1e-7)


def test_contributions_are_squared_loadings_weighted_by_variance():
    components = Components(np.array([[0.6, 0.8, 0], [0, 0, 1], [0.8, -0.6, 0]]), np.array([3.0, 1, 0.5]), 2)
    np.testing.assert_allclose(components.contributions, [0.27, 0.48, 0.25])


def test_the_model_gives_the_clusters_of_k_means_on_the_components():
    raw, _ = blobs()
    expected = KMeans(3, n_init=4, random_state=1).fit_predict(PCA(2).fit_transform(scale(raw)))
    assert adjusted_rand_score(clusters_of(raw, clip=False), expected) == 1


def test_constant_empty_and_duplicate_bands_change_nothing():
    raw = np.random.default_rng(1).normal(size=(800, 3)) @ [[1, 0.5, 0], [0, 1, 0.3], [0, 0, 1]]
    idle = np.column_stack([raw, np.full(800, 0.1), np.full(800, np.nan), 7 - 3.28 * raw[:, 0], raw[:, 0]])
    np.testing.assert_array_equal(clusters_of(idle, 4), clusters_of(raw, 4))


def test_only_constant_bands_are_refused():
    with pytest.raises(SeabedError, match="No band varies"):
        FeatureSpace.fit(np.ones((50, 2)), True, 0)


def test_outliers_take_a_cluster_unless_they_are_clipped():
    raw, kinds = blobs()
    raw[:6] += [1e4, 1e7, 100, 1e4]
    assert adjusted_rand_score(clusters_of(raw)[6:], kinds[6:]) > 0.99
    assert adjusted_rand_score(clusters_of(raw, clip=False)[6:], kinds[6:]) < 0.7


def test_clusters_do_not_trace_a_gap():
    """Most bands lack 40% of the cells, which a filled-in median would gather into one cluster."""
    rng = np.random.default_rng(2)
    raw = rng.normal(size=(4000, 1)) + 0.3 * rng.normal(size=(4000, 8))
    gap = rng.random(4000) < 0.4
    raw[gap, 2:] = np.nan
    labels = clusters_of(raw, 4)
    inside, outside = (np.bincount(labels[part], minlength=4) / part.sum() for part in (gap, ~gap))
    np.testing.assert_allclose(inside, outside, atol=0.05)


def test_bands_that_never_overlap_still_give_clusters():
    raw, _ = blobs()
    raw[::2, :2] = raw[1::2, 2:] = np.nan
    assert len(np.unique(clusters_of(raw)[::2])) > 1


def test_an_ellipse_holds_95_percent_of_a_gaussian():
    points = np.random.default_rng(3).normal(size=(40_000, 2)) @ [[3, 1], [0, 0.5]] + 10
    outline = ellipse(points)
    edges, reach = np.diff(outline, axis=0), points[:, None] - outline[:-1]
    sides = edges[:, 0] * reach[..., 1] - edges[:, 1] * reach[..., 0] > 0
    assert np.mean(sides.all(axis=1) | ~sides.any(axis=1)) == pytest.approx(0.95, abs=0.004)


def test_the_guide_finds_the_true_number_of_clusters():
    trials = [try_clusters(scale(blobs(400)[0]), count, 0) for count in range(2, 6)]
    assert max(trials, key=lambda trial: trial.silhouette).clusters == 3
