"""Removing sun glint (Hedley et al. 2005) and the effect of depth (Lyzenga 1981) from visible bands."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Fit:
    """A straight line through the mean of a sample. Both of its variables vary."""

    x: np.ndarray
    y: np.ndarray
    slope: float

    @property
    def intercept(self) -> float:
        return float(self.y.mean() - self.slope * self.x.mean())

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.x, self.y)[0, 1]) if np.ptp(self.y) else 0.0


def glint_fit(nir: np.ndarray, band: np.ndarray) -> Fit:
    """The least-squares line of a visible band on the near infrared."""
    (variance, covariance), _ = np.cov(nir, band)
    return Fit(nir, band, float(covariance / variance))


def remove_glint(bands: np.ndarray, nir: np.ndarray, slopes: np.ndarray, least_nir: float) -> np.ndarray:
    """band − slope × (NIR − least NIR), for (bands, rows, columns) values."""
    return np.asarray(bands - slopes[:, None, None] * (nir.astype(np.float64) - least_nir))


def log_signal(bands: np.ndarray, deep: np.ndarray, least: np.ndarray) -> np.ndarray:
    """X = ln(band − deep-water mean), bands first. NaN where that difference is not above `least`."""
    each = (slice(None), *[None] * (bands.ndim - 1))
    signal = bands.astype(np.float64) - deep[each]
    return np.asarray(np.log(np.where(signal > least[each], signal, np.nan)))


def attenuation_fit(first: np.ndarray, second: np.ndarray) -> Fit | None:
    """The line of Xᵢ on Xⱼ that is nearest to the points at right angles. Its slope is the ratio k.

    k = q + √(q² + 1) with q = (var Xᵢ − var Xⱼ) / (2 cov). None if the sample does not determine it.
    """
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return None
    (first_variance, covariance), (_, second_variance) = np.cov(first, second)
    if not covariance:
        return None
    q = (first_variance - second_variance) / (2 * covariance)
    return Fit(second, first, math.exp(math.asinh(q)))  # The same, without cancelling for q far below 0.
