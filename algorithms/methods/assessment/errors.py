"""The errors of a mapped quantity on held-out samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .validation import Split

ALIKE = "alike"  # The kind of a split that pools others, weighted by their likeness to the cells of the map.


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


class Baseline(NamedTuple):
    """The errors of a usual method on the same folds."""

    errors: Errors
    bands: str  # Those that it used, in words.


@dataclass(frozen=True)
class QuantityAccuracy:
    """How accurate a map of a quantity is. A figure is None when there could be no validation.

    Attributes
    ----------
    map_rmse, map_r2 : float or None
        The root mean square error, in the quantity's unit, and R², on samples that were held out as far from the
        rest as the map's cells lie, or for depths that are as deep and as unlike the rest. Quote these.
    rmse, mae : float or None
        The root mean square error and the mean absolute error near the samples, in the quantity's unit.
    r2 : float or None
        The share of the variance that the map explains there. It is below 0 for a map worse than the mean.
    coverage : float or None
        How often the 90% range held a sample that had not calibrated it, from 0 to 1.
    """

    errors: tuple[Errors, ...] = ()  # On the spatial split, then on a random one.
    coverage: float | None = None
    whole_map: Errors | None = None

    @property
    def rmse(self) -> float | None:
        return self.errors[0].rmse if self.errors else None

    @property
    def mae(self) -> float | None:
        return self.errors[0].mae if self.errors else None

    @property
    def r2(self) -> float | None:
        return self.errors[0].r2 if self.errors else None

    @property
    def map_rmse(self) -> float | None:
        return self.whole_map.rmse if self.whole_map else None

    @property
    def map_r2(self) -> float | None:
        return self.whole_map.r2 if self.whole_map else None
