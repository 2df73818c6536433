"""Growing the trees of trees.py."""

from __future__ import annotations

import numpy as np

from ...jit import kernel
from . import draws
from .draws import LEAST_GAIN

_mixed = kernel(draws.mixed)


@kernel
def grow(
    levels: np.ndarray,
    members: np.ndarray,
    columns: np.ndarray,
    amounts: np.ndarray,
    weights: np.ndarray,
    outputs: int,
    tries: int,
    least: int,
    seed: int,
    heavy: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each node owns a stretch of `samples`, and its children divide that between them."""
    count, size = members.shape
    samples, most = members.ravel(), count * (2 * (size // least + (weights >= heavy // least).sum()) + 1)
    nodes = np.zeros((most, 6), np.int64)  # Start, end, band, threshold, child and weight.
    sums, left = np.zeros((most, outputs), np.int64), np.zeros(outputs, np.int64)
    values, chosen = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    for root in range(count):
        nodes[root, 0], nodes[root, 1] = root * size, (root + 1) * size
    node = 0
    while node < count:
        start, held, total = nodes[node, 0], nodes[node, 1] - nodes[node, 0], sums[node]
        own = samples[start : start + held]
        weight = _add_up(own, held, columns, amounts, weights, total)
        nodes[node, 4], nodes[node, 5] = -1, weight
        left[:] = 0
        best = _purity(left, 0, total, weight) * LEAST_GAIN
        for attempt in range(tries if held >= 2 * least or weight >= heavy else 0):
            lot = _mixed(np.uint64(node * tries + attempt), np.uint64(seed))
            band = np.int64((lot >> np.uint64(32)) % np.uint64(len(levels)))
            row, low, high = levels[band], 255, 0
            for place in range(held):
                values[place] = row[np.uint64(own[place])]
                low, high = min(low, values[place]), max(high, values[place])
            threshold, taken = low + (np.int64(lot & np.uint64(0xFFFF)) * (high - low) >> 16), 0
            for place in range(held):
                chosen[np.uint64(taken)] = own[place]
                taken += values[place] <= threshold
            below = _add_up(chosen, taken, columns, amounts, weights, left)
            if (taken >= least or below >= heavy) and (held - taken >= least or weight - below >= heavy):
                purity = _purity(left, below, total, weight)
                if purity > best:
                    best, nodes[node, 2], nodes[node, 3], nodes[node, 4] = purity, band, threshold, count
        if nodes[node, 4] >= 0:
            middle = start + _divide(own, levels[nodes[node, 2]], nodes[node, 3])
            nodes[count, 0], nodes[count, 1] = start, middle
            nodes[count + 1, 0], nodes[count + 1, 1] = middle, start + held
            count += 2
        node += 1
    return nodes[:count, 2], nodes[:count, 3], nodes[:count, 4], sums[:count], nodes[:count, 5]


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
def _purity(left: np.ndarray, left_weight: int, total: np.ndarray, weight: int) -> float:
    below = above = 0
    for output in range(len(total)):
        below += left[output] * left[output]
        above += (total[output] - left[output]) * (total[output] - left[output])
    return below / max(left_weight, 1) + above / max(weight - left_weight, 1)


@kernel
def _divide(samples: np.ndarray, row: np.ndarray, threshold: int) -> int:
    middle = 0
    for place in range(len(samples)):
        sample = samples[place]
        samples[place] = samples[middle]
        samples[middle] = sample
        middle += row[sample] <= threshold
    return middle
