"""The error of one cell's difference, as stable ground shows it. It may grow with slope and with depth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from .robust import LEAST_ERROR, robust_deviation

Z_95 = 1.96  # 95% of normal errors are within this many standard deviations.
GROUPS = 5  # Of slope, and of depth in each of those.
FEWEST_IN_GROUP = 30
SPIKE = 4.0  # Standard deviations. A residual beyond this counts as if it were this large.
LEAST_GROWTH = 1.5  # Variances that differ by less between the groups are taken to be one.


@dataclass(frozen=True)
class CellError:
    """variance = constant + per_slope × slope² + per_depth × depth², as in the IHO's model of sounding errors.

    The slope is a rise over a run, and the depth is in metres below 0.
    """

    constant: float
    per_slope: float = 0.0
    per_depth: float = 0.0

    def variance(self, slope_squared: np.ndarray, depth_squared: np.ndarray) -> np.ndarray:
        return self.constant + self.per_slope * slope_squared + self.per_depth * depth_squared


def fit_cell_error(residuals: np.ndarray, slope_squared: np.ndarray, depth_squared: np.ndarray) -> CellError:
    """From the differences of stable cells, less their offset."""
    uniform = CellError(_variance(residuals))
    if len(residuals) < FEWEST_IN_GROUP * GROUPS**2:
        return uniform
    groups = [
        group
        for by_slope in np.array_split(np.argsort(slope_squared, kind="stable"), GROUPS)
        for group in np.array_split(by_slope[np.argsort(depth_squared[by_slope], kind="stable")], GROUPS)
    ]
    variances = np.array([_variance(residuals[group]) for group in groups])
    terms = np.array([(1, slope_squared[group].mean(), depth_squared[group].mean()) for group in groups])
    fitted = np.full(len(groups), uniform.constant)
    for _ in range(3):  # A variance is known to a share of itself, so each is weighted by its fitted value.
        factors, _ = nnls(terms / fitted[:, None], variances / fitted)
        fitted = np.maximum(terms @ factors, LEAST_ERROR**2)
    if fitted.max() < LEAST_GROWTH * fitted.min():
        return uniform
    # Without a floor, a level cell at 0 m could be taken to have no error.
    return CellError(max(float(factors[0]), variances.min() / 10), float(factors[1]), float(factors[2]))


def _variance(residuals: np.ndarray) -> float:
    # Grids that are rounded to coarse steps agree exactly in most cells, and then the median says nothing.
    limit = max(SPIKE * robust_deviation(residuals), float(np.quantile(np.abs(residuals), 0.95)))
    return max(float(np.mean(residuals.clip(-limit, limit) ** 2)), LEAST_ERROR**2)
