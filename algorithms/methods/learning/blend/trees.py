"""Extremely randomised trees (Geurts et al. 2006) on bands of bytes, for classes and for quantities.

They are grown here because a validated map needs some thousands of small trees, on which scikit-learn spends most
of its time in Python, and because its trees change between versions. Sums are exact, and each random number is a
hash of the node and the try, so the kernel and NumPy grow the very same trees.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .draws import LEAST_GAIN, mixed

SAMPLES_PER_TREE = 1500


class Targets(NamedTuple):
    """What each sample adds to a node, in whole numbers: its `amounts` to the sums numbered `columns`."""

    columns: np.ndarray  # (samples, entries), as is
    amounts: np.ndarray  # this, which is already multiplied by
    weights: np.ndarray  # (samples,)
    outputs: int


class Growth(NamedTuple):
    trees: int
    tries: int  # Random cuts that are compared at each node.
    least: int  # Samples in a leaf.
    seed: int
    heavy: int = 2**62  # The weight at which fewer will do, so that a very rare class can have a leaf.


class Trees(NamedTuple):
    """The nodes of all trees in one table, with the `count` roots first.

    A cell goes on to node `child`, or to `child` + 1 when its `band` exceeds `threshold`. A leaf's `child`
    is -1, -2… for the rows 0, 1… of `leaves`.
    """

    band: np.ndarray
    threshold: np.ndarray
    child: np.ndarray
    leaves: np.ndarray  # (leaves, outputs) float32

    @property
    def roots(self) -> int:
        return 2 * len(self.leaves) - len(self.child)  # Each tree has one more leaf than it has splits.

    def mean(self, levels: np.ndarray, compiled: bool) -> np.ndarray:
        """The (outputs, cells) mean of the leaves that (bands, cells) bytes reach."""
        if compiled:
            from .votes_kernel import LANES, leaf_sums

            outputs = self.leaves.shape[1]
            padded = np.pad(self.leaves, ((0, 0), (0, -outputs % LANES)))
            sums = np.empty((outputs, levels.shape[1]), np.float32)
            leaf_sums(levels, self.roots, self.band, self.threshold, self.child, padded, sums)
        else:
            sums = self._leaf_sums(levels)
        sums /= np.float32(self.roots)
        return sums

    def _leaf_sums(self, levels: np.ndarray) -> np.ndarray:
        cells = levels.shape[1]
        sums = np.zeros((cells, self.leaves.shape[1]), np.float32)
        find = self._walk if cells < 2000 else self._divide
        for reached in find(levels):
            sums += self.leaves.take(reached, axis=0)
        return np.ascontiguousarray(sums.T)

    def _walk(self, levels: np.ndarray) -> np.ndarray:
        """Each tree's leaves for a few cells: all trees take one step at a time."""
        cells = levels.shape[1]
        nodes = np.repeat(np.arange(self.roots), cells)
        moving = np.arange(len(nodes))
        while (moving := moving[self.child[nodes[moving]] >= 0]).size:
            at = nodes[moving]
            nodes[moving] = self.child[at] + (levels[self.band[at], moving % cells] > self.threshold[at])
        return (-1 - self.child[nodes]).reshape(self.roots, cells)

    def _divide(self, levels: np.ndarray) -> Iterator[np.ndarray]:
        """The same for many cells, which are divided at every node. Those of a tile often all go one way."""
        band, threshold, child = self.band.tolist(), self.threshold.tolist(), self.child.tolist()
        lowest, highest = levels.min(axis=1).tolist(), levels.max(axis=1).tolist()
        everywhere = np.arange(levels.shape[1])
        for root in range(self.roots):
            reached = np.empty(len(everywhere), np.intp)
            waiting = [(root, everywhere)]
            while waiting:
                node, cells = waiting.pop()
                below, row, limit = child[node], band[node], threshold[node]
                if below < 0:
                    reached[cells] = -1 - below
                elif not lowest[row] <= limit < highest[row]:
                    waiting.append((below + (lowest[row] > limit), cells))
                else:
                    above = (levels[row] if cells is everywhere else levels[row].take(cells)) > limit
                    sides = ((below, cells.compress(~above)), (below + 1, cells.compress(above)))
                    waiting += [side for side in sides if side[1].size]
            yield reached

    def fits(self, bands: int, outputs: int) -> bool:
        """Whether arrays from a file are trees. The kernel checks no index, and a loop would never end."""
        indices = (self.band, self.threshold, self.child)
        if any(a.dtype != np.int32 or a.shape != (self.child.size,) for a in indices):
            return False
        if self.leaves.dtype != np.float32 or self.leaves.shape[1:] != (outputs,) or self.roots < 1:
            return False
        splits = np.flatnonzero(self.child >= 0)
        return bool(
            np.array_equal(self.child[splits], self.roots + 2 * np.arange(len(splits)))
            and np.array_equal(self.child[self.child < 0], -1 - np.arange(len(self.leaves)))
            and (self.child[splits] > splits).all()
            and 0 <= self.band.min() <= self.band.max() < bands
            and 0 <= self.threshold.min() <= self.threshold.max() < 256
        )


def grow_trees(levels: np.ndarray, targets: Targets, growth: Growth, compiled: bool) -> Trees:
    """Trees for (bands, samples) bytes. Each leaf holds the weighted mean of its samples' targets."""
    members = _members(levels.shape[1], growth)
    if compiled:
        from .trees_kernel import grow

        band, threshold, child, sums, weights = grow(levels, members, *targets, *growth[1:])
    else:
        band, threshold, child, sums, weights = _grow(levels, members, targets, growth)
    is_leaf = child < 0
    child[is_leaf] = -1 - np.arange(is_leaf.sum())
    leaves = (sums[is_leaf] / weights[is_leaf, None]).astype(np.float32)
    return Trees(band.astype(np.int32), threshold.astype(np.int32), child.astype(np.int32), leaves)


def _members(samples: int, growth: Growth) -> np.ndarray:
    """(trees, n): the samples of each tree. Of very many, each takes some, which keeps the trees small."""
    if samples <= SAMPLES_PER_TREE:
        return np.tile(np.arange(samples), (growth.trees, 1))
    numbers = np.arange(growth.trees * SAMPLES_PER_TREE, dtype=np.uint64)
    drawn = mixed(numbers, np.uint64(growth.seed + 1)) % np.uint64(samples)
    return drawn.astype(np.int64).reshape(growth.trees, -1)


def _grow(levels: np.ndarray, members: np.ndarray, targets: Targets, growth: Growth) -> list[np.ndarray]:
    """One generation of all trees' nodes at a time. `samples` lists those in each node, node by node."""
    samples, sizes = members.ravel(), np.full(len(members), members.shape[1])
    first, generations = 0, []
    while sizes.size:
        owner = np.repeat(np.arange(len(sizes)), sizes)
        sums, weights = _sums(targets, samples, owner, len(sizes))
        # No cut can better a node that is too small to cut, or that holds one class.
        pure = sums.max(axis=1) == weights if (targets.amounts[:, 0] == targets.weights).all() else False
        open_ = ((sizes >= 2 * growth.least) | (weights >= growth.heavy)) & ~np.asarray(pure)
        band, threshold, splits = np.zeros(len(sizes), np.int64), np.zeros(len(sizes), np.int64), open_.copy()
        if open_.any():
            nodes = _Nodes(
                first + np.flatnonzero(open_),
                samples[open_[owner]],
                sizes[open_],
                sums[open_],
                weights[open_],
            )
            band[open_], threshold[open_], splits[open_] = _best_cuts(levels, targets, growth, nodes)
        first += len(sizes)
        rank = np.cumsum(splits) - 1
        generations.append((band, threshold, np.where(splits, first + 2 * rank, -1), sums, weights))
        samples, owner = samples[splits[owner]], owner[splits[owner]]
        side = 2 * rank[owner] + (levels[band[owner], samples] > threshold[owner])
        samples, sizes = samples[np.argsort(side, kind="stable")], np.bincount(side)
    return [np.concatenate(column) for column in zip(*generations)]


class _Nodes(NamedTuple):
    numbers: np.ndarray
    samples: np.ndarray  # Node by node.
    sizes: np.ndarray
    sums: np.ndarray
    weights: np.ndarray


def _best_cuts(
    levels: np.ndarray, targets: Targets, growth: Growth, nodes: _Nodes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's band and threshold, and whether any try made it purer."""
    numbers, samples, sizes, sums, weights = nodes
    count, starts = len(sizes), np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(count), sizes)
    best = _purity(sums, weights) * LEAST_GAIN
    bands, thresholds, splits = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, bool)
    for attempt in range(growth.tries):
        lot = mixed(
            numbers.astype(np.uint64) * np.uint64(growth.tries) + np.uint64(attempt), np.uint64(growth.seed)
        )
        band = ((lot >> np.uint64(32)) % np.uint64(len(levels))).astype(np.int64)
        values = levels.take(np.repeat(band * levels.shape[1], sizes) + samples)
        low, high = (end.reduceat(values, starts).astype(np.int64) for end in (np.minimum, np.maximum))
        threshold = low + ((lot & np.uint64(0xFFFF)).astype(np.int64) * (high - low) >> 16)
        below = np.flatnonzero(values <= np.repeat(threshold.astype(np.uint8), sizes))
        left, left_weights = _sums(targets, samples.take(below), owner.take(below), count)
        purity = _purity(left, left_weights) + _purity(sums - left, weights - left_weights)
        taken = np.diff(np.searchsorted(below, starts), append=len(below))
        better = purity > best
        for number, weight in ((taken, left_weights), (sizes - taken, weights - left_weights)):
            better &= (number >= growth.least) | (weight >= growth.heavy)
        best[better], bands[better], thresholds[better] = purity[better], band[better], threshold[better]
        splits |= better
    return bands, thresholds, splits


def _sums(
    targets: Targets, samples: np.ndarray, owner: np.ndarray, nodes: int
) -> tuple[np.ndarray, np.ndarray]:
    places = owner[:, None] * targets.outputs + targets.columns.take(samples, axis=0)
    sums = np.bincount(places.ravel(), targets.amounts.take(samples, axis=0).ravel(), nodes * targets.outputs)
    weights = np.bincount(owner, targets.weights.take(samples), nodes)
    return sums.reshape(nodes, -1).astype(np.int64), weights.astype(np.int64)


def _purity(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """It rises by as much as the squared error falls, which for classes is Gini's impurity."""
    return np.einsum("ij,ij->i", sums, sums) / np.maximum(weights, 1)
