"""The cell edges between patches, which are numbered from 1, with 0 for nodata."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Edges(NamedTuple):
    """Each runs one cell east or south from a corner. Left and right are as seen along it, on a north-up map."""

    rows: np.ndarray
    cols: np.ndarray
    south: np.ndarray
    left: np.ndarray
    right: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Edges]) -> Edges:
        return cls(*map(np.concatenate, zip(*parts)))

    def renumbered(self, numbers: np.ndarray) -> Edges:
        """With each patch under its new number, less the edges that then lie inside a patch."""
        left, right = numbers[self.left], numbers[self.right]
        kept = left != right
        return Edges(self.rows[kept], self.cols[kept], self.south[kept], left[kept], right[kept])


def find_edges(patches: np.ndarray, above: np.ndarray, before: np.ndarray, corner: tuple[int, int]) -> Edges:
    """Those on the north and west sides of a tile's cells. `above` and `before` are the row and column outside it."""
    north, west = np.vstack([above, patches[:-1]]), np.column_stack([before, patches[:, :-1]])
    parts = []
    for south, left, right in ((False, north, patches), (True, patches, west)):
        rows, cols = differ = np.nonzero(left != right)
        rows, cols = (rows + corner[0]).astype(np.int32), (cols + corner[1]).astype(np.int32)
        parts.append(Edges(rows, cols, np.full(len(rows), south), left[differ], right[differ]))
    return Edges.joined(parts)


class Network(NamedTuple):
    """Edges with their corners numbered, so that the polygons on both sides of a border use the same points."""

    edges: Edges
    starts: np.ndarray
    ends: np.ndarray
    corners: np.ndarray  # (n, 2) cells east and north of the grid's top-left corner.

    @classmethod
    def of(cls, edges: Edges) -> Network:
        width = int(edges.cols.max()) + 2
        starts = edges.rows.astype(np.int64) * width + edges.cols
        ends = starts + np.where(edges.south, width, 1)
        places, numbers = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        corners = np.column_stack([places % width, -(places // width)]).astype(np.float64)
        first, second = np.split(numbers.astype(np.int32), 2)
        return cls(edges, first, second, corners)

    @property
    def junctions(self) -> np.ndarray:
        """Whether more than two edges meet at each corner."""
        return np.bincount(np.concatenate([self.starts, self.ends])) > 2
