"""k-means on principal components, as a model that classifies any cell (Dennison 2017)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..applicability import Applicability
from ..classifiers.minimum_distance import MinimumDistance
from ..model import Member, Model
from .components import Components
from .feature_space import FeatureSpace
from .kmeans import fit_kmeans

SILHOUETTE_CELLS = 1500
CHI_SQUARED_95 = -2 * math.log(0.05)  # With two degrees of freedom.


@dataclass(frozen=True)
class Clustering:
    """The model, and the sample of cells that it was fitted to."""

    model: Model
    space: FeatureSpace
    components: Components
    raw: np.ndarray  # The sample in the bands' own units, with its gaps.
    labels: np.ndarray
    seed: int

    @property
    def scores(self) -> np.ndarray:
        return self.space.values @ self.components.axes.T

    def agreement(self, member: Member) -> float:
        """The share of complete cells that keep their cluster when only this member's bands are seen."""
        complete = self.space.complete
        found, _ = member.classifier.predict(self.space.values[complete][:, member.bands])
        return float(np.mean(found == self.labels[complete])) if complete.any() else math.nan


def cluster_members(
    space: FeatureSpace, components: Components, clusters: int, seed: int
) -> tuple[tuple[Member, ...], np.ndarray]:
    """A member for each subset of bands, and the sample's clusters, numbered along the first component.

    All members share the centres: a cell that lacks some bands takes the nearest in those that it has.
    """
    scores = space.values @ components.axes.T
    centres = fit_kmeans(scores, clusters, seed)
    centres = centres[np.argsort(centres[:, 0], kind="stable")]
    labels = _nearest(scores, centres)
    variance = np.array([max(np.mean((scores - centres[labels]) ** 2), 1e-6)])
    members = tuple(
        Member(
            bands.astype(np.int32),
            np.arange(clusters, dtype=np.int32),
            space.scaling_of(bands),
            MinimumDistance(centres @ components.axes[:, bands], variance),
            Applicability.fit(space.values[:, bands], labels, np.zeros_like(labels), None, seed),
        )
        for bands in space.subsets
    )
    return members, labels


class Trial(NamedTuple):
    clusters: int
    explained: float  # The share of the variance that lies between the clusters.
    silhouette: float


def try_clusters(scores: np.ndarray, clusters: int, seed: int) -> Trial:
    """How well this many clusters divide (cells, components) scores that are in random order."""
    from sklearn.metrics import silhouette_score

    centres = fit_kmeans(scores, clusters, seed, starts=3)
    labels = _nearest(scores, centres)
    explained = 1 - np.sum((scores - centres[labels]) ** 2) / np.sum((scores - scores.mean(axis=0)) ** 2)
    scores, labels = scores[:SILHOUETTE_CELLS], labels[:SILHOUETTE_CELLS]
    defined = 1 < len(np.unique(labels)) < len(labels)
    return Trial(clusters, float(explained), float(silhouette_score(scores, labels)) if defined else math.nan)


def ellipse(points: np.ndarray) -> np.ndarray:
    """The outline that holds 95% of a Gaussian with the mean and covariance of the (n, 2) points."""
    variances, axes = np.linalg.eigh(np.cov(points.T, bias=True))
    angles = np.linspace(0, 2 * np.pi, 91)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return points.mean(axis=0) + circle * np.sqrt(CHI_SQUARED_95 * np.maximum(variances, 0)) @ axes.T


def _nearest(scores: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return MinimumDistance(centres, np.ones(1)).predict(scores)[0]
