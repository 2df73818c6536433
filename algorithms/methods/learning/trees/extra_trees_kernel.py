"""Growing the trees of extra_trees.py, node by node.

Indices are unsigned in the inner loops, because numba checks signed ones for wrap-around.
"""

from __future__ import annotations

import numpy as np

from ... import hashing
from ...jit import kernel
from . import draws
from .draws import LEAST_GAIN

# The columns of the table of nodes. A node's samples are samples[START:END].
START, END, BAND, THRESHOLD, CHILD, WEIGHT = range(6)

_splitmix64 = kernel(hashing.splitmix64)
_state_of = kernel(draws.state_of)
_random_band = kernel(draws.random_band)
_random_threshold = kernel(draws.random_threshold)


@kernel
def grow(
    bands: np.ndarray,
    samples_of_trees: np.ndarray,
    columns: np.ndarray,
    amounts: np.ndarray,
    weights: np.ndarray,
    outputs: int,
    tries: int,
    leaf_samples: int,
    seed: int,
    leaf_weight: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The band, threshold, child, sums and weight of each node. The arguments are a `Targets` and a `Growth`."""
    trees, tree_size = samples_of_trees.shape
    samples = samples_of_trees.ravel()
    heavy_samples = (weights >= leaf_weight // leaf_samples).sum()
    most_leaves = tree_size // leaf_samples + heavy_samples
    nodes = np.zeros((trees * (2 * most_leaves + 1), WEIGHT + 1), np.int64)
    sums = np.zeros((len(nodes), outputs), np.int64)
    # Room to work in, for one try.
    values = np.empty(tree_size, np.int64)
    left = np.empty(tree_size + 1, np.int64)
    left_sums = np.zeros(outputs, np.int64)

    for root in range(trees):
        nodes[root, START] = root * tree_size
        nodes[root, END] = (root + 1) * tree_size
    count = trees
    node = 0
    while node < count:
        start = nodes[node, START]
        size = nodes[node, END] - start
        own = samples[start : start + size]
        total = sums[node]
        weight = _add_up(own, size, columns, amounts, weights, total)
        nodes[node, CHILD] = -1
        nodes[node, WEIGHT] = weight

        left_sums[:] = 0
        best = _purity(left_sums, 0, total, weight) * LEAST_GAIN
        large_enough = size >= 2 * leaf_samples or weight >= leaf_weight
        for attempt in range(tries if large_enough else 0):
            # Draw a band, and a threshold within the range that the samples have there.
            hashed = _splitmix64(_state_of(np.uint64(node * tries + attempt), np.uint64(seed)))
            band = _random_band(hashed, len(bands))
            row = bands[band]
            low, high = 255, 0
            for place in range(size):
                values[place] = row[np.uint64(own[place])]
                low = min(low, values[place])
                high = max(high, values[place])
            threshold = _random_threshold(hashed, low, high)

            # Every sample is written, and only those at or below the threshold are kept. That spares a branch.
            left_size = 0
            for place in range(size):
                left[np.uint64(left_size)] = own[place]
                left_size += values[place] <= threshold
            left_weight = _add_up(left, left_size, columns, amounts, weights, left_sums)

            left_can_be_leaf = left_size >= leaf_samples or left_weight >= leaf_weight
            right_can_be_leaf = size - left_size >= leaf_samples or weight - left_weight >= leaf_weight
            if left_can_be_leaf and right_can_be_leaf:
                purity = _purity(left_sums, left_weight, total, weight)
                if purity > best:
                    best = purity
                    nodes[node, BAND] = band
                    nodes[node, THRESHOLD] = threshold
                    nodes[node, CHILD] = count

        if nodes[node, CHILD] >= 0:
            middle = start + _divide(own, bands[nodes[node, BAND]], nodes[node, THRESHOLD])
            nodes[count, START] = start
            nodes[count, END] = middle
            nodes[count + 1, START] = middle
            nodes[count + 1, END] = start + size
            count += 2
        node += 1
    grown = nodes[:count]
    return grown[:, BAND], grown[:, THRESHOLD], grown[:, CHILD], sums[:count], grown[:, WEIGHT]


@kernel
def _add_up(
    samples: np.ndarray,
    count: int,
    columns: np.ndarray,
    amounts: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Sets `sums` to those of the first `count` samples, and returns their weight."""
    weight = 0
    sums[:] = 0
    for place in range(count):
        sample = np.uint64(samples[place])
        weight += weights[sample]
        for entry in range(columns.shape[1]):
            sums[np.uint64(columns[sample, entry])] += amounts[sample, entry]
    return weight


@kernel
def _purity(left_sums: np.ndarray, left_weight: int, total: np.ndarray, weight: int) -> float:
    """That of the two sides of a cut together."""
    left_squares = 0
    right_squares = 0
    for output in range(len(total)):
        right_sum = total[output] - left_sums[output]
        left_squares += left_sums[output] * left_sums[output]
        right_squares += right_sum * right_sum
    return left_squares / max(left_weight, 1) + right_squares / max(weight - left_weight, 1)


@kernel
def _divide(samples: np.ndarray, row: np.ndarray, threshold: int) -> int:
    """Moves the samples at or below the threshold to the front, and returns how many they are."""
    middle = 0
    for place in range(len(samples)):
        sample = samples[place]
        samples[place] = samples[middle]
        samples[middle] = sample
        middle += row[sample] <= threshold
    return middle
