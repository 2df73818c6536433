"""k-means on principal components, as a model that classifies any cell (Dennison 2017)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..applicability import Applicability
from ..classifiers.minimum_distance import MinimumDistance, pooled_variance
from ..model import ClassModel
from ..submodels import ClassifierSubmodel, ClassSubmodel
from .components import Components
from .feature_space import FeatureSpace
from .kmeans import fit_kmeans

SILHOUETTE_CELLS = 1500  # The silhouette compares every pair of cells.
TRIAL_STARTS = 3  # Of k-means. A trial only ranks the numbers of clusters, and there are many trials.
ELLIPSE_POINTS = 91  # One every four degrees.
CHI_SQUARED_95 = -2 * math.log(0.05)  # With two degrees of freedom.


@dataclass(frozen=True)
class Clustering:
    """The model, and the sample of cells that it was fitted to."""

    model: ClassModel
    space: FeatureSpace
    components: Components
    raw: np.ndarray  # The sample in the bands' own units, with its gaps.
    labels: np.ndarray
    seed: int

    @property
    def scores(self) -> np.ndarray:
        return self.space.values @ self.components.axes.T

    def agreement(self, submodel: ClassSubmodel) -> float:
        """The share of complete cells that keep their cluster when only this submodel's bands are seen."""
        complete = self.space.complete
        if not complete.any():
            return math.nan
        found, _ = submodel.predict(self.raw[complete][:, submodel.bands], compiled=False)
        return float(np.mean(found == self.labels[complete]))


def cluster_submodels(
    space: FeatureSpace, components: Components, clusters: int, seed: int
) -> tuple[tuple[ClassifierSubmodel, ...], np.ndarray]:
    """A submodel for each subset of bands, and the sample's clusters, numbered along the first component.

    All submodels share the centres: a cell that lacks some bands takes the nearest in those that it has.
    """
    scores = space.values @ components.axes.T
    centres = fit_kmeans(scores, clusters, seed)
    centres = centres[np.argsort(centres[:, 0], kind="stable")]
    labels = _nearest(scores, centres)
    variance = pooled_variance(scores, centres[labels])
    one_fold = np.zeros_like(labels)
    submodels = tuple(
        ClassifierSubmodel(
            bands=bands.astype(np.int32),
            scaling=space.scaling.of_bands(bands),
            applicability=Applicability.fit(space.values[:, bands], labels, one_fold, None, seed),
            classes=np.arange(clusters, dtype=np.int32),
            classifier=MinimumDistance(centres @ components.axes[:, bands], variance),
            chosen={},
        )
        for bands in space.subsets
    )
    return submodels, labels


class Trial(NamedTuple):
    clusters: int
    explained: float  # The share of the variance that lies between the clusters.
    silhouette: float


def try_clusters(scores: np.ndarray, clusters: int, seed: int) -> Trial:
    """How well this many clusters divide (cells, components) scores that are in random order."""
    from sklearn.metrics import silhouette_score

    centres = fit_kmeans(scores, clusters, seed, starts=TRIAL_STARTS)
    labels = _nearest(scores, centres)
    within = np.sum((scores - centres[labels]) ** 2)
    total = np.sum((scores - scores.mean(axis=0)) ** 2)

    some_scores = scores[:SILHOUETTE_CELLS]
    some_labels = labels[:SILHOUETTE_CELLS]
    silhouette = math.nan
    if 1 < len(np.unique(some_labels)) < len(some_labels):
        silhouette = float(silhouette_score(some_scores, some_labels))
    return Trial(clusters, float(1 - within / total), silhouette)


def ellipse(points: np.ndarray) -> np.ndarray:
    """The outline that holds 95% of a Gaussian with the mean and covariance of the (n, 2) points."""
    variances, axes = np.linalg.eigh(np.cov(points.T, bias=True))
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_POINTS)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return points.mean(axis=0) + circle * np.sqrt(CHI_SQUARED_95 * np.maximum(variances, 0)) @ axes.T


def _nearest(scores: np.ndarray, centres: np.ndarray) -> np.ndarray:
    labels, _ = MinimumDistance(centres, variance=np.ones(1)).predict(scores)
    return labels
