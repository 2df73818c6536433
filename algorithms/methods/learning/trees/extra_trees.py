"""Growing extremely randomised trees (Geurts et al. 2006) on bands of bytes, for classes and for quantities.

They are grown here because a validated map needs some thousands of small trees, on which scikit-learn spends most
of its time in Python, and because its trees change between versions. Sums are exact, and each random number is a
hash of the node and the try, so the kernel and NumPy grow the very same trees.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hashing import splitmix64
from .draws import LEAST_GAIN, random_band, random_threshold, state_of
from .table import Trees

TREES = 64  # Every cell of the map goes down each one, so the time of a map grows with their number.
ROUGH_TREES = 32  # For a preview.
SAMPLES_PER_TREE = 1500  # Of more samples, each tree takes a random draw of so many, which keeps it small.
NO_WEIGHT_IS_ENOUGH = 2**62


class Targets(NamedTuple):
    """What each sample adds to the sums of a node, in whole numbers.

    A sample of a class has one entry: its weight, in that class's column. A sample of quantities has an entry for
    each quantity.
    """

    columns: np.ndarray  # (samples, entries): which of the node's sums each entry goes to.
    amounts: np.ndarray  # (samples, entries), already multiplied by the sample's weight.
    weights: np.ndarray  # (samples,)
    outputs: int  # The number of sums.

    @classmethod
    def of_classes(cls, labels: np.ndarray, weights: np.ndarray) -> Targets:
        columns = labels.astype(np.int64).reshape(-1, 1)
        return cls(columns, weights.reshape(-1, 1), weights, int(labels.max()) + 1)

    @classmethod
    def of_quantities(cls, amounts: np.ndarray, weights: np.ndarray | None = None) -> Targets:
        """From (samples, quantities) whole numbers. Without whole `weights`, every sample weighs the same."""
        samples, quantities = amounts.shape
        columns = np.tile(np.arange(quantities), (samples, 1))
        weights = np.ones(samples, np.int64) if weights is None else weights.astype(np.int64)
        return cls(columns, np.ascontiguousarray(amounts * weights[:, None], np.int64), weights, quantities)


class Growth(NamedTuple):
    """How the trees are grown."""

    trees: int
    tries: int  # The random cuts that are compared at each node.
    leaf_samples: int  # The fewest samples in a leaf.
    seed: int
    # With this weight fewer will do, so that a very rare class has a leaf.
    leaf_weight: int = NO_WEIGHT_IS_ENOUGH


def tree_count(rough: bool) -> int:
    return ROUGH_TREES if rough else TREES


def grow_trees(bands: np.ndarray, targets: Targets, growth: Growth, compiled: bool) -> Trees:
    """Trees for (bands, samples) bytes. Each leaf holds the weighted mean of its samples' targets."""
    samples = _samples_of_each_tree(bands.shape[1], growth)
    if compiled:
        from .extra_trees_kernel import grow

        rules = (growth.tries, growth.leaf_samples, growth.seed, growth.leaf_weight)
        nodes = _Grown(*grow(bands, samples, *targets, *rules))
    else:
        nodes = _grow(bands, samples, targets, growth)
    is_leaf = nodes.child < 0
    child = nodes.child.astype(np.int32)
    child[is_leaf] = -1 - np.arange(is_leaf.sum())
    leaves = (nodes.sums[is_leaf] / nodes.weights[is_leaf, None]).astype(np.float32)
    return Trees(nodes.band.astype(np.int32), nodes.threshold.astype(np.int32), child, leaves)


class _Grown(NamedTuple):
    """Nodes, with an entry for each. `child` is -1 at a leaf."""

    band: np.ndarray
    threshold: np.ndarray
    child: np.ndarray
    sums: np.ndarray
    weights: np.ndarray


class _Nodes(NamedTuple):
    """Nodes that are yet to be cut. All but `samples` have an entry for each."""

    numbers: np.ndarray  # In the finished table.
    samples: np.ndarray  # Those of the first node, then those of the second, and so on.
    sizes: np.ndarray  # How many samples each has.
    sums: np.ndarray
    weights: np.ndarray


def _samples_of_each_tree(samples: int, growth: Growth) -> np.ndarray:
    """(trees, n) indices of samples."""
    if samples <= SAMPLES_PER_TREE:
        return np.tile(np.arange(samples), (growth.trees, 1))
    draws = np.arange(growth.trees * SAMPLES_PER_TREE, dtype=np.uint64)
    hashed = splitmix64(state_of(draws, np.uint64(growth.seed + 1)))  # Not the seed that the cuts use.
    return (hashed % np.uint64(samples)).astype(np.int64).reshape(growth.trees, -1)


def _grow(bands: np.ndarray, samples_of_trees: np.ndarray, targets: Targets, growth: Growth) -> _Grown:
    """Grows one generation of all the trees' nodes at a time."""
    samples = samples_of_trees.ravel()
    sizes = np.full(len(samples_of_trees), samples_of_trees.shape[1])
    first_node = 0
    generations = []
    while sizes.size:
        node_of = np.repeat(np.arange(len(sizes)), sizes)  # For each entry of `samples`.
        sums, weights = _sums(targets, samples, node_of, len(sizes))

        band = np.zeros(len(sizes), np.int64)
        threshold = np.zeros(len(sizes), np.int64)
        is_split = np.zeros(len(sizes), bool)
        tried = _worth_cutting(sizes, sums, weights, targets, growth)
        if tried.any():
            numbers = first_node + np.flatnonzero(tried)
            nodes = _Nodes(numbers, samples[tried[node_of]], sizes[tried], sums[tried], weights[tried])
            band[tried], threshold[tried], is_split[tried] = _best_cuts(bands, targets, growth, nodes)

        first_node += len(sizes)
        left_child = 2 * (np.cumsum(is_split) - 1)  # Counted within the next generation.
        child = np.where(is_split, first_node + left_child, -1)
        generations.append(_Grown(band, threshold, child, sums, weights))

        # Hand the samples of each split to its two children.
        go_on = is_split[node_of]
        samples = samples[go_on]
        node_of = node_of[go_on]
        child_of = left_child[node_of] + (bands[band[node_of], samples] > threshold[node_of])
        samples = samples[np.argsort(child_of, kind="stable")]
        sizes = np.bincount(child_of)
    return _Grown(*(np.concatenate(column) for column in zip(*generations)))


def _worth_cutting(
    sizes: np.ndarray, sums: np.ndarray, weights: np.ndarray, targets: Targets, growth: Growth
) -> np.ndarray:
    """No cut can better a node that is too small to cut, or that holds one class."""
    large_enough = (sizes >= 2 * growth.leaf_samples) | (weights >= growth.leaf_weight)
    are_classes = (targets.amounts[:, 0] == targets.weights).all()
    if are_classes:
        return np.asarray(large_enough & (sums.max(axis=1) != weights))
    return np.asarray(large_enough)


def _best_cuts(
    bands: np.ndarray, targets: Targets, growth: Growth, nodes: _Nodes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's best band and threshold, and whether any try made it purer."""
    count = len(nodes.sizes)
    starts = np.cumsum(nodes.sizes) - nodes.sizes
    node_of = np.repeat(np.arange(count), nodes.sizes)
    best_purity = _purity(nodes.sums, nodes.weights) * LEAST_GAIN
    best_band = np.zeros(count, np.int64)
    best_threshold = np.zeros(count, np.int64)
    is_split = np.zeros(count, bool)
    for attempt in range(growth.tries):
        # Draw a band for each node, and a threshold within the range that its samples have there.
        draws = nodes.numbers.astype(np.uint64) * np.uint64(growth.tries) + np.uint64(attempt)
        hashed = splitmix64(state_of(draws, np.uint64(growth.seed)))
        band = random_band(hashed, len(bands))
        values = bands.take(np.repeat(band * bands.shape[1], nodes.sizes) + nodes.samples)
        low = np.minimum.reduceat(values, starts).astype(np.int64)
        high = np.maximum.reduceat(values, starts).astype(np.int64)
        threshold = random_threshold(hashed, low, high)

        below = np.flatnonzero(values <= np.repeat(threshold.astype(np.uint8), nodes.sizes))
        left_sums, left_weights = _sums(targets, nodes.samples.take(below), node_of.take(below), count)
        left_sizes = np.diff(np.searchsorted(below, starts), append=len(below))
        right_weights = nodes.weights - left_weights
        purity = _purity(left_sums, left_weights) + _purity(nodes.sums - left_sums, right_weights)

        better = purity > best_purity
        better &= _can_be_leaf(left_sizes, left_weights, growth)
        better &= _can_be_leaf(nodes.sizes - left_sizes, right_weights, growth)
        best_purity[better] = purity[better]
        best_band[better] = band[better]
        best_threshold[better] = threshold[better]
        is_split |= better
    return best_band, best_threshold, is_split


def _can_be_leaf(sizes: np.ndarray, weights: np.ndarray, growth: Growth) -> np.ndarray:
    return (sizes >= growth.leaf_samples) | (weights >= growth.leaf_weight)


def _sums(
    targets: Targets, samples: np.ndarray, node_of: np.ndarray, nodes: int
) -> tuple[np.ndarray, np.ndarray]:
    """The (nodes, outputs) sums of the samples' targets, and each node's weight."""
    places = node_of[:, None] * targets.outputs + targets.columns.take(samples, axis=0)
    amounts = targets.amounts.take(samples, axis=0)
    sums = np.bincount(places.ravel(), amounts.ravel(), nodes * targets.outputs)
    weights = np.bincount(node_of, targets.weights.take(samples), nodes)
    return sums.reshape(nodes, -1).astype(np.int64), weights.astype(np.int64)


def _purity(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ sum² / weight. It rises by as much as the squared error falls, which for classes is Gini's impurity."""
    return np.einsum("ij,ij->i", sums, sums) / np.maximum(weights, 1)
