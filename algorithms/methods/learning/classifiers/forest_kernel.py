"""Forest prediction."""

from __future__ import annotations

import numpy as np

from ...jit import kernel

CHUNK = 8192
ONE = np.uint64(1)


@kernel
def forest_votes(
    bands: np.ndarray,
    roots: np.ndarray,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaf: np.ndarray,
    shares: np.ndarray,
) -> np.ndarray:
    """The (cells, classes) sums of the leaves' shares, from (bands, cells) values.

    A chunk of cells stays in the cache while every tree sees it. Each node divides its stretch of a list of
    cells between its children, so a node is read once for all of them and nothing waits on a branch.
    """
    count, classes = bands.shape[1], shares.shape[1]
    votes = np.zeros((count, classes))
    lists = np.empty((2, CHUNK), np.uint16)  # A node reads one and writes the other.
    waiting = np.empty((CHUNK, 4), np.int64)  # Node, list, start and end. No stretch is empty.
    for first in range(0, count, CHUNK):
        size, chunk_votes = min(CHUNK, count - first), votes[first:]
        for root in roots:
            for cell in range(size):
                lists[0, cell] = cell
            top = _push(waiting, np.int64(0), np.int64(root), np.int64(0), np.int64(0), size)
            while top:
                top -= 1
                node, side, start, end = waiting[top, 0], waiting[top, 1], waiting[top, 2], waiting[top, 3]
                below = np.int64(child[node])
                if below != node:
                    middle = _divide(lists, side, start, end, bands, band[node], first, threshold[node])
                    top = _push(waiting, top, below + 1, 1 - side, middle, end)
                    top = _push(waiting, top, below, 1 - side, start, middle)
                    continue
                row = leaf[node]
                for label in range(row if row < classes else 0, row + 1 if row < classes else classes):
                    share = shares[row, label]
                    if share:
                        for place in range(np.uint64(start), np.uint64(end)):
                            chunk_votes[lists[side, place], np.uint64(label)] += share
    return votes


@kernel
def _push(waiting: np.ndarray, top: int, node: int, side: int, start: int, end: int) -> int:
    if start == end:
        return top
    waiting[top, 0], waiting[top, 1], waiting[top, 2], waiting[top, 3] = node, side, start, end
    return top + 1


@kernel
def _divide(
    lists: np.ndarray, side: int, start: int, end: int, bands: np.ndarray, band: int, first: int, limit: float
) -> int:
    """Copies a stretch to the other list with the cells above the limit last, and returns where those begin.

    Indices are unsigned because numba checks signed ones for wrap-around.
    """
    source, target, row, offset = np.uint64(side), np.uint64(1 - side), np.uint64(band), np.uint64(first)
    low, high = np.uint64(start), np.uint64(end - 1)
    for place in range(np.uint64(start), np.uint64(end)):
        cell = lists[source, place]
        above = np.uint64(bands[row, offset + cell] > limit)
        lists[target, low], lists[target, high] = cell, cell
        low += ONE - above
        high -= above
    return int(np.int64(low))
