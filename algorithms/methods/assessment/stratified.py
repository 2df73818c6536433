"""Stratified random sampling: sharing points among the map's classes, and the estimates that they allow."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .accuracy import Z_95, ConfusionMatrix

STRATUM_FIELD = "stratum"


@dataclass(frozen=True)
class StratifiedEstimate:
    """The estimators of Olofsson et al. 2014, with the map's classes as strata.

    With nᵢⱼ samples of map class i and reference class j, and Wᵢ the share of the map in class i, the
    share of the area is pᵢⱼ = Wᵢ nᵢⱼ / nᵢ. Margins are half the width of a 95% interval. Strata without
    a sample are left out, so that all figures describe the rest of the map.
    """

    counts: np.ndarray  # Rows are the map, columns the reference.
    mapped_areas: np.ndarray  # For each row, in any unit.

    @property
    def area(self) -> float:
        """The area of the strata that have samples."""
        return float(self.mapped_areas[self.counts.any(axis=1)].sum())

    @property
    def shares(self) -> ConfusionMatrix:
        return ConfusionMatrix(self._weights * self._within)

    @property
    def areas(self) -> np.ndarray:
        """The area of each reference class."""
        return self.area * self.shares.reference_totals

    @property
    def area_margins(self) -> np.ndarray:
        return Z_95 * self.area * np.sqrt(self._share_variances.sum(axis=0))

    @property
    def overall_margin(self) -> float:
        return float(Z_95 * np.sqrt(np.trace(self._share_variances)))

    @property
    def user_margins(self) -> np.ndarray:
        return np.where(self.counts.any(axis=1), Z_95 * np.sqrt(np.diag(self._within_variances)), np.nan)

    @property
    def producer_margins(self) -> np.ndarray:
        variances, shares = self._share_variances, self.shares
        own, found = np.diag(variances), shares.producers
        spread = np.sqrt((1 - found) ** 2 * own + found**2 * (variances.sum(axis=0) - own))
        return Z_95 * spread / np.where(shares.reference_totals > 0, shares.reference_totals, np.nan)

    @property
    def _weights(self) -> np.ndarray:
        return (self.mapped_areas * self.counts.any(axis=1) / self.area)[:, None]

    @property
    def _within(self) -> np.ndarray:
        return self.counts / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    @property
    def _within_variances(self) -> np.ndarray:
        # One sample says nothing of its stratum's variance, so it is given the largest that a share can have.
        sizes = self.counts.sum(axis=1, keepdims=True)
        return np.where(sizes > 1, self._within * (1 - self._within) / np.maximum(sizes - 1, 1), 0.25)

    @property
    def _share_variances(self) -> np.ndarray:
        return self._weights**2 * self._within_variances


def allocate(count: int, least: int, areas: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Shares `count` points in proportion to area, with at least `least` in a stratum and at most its cells."""
    floor = np.minimum(least, cells)
    count = min(count, int(cells.sum()))
    low, high = 0.0, float((cells / areas).max())
    for _ in range(100):  # The density of points at which the bounded shares sum to the count.
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(middle * areas, floor, cells).sum() <= count else (low, middle)
    exact = np.clip(low * areas, floor, cells)
    points = np.floor(exact).astype(int)
    points[np.argsort(points - exact, kind="stable")[: count - points.sum()]] += 1
    return points


def spaced_points(metres: list[np.ndarray], wanted: np.ndarray, spacing: float) -> Iterator[tuple[int, int]]:
    """Yields (stratum, index) of the first `wanted` of each stratum's (n, 2) places that lie `spacing` apart.

    Strata take turns, so that the points of one do not use up the room of its neighbours.
    """
    taken: dict[tuple[int, int], list[complex]] = defaultdict(list)

    def free_places(stratum: int) -> Iterator[tuple[int, int]]:
        for index, (x, y) in enumerate(metres[stratum]):
            place, col, row = complex(x, y), int(x // spacing), int(y // spacing)
            squares = itertools.product((col - 1, col, col + 1), (row - 1, row, row + 1))
            if all(abs(place - other) >= spacing for square in squares for other in taken.get(square, ())):
                taken[col, row].append(place)
                yield stratum, index

    queues = [itertools.islice(free_places(stratum), int(n)) for stratum, n in enumerate(wanted)]
    for turn in itertools.zip_longest(*queues):
        yield from filter(None, turn)
