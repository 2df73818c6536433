"""The errors of a mapped quantity on held-out samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .importance import Importance
from .validation import Split
from .whole_map import Overview

WEAK = 0.1  # An R² below this is hardly better than the mean.


@dataclass(frozen=True)
class Errors:
    """Each scored sample's value, and its prediction by a model that never saw its fold."""

    split: Split
    observed: np.ndarray
    predicted: np.ndarray

    def _mean(self, values: np.ndarray) -> float:
        return float(np.average(values, weights=self.split.weights))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self._mean((self.predicted - self.observed) ** 2)))

    @property
    def mae(self) -> float:
        return self._mean(np.abs(self.predicted - self.observed))

    @property
    def bias(self) -> float:
        return self._mean(self.predicted - self.observed)

    @property
    def rmse_of_the_mean(self) -> float:
        return float(np.sqrt(self._mean((self.observed - self._mean(self.observed)) ** 2)))

    @property
    def r2(self) -> float:
        """1 − the squared error over that of always guessing the mean. It is below 0 for a worse map than that."""
        return 1 - (self.rmse / self.rmse_of_the_mean) ** 2 if self.rmse_of_the_mean else 0.0


@dataclass(frozen=True)
class QuantityAccuracy:
    """How accurate a map of a quantity is. A figure is None when there could be no validation.

    Attributes
    ----------
    rmse, mae : float or None
        The root mean square error and the mean absolute error on held-out samples, in the quantity's unit.
    r2 : float or None
        The share of the variance that the map explains there. It is below 0 for a map worse than the mean.
    coverage : float or None
        How often the 90% range held a sample that had not calibrated it, from 0 to 1.
    """

    errors: tuple[Errors, ...] = ()  # On the spatial split, then on a random one.
    coverage: float | None = None

    @property
    def rmse(self) -> float | None:
        return self.errors[0].rmse if self.errors else None

    @property
    def mae(self) -> float | None:
        return self.errors[0].mae if self.errors else None

    @property
    def r2(self) -> float | None:
        return self.errors[0].r2 if self.errors else None


@dataclass(frozen=True)
class QuantityFindings:
    """All that is known of a finished map of a quantity."""

    accuracy: QuantityAccuracy
    parts: tuple[Errors, ...]  # Of each quantity, on the first split.
    as_learnt: Errors | None  # The first of them on the learner's scale, if that is logarithmic.
    whole_map: Errors | None  # On folds matched to the map's distances.
    importance: Importance
    overview: Overview | None
    untested: float  # The share of the map beyond the folds' reach.

    @property
    def is_weak(self) -> bool:
        """Whether the map is hardly better than the mean, on the plain scale and on the learner's."""
        if not self.parts:
            return False
        return self.parts[0].r2 < WEAK and (self.as_learnt is None or self.as_learnt.r2 < WEAK)
