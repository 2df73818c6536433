"""Logistic regression on bands of bytes. It carries trends on beyond the samples, which trees cannot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..classifiers.base import probabilities

CELLS_AT_ONCE = 2048
EXACT = 2**24  # float32 adds whole numbers up to this without rounding, in any order.


class Linear(NamedTuple):
    """(slopes @ levels) × unit + intercepts. The slopes are whole, so BLAS gives the same for any tile."""

    slopes: np.ndarray  # (outputs, bands), float32 like the others
    unit: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def of(cls, slopes: np.ndarray, intercepts: np.ndarray, levels: np.ndarray) -> Linear:
        """From the slopes on `_standardised` levels."""
        slopes = slopes / _deviations(levels)
        unit = np.maximum(np.abs(slopes).sum(axis=1) * 2 * 255 / EXACT, 1e-12)
        whole = np.rint(slopes / unit[:, None])
        offsets = intercepts - unit * (whole @ levels.mean(axis=1))
        return cls(*(array.astype(np.float32) for array in (whole, unit, offsets)))

    def scores(self, levels: np.ndarray) -> np.ndarray:
        scores = np.empty((len(self.slopes), levels.shape[1]), np.float32)
        for start in range(0, levels.shape[1], CELLS_AT_ONCE):
            part = slice(start, start + CELLS_AT_ONCE)
            scores[:, part] = self.slopes @ levels[:, part].astype(np.float32)
        scores *= self.unit[:, None]
        scores += self.intercepts[:, None]
        return scores

    def fits(self, bands: int, outputs: int) -> bool:
        shapes = (self.slopes.shape, self.unit.shape, self.intercepts.shape)
        return shapes == ((outputs, bands), (outputs,), (outputs,)) and all(
            a.dtype == np.float32 for a in self
        )


def fit_logistic(levels: np.ndarray, labels: np.ndarray, weights: np.ndarray, penalty: float) -> Linear:
    """Multinomial logistic regression: the least weighted log loss + penalty × Σ slope² / 2."""
    design = np.vstack([_standardised(levels), np.ones(len(labels))])
    classes, samples = labels.max() + 1, np.arange(len(labels))
    penalties = np.r_[np.full(len(levels), penalty), 1e-3]
    # The bands are much alike. In these coordinates the loss is nearly round, and a few steps find its minimum.
    sizes, axes = np.linalg.eigh((design * weights) @ design.T / (2 * classes) + np.diag(penalties))
    basis = axes / np.sqrt(sizes)
    turned, stiffness = basis.T @ design, (basis.T * penalties) @ basis

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        terms = flat.reshape(classes, -1)
        shares, pull = probabilities(terms @ turned), terms @ stiffness
        value = 0.5 * np.vdot(pull, terms) - weights @ np.log(shares[labels, samples])
        shares[labels, samples] -= 1
        return value, ((shares * weights) @ turned.T + pull).ravel()

    found = minimize(
        loss, np.zeros(classes * len(design)), jac=True, method="L-BFGS-B", options={"ftol": 1e-7}
    )
    terms = found.x.reshape(classes, -1) @ basis.T
    return Linear.of(terms[:, :-1], terms[:, -1], levels)


def _standardised(levels: np.ndarray) -> np.ndarray:
    return np.asarray((levels - levels.mean(axis=1, keepdims=True)) / _deviations(levels)[:, None])


def _deviations(levels: np.ndarray) -> np.ndarray:
    return np.asarray(levels.std(axis=1) + 1)
