"""Sending cells down the trees of table.py.

Indices are unsigned in the inner loops, because numba checks signed ones for wrap-around.
"""

from __future__ import annotations

import numpy as np

from ...jit import kernel

CHUNK = 8192  # Cells. So many stay in the processor's cache while every tree sees them.
ONE = np.uint64(1)


@kernel
def leaf_sums(
    bands: np.ndarray,
    trees: int,
    band: np.ndarray,
    threshold: np.ndarray,
    child: np.ndarray,
    leaves: np.ndarray,
) -> np.ndarray:
    """The (outputs, cells) sums of the leaves that cells with these (bands, cells) values reach.

    A node's cells are a stretch of a list, which it divides between its children. So a node is read once for all
    its cells, and nothing waits on a branch.
    """
    cells = bands.shape[1]
    sums = np.zeros((leaves.shape[1], cells), leaves.dtype)
    lists = np.empty((2, CHUNK), np.uint16)  # A node reads one and writes the other.
    stack = np.empty((CHUNK, 4), np.int64)  # The nodes still to visit. None is empty, so they fit.
    for first in range(0, cells, CHUNK):
        size = min(CHUNK, cells - first)
        for root in range(trees):
            for cell in range(size):
                lists[0, cell] = cell
            top = _push(stack, np.int64(0), np.int64(root), np.int64(0), np.int64(0), size)
            while top:
                top -= 1
                node, side, start, end = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
                below = np.int64(child[node])
                if below < 0:
                    _add_leaf(sums, first, lists, side, start, end, leaves, -1 - below)
                else:
                    middle = _divide(lists, side, start, end, bands, band[node], first, threshold[node])
                    top = _push(stack, top, below + 1, 1 - side, middle, end)
                    top = _push(stack, top, below, 1 - side, start, middle)
    return sums


@kernel
def _push(stack: np.ndarray, top: int, node: int, side: int, start: int, end: int) -> int:
    """Adds a node whose cells are lists[side, start:end], unless it has none. Returns the new top."""
    if start == end:
        return top
    stack[top, 0] = node
    stack[top, 1] = side
    stack[top, 2] = start
    stack[top, 3] = end
    return top + 1


@kernel
def _add_leaf(
    sums: np.ndarray,
    first: int,
    lists: np.ndarray,
    side: int,
    start: int,
    end: int,
    leaves: np.ndarray,
    row: int,
) -> None:
    offset = np.uint64(first)
    for output in range(np.uint64(leaves.shape[1])):
        value = leaves[row, output]
        if value:  # Most leaves of a random forest hold one class.
            for place in range(np.uint64(start), np.uint64(end)):
                sums[output, offset + lists[np.uint64(side), place]] += value


@kernel
def _divide(
    lists: np.ndarray, side: int, start: int, end: int, bands: np.ndarray, band: int, first: int, limit: float
) -> int:
    """Copies a stretch to the other list with the cells above the limit last, and returns where those begin."""
    source = np.uint64(side)
    target = np.uint64(1 - side)
    row = np.uint64(band)
    offset = np.uint64(first)
    low = np.uint64(start)
    high = np.uint64(end - 1)
    for place in range(np.uint64(start), np.uint64(end)):
        cell = lists[source, place]
        above = np.uint64(bands[row, offset + cell] > limit)
        # The cell is written at both ends, and only the right end moves on. That spares a branch.
        lists[target, low] = cell
        lists[target, high] = cell
        low += ONE - above
        high -= above
    return int(np.int64(low))
