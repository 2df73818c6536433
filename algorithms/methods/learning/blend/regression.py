"""The regression of Map a quantity: a linear trend, with trees for its residuals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..trees.extra_trees import Growth, Targets, grow_trees, tree_count
from ..trees.table import Trees
from .byte_scale import ByteScale

RIDGE_PENALTIES = (1.0, 10.0, 100.0, 1000.0)  # On standardised bands: from hardly any to nearly a flat trend.
UNTESTED_PENALTY = 10.0  # For samples in one group, where nothing can be held out to choose with.
INNER_FOLDS = 5
# The trend is never scaled down by more, as it is all that follows the bands past the samples.
LEAST_TREND = 1 / 3
# How far past the samples the trend is followed, as a share of each band's range among them.
EXTRAPOLATION = 0.5
LEAF_SAMPLES = 4  # A leaf's value is then a mean, and not one sample's noise.
STEPS = 1024  # The trees need whole numbers, so they count the residuals in these parts of the target's deviation.
MEAN_WEIGHT = 16  # They need whole weights too. With a much greater mean, their squared sums could overflow.


@dataclass(frozen=True)
class BlendedRegression:
    """It learns (samples, quantities) targets, which are standardised.

    The trend is a ridge regression, scaled by the share of the variance that it explains on held-out groups. So it
    leads where the relation is nearly linear, as for depth from an image, and the trees lead where it is not.
    """

    key: ClassVar[str] = "blended_regression"

    byte_scale: ByteScale
    # A leaf holds the mean residual of each quantity, and last the square of the first, from which the spread comes.
    trees: Trees
    # (2, bands): the least and greatest distance from a band's middle that the trend follows.
    limits: np.ndarray
    slopes: np.ndarray  # (quantities, bands)

    @classmethod
    def fit(
        cls,
        values: np.ndarray,
        targets: np.ndarray,
        groups: np.ndarray,
        seed: int,
        compiled: bool = False,
        weights: np.ndarray | None = None,
    ) -> BlendedRegression:
        """`values` are (samples, bands), without gaps. The samples of each of `groups` are held out together.

        `weights` say how far each sample is trusted, and have a mean near 1.
        """
        byte_scale = ByteScale.fit(values)
        centred = values.astype(np.float64) - byte_scale.middle
        low, high = np.percentile(centred, [1, 99], axis=0)
        margin = EXTRAPOLATION * (high - low)
        limits = np.array([low - margin, high + margin])
        centred = centred.clip(*limits)

        slopes = _fit_trend(centred, targets, groups, np.ones(len(targets)) if weights is None else weights)
        residuals = targets - centred @ slopes.T
        trees = _fit_trees(byte_scale.to_bytes(values, compiled), residuals, weights, seed, compiled)
        return cls(byte_scale, trees, limits.astype(np.float32), slopes.astype(np.float32))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The (quantities, cells) estimates for (cells, bands) values without gaps, and each cell's spread.

        The spread is the standard deviation among the trees, for the first quantity. It grows where the samples
        say little.
        """
        means = self.trees.mean(self.byte_scale.to_bytes(values, compiled), compiled)
        estimates = means[:-1]
        mean_square = means[-1]
        spread = np.sqrt(np.maximum(mean_square - estimates[0] ** 2, 0))
        # The trend is added band by band, since BLAS would add in an order that depends on the tile.
        for band, middle, low, high, slopes in zip(
            values.T, self.byte_scale.middle, *self.limits, self.slopes.T
        ):
            centred = (band - middle).astype(np.float32, copy=False)
            np.maximum(centred, low, out=centred)
            np.minimum(centred, high, out=centred)
            estimates += slopes[:, None] * centred
        return estimates, spread

    def is_valid(self, bands: int, quantities: int) -> bool:
        """Whether arrays from a file agree with each other and with these sizes."""
        return (
            self.byte_scale.is_valid(bands)
            and self.trees.is_valid(bands, quantities + 1, on_bytes=True)
            and self.limits.shape == (2, bands)
            and self.slopes.shape == (quantities, bands)
            and self.limits.dtype == self.slopes.dtype == np.float32
        )

    def in_words(self) -> str:
        return (
            f"The model was a ridge regression, with {self.trees.count} extremely randomised trees "
            f"(Geurts et al. 2006; leaves of at least {LEAF_SAMPLES} samples) fitted to its residuals."
        )


def _fit_trees(
    bands: np.ndarray, residuals: np.ndarray, weights: np.ndarray | None, seed: int, compiled: bool
) -> Trees:
    growth = Growth(
        trees=tree_count(rough=False),
        tries=max(2, len(bands) // 3),  # The usual number for regression.
        leaf_samples=LEAF_SAMPLES,
        seed=int(seed),
    )
    whole_weights = None if weights is None else np.rint(MEAN_WEIGHT * weights).clip(1)
    targets = Targets.of_quantities(np.rint(STEPS * residuals), whole_weights)
    trees = grow_trees(bands, targets, growth, compiled)
    means = trees.leaves / np.float32(STEPS)
    return replace(trees, leaves=np.column_stack([means, means[:, 0] ** 2]))


def _fit_trend(
    values: np.ndarray, targets: np.ndarray, groups: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """(quantities, bands) slopes. Their penalty and their scale are chosen on held-out groups."""
    deviations = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    design = values / deviations
    errors = _held_out_errors(design, targets, groups, weights)
    total = _sum_of_squares(targets - _mean(targets, weights), weights)

    best = RIDGE_PENALTIES.index(UNTESTED_PENALTY)
    explained = 0.0
    if errors.any():
        best = int(errors.argmin())
        explained = 1 - errors[best] / total if total else 0.0
    slopes = _ridge_slopes(design, targets, weights)[best]
    return np.asarray(max(explained, LEAST_TREND) * slopes.T / deviations)


def _held_out_errors(
    design: np.ndarray, targets: np.ndarray, groups: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The sum of squared errors under each ridge penalty. They are all 0 if there is only one group."""
    folds = np.unique(groups, return_inverse=True)[1] % INNER_FOLDS
    errors = np.zeros(len(RIDGE_PENALTIES))
    if folds.max() == 0:
        return errors
    for fold in range(folds.max() + 1):
        test = folds == fold
        test_design = design[test] - _mean(design[~test], weights[~test])
        test_targets = targets[test] - _mean(targets[~test], weights[~test])
        for index, slopes in enumerate(_ridge_slopes(design[~test], targets[~test], weights[~test])):
            errors[index] += _sum_of_squares(test_targets - test_design @ slopes, weights[test])
    return errors


def _ridge_slopes(design: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """(XᵀWX + penalty × I)⁻¹ XᵀWy, for each penalty."""
    roots = np.sqrt(weights)[:, None]
    centred = (design - _mean(design, weights)) * roots
    gram = centred.T @ centred
    products = centred.T @ (targets * roots)
    return [np.linalg.solve(gram + penalty * np.eye(len(gram)), products) for penalty in RIDGE_PENALTIES]


def _mean(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(np.average(columns, axis=0, weights=weights))


def _sum_of_squares(errors: np.ndarray, weights: np.ndarray) -> float:
    return float((errors**2 * weights[:, None]).sum())
