"""Folds that lie as far from their training samples as the map's cells do (kNNDM; Linnenbrink et al. 2024)."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import cKDTree

MOST_UNITS = 1500
MOST_GROUPS = 150
LARGEST_FOLD = 0.6
QUANTILES = np.linspace(0.005, 0.995, 100)


class Neighbourhoods:
    """Ward's clusters of the samples' positions. The samples of one unit, such as a polygon, stay together."""

    def __init__(self, metres: np.ndarray, units: np.ndarray) -> None:
        _, self.unit, sizes = np.unique(units, return_inverse=True, return_counts=True)
        centres = np.column_stack([np.bincount(self.unit, axis) / sizes for axis in metres.T])
        chosen = np.linspace(0, len(centres) - 1, min(len(centres), MOST_UNITS)).astype(int)
        self.tree = linkage(centres[chosen], "ward")
        self.nearest = cKDTree(centres[chosen]).query(centres)[1][self.unit]
        self.count = len(chosen)

    def groups(self, count: int) -> np.ndarray:
        return np.asarray(fcluster(self.tree, count, "maxclust")[self.nearest] - 1)


def fold_distances(metres: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """From each sample to the nearest one in another fold."""
    distances = np.full(len(folds), np.inf)
    for test in (folds == fold for fold in np.unique(folds)):
        if not test.all():
            distances[test] = cKDTree(metres[~test]).query(metres[test])[0]
    return distances


def match_distances(
    metres: np.ndarray,
    near: Neighbourhoods,
    cells: np.ndarray,
    deal: Callable[[np.ndarray], np.ndarray],
    held_out: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The groups, and the folds that `deal` makes of them, whose distances are nearest to those of the `cells`.

    Nearness is Wasserstein's distance. With `held_out`, only fold 1 is a test, and should be about that share.
    """
    wanted = np.quantile(cKDTree(metres).query(cells)[0], QUANTILES)
    counts = np.unique(np.geomspace(2, min(near.count, MOST_GROUPS), 16).round().astype(int))
    candidates = [near.groups(count) for count in counts.tolist()]
    candidates += [near.unit] if near.count < MOST_UNITS else [near.nearest]
    ranked = []
    for groups in candidates:
        folds = deal(groups)
        tests = folds == 1 if held_out is not None else np.ones(len(folds), bool)
        if not folds.max():
            continue
        largest = np.bincount(folds[tests]).max() / len(folds)
        mismatch = np.abs(np.quantile(fold_distances(metres, folds)[tests], QUANTILES) - wanted).mean()
        excess = largest - LARGEST_FOLD if held_out is None else abs(largest - held_out) - 0.1
        ranked.append(((max(float(excess), 0), float(mismatch)), groups, folds))
    return min(ranked, key=lambda candidate: candidate[0])[1:]  # Two units or more can always be split.


def slices(metres: np.ndarray, units: np.ndarray, count: int, axis: int) -> np.ndarray:
    """Folds of about equal size, side by side along the samples' longest axis (0) or across it (1)."""
    _, unit, sizes = np.unique(units, return_inverse=True, return_counts=True)
    direction = np.linalg.eigh(np.cov(metres.T))[1][:, 1 - axis]
    along = np.bincount(unit, metres @ (direction * np.sign(direction[np.abs(direction).argmax()]))) / sizes
    order = np.argsort(along, kind="stable")
    share = np.empty(len(sizes))
    share[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) / len(units)
    return np.unique((share * count).astype(int), return_inverse=True)[1][unit]
