"""The mean and the standard deviation of backscatter in a moving window."""

from __future__ import annotations

import numpy as np

from ..local_sums import window_count, window_sum
from ..windows import least_count, trim


def mean_and_deviation(values: np.ndarray, size: int, min_valid: float) -> np.ndarray:
    """(2, rows, columns) from values with a margin of size // 2. The deviation is the population's."""
    valid = ~np.isnan(values)
    filled = np.where(valid, values, 0.0)
    count = window_count(valid, size, size)
    count = np.where(trim(valid, size // 2) & (count >= least_count(size * size, min_valid)), count, np.nan)
    mean, square = window_sum(filled, size, size) / count, window_sum(filled**2, size, size) / count
    return np.stack([mean, np.sqrt(np.maximum(square - mean**2, 0))])
