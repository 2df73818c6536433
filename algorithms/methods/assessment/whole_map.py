"""The accuracy of a whole map, from its cells' chances of being right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..learning.calibration import HeldOut, ReliabilityCalibration, remoteness, untested_ceiling
from .validation import MapAccuracy

Z_90 = 1.645  # Standard deviations either side of the mean that hold 90% of a normal distribution.
# Standard deviations of the estimate that resampling cannot see, from trials on surveys whose truth is known
# (docs/accuracy.md).
ERROR_OF_ANY_MAP = 0.025
ERROR_OF_UNKNOWN_MAP = 0.115  # Of one that is wholly remote from the samples, or unlike them.


@dataclass(frozen=True)
class Overview:
    """The cells of a finished map at every `step`-th row and column. The arrays have one entry for each."""

    step: int
    rows: np.ndarray
    cols: np.ndarray
    labels: np.ndarray | None  # Positions in the legend. A quantity has none.
    applicable: np.ndarray
    distances: np.ndarray  # Metres to the nearest observed sample.
    # The chance of being wrong, or for a quantity the width of its range. NaN if not known.
    doubt: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Overview]) -> Overview:
        labels = [part.labels for part in parts if part.labels is not None]
        return cls(
            step=parts[0].step,
            rows=np.concatenate([part.rows for part in parts]),
            cols=np.concatenate([part.cols for part in parts]),
            labels=np.concatenate(labels) if labels else None,
            applicable=np.concatenate([part.applicable for part in parts]),
            distances=np.concatenate([part.distances for part in parts]),
            doubt=np.concatenate([part.doubt for part in parts]),
        )

    def take(self, cells: np.ndarray) -> Overview:
        return Overview(
            step=self.step,
            rows=self.rows[cells],
            cols=self.cols[cells],
            labels=None if self.labels is None else self.labels[cells],
            applicable=self.applicable[cells],
            distances=self.distances[cells],
            doubt=self.doubt[cells],
        )

    def with_untested_capped(self, classes: int) -> Overview:
        """For a map of classes: no cell outside the area of applicability is rated above the mean of those inside."""
        chance_inside = 1 - self.doubt[self.applicable]
        ceiling = untested_ceiling(float(chance_inside.sum()), len(chance_inside), classes)
        return replace(self, doubt=np.where(self.applicable, self.doubt, np.maximum(self.doubt, 1 - ceiling)))

    @property
    def outside_share(self) -> float:
        """Outside the area of applicability."""
        return 1 - float(self.applicable.mean())

    def share_beyond(self, metres: float) -> float:
        """The share of the map that is farther than this from every sample."""
        return float(np.mean(self.distances > metres))


def map_accuracy(
    overview: Overview, held: HeldOut, calibration: ReliabilityCalibration, groups: np.ndarray
) -> MapAccuracy:
    """The mean of the cells' chances. `groups` are each sample's neighbourhood, whose samples tend to err together."""
    estimate = 1 - float(overview.doubt.mean())
    sampling_variance = max(
        _variance_among_groups(held, groups[held.samples]), _binomial_variance(estimate, held.weights.sum())
    )
    remote = remoteness(overview.distances, calibration.near_distance)
    unknown_share = float(np.maximum(remote, ~overview.applicable).mean())
    variance = sampling_variance + ERROR_OF_ANY_MAP**2 + (ERROR_OF_UNKNOWN_MAP * unknown_share) ** 2
    half_width = Z_90 * math.sqrt(variance)
    return MapAccuracy(
        estimate=estimate,
        low=max(0.0, estimate - half_width),
        high=min(1.0, estimate + half_width),
        untested=overview.share_beyond(calibration.tested.farthest),
    )


def _variance_among_groups(held: HeldOut, groups: np.ndarray) -> float:
    """The cluster-robust variance of the held-out accuracy."""
    _, group = np.unique(groups, return_inverse=True)
    count = group.max() + 1
    residuals = held.outcomes - np.average(held.outcomes, weights=held.weights)
    group_totals = np.bincount(group, residuals * held.weights)
    return float((group_totals**2).sum() / held.weights.sum() ** 2 * count / max(count - 1, 1))


def _binomial_variance(estimate: float, places: float) -> float:
    """The variance if every place erred on its own, which is the least that it can be."""
    # Agresti and Coull 1998 move the share towards a half, so that one near 0 or 1 keeps some variance.
    adjusted = (estimate * places + Z_90**2 / 2) / (places + Z_90**2)
    return adjusted * (1 - adjusted) / places
