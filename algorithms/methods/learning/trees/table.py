"""The trees of a forest in one table of nodes, and sending cells down them. Every model with trees uses it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Callable

import numpy as np

# With fewer cells than this, visiting the nodes one by one in Python costs more than moving every cell at each step.
FEW_CELLS = 2000
BYTE_VALUES = 256


@dataclass(frozen=True)
class Trees:
    """Each of the first three arrays has an entry for each node. The roots come first.

    At a split, a cell goes on to node `child`, or to `child` + 1 if its value of `band` exceeds `threshold`. At a
    leaf, `child` is -1, -2… for the rows 0, 1… of `leaves`. Several leaves may share a row.
    """

    band: np.ndarray  # int32
    threshold: np.ndarray  # int32 for bands of bytes, float32 for bands of float32.
    child: np.ndarray  # int32
    leaves: np.ndarray  # (rows, outputs): what a leaf gives, such as the shares of the classes.

    @classmethod
    def from_linked_nodes(
        cls,
        roots: np.ndarray,
        children: np.ndarray,
        band: np.ndarray,
        threshold: np.ndarray,
        leaf_row: np.ndarray,
        leaves: np.ndarray,
    ) -> Trees:
        """From nodes in any order. `children` is (nodes, 2), and negative at a leaf, which gives its `leaf_row`.

        The nodes are put in breadth-first order, in which the two children of a split are neighbours.
        """
        generations = [roots]
        reached = len(roots)
        while generations[-1].size:
            pairs = children[generations[-1]]
            generations.append(pairs[pairs[:, 0] >= 0].ravel())
            reached += len(generations[-1])
            if reached > len(children):
                raise ValueError("These nodes are not trees: one is reached twice.")
        order = np.concatenate(generations)
        is_split = children[order, 0] >= 0
        earlier_splits = np.cumsum(is_split) - 1
        child = np.where(is_split, len(roots) + 2 * earlier_splits, -1 - leaf_row[order])
        return cls(band[order].astype(np.int32), threshold[order], child.astype(np.int32), leaves)

    @property
    def count(self) -> int:
        """The number of trees. Every node but a root is one of the two children of a split."""
        return len(self.child) - 2 * int(np.count_nonzero(self.child >= 0))

    def mean(self, bands: np.ndarray, compiled: bool) -> np.ndarray:
        """The (outputs, cells) mean of the leaves that cells with these (bands, cells) values reach."""
        sums = self._compiled_sums(bands) if compiled else self._sums(bands)
        sums /= sums.dtype.type(self.count)
        return sums

    def is_valid(self, bands: int, outputs: int, on_bytes: bool) -> bool:
        """Whether arrays from a file are trees. The kernels check no index, and a loop would never end."""
        if not self._has_right_types(outputs, on_bytes) or self.count < 1:
            return False
        splits = np.flatnonzero(self.child >= 0)
        in_order = np.array_equal(self.child[splits], self.count + 2 * np.arange(len(splits)))
        leads_down = (self.child[splits] > splits).all()
        leaves_exist = self.child.min() >= -len(self.leaves)
        bands_exist = 0 <= self.band.min() <= self.band.max() < bands
        thresholds_fit = not on_bytes or 0 <= self.threshold.min() <= self.threshold.max() < BYTE_VALUES
        return bool(in_order and leads_down and leaves_exist and bands_exist and thresholds_fit)

    def _has_right_types(self, outputs: int, on_bytes: bool) -> bool:
        of_nodes = (self.band, self.threshold, self.child)
        if any(array.shape != (self.child.size,) for array in of_nodes):
            return False
        if self.leaves.shape[1:] != (outputs,):
            return False
        found = (self.band.dtype, self.child.dtype, self.threshold.dtype, self.leaves.dtype)
        if on_bytes:
            return found == (np.int32, np.int32, np.int32, np.float32)
        return found == (np.int32, np.int32, np.float32, np.float64)

    def _compiled_sums(self, bands: np.ndarray) -> np.ndarray:
        from .table_kernel import leaf_sums

        arguments = (self.count, self.band, self.threshold, self.child, self.leaves)
        faster = bitset_walk() if bands.dtype == np.uint8 else None
        if faster:
            return faster(bands, *arguments)
        return leaf_sums(np.ascontiguousarray(bands), *arguments)

    def _sums(self, bands: np.ndarray) -> np.ndarray:
        cells = bands.shape[1]
        sums = np.zeros((cells, self.leaves.shape[1]), self.leaves.dtype)
        rows_by_tree = self._step_all_cells(bands) if cells < FEW_CELLS else self._divide_cells(bands)
        for rows in rows_by_tree:
            sums += self.leaves.take(rows, axis=0)
        return np.ascontiguousarray(sums.T)

    def _step_all_cells(self, bands: np.ndarray) -> np.ndarray:
        """The (trees, cells) rows of `leaves` that are reached. Each step moves every cell down every tree."""
        cells = bands.shape[1]
        nodes = np.repeat(np.arange(self.count), cells)
        moving = np.flatnonzero(self.child[nodes] >= 0)
        while moving.size:
            at = nodes[moving]
            above = bands[self.band[at], moving % cells] > self.threshold[at]
            nodes[moving] = self.child[at] + above
            moving = moving[self.child[nodes[moving]] >= 0]
        return (-1 - self.child[nodes]).reshape(self.count, cells)

    def _divide_cells(self, bands: np.ndarray) -> Iterator[np.ndarray]:
        """The same, tree by tree, for many cells. Each split divides the cells that reach it."""
        lowest = bands.min(axis=1).tolist()
        highest = bands.max(axis=1).tolist()
        all_cells = np.arange(bands.shape[1])
        for root in range(self.count):
            rows = np.empty(len(all_cells), np.intp)
            waiting = [(root, all_cells)]
            while waiting:
                node, cells = waiting.pop()
                child = self.child.item(node)
                if child < 0:
                    rows[cells] = -1 - child
                    continue
                band = self.band.item(node)
                threshold = self.threshold.item(node)
                # The cells of a tile are alike, so they often all go one way and need no comparing.
                if highest[band] <= threshold:
                    waiting.append((child, cells))
                elif lowest[band] > threshold:
                    waiting.append((child + 1, cells))
                else:
                    values = bands[band] if cells is all_cells else bands[band].take(cells)
                    above = values > threshold
                    sides = ((child, cells.compress(~above)), (child + 1, cells.compress(above)))
                    waiting += [side for side in sides if side[1].size]
            yield rows


@cache
def bitset_walk() -> Callable[..., np.ndarray] | None:
    """The faster kernel for bands of bytes, or None if this numba cannot compile it or it gives a wrong answer.

    It reaches into numba and LLVM, which may change. The plain kernel gives the same sums.
    """
    try:
        from .bitset_kernel import leaf_sums

        # One tree of one split, which sends the byte 1 to a leaf of 10 and the byte 3 to a leaf of 20.
        band, threshold, child = np.array([[0, 0, 0], [2, 0, 0], [1, -1, -2]], np.int32)
        leaves = np.array([[10], [20]], np.float32)
        sums = leaf_sums(np.array([[1, 3]], np.uint8), 1, band, threshold, child, leaves)
    except Exception:  # numba and llvmlite raise many kinds.
        return None
    return leaf_sums if sums.tolist() == [[10, 20]] else None
