"""Following edges around each patch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from .edges import Network

RIGHT, AHEAD, LEFT = 1, 0, -1  # Headings are numbered clockwise from east.


class Rings(NamedTuple):
    """By patch, each with its outer ring first, anticlockwise, and then its holes. No ring touches itself."""

    points: np.ndarray  # (n, 2), without the repeat that closes a ring.
    offsets: np.ndarray  # Where each ring begins in `points`, and where the last ends.
    patches: np.ndarray  # For each ring.

    @property
    def areas(self) -> np.ndarray:
        """Of each ring, in cells. Those of holes are negative."""
        x, y = self.points.T
        following = _following(self.offsets)
        return np.add.reduceat((x + x[following]) * (y[following] - y), self.offsets[:-1]) / 2


def trace_rings(network: Network, points: np.ndarray) -> Rings:
    """The cells of each patch must be joined by their edges. `points` is where each corner is to be drawn."""
    edges = network.edges
    # Every edge is walked once for each patch that it bounds, with that patch on the left.
    patches = np.concatenate([edges.left, edges.right])
    walked = patches > 0
    patches = patches[walked]
    starts = np.concatenate([network.starts, network.ends])[walked]
    ends = np.concatenate([network.ends, network.starts])[walked]
    south = edges.south.astype(np.int8)
    headings = np.concatenate([south, south + 2])[walked]

    order, offsets = _in_rings(_successors(starts, ends, headings, patches), starts, patches)
    corners, ring_patches = starts[order], patches[order[offsets[:-1]]]
    # A junction stays even on a straight side, so that neighbours match point for point in any CRS.
    kept = network.junctions[corners] | _bends(points[corners], offsets)
    kept_before = np.concatenate([[0], np.cumsum(kept)])
    return Rings(points[corners[kept]], kept_before[offsets], ring_patches)


def _successors(
    starts: np.ndarray, ends: np.ndarray, headings: np.ndarray, patches: np.ndarray
) -> np.ndarray:
    leaving = np.full((int(starts.max()) + 1, 4), -1, np.int32)
    leaving[starts, headings] = np.arange(len(starts))
    successors = np.empty(len(starts), np.int32)
    # The last to fit wins. Where a patch meets itself at a corner, turning right keeps the two rings apart.
    for turn in (LEFT, AHEAD, RIGHT):
        onward = leaving[ends, (headings + turn) % 4]
        np.copyto(successors, onward, where=(onward >= 0) & (patches[onward] == patches))
    return successors


def _in_rings(
    successors: np.ndarray, starts: np.ndarray, patches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The steps in order of patch and ring, and where each ring begins."""
    _, rings = connected_components(_chain(successors), directed=False)
    # Corners are numbered from the north-west, so a patch's first is on its outer ring.
    by_corner = np.argsort(starts, kind="stable")
    firsts = by_corner[np.unique(rings[by_corner], return_index=True)[1]]
    firsts = firsts[np.lexsort((starts[firsts], patches[firsts]))]
    # Each ring is cut open and tied to the next, so that one walk puts them all in order.
    predecessors = np.empty_like(successors)
    predecessors[successors] = np.arange(len(successors))
    tied = successors.copy()
    tied[predecessors[firsts]] = np.roll(firsts, -1)
    order = breadth_first_order(_chain(tied), int(firsts[0]), return_predecessors=False)
    return order, np.concatenate([[0], np.cumsum(np.bincount(rings)[rings[firsts]])])


def _chain(successors: np.ndarray) -> sparse.csr_matrix:
    count = len(successors)
    return sparse.csr_matrix(
        (np.ones(count), successors, np.arange(count + 1, dtype=np.int32)), (count, count)
    )


def _bends(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    following = _following(offsets)
    step = points[following] - points
    bends = np.empty(len(points), bool)
    bends[following] = step[:, 0] * step[following, 1] != step[:, 1] * step[following, 0]
    return bends


def _following(offsets: np.ndarray) -> np.ndarray:
    following = np.arange(1, offsets[-1] + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    return following
