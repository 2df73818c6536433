"""Random forest (Breiman 2001)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Classifier

TREES = 300
TRIAL_TREES = 40


@dataclass(frozen=True)
class Forest(Classifier):
    """The nodes of all trees in one table.

    A cell goes on to node `child`, or to `child` + 1 when its `band` exceeds `threshold`. A leaf is its
    own child, under an infinite threshold, and gives the class shares in row `leaf` of `shares`.
    """

    key = "random_forest"
    has_kernel = votes = True
    standardises = False
    candidates = ({}, {"max_features": 0.4}, {"min_samples_leaf": 3})

    roots: np.ndarray
    band: np.ndarray
    threshold: np.ndarray
    child: np.ndarray
    leaf: np.ndarray
    shares: np.ndarray  # Its first rows are the pure leaves: class 0, class 1…

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Forest:
        from sklearn.tree import DecisionTreeClassifier

        # What a forest's class_weight and sample_weight mean changed in scikit-learn 1.9, from weighting each tree's
        # samples to weighting their draw. A tree's sample_weight has always meant the same, so the draws are made here.
        rng, single, weights = (
            np.random.RandomState(seed),
            _single(values),
            (len(labels) / ((labels.max() + 1) * np.bincount(labels)))[labels],
        )
        shape = {
            name: value for name, value in settings.items() if name in ("max_features", "min_samples_leaf")
        }
        trees = []
        for own in rng.randint(2**31 - 1, size=TRIAL_TREES if settings.get("trial") else TREES).tolist():
            rng.seed(own)
            drawn = np.bincount(rng.randint(0, len(labels), len(labels), np.int32), minlength=len(labels))
            tree = DecisionTreeClassifier(**{"max_features": "sqrt", **shape}, random_state=own)
            trees.append(tree.fit(single, labels, sample_weight=drawn * weights, check_input=False))
        return cls.from_sklearn(trees)

    @classmethod
    def from_sklearn(cls, forest: Any) -> Forest:
        """From a fitted forest, or a list of its trees."""
        roots, columns, start = [], [], 0
        for tree in (estimator.tree_ for estimator in forest):
            splits = np.flatnonzero(tree.children_left >= 0)
            # Renumber so that siblings are neighbours: split n has the children 2n + 1 and 2n + 2.
            order = np.r_[
                0, np.column_stack([tree.children_left[splits], tree.children_right[splits]]).ravel()
            ]
            is_split = tree.children_left[order] >= 0
            child = np.where(is_split, 2 * np.searchsorted(splits, order) + 1, np.arange(len(order)))
            band, threshold = (
                np.where(is_split, tree.feature[order], 0),
                np.where(is_split, tree.threshold[order], np.inf),
            )
            columns.append((band, threshold, start + child, tree.value[order[~is_split], 0]))
            roots.append(start)
            start += len(order)
        band, threshold, child, weights = map(np.concatenate, zip(*columns))
        shares = weights / weights.sum(axis=1, keepdims=True)
        mixed = (shares > 0).sum(axis=1) > 1
        leaf = np.zeros(start, np.int32)
        leaf[child == np.arange(start)] = np.where(
            mixed, shares.shape[1] + np.cumsum(mixed) - 1, shares.argmax(axis=1)
        )
        # Rounding a threshold down keeps every comparison with a float32 as it was.
        single = threshold.astype(np.float32)
        single = np.where(single > threshold, np.nextafter(single, np.float32(-np.inf)), single)
        table = np.vstack([np.eye(shares.shape[1]), shares[mixed]])
        return cls(
            np.array(roots, np.int32), band.astype(np.int32), single, child.astype(np.int32), leaf, table
        )

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        bands = np.ascontiguousarray(_single(values).T)
        if compiled:
            from .forest_kernel import forest_votes

            votes = forest_votes(
                bands, self.roots, self.band, self.threshold, self.child, self.leaf, self.shares
            )
        else:
            votes = self._votes(bands)
        votes /= len(self.roots)
        return votes.argmax(axis=1), votes

    def _votes(self, bands: np.ndarray) -> np.ndarray:
        """Sends the cells down each tree, dividing them at every node."""
        votes = np.zeros((self.shares.shape[1], bands.shape[1]))
        for root in self.roots.tolist():
            waiting = [(root, np.arange(bands.shape[1]))]
            while waiting:
                node, cells = waiting.pop()
                child = self.child.item(node)
                if child == node:
                    for label, share in enumerate(self.shares[self.leaf.item(node)].tolist()):
                        if share:
                            votes[label][cells] += share
                    continue
                above = bands[self.band.item(node)].take(cells) > self.threshold[node]
                sides = ((child, cells.compress(~above)), (child + 1, cells.compress(above)))
                waiting += [side for side in sides if side[1].size]
        return votes.T

    def fits(self, bands: int, classes: int) -> bool:
        # The kernel checks no index, and a child before its parent could loop for ever.
        indices, nodes = (self.roots, self.band, self.child, self.leaf), np.arange(len(self.child))
        if any(a.dtype != np.int32 or a.ndim != 1 or not a.size or a.min() < 0 for a in indices):
            return False
        if {a.shape for a in (self.band, self.threshold, self.leaf)} != {nodes.shape}:
            return False
        leaves = self.child == nodes
        return bool(
            (self.threshold.dtype, self.shares.dtype) == (np.float32, np.float64)
            and self.shares.shape[1:] == (classes,)
            and np.array_equal(self.shares[:classes], np.eye(classes))
            and self.roots.max() < len(nodes)
            and self.band.max() < bands
            and self.leaf.max() < len(self.shares)
            and (self.threshold[leaves] == np.inf).all()
            and ((self.child > nodes) & (self.child < len(nodes) - 1))[~leaves].all()
        )


def _single(values: np.ndarray) -> np.ndarray:
    """Trees compare in float32. Undeclared nodata can lie beyond its range."""
    return values if values.dtype == np.float32 else np.clip(values, -3e38, 3e38).astype(np.float32)
