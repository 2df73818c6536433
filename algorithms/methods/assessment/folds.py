"""Dividing samples for cross-validation, so that neighbours do not test each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

FOLDS = 5
LEAST_BLOCK_CELLS = 10
WANTED_BLOCKS = 40


def spatial_blocks(metres: np.ndarray, size: float, features: np.ndarray | None = None) -> np.ndarray:
    """Numbers the squares of `size` that hold the (n, 2) positions.

    Samples that share a number in `features`, as the cells of one polygon do, all take the block of
    their mean position.
    """
    if features is not None:
        _, owner, count = np.unique(features, return_inverse=True, return_counts=True)
        metres = np.column_stack([np.bincount(owner, axis) / count for axis in metres.T])[owner]
    return np.unique(np.floor(metres / size), axis=0, return_inverse=True)[1].ravel()


def default_block_size(metres: np.ndarray, cell: float, features: np.ndarray | None = None) -> float:
    """The largest round size that leaves about 40 blocks with samples, but at least ten cells.

    Larger blocks keep test and training samples farther apart; too few leave whole classes untrained.
    """
    least = LEAST_BLOCK_CELLS * cell
    decade = 10.0 ** math.floor(math.log10(least))
    sizes = [size for n in range(8) for step in (1, 2, 5) if (size := step * decade * 10**n) >= 0.99 * least]
    units = len(metres) if features is None else len(np.unique(features))
    wanted = min(WANTED_BLOCKS, max(2 * FOLDS, units // 2))
    chosen = sizes[0]
    for size in sizes[1:]:
        if spatial_blocks(metres, size, features).max() + 1 < wanted:
            break
        chosen = size
    return chosen


def deal_groups(labels: np.ndarray, groups: np.ndarray, shares: Sequence[float], seed: int) -> np.ndarray:
    """Gives each sample a part, numbered as in `shares`. Groups stay whole, and classes are spread evenly."""
    _, group = np.unique(groups, return_inverse=True)
    _, label = np.unique(labels, return_inverse=True)
    content = np.zeros((group.max() + 1, label.max() + 1))
    np.add.at(content, (group, label), 1)
    # Each class counts the same, and the total size as much as one class.
    content = np.column_stack([content / content.sum(axis=0), content.sum(axis=1) / len(labels)])
    rng = np.random.default_rng(seed)
    # Large groups go first, as they are the hardest to place; the jitter lets the seed matter.
    order = np.argsort(-content.max(axis=1) * rng.uniform(0.5, 1.5, len(content)), kind="stable")
    wanted = np.asarray(shares, float) / np.sum(shares)
    held = np.zeros((len(wanted), content.shape[1]))
    part = np.empty(len(content), int)
    for dealt, index in enumerate(order):
        fullness = (held + content[index] / 2) @ content[index] / wanted
        empty = held[:, -1] == 0
        if empty.sum() >= len(order) - dealt:
            fullness[~empty] = np.inf
        part[index] = fullness.argmin()
        held[part[index]] += content[index]
    return part[group]


def make_folds(labels: np.ndarray, groups: np.ndarray, seed: int, folds: int = FOLDS) -> np.ndarray:
    """Each sample's fold from 0. There are fewer folds when there are fewer groups."""
    return deal_groups(labels, groups, [1.0] * min(folds, len(np.unique(groups))), seed)


def thin_classes(labels: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Sorted indices of at most about `most` samples, taken evenly from the classes, so that rare ones stay whole."""
    if len(labels) <= most:
        return np.arange(len(labels))
    order = np.random.default_rng(seed).permutation(len(labels))
    rank = np.empty(len(labels), int)
    for label in np.unique(labels):
        members = order[labels[order] == label]
        rank[members] = np.arange(len(members))
    return np.flatnonzero(rank <= np.partition(rank, most - 1)[most - 1])
