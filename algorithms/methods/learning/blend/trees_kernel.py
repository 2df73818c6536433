"""Growing the trees of trees.py, and sending cells down them."""

from __future__ import annotations

import numpy as np

from ...jit import kernel
from . import draws
from .draws import LEAST_GAIN

CHUNK = 256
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


@kernel
def leaf_sums(
    levels: np.ndarray,
    roots: int,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaves: np.ndarray,
) -> np.ndarray:
    """The (outputs, cells) sums of the leaves that (bands, cells) bytes reach.

    A chunk of cells goes down a tree together, as a mask of bytes, so that one instruction compares 32 of them.
    Neighbours are alike, so most nodes are settled by the chunk's range in their band, or are never reached.
    Indices are unsigned because numba checks signed ones for wrap-around.
    """
    bands, cells, outputs = levels.shape[0], levels.shape[1], leaves.shape[1]
    sums = np.empty((outputs, cells), np.float32)
    chunk, totals = np.zeros((bands, CHUNK), np.uint8), np.empty((outputs, CHUNK), np.float32)
    ranges = np.empty((bands, 2), np.uint8)
    # No waiting mask is empty and no two overlap, so there are never more than cells.
    masks, waiting = np.empty((CHUNK + 2, CHUNK), np.uint8), np.empty(CHUNK + 2, np.int64)
    for first in range(0, cells, CHUNK):
        size = min(CHUNK, cells - first)
        _load(levels, first, size, chunk, ranges)
        totals[:] = 0
        for root in range(roots):
            for cell in range(CHUNK):
                masks[0, cell] = 1
            node, top = np.int64(root), np.int64(0)
            while top >= 0:
                at = np.uint64(node)
                below, row, limit = np.int64(child[at]), np.uint64(band[at]), np.uint8(threshold[at])
                if below < 0:
                    _add_leaf(totals, masks, np.uint64(top), leaves, np.uint64(-1 - below))
                    top -= 1
                    node = waiting[top]
                elif ranges[row, 1] <= limit:
                    node = below
                elif ranges[row, 0] > limit:
                    node = below + 1
                else:
                    above, held = _count(masks, np.uint64(top), chunk, row, limit)
                    node = below + (above == held)
                    if 0 < above < held:
                        _split(masks, np.uint64(top), chunk, row, limit)
                        waiting[top] = below + 1
                        top += 1
        for output in range(outputs):
            for cell in range(size):
                sums[output, np.uint64(first + cell)] = totals[output, cell]
    return sums


@kernel
def _load(levels: np.ndarray, first: int, size: int, chunk: np.ndarray, ranges: np.ndarray) -> None:
    for row in range(len(levels)):
        for cell in range(size):
            chunk[row, cell] = levels[row, np.uint64(first + cell)]
        for cell in range(size, CHUNK):
            chunk[row, cell] = chunk[row, 0]
        low, high = np.uint8(255), np.uint8(0)
        for cell in range(CHUNK):
            low, high = min(low, chunk[row, cell]), max(high, chunk[row, cell])
        ranges[row, 0], ranges[row, 1] = low, high


@kernel
def _count(masks: np.ndarray, top: int, chunk: np.ndarray, row: int, limit: int) -> tuple[int, int]:
    """Whether any of the mask's cells is above the limit (1), and that plus whether any is not."""
    above = below = np.uint8(0)
    for cell in range(CHUNK):
        over = np.uint8(chunk[row, cell] > limit)
        above = np.uint8(above | (masks[top, cell] & over))
        below = np.uint8(below | (masks[top, cell] & (over ^ np.uint8(1))))
    return int(above), int(above + below)


@kernel
def _split(masks: np.ndarray, top: int, chunk: np.ndarray, row: int, limit: int) -> None:
    """The cells above the limit stay in the mask, and the others go to the next."""
    kept, moved = masks[top], masks[top + np.uint64(1)]
    for cell in range(CHUNK):
        held, over = kept[cell], np.uint8(chunk[row, cell] > limit)
        kept[cell], moved[cell] = held & over, held & (over ^ np.uint8(1))


@kernel
def _add_leaf(totals: np.ndarray, masks: np.ndarray, top: int, leaves: np.ndarray, leaf: int) -> None:
    for output in range(len(totals)):
        value = leaves[leaf, output]
        if value != 0:
            for cell in range(CHUNK):
                totals[output, cell] += value * np.float32(masks[top, cell])
