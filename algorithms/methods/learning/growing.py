"""Growing ground-truth samples into the cells around them that look alike (Sun and Shyue 2017)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

MOST_PAIRS = 200_000


@dataclass(frozen=True)
class Surroundings:
    """Pairs of a sample and a cell within `radius` of it, nearest first. They begin with each sample's own cell."""

    radius: int
    owners: np.ndarray  # Each pair's sample,
    places: np.ndarray  # and its position in
    cells: np.ndarray  # these (n, 2) rows and columns.

    @classmethod
    def around(
        cls, rows: np.ndarray, cols: np.ndarray, radius: int, shape: tuple[int, int], seed: int
    ) -> Surroundings:
        """When there would be too many pairs, each sample gets a random choice of its cells."""
        offsets = np.argwhere(np.ones((2 * radius + 1,) * 2, bool)) - radius
        lengths = (offsets**2).sum(axis=1)
        offsets = offsets[np.argsort(lengths, kind="stable")][: np.count_nonzero(lengths <= radius**2)]
        each = max(2, MOST_PAIRS // len(rows))
        steps = np.repeat(np.arange(min(each, len(offsets))), len(rows))
        if each < len(offsets):
            steps[len(rows) :] = np.random.default_rng(seed).integers(1, len(offsets), len(steps) - len(rows))
        order = np.argsort(steps, kind="stable")
        owners = order % len(rows)
        cells = np.column_stack([rows, cols])[owners] + offsets[steps[order]]
        inside = ((cells >= 0) & (cells < shape)).all(axis=1)
        numbers, places = np.unique(cells[inside] @ [shape[1], 1], return_inverse=True)
        return cls(radius, owners[inside], places, np.column_stack(np.divmod(numbers, shape[1])))

    def near(self, chosen: np.ndarray) -> np.ndarray:
        """Which cells lie within the radius of any chosen sample."""
        own = self.cells[self.places[: len(chosen)][chosen]]
        return cKDTree(own).query(self.cells)[0] <= self.radius + 1e-9

    def grow(
        self,
        labels: np.ndarray,
        cell_labels: np.ndarray,
        growing: np.ndarray,
        closed: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cells that the `growing` samples take, their own first, and the sample that took each.

        A sample takes the cells whose merged cluster, in `cell_labels`, is its own class, unless they are
        `closed`, hold another growing sample, or lie nearer to another that can take them.
        """
        takes = cell_labels[self.places] == labels[self.owners]
        if closed is not None:
            takes &= ~closed[self.places]
        takes[: len(labels)] = True
        pairs = np.flatnonzero(takes & growing[self.owners])
        pairs = pairs[np.sort(np.unique(self.places[pairs], return_index=True)[1])]
        return self.places[pairs], self.owners[pairs]
