"""Two parts trees and one part linear model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...assessment.folds import thin_classes
from ..classifiers.base import Classifier, class_weights, first_largest, probabilities
from .levels import fit_levels, levels_fit, to_levels
from .linear import Linear, fit_logistic
from .trees import Growth, Targets, Trees, grow_trees

TREES, TRIAL_TREES = 64, 32
LEAF_SAMPLES = 3
HEAVY_LEAF = 20  # Times the mean weight of a sample.
LINEAR_SHARE = 1 / 3
# A sample's weight is its class's size to the power of minus these. At 0 the commonest class takes the map; at 1
# the rare ones spread too far.
TREE_BALANCE, LINEAR_BALANCE = 0.75, 0.25
LOGISTIC_PENALTY = 12.0
MOST_LINEAR_SAMPLES = 3000


@dataclass(frozen=True)
class Blend(Classifier):
    """The fields are those of the levels, of `Trees` and of `Linear`."""

    key = "blend"
    has_kernel = votes = True
    standardises = False
    fills_gaps = True
    needs_sklearn = False

    middle: np.ndarray
    spread: np.ndarray
    band: np.ndarray
    threshold: np.ndarray
    child: np.ndarray
    leaves: np.ndarray
    slopes: np.ndarray
    unit: np.ndarray
    intercepts: np.ndarray

    @property
    def trees(self) -> Trees:
        return Trees(self.band, self.threshold, self.child, self.leaves)

    @property
    def linear(self) -> Linear:
        return Linear(self.slopes, self.unit, self.intercepts)

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Blend:
        compiled, scale = settings.get("compiled", False), fit_levels(values)
        levels = to_levels(values, *scale, compiled)
        weights = np.rint(64 * class_weights(labels, TREE_BALANCE)).clip(1).astype(np.int64)
        targets = Targets(
            labels.astype(np.int64).reshape(-1, 1), weights.reshape(-1, 1), weights, int(labels.max()) + 1
        )
        count = TRIAL_TREES if settings.get("trial") else TREES
        growth = Growth(
            count, max(2, round(math.sqrt(len(levels)))), LEAF_SAMPLES, int(seed), HEAVY_LEAF * 64
        )
        trees = grow_trees(levels, targets, growth, compiled)
        kept = thin_classes(labels, MOST_LINEAR_SAMPLES, seed)
        thinned_by = (np.bincount(labels) / np.bincount(labels[kept]))[labels[kept]]
        stands_for = class_weights(labels, LINEAR_BALANCE)[kept] * thinned_by
        linear = fit_logistic(levels[:, kept], labels[kept], stands_for / stands_for.mean(), LOGISTIC_PENALTY)
        return cls(*scale, *trees, *linear)

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        levels = to_levels(values, self.middle, self.spread, compiled)
        shares, scores = self.trees.mean(levels, compiled), self.linear.scores(levels)
        shares *= np.float32(1 - LINEAR_SHARE)
        shares += np.float32(LINEAR_SHARE) * probabilities(scores)
        return first_largest(shares), shares.T

    def fits(self, bands: int, classes: int) -> bool:
        return (
            levels_fit(self.middle, self.spread, bands)
            and self.trees.fits(bands, classes)
            and self.linear.fits(bands, classes)
        )
