"""Dividing samples for cross-validation, so that neighbours do not test each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

# Each model then learns from four fifths of the samples, and so is nearly as good as the final one.
FOLDS = 5
# In a smaller block, most samples would share their feature windows with the next block's.
LEAST_BLOCK_CELLS = 10
WANTED_BLOCKS = 40  # Eight to a fold, which leaves room to spread every class over the folds.
DECADES = 8  # Of block sizes to try: from ten cells to more than any survey.
# Random factors on the groups' sizes, so that the seed changes the order of dealing.
ORDER_JITTER = (0.5, 1.5)


def mean_positions(metres: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the (n, 2) positions in each unit, such as a polygon, and each sample's index among those."""
    _, unit, sizes = np.unique(units, return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(unit, axis) / sizes for axis in metres.T]), unit


def spatial_blocks(metres: np.ndarray, size: float, features: np.ndarray | None = None) -> np.ndarray:
    """Numbers the squares of `size` that hold the (n, 2) positions.

    Samples that share a number in `features`, as the cells of one polygon do, all take the block of
    their mean position.
    """
    if features is not None:
        centres, feature = mean_positions(metres, features)
        metres = centres[feature]
    _, block = np.unique(np.floor(metres / size), axis=0, return_inverse=True)
    return block.ravel()


def default_block_size(metres: np.ndarray, cell: float, features: np.ndarray | None = None) -> float:
    """The largest round size that leaves about 40 blocks with samples, but at least ten cells.

    Larger blocks keep test and training samples farther apart; too few leave whole classes untrained.
    """
    places = len(metres) if features is None else len(np.unique(features))
    wanted_blocks = min(WANTED_BLOCKS, max(2 * FOLDS, places // 2))
    chosen, *larger = _round_sizes(LEAST_BLOCK_CELLS * cell)
    for size in larger:
        if spatial_blocks(metres, size, features).max() + 1 < wanted_blocks:
            break
        chosen = size
    return chosen


def _round_sizes(least: float) -> list[float]:
    """1, 2 and 5 × 10ⁿ, rising from `least`. One within 1% of that will do, since cell sizes are seldom exact."""
    first_decade = 10.0 ** math.floor(math.log10(least))
    sizes = [step * first_decade * 10**decade for decade in range(DECADES) for step in (1, 2, 5)]
    return [size for size in sizes if size >= 0.99 * least]


def deal_groups(labels: np.ndarray, groups: np.ndarray, shares: Sequence[float], seed: int) -> np.ndarray:
    """Gives each sample a part, numbered as in `shares`. Groups stay whole, and classes are spread evenly.

    The groups are dealt one by one, each to the part that so far has least of what the group holds.
    """
    _, group = np.unique(groups, return_inverse=True)
    content = _content_of_groups(labels, group)
    # Large groups go first, as they are the hardest to place.
    jitter = np.random.default_rng(seed).uniform(*ORDER_JITTER, len(content))
    order = np.argsort(-content.max(axis=1) * jitter, kind="stable")

    wanted = np.asarray(shares, float) / np.sum(shares)
    held = np.zeros((len(wanted), content.shape[1]))
    part_of_group = np.empty(len(content), int)
    for dealt, index in enumerate(order):
        fullness = (held + content[index] / 2) @ content[index] / wanted
        is_empty = held[:, -1] == 0
        if is_empty.sum() >= len(order) - dealt:  # The last groups must go to the parts that have none.
            fullness[~is_empty] = np.inf
        part = fullness.argmin()
        part_of_group[index] = part
        held[part] += content[index]
    return part_of_group[group]


def _content_of_groups(labels: np.ndarray, group: np.ndarray) -> np.ndarray:
    """(groups, classes + 1): each group's share of each class's samples, and last its share of all samples."""
    _, label = np.unique(labels, return_inverse=True)
    counts = np.zeros((group.max() + 1, label.max() + 1))
    np.add.at(counts, (group, label), 1)
    return np.column_stack([counts / counts.sum(axis=0), counts.sum(axis=1) / len(labels)])


def make_folds(labels: np.ndarray, groups: np.ndarray, seed: int, folds: int = FOLDS) -> np.ndarray:
    """Each sample's fold from 0. There are fewer folds when there are fewer groups."""
    count = min(folds, len(np.unique(groups)))
    return deal_groups(labels, groups, [1.0] * count, seed)


def thin_classes(labels: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Sorted indices of at most about `most` samples, taken evenly from the classes, so that rare ones stay whole."""
    if len(labels) <= most:
        return np.arange(len(labels))
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    rank_in_class = np.empty(len(labels), int)
    for label in np.unique(labels):
        own = shuffled[labels[shuffled] == label]
        rank_in_class[own] = np.arange(len(own))
    last_rank = np.partition(rank_in_class, most - 1)[most - 1]
    return np.flatnonzero(rank_in_class <= last_rank)
