"""Joining patches that are too small to their neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .edges import Edges


class Borders(NamedTuple):
    """Pairs of patches that touch, each once, and how many cell edges they share."""

    first: np.ndarray
    second: np.ndarray
    lengths: np.ndarray

    @classmethod
    def along(cls, edges: Edges) -> Borders:
        return cls.summed(edges.left, edges.right, np.ones(len(edges.left)))

    @classmethod
    def summed(cls, first: np.ndarray, second: np.ndarray, lengths: np.ndarray) -> Borders:
        real = (first != second) & (first > 0) & (second > 0)
        low, high = np.minimum(first, second)[real], np.maximum(first, second)[real]
        pairs, members = np.unique(low.astype(np.int64) << 32 | high, return_inverse=True)
        totals = np.bincount(members, lengths[real], len(pairs))
        return cls((pairs >> 32).astype(np.int32), pairs.astype(np.int32), totals)


def join_patches(
    codes: np.ndarray, areas: np.ndarray, borders: Borders, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each patch's new number, and each new patch's code. Entry 0 of every array stands for nodata.

    Neighbours of one class become one patch. One smaller than `least` joins the large patch with which it
    has the longest border. Without one it joins its biggest small neighbour, so that speckle coalesces.
    """
    numbers = np.arange(len(codes), dtype=np.int32)
    while True:
        alike = codes[borders.first] == codes[borders.second]
        if alike.any():
            joining, joined = borders.first[alike], borders.second[alike]
        else:
            joining, joined = _choose_neighbours(areas, borders, least)
        if not len(joining):
            return numbers, codes
        links = sparse.coo_matrix((np.ones(len(joining), bool), (joining, joined)), (len(codes),) * 2)
        count, groups = connected_components(links, directed=False)
        stays = np.ones(len(codes), bool)
        stays[joining] = False
        new_codes = np.empty(count, codes.dtype)
        new_codes[groups[stays]] = codes[stays]
        numbers, codes, areas = groups[numbers], new_codes, np.bincount(groups, areas)
        borders = Borders.summed(groups[borders.first], groups[borders.second], borders.lengths)


def _choose_neighbours(areas: np.ndarray, borders: Borders, least: float) -> tuple[np.ndarray, np.ndarray]:
    """Small patches, and the neighbour that each joins. That is always a bigger one, so no choices form a circle."""
    first_is_less = areas[borders.first] <= areas[borders.second]
    lesser = np.where(first_is_less, borders.first, borders.second)
    greater = np.where(first_is_less, borders.second, borders.first)
    small = areas[lesser] < least
    lesser, greater = lesser[small], greater[small]
    border_with_large = np.where(areas[greater] >= least, borders.lengths[small], 0)
    order = np.lexsort((-areas[greater], -border_with_large, lesser))
    best = order[np.unique(lesser[order], return_index=True)[1]]
    return lesser[best], greater[best]
