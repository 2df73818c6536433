"""Logistic regression on bands of bytes. It carries trends on beyond the samples, which trees cannot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..classifiers.base import softmax

# Their bytes become float32 in the processor's cache, and not as a copy of the whole tile.
CELLS_AT_ONCE = 2048
EXACT_UP_TO = 2**24  # float32 adds whole numbers up to this without rounding, in any order.
LARGEST_BYTE = 255
# Next to none. Without any, adding one number to all intercepts would change nothing.
INTERCEPT_PENALTY = 1e-3
TOLERANCE = 1e-7  # The fit ends when a step lowers the loss by less than this share.


@dataclass(frozen=True)
class Linear:
    """Each class's score is (slopes @ bytes) × unit + intercept. All the arrays are float32.

    The slopes are whole numbers, so that BLAS gives the same sum in whatever order it adds, and so for any tile.
    """

    slopes: np.ndarray  # (classes, bands)
    unit: np.ndarray  # (classes,): what a slope of 1 is worth.
    intercepts: np.ndarray  # (classes,)

    @classmethod
    def rounded(cls, slopes: np.ndarray, intercepts: np.ndarray, bands: np.ndarray) -> Linear:
        """From the terms that were fitted to these (bands, samples) bytes after standardising them."""
        slopes = slopes / _deviations(bands)
        # Doubled, to leave room for the rounding.
        largest_sum = np.abs(slopes).sum(axis=1) * 2 * LARGEST_BYTE
        unit = np.maximum(largest_sum / EXACT_UP_TO, 1e-12)
        whole_slopes = np.rint(slopes / unit[:, None])
        intercepts = intercepts - unit * (whole_slopes @ bands.mean(axis=1))
        return cls(whole_slopes.astype(np.float32), unit.astype(np.float32), intercepts.astype(np.float32))

    def scores(self, bands: np.ndarray) -> np.ndarray:
        """(classes, cells) scores from (bands, cells) bytes."""
        scores = np.empty((len(self.slopes), bands.shape[1]), np.float32)
        for start in range(0, bands.shape[1], CELLS_AT_ONCE):
            part = slice(start, start + CELLS_AT_ONCE)
            scores[:, part] = self.slopes @ bands[:, part].astype(np.float32)
        scores *= self.unit[:, None]
        scores += self.intercepts[:, None]
        return scores

    def is_valid(self, bands: int, classes: int) -> bool:
        arrays = (self.slopes, self.unit, self.intercepts)
        right_shapes = [array.shape for array in arrays] == [(classes, bands), (classes,), (classes,)]
        return right_shapes and all(array.dtype == np.float32 for array in arrays)


def fit_logistic(bands: np.ndarray, labels: np.ndarray, weights: np.ndarray, ridge_penalty: float) -> Linear:
    """Multinomial logistic regression: the least weighted log loss + ridge_penalty × Σ slope² / 2."""
    classes = labels.max() + 1
    samples = np.arange(len(labels))
    design = np.vstack([_standardised(bands), np.ones(len(labels))])  # The last row is for the intercept.
    penalties = np.append(np.full(len(bands), ridge_penalty), INTERCEPT_PENALTY)

    # Preconditioning. The bands are much alike, which makes the loss a long narrow valley. In a basis that whitens
    # its approximate Hessian, the valley is nearly round, and a few steps find the minimum.
    hessian = (design * weights) @ design.T / (2 * classes) + np.diag(penalties)
    eigenvalues, eigenvectors = np.linalg.eigh(hessian)
    basis = eigenvectors / np.sqrt(eigenvalues)
    design_in_basis = basis.T @ design
    penalty_in_basis = (basis.T * penalties) @ basis

    def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        terms = flat.reshape(classes, -1)
        probabilities = softmax(terms @ design_in_basis)
        penalty_gradient = terms @ penalty_in_basis
        loss = 0.5 * np.vdot(penalty_gradient, terms) - weights @ np.log(probabilities[labels, samples])
        residuals = probabilities
        residuals[labels, samples] -= 1
        return loss, ((residuals * weights) @ design_in_basis.T + penalty_gradient).ravel()

    start = np.zeros(classes * len(design))
    found = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"ftol": TOLERANCE})
    terms = found.x.reshape(classes, -1) @ basis.T
    return Linear.rounded(terms[:, :-1], terms[:, -1], bands)


def _standardised(bands: np.ndarray) -> np.ndarray:
    return np.asarray((bands - bands.mean(axis=1, keepdims=True)) / _deviations(bands)[:, None])


def _deviations(bands: np.ndarray) -> np.ndarray:
    """One byte more than the true ones, so that a constant band is not divided by 0."""
    return np.asarray(bands.std(axis=1) + 1)
