"""Growing ground-truth samples into the cells around them that look alike (Sun and Shyue 2017)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

MOST_PAIRS = 200_000  # The features are computed and held for the cell of each pair.


@dataclass(frozen=True)
class Surroundings:
    """Pairs of a sample and a cell within `radius` of it, nearest first. They begin with each sample's own cell."""

    radius: int
    owners: np.ndarray  # Each pair's sample.
    places: np.ndarray  # Each pair's cell, as a position in `cells`.
    cells: np.ndarray  # (n, 2) rows and columns, each only once.

    @classmethod
    def around(
        cls, rows: np.ndarray, cols: np.ndarray, radius: int, shape: tuple[int, int], seed: int
    ) -> Surroundings:
        """When there would be too many pairs, each sample gets a random choice of its cells."""
        samples = len(rows)
        offsets = _offsets_in_circle(radius)
        most_each = max(2, MOST_PAIRS // samples)
        # The index in `offsets` of every sample's first pair, then of every sample's second, and so on.
        offset_of_pair = np.repeat(np.arange(min(most_each, len(offsets))), samples)
        if most_each < len(offsets):
            rng = np.random.default_rng(seed)
            offset_of_pair[samples:] = rng.integers(1, len(offsets), len(offset_of_pair) - samples)

        nearest_first = np.argsort(offset_of_pair, kind="stable")
        owners = nearest_first % samples
        cells = np.column_stack([rows, cols])[owners] + offsets[offset_of_pair[nearest_first]]
        on_grid = ((cells >= 0) & (cells < shape)).all(axis=1)
        width = shape[1]
        cell_numbers, places = np.unique(cells[on_grid, 0] * width + cells[on_grid, 1], return_inverse=True)
        return cls(radius, owners[on_grid], places, np.column_stack(np.divmod(cell_numbers, width)))

    def near(self, chosen: np.ndarray) -> np.ndarray:
        """Which cells lie within the radius of any chosen sample."""
        own_cells = self.cells[self.places[: len(chosen)][chosen]]
        distances, _ = cKDTree(own_cells).query(self.cells)
        return np.asarray(distances <= self.radius + 1e-9)  # A cell at exactly the radius is within it.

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
        takes[: len(labels)] = True  # A sample always takes its own cell.
        pairs = np.flatnonzero(takes & growing[self.owners])
        _, nearest_for_each_cell = np.unique(self.places[pairs], return_index=True)
        pairs = pairs[np.sort(nearest_for_each_cell)]
        return self.places[pairs], self.owners[pairs]


def _offsets_in_circle(radius: int) -> np.ndarray:
    """The (n, 2) steps in rows and columns to the cells within the radius, nearest first."""
    side = 2 * radius + 1
    offsets = np.argwhere(np.ones((side, side), bool)) - radius
    squared_lengths = (offsets**2).sum(axis=1)
    nearest_first = np.argsort(squared_lengths, kind="stable")
    return offsets[nearest_first[: np.count_nonzero(squared_lengths <= radius**2)]]
