"""What writing a map finds out about it: counts of its cells, and a lattice of them that stands for the whole."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...methods.assessment.whole_map import Overview

OVERVIEW_CELLS = 60_000  # Enough for a picture in the report, and for shares to a fraction of a percent.
CANDIDATE_CELLS = 2500  # Choosing the next samples compares all pairs of these.


class Lattices(NamedTuple):
    """The steps, in cells, of two regular lattices over the map. The wider is part of the finer."""

    overview: int
    candidates: int  # The places where more samples may be proposed.

    @classmethod
    def for_map(cls, cells: int) -> Lattices:
        step = math.ceil(math.sqrt(cells / OVERVIEW_CELLS))
        wider_by = max(1, round(math.sqrt(cells / CANDIDATE_CELLS) / step))
        return cls(step, step * wider_by)

    def are_candidates(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return (rows % self.candidates == 0) & (cols % self.candidates == 0)


class Summary(NamedTuple):
    """Of one tile, or of several together."""

    by_submodel: np.ndarray  # How many cells each served.
    filled: int  # The cells that lacked a band of their submodel.
    # (groups, 2) cells outside and inside the area of applicability, of those that were judged. The groups are the
    # classes and then the unclassified; a quantity has one group.
    by_applicability: np.ndarray
    overview: Overview
    features: np.ndarray  # (candidates, bands), in the order that they have in the overview.

    @classmethod
    def of_all(cls, parts: Sequence[Summary]) -> Summary:
        return cls(
            by_submodel=np.sum([part.by_submodel for part in parts], axis=0),
            filled=sum(part.filled for part in parts),
            by_applicability=np.sum([part.by_applicability for part in parts], axis=0),
            overview=Overview.joined([part.overview for part in parts]),
            features=np.concatenate([part.features for part in parts]),
        )


@dataclass(frozen=True)
class Coverage:
    """The summary of a whole map, in order of row and column whatever its tiles were."""

    by_submodel: np.ndarray
    filled: int
    by_applicability: np.ndarray
    overview: Overview | None  # None for a model without samples, or where the data miss the lattice.
    candidates: np.ndarray  # Indices in the overview.
    features: np.ndarray  # (candidates, bands)

    @classmethod
    def of(cls, whole: Summary, lattices: Lattices, has_samples: bool) -> Coverage:
        rows = whole.overview.rows
        cols = whole.overview.cols
        order = np.lexsort((cols, rows))
        is_candidate = lattices.are_candidates(rows, cols)
        order_of_candidates = np.lexsort((cols[is_candidate], rows[is_candidate]))
        return cls(
            by_submodel=whole.by_submodel,
            filled=whole.filled,
            by_applicability=whole.by_applicability,
            overview=whole.overview.take(order) if has_samples and len(order) else None,
            candidates=np.flatnonzero(is_candidate[order]),
            features=whole.features[order_of_candidates],
        )

    @property
    def cells(self) -> int:
        return int(self.by_submodel.sum())

    @property
    def share_by_submodel(self) -> np.ndarray:
        return np.asarray(self.by_submodel / self.cells)

    @property
    def outside_share(self) -> float | None:
        if self.overview is None:
            return None
        outside, inside = self.by_applicability.sum(axis=0)
        return float(outside / (outside + inside))

    @property
    def outside_by_class(self) -> np.ndarray | None:
        """The unclassified cells come last."""
        if self.overview is None:
            return None
        outside, inside = self.by_applicability.T
        return np.asarray(outside / np.maximum(outside + inside, 1))
