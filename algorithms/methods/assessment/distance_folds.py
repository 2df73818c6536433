"""Folds that lie as far from their training samples as the map's cells do (kNNDM; Linnenbrink et al. 2024)."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import cKDTree

from .folds import mean_positions

MOST_UNITS = 1500  # Ward's method compares all pairs. Further units join the nearest of these.
# So many numbers of groups are tried, in even steps of their logarithm from 2 up to the most.
GROUP_COUNTS = 16
MOST_GROUPS = 150
LARGEST_FOLD = 0.6  # Of the samples. A larger fold would leave too few to learn from.
TEST_SHARE_TOLERANCE = 0.1  # How far a single test set may be from the share that was asked for.
QUANTILES = np.linspace(0.005, 0.995, 100)  # At which two distributions of distances are compared.


class Neighbourhoods:
    """Ward's clusters of the samples' positions. The samples of one unit, such as a polygon, stay together."""

    def __init__(self, metres: np.ndarray, units: np.ndarray) -> None:
        centres, self.unit = mean_positions(metres, units)
        self.count = min(len(centres), MOST_UNITS)
        clustered = centres[np.linspace(0, len(centres) - 1, self.count).astype(int)]
        self.tree = linkage(clustered, "ward")
        _, nearest_of_unit = cKDTree(clustered).query(centres)
        self.nearest = nearest_of_unit[self.unit]  # For each sample, its leaf of the tree.

    def groups(self, count: int) -> np.ndarray:
        """Each sample's cluster from 0, when there are `count` of them."""
        return np.asarray(fcluster(self.tree, count, "maxclust")[self.nearest] - 1)

    def groupings(self) -> list[np.ndarray]:
        """Ways to group the samples, from two large clusters to a group for each unit."""
        counts = np.geomspace(2, min(self.count, MOST_GROUPS), GROUP_COUNTS).round().astype(int)
        finest = self.unit if self.count < MOST_UNITS else self.nearest
        return [*(self.groups(count) for count in np.unique(counts).tolist()), finest]


class _Candidate(NamedTuple):
    imbalance: float  # By how much its largest test set is outside the allowed share of the samples.
    mismatch: float  # Wasserstein's distance between its distances and the map's.
    groups: np.ndarray
    folds: np.ndarray


def fold_distances(metres: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """From each sample to the nearest one in another fold."""
    distances = np.full(len(folds), np.inf)
    for fold in np.unique(folds):
        test = folds == fold
        if not test.all():
            distances[test], _ = cKDTree(metres[~test]).query(metres[test])
    return distances


def match_distances(
    metres: np.ndarray,
    near: Neighbourhoods,
    cells: np.ndarray,
    deal: Callable[[np.ndarray], np.ndarray],
    held_out: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The groups, and the folds that `deal` makes of them, whose distances are nearest to those of the `cells`.

    With `held_out`, only fold 1 is a test, and should be about that share of the samples.
    """
    map_distances, _ = cKDTree(metres).query(cells)
    wanted = np.quantile(map_distances, QUANTILES)
    candidates = []
    for groups in near.groupings():
        folds = deal(groups)
        if folds.max() == 0:
            continue
        tests = np.ones(len(folds), bool) if held_out is None else folds == 1
        largest = np.bincount(folds[tests]).max() / len(folds)
        if held_out is None:
            imbalance = largest - LARGEST_FOLD
        else:
            imbalance = abs(largest - held_out) - TEST_SHARE_TOLERANCE
        found = np.quantile(fold_distances(metres, folds)[tests], QUANTILES)
        candidates.append(
            _Candidate(max(float(imbalance), 0), float(np.abs(found - wanted).mean()), groups, folds)
        )
    # There is always a candidate, because two units or more can always be split.
    best = min(candidates, key=lambda candidate: (candidate.imbalance, candidate.mismatch))
    return best.groups, best.folds


def slices(metres: np.ndarray, units: np.ndarray, count: int) -> np.ndarray:
    """`count` folds of about equal size, side by side along the samples' longest axis."""
    _, unit, sizes = np.unique(units, return_inverse=True, return_counts=True)
    _, axes = np.linalg.eigh(np.cov(metres.T))
    longest = axes[:, -1]
    longest = longest * np.sign(longest[np.abs(longest).argmax()])  # The same way round on every machine.
    along = np.bincount(unit, metres @ longest) / sizes

    order = np.argsort(along, kind="stable")
    share_before = np.empty(len(sizes))  # Of all samples, up to the middle of each unit.
    share_before[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) / len(units)
    _, fold = np.unique((share_before * count).astype(int), return_inverse=True)
    return fold[unit]
