"""The classifier of Map the seabed: two parts trees and one part logistic regression."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...assessment.folds import thin_classes
from ..classifiers.base import Classifier, FitOptions, Hyperparameters, class_weights, first_largest, softmax
from ..trees.extra_trees import Growth, Targets, grow_trees, tree_count
from ..trees.table import Trees
from .byte_scale import ByteScale
from .linear import Linear, fit_logistic

# These are fixed, because a survey has too few samples to tune them on. `scripts/accuracy` measures any change.
LINEAR_SHARE = 1 / 3
RIDGE_PENALTY = 12.0
LEAF_SAMPLES = 3  # So that one wrong label cannot have a leaf to itself.
HEAVY_LEAF = 20  # A leaf of fewer samples must weigh this many times the mean weight of a sample.

# A sample's weight is its class's size to the power of minus these. At 0 the commonest class takes the map; at 1
# the rare ones spread too far.
TREE_BALANCE = 0.75
LINEAR_BALANCE = 0.25

MEAN_WEIGHT = 64  # The trees need whole weights. With this mean, rounding changes them little.
# The logistic regression's time grows with its samples, and it has few terms to fit.
MOST_LINEAR_SAMPLES = 3000


@dataclass(frozen=True)
class Blend(Classifier):
    key = "blend"
    takes_weights = True
    has_kernel = True
    has_tree_votes = True
    standardises = False
    fills_gaps = True

    byte_scale: ByteScale
    trees: Trees
    linear: Linear

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> Blend:
        byte_scale = ByteScale.fit(values)
        bands = byte_scale.to_bytes(values, options.compiled)
        return cls(byte_scale, _fit_trees(bands, labels, options), _fit_linear(bands, labels, options))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        bands = self.byte_scale.to_bytes(values, compiled)
        probabilities = self.trees.mean(bands, compiled)
        probabilities *= np.float32(1 - LINEAR_SHARE)
        probabilities += np.float32(LINEAR_SHARE) * softmax(self.linear.scores(bands))
        return first_largest(probabilities), probabilities.T

    def is_valid(self, bands: int, classes: int) -> bool:
        return (
            self.byte_scale.is_valid(bands)
            and self.trees.is_valid(bands, classes, on_bytes=True)
            and self.linear.is_valid(bands, classes)
        )

    def in_words(self, chosen: Hyperparameters) -> str:
        return (
            f"The classifier blended {self.trees.count} extremely randomised trees (Geurts et al. 2006; leaves of at "
            f"least {LEAF_SAMPLES} samples), two parts to one, with a multinomial logistic regression. Samples of "
            "rare classes were given more weight."
        )


def _fit_trees(bands: np.ndarray, labels: np.ndarray, options: FitOptions) -> Trees:
    weights = options.weighted(class_weights(labels, TREE_BALANCE))
    weights = np.rint(MEAN_WEIGHT * weights).clip(1).astype(np.int64)
    growth = Growth(
        trees=tree_count(options.rough),
        tries=max(2, round(math.sqrt(len(bands)))),  # The usual number for classes.
        leaf_samples=LEAF_SAMPLES,
        seed=int(options.seed),
        leaf_weight=HEAVY_LEAF * MEAN_WEIGHT,
    )
    return grow_trees(bands, Targets.of_classes(labels, weights), growth, options.compiled)


def _fit_linear(bands: np.ndarray, labels: np.ndarray, options: FitOptions) -> Linear:
    kept = thin_classes(labels, MOST_LINEAR_SAMPLES, options.seed)
    # A sample of a class that was thinned stands for those that were dropped too.
    stands_for = (np.bincount(labels) / np.bincount(labels[kept]))[labels[kept]]
    weights = options.weighted(class_weights(labels, LINEAR_BALANCE))[kept] * stands_for
    return fit_logistic(bands[:, kept], labels[kept], weights / weights.mean(), RIDGE_PENALTY)
