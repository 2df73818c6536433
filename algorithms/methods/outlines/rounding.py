"""Rounding off the steps of cell edges, without gaps, overlaps or a change of area."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .edges import Network

# While every corner stays less than half a cell from its place each way, no two edges can cross.
REACH = 0.48
PASSES, SETTLING_PASSES = 10, 4


def rounded_corners(network: Network, progress: Callable[[float], None] = lambda _: None) -> np.ndarray:
    """New places for the corners. Junctions and the survey's own outline stay where they are.

    Each pass moves a corner towards its two neighbours, and then pushes each stretch of border between two
    junctions sideways until the patches on either side have their areas back.
    """
    edges, starts, ends = network.edges, network.starts, network.ends
    free = ~network.junctions
    outline = (edges.left == 0) | (edges.right == 0)
    free[starts[outline]] = free[ends[outline]] = False
    # Each edge is turned to have the lower number on its left, so that a stretch runs one way.
    turned = edges.left > edges.right
    tails, heads = np.where(turned, ends, starts), np.where(turned, starts, ends)
    before, after = np.arange(len(free)), np.arange(len(free))
    before[heads], after[tails] = tails, heads

    inner = free[tails] & free[heads]
    links = sparse.coo_matrix((np.ones(inner.sum(), bool), (tails[inner], heads[inner])), (len(free),) * 2)
    count, stretch_of = connected_components(links, directed=False)
    edge_stretch = stretch_of[np.where(free[tails], tails, heads)]

    # As complex numbers, a turn to the left is a product with i.
    home = network.corners[:, 0] + 1j * network.corners[:, 1]
    along, across = home[heads] - home[tails], home[after] - home[before]
    bend = home[after] + home[before] - 2 * home
    shift = np.zeros(len(free), complex)
    for done in range(PASSES + SETTLING_PASSES):
        progress(done / (PASSES + SETTLING_PASSES))
        if done < PASSES:
            shift = _within_reach(shift + free * (bend + shift[after] + shift[before] - 2 * shift) / 4)
        swept = ((along + shift[heads]).conj() * (shift[tails] - along)).imag / 2
        normal = free * 1j * (across + shift[after] - shift[before]) / 2
        gained = np.bincount(edge_stretch, swept, count)
        gain_per_push = np.bincount(stretch_of, np.abs(normal) ** 2, count)
        shift = _within_reach(shift - normal * (gained / np.maximum(gain_per_push, 1e-9))[stretch_of])
    return network.corners + np.column_stack([shift.real, shift.imag]).round(3)


def _within_reach(shift: np.ndarray) -> np.ndarray:
    return np.clip(shift.view(np.float64), -REACH, REACH).view(complex)
