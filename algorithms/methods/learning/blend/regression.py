"""A linear trend, with trees for what it leaves: the learner of quantities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..classifiers.base import Classifier
from . import blend
from .levels import fit_levels, levels_fit, to_levels
from .trees import Growth, Targets, Trees, grow_trees

PENALTIES = (1.0, 10.0, 100.0, 1000.0)
INNER_FOLDS = 5
LEAF_SAMPLES = 4
LEAST_TREND = 1 / 3
BEYOND = 0.5  # Of a band's range among the samples: how far past them the trend is followed.
STEPS = 1024  # The trees count in these parts of the target's deviation.


@dataclass(frozen=True)
class BlendedRegression(Classifier):
    """Its targets are (samples, quantities), standardised. It predicts those, and last the first one's spread.

    The trend is a ridge regression, scaled by the share of the variance that it explains on held-out groups. So it
    leads where the relation is nearly linear, as for depth from an image, and the trees lead where it is not. The
    spread is the deviation among the trees, which grows where the samples say little.
    """

    key = "blended_regression"
    has_kernel = True
    standardises = False
    needs_sklearn = False

    middle: np.ndarray
    spread: np.ndarray
    band: np.ndarray
    threshold: np.ndarray
    child: np.ndarray
    leaves: np.ndarray
    limits: np.ndarray  # (2, bands): the trend takes each band from its middle, within these.
    slopes: np.ndarray  # (quantities, bands)

    @property
    def trees(self) -> Trees:
        return Trees(self.band, self.threshold, self.child, self.leaves)

    @classmethod
    def fit(
        cls, values: np.ndarray, targets: np.ndarray, seed: int, settings: dict[str, Any]
    ) -> BlendedRegression:
        compiled, (middle, spread) = settings.get("compiled", False), fit_levels(values)
        away = values.astype(np.float64) - middle
        low, high = np.percentile(away, [1, 99], axis=0)
        limits = np.array([low - BEYOND * (high - low), high + BEYOND * (high - low)])
        away = away.clip(*limits)
        slopes = _trend(away, targets, settings.get("groups", np.arange(len(targets))))
        left = np.ascontiguousarray(np.rint(STEPS * (targets - away @ slopes.T)), np.int64)
        count = targets.shape[1]
        sums = Targets(np.tile(np.arange(count), (len(left), 1)), left, np.ones(len(left), np.int64), count)
        number = blend.TRIAL_TREES if settings.get("trial") else blend.TREES
        growth = Growth(number, max(2, values.shape[1] // 3), LEAF_SAMPLES, int(seed))
        trees = grow_trees(to_levels(values, middle, spread, compiled), sums, growth, compiled)
        means = trees.leaves / np.float32(STEPS)
        trees = trees._replace(leaves=np.column_stack([means, means[:, 0] ** 2]))
        return cls(middle, spread, *trees, limits.astype(np.float32), slopes.astype(np.float32))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        found = self.trees.mean(to_levels(values, self.middle, self.spread, compiled), compiled)
        found[-1] = np.sqrt(np.maximum(found[-1] - found[0] ** 2, 0))
        # Band by band, since BLAS would add in an order that depends on the tile.
        for band, middle, low, high, slopes in zip(values.T, self.middle, *self.limits, self.slopes.T):
            away = (band - middle).astype(np.float32, copy=False)
            found[:-1] += slopes[:, None] * np.minimum(np.maximum(away, low, out=away), high, out=away)
        return np.zeros(found.shape[1], np.int32), found.T

    def fits(self, bands: int, classes: int) -> bool:
        return (
            levels_fit(self.middle, self.spread, bands)
            and self.trees.fits(bands, classes)
            and (self.limits.shape, self.slopes.shape) == ((2, bands), (classes - 1, bands))
            and self.limits.dtype == self.slopes.dtype == np.float32
        )


def _trend(values: np.ndarray, targets: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """(quantities, bands) slopes. Their penalty and their scale are chosen on held-out groups."""
    deviations = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    design, folds = values / deviations, np.unique(groups, return_inverse=True)[1] % INNER_FOLDS
    errors = np.zeros(len(PENALTIES))
    for test in (folds == fold for fold in range(folds.max() + 1) if folds.max()):
        known, tested = design[test] - design[~test].mean(axis=0), targets[test] - targets[~test].mean(axis=0)
        errors += [
            ((tested - known @ slopes) ** 2).sum() for slopes in _ridges(design[~test], targets[~test])
        ]
    total = ((targets - targets.mean(axis=0)) ** 2).sum()
    explained = 1 - errors.min() / total if errors.any() and total else 0
    best = int(errors.argmin()) if errors.any() else 1
    return np.asarray(max(explained, LEAST_TREND) * _ridges(design, targets)[best].T / deviations)


def _ridges(design: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
    centred = design - design.mean(axis=0)
    normal, right = centred.T @ centred, centred.T @ targets
    return [np.linalg.solve(normal + penalty * np.eye(len(normal)), right) for penalty in PENALTIES]
