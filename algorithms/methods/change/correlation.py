"""How the errors of a difference go together over distance, and the error of a sum that follows from it.

The covariance is a sum of fixed shapes: noise, patches of several sizes, and stripes of several widths. Their
variances are fitted to the periodogram of the stable ground by Whittle's likelihood. The periodogram that each shape
would give is worked out for the ground's own outline, so gaps and the unknown mean do not bias the fit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft2, next_fast_len, rfft2
from scipy.optimize import nnls

from .stripes import across, find_stripes

NOISE, PATCHES, STRIPES = "noise", "patches", "stripes"
ITERATIONS = 10
# Of freedom. Satterthwaite's rule can give fewer, and in synthetic trials ranges were then too wide.
FEWEST_DEGREES = 6.0
MOST_DEGREES = 1000.0


class Uncertainty(NamedTuple):
    variance: float
    degrees: float  # Of freedom, which say how well that variance is itself known.

    def plus(self, known_variance: float) -> Uncertainty:
        total = self.variance + known_variance
        growth = (total / self.variance) ** 2 if self.variance else MOST_DEGREES
        return Uncertainty(total, min(self.degrees * growth, MOST_DEGREES))


@dataclass(frozen=True)
class Correlation:
    kinds: list[str]  # Of each shape that was found.
    variances: np.ndarray
    covariance_of_variances: np.ndarray
    spectra: np.ndarray  # Of each shape, on a grid of `padded` cells, so that no lag wraps round.
    padded: tuple[int, int]

    def of_sum(self, weights: np.ndarray) -> Uncertainty:
        """Of Σ weight × error, with Satterthwaite's degrees of freedom."""
        power = np.abs(rfft2(weights, self.padded)) ** 2
        power[:, 1:-1] *= 2  # These columns stand for their mirror images too.
        by_shape = np.tensordot(self.spectra, power, 2) / np.prod(self.padded)
        variance = max(float(by_shape @ self.variances), 0.0)
        doubt = float(by_shape @ self.covariance_of_variances @ by_shape)
        degrees = 2 * variance**2 / doubt if doubt > 0 else MOST_DEGREES
        return Uncertainty(variance, float(np.clip(degrees, FEWEST_DEGREES, MOST_DEGREES)))

    def variance_of(self, kind: str) -> float:
        return float(sum(variance for own, variance in zip(self.kinds, self.variances) if own == kind))


def fit_correlation(errors: np.ndarray, stable: np.ndarray) -> Correlation:
    """From the errors of the `stable` cells of a grid. Their mean need not be 0."""
    shape = (next_fast_len(stable.shape[0], True), next_fast_len(stable.shape[1], True))
    padded = (2 * shape[0], 2 * shape[1])
    residuals = np.where(stable, errors - errors[stable].mean(), 0.0)
    outline = _Outline(stable, shape)
    observed = (np.abs(rfft2(residuals, shape)) ** 2).ravel()[1:]  # The first frequency is the mean.
    kinds, counts, spectra, expected = [], [], [], []
    for kind, count, covariance in _shapes(padded, outline.reach, find_stripes(residuals, stable)):
        kinds.append(kind)
        counts.append(count)
        spectra.append(rfft2(covariance).real)
        expected.append(outline.periodogram(covariance, spectra[-1]).ravel()[1:])
    if not observed.any():
        return Correlation([NOISE], np.zeros(1), np.zeros((1, 1)), np.array(spectra[:1]), padded)
    variances, information = _whittle(np.array(expected), observed)
    found = np.flatnonzero(variances > 0)
    # With gaps, neighbouring frequencies repeat each other, and tell less.
    information = information[np.ix_(found, found)] * stable.sum() / np.prod(shape)
    scale = np.outer(variances[found], variances[found])
    doubt = np.linalg.pinv(information * scale) * scale
    # The sharp edges of a few swaths fill many frequencies, but their variance still rests on those few.
    doubt += np.diag(2 * variances[found] ** 2 / np.array(counts)[found])
    return Correlation([kinds[n] for n in found], variances[found], doubt, np.array(spectra)[found], padded)


def _shapes(
    padded: tuple[int, int], reach: int, angles: list[float]
) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each shape's kind, how many swaths it stands for, and its correlation at every lag.

    The sizes double, up to half of the ground's reach.
    """
    rows, cols = np.meshgrid(*(np.fft.fftfreq(side, 1 / side) for side in padded), indexing="ij", sparse=True)
    distance_squared = rows**2 + cols**2
    sizes = reach / 2.0 ** np.arange(1, np.log2(reach))
    yield NOISE, np.inf, (distance_squared == 0).astype(float)
    for size in sizes:
        yield PATCHES, np.inf, np.exp(-distance_squared / size**2)
    for angle in angles:
        lag = np.abs(across(rows, cols, angle))
        for size in sizes:
            # Swaths of this width, each with a level of its own; and an error that every swath repeats.
            yield STRIPES, reach / size, np.maximum(1 - lag / size, 0)
            if size >= 3:
                yield STRIPES, np.inf, np.exp(-((lag / size) ** 2)) * np.cos(2 * np.pi * lag / size)


class _Outline:
    """The cells that a periodogram is taken of."""

    def __init__(self, stable: np.ndarray, shape: tuple[int, int]) -> None:
        self.stable, self.shape = stable, shape
        self.padded = (2 * shape[0], 2 * shape[1])
        self.transform = rfft2(stable.astype(float), self.padded)
        self.pairs = irfft2(np.abs(self.transform) ** 2, self.padded)  # Their number at each lag.
        self.reach = max(int(np.ptp(index)) + 1 for index in np.nonzero(stable))

    def periodogram(self, covariance: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        """What errors of this covariance give on average, once their mean is taken off."""
        height, width = self.stable.shape
        count = self.stable.sum()
        folded = (covariance * self.pairs).reshape(2, self.shape[0], 2, self.shape[1]).sum(axis=(0, 2))
        with_mean = irfft2(spectrum * self.transform, self.padded)[:height, :width] * self.stable / count
        window = self.transform[::2, ::2]
        shared = (np.conj(window) * rfft2(with_mean, self.shape)).real
        expected = rfft2(folded).real - 2 * shared + np.abs(window) ** 2 * with_mean.sum() / count
        return np.asarray(np.maximum(expected, 0))


def _whittle(expected: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances, none below 0, and their Fisher information, by reweighted least squares."""
    floor = 1e-9 * observed.mean()
    fitted = np.full_like(observed, observed.mean())
    for _ in range(ITERATIONS):
        weighted = expected / fitted
        information = weighted @ weighted.T
        # The normal equations are small. Their Cholesky factor poses the same problem to nnls.
        size = np.sqrt(np.maximum(np.diag(information), 1e-300))
        factor = np.linalg.cholesky(information / np.outer(size, size) + 1e-9 * np.eye(len(size)))
        target = np.linalg.solve(factor, weighted @ (observed / fitted) / size)
        variances = nnls(factor.T, target, maxiter=100 * len(size))[0] / size
        latest = np.maximum(variances @ expected, floor)
        fitted = latest**0.7 * fitted**0.3  # Full steps can swing between two fits for ever.
    return variances, information
