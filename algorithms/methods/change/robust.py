"""A spread and a local mean that suit the difference of two depth grids, with its spikes and gaps."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter, median_filter

MAD_TO_DEVIATION = 1.4826  # For a normal distribution.
LEAST_ERROR = 0.001  # Metres. No survey is better, and smaller differences are the rounding of the files.


def robust_deviation(residuals: np.ndarray) -> float:
    """The standard deviation about 0, from the median size of the residuals."""
    return MAD_TO_DEVIATION * float(np.median(np.abs(residuals)))


def local_mean(values: np.ndarray, used: np.ndarray, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """The Gaussian mean of the `used` values around each cell, and the share of its weight that they hold."""
    share = gaussian_filter(used.astype(float), sigma, mode="constant", truncate=3)
    total = gaussian_filter(np.where(used, values, 0.0), sigma, mode="constant", truncate=3)
    return total / np.maximum(share, 1e-12), share


def local_median(values: np.ndarray) -> np.ndarray:
    """Of 3 × 3 cells. A gap takes the nearest value for this, and stays NaN."""
    missing = np.isnan(values)
    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return np.where(missing, np.nan, median_filter(values[tuple(nearest)], 3, mode="mirror"))
