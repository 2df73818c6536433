"""Random forest (Breiman 2001). scikit-learn grows the trees, and trees/table.py stores and walks them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..trees.table import Trees
from .base import Classifier, FitOptions, Hyperparameters

TREES = 300  # Enough that the votes hardly depend on the seed.
ROUGH_TREES = 40  # Enough to rank the candidates in tuning, which fits dozens of forests.
LARGEST_SEED = 2**31 - 1  # As in scikit-learn's forest, so that a seed gives its trees.
LARGEST_FLOAT32 = 3e38


@dataclass(frozen=True)
class Forest(Classifier):
    key = "random_forest"
    takes_weights = True
    has_kernel = True
    has_tree_votes = True
    standardises = False
    needs_sklearn = True
    is_slow_to_fit = True
    candidates = ({}, {"max_features": 0.4}, {"min_samples_leaf": 3})

    trees: Trees

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> Forest:
        """Each tree learns from a bootstrap sample, in which all classes weigh the same.

        The bootstrap is drawn here. What a forest's class_weight and sample_weight mean changed in scikit-learn 1.9,
        from weighting each tree's samples to weighting their draw. A tree's sample_weight has always meant the same.
        """
        from sklearn.tree import DecisionTreeClassifier

        values = _as_float32(values)
        count = len(labels)
        balancing = options.weighted((count / ((labels.max() + 1) * np.bincount(labels)))[labels])
        shape = {"max_features": "sqrt", **options.chosen}
        rng = np.random.RandomState(options.seed)
        seeds = rng.randint(LARGEST_SEED, size=ROUGH_TREES if options.rough else TREES).tolist()
        trees = []
        for seed in seeds:
            rng.seed(seed)
            times_drawn = np.bincount(rng.randint(0, count, count, np.int32), minlength=count)
            tree = DecisionTreeClassifier(**shape, random_state=seed)
            trees.append(tree.fit(values, labels, sample_weight=times_drawn * balancing, check_input=False))
        return cls.from_sklearn(trees)

    @classmethod
    def from_sklearn(cls, forest: Any) -> Forest:
        """From a fitted forest, or a list of its trees."""
        trees = [estimator.tree_ for estimator in forest]
        sizes = np.array([tree.node_count for tree in trees])
        roots = np.cumsum(sizes) - sizes

        children = np.concatenate(
            [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        )
        is_split = children[:, 0] >= 0
        # Number the nodes through all the trees.
        children[is_split] += np.repeat(roots, sizes)[is_split, None]
        band = np.where(is_split, np.concatenate([tree.feature for tree in trees]), 0)
        threshold = _rounded_down(np.concatenate([tree.threshold for tree in trees]))

        class_weights = np.concatenate([tree.value[tree.children_left < 0, 0] for tree in trees])
        leaf_row = np.zeros(len(children), np.int32)
        leaves, leaf_row[~is_split] = _table_of_leaves(class_weights)
        return cls(Trees.from_linked_nodes(roots, children, band, threshold, leaf_row, leaves))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        votes = self.trees.mean(np.ascontiguousarray(_as_float32(values).T), compiled)
        return votes.argmax(axis=0), votes.T

    def is_valid(self, bands: int, classes: int) -> bool:
        return self.trees.is_valid(bands, classes, on_bytes=False)

    def in_words(self, chosen: Hyperparameters) -> str:
        return (
            f"The classifier was a random forest (Breiman 2001) of {self.trees.count} trees, "
            "with classes weighted equally."
        )


def _table_of_leaves(class_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of class shares, and each leaf's row. Most leaves hold one class, and those share that class's row."""
    classes = class_weights.shape[1]
    shares = class_weights / class_weights.sum(axis=1, keepdims=True)
    is_mixed = (shares > 0).sum(axis=1) > 1
    rows = np.where(is_mixed, classes + np.cumsum(is_mixed) - 1, shares.argmax(axis=1))
    return np.vstack([np.eye(classes), shares[is_mixed]]), rows


def _rounded_down(thresholds: np.ndarray) -> np.ndarray:
    """As float32. Rounding down keeps every comparison with a float32 value as it was."""
    nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, np.float32(-np.inf)), nearest)


def _as_float32(values: np.ndarray) -> np.ndarray:
    """Trees compare in float32. Undeclared nodata can lie beyond its range."""
    if values.dtype == np.float32:
        return values
    return np.clip(values, -LARGEST_FLOAT32, LARGEST_FLOAT32).astype(np.float32)
