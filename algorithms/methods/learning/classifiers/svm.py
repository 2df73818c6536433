"""Support vector machine with the kernel exp(-γ|x - s|²), one against one. scikit-learn fits it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, Callable

import numpy as np

from ...assessment.folds import thin_classes
from .base import Classifier, FitOptions, Hyperparameters

MOST_SAMPLES = 6000  # Fitting takes more than the square of their number.
VALUES_IN_CACHE = 2**17  # As many float64 values as stay in the processor's cache.
FEWEST_CELLS_AT_ONCE = 16  # With fewer, a matrix product is no faster than a loop.
MARGIN_SLOPE = 2.0  # A cell on the margin between two classes gets 88%.
LARGEST_LOG_ODDS = 40  # The odds and their inverse then stay finite in float32.


class _NoSeed(np.random.RandomState):
    """Has scikit-learn give LIBSVM the seed -1, so that it does not call its function `set_seed`.

    minizip 1.3.2 has a function of that name too. In a QGIS that has loaded it, the call goes there and crashes.
    LIBSVM draws random numbers only for its own probabilities, which we do not use.
    """

    def randint(self, *_: Any, **__: Any) -> Any:
        return -1


@dataclass(frozen=True)
class Svm(Classifier):
    """The arrays are in LIBSVM's layout: support vectors sorted by class, and pairs in the order 0-1, 0-2…"""

    key = "svm"
    takes_weights = True
    has_kernel = True
    needs_sklearn = True
    is_slow_to_fit = True
    # Gamma is in units of 1 / bands.
    candidates = tuple({"C": c, "gamma": g} for g in (1.0, 0.25, 0.0625, 4.0) for c in (10.0, 1.0, 100.0))

    vectors: np.ndarray  # (vectors, bands)
    counts: np.ndarray  # (classes,): how many of the vectors each class has.
    coefficients: np.ndarray  # (classes - 1, vectors): each vector's weight against each other class.
    intercepts: np.ndarray  # (pairs,)
    gamma: np.ndarray  # (1,)

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> Svm:
        from sklearn.svm import SVC

        kept = thin_classes(labels, MOST_SAMPLES, options.seed)
        gamma = options.chosen["gamma"] / values.shape[1]
        svm = SVC(C=options.chosen["C"], gamma=gamma, class_weight="balanced", random_state=_NoSeed())
        weights = None if options.weights is None else options.weights[kept]
        return cls.from_sklearn(svm.fit(values[kept], labels[kept], sample_weight=weights))

    @classmethod
    def from_sklearn(cls, svm: Any) -> Svm:
        sign = -1 if len(svm.classes_) == 2 else 1  # scikit-learn turns LIBSVM's round for two classes.
        return cls(
            vectors=svm.support_vectors_,
            counts=svm.n_support_.astype(np.int32),
            coefficients=sign * svm.dual_coef_,
            intercepts=sign * svm.intercept_,
            gamma=np.array([svm.gamma]),
        )

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The label wins the most pairs. Class i has probability ∝ 1 / (1 + Σⱼ exp(-2 dᵢⱼ)), d the decision value."""
        classes = len(self.counts)
        first, second = np.triu_indices(classes, 1)
        # Row i of these lists the pairs that class i is in, and whether it is their first.
        own_pairs = np.array([np.flatnonzero((first == i) | (second == i)) for i in range(classes)])
        is_first = first[own_pairs] == np.arange(classes)[:, None]

        labels = np.empty(len(values), np.intp)
        probabilities = np.empty((classes, len(values)))
        step = max(1, 2 * VALUES_IN_CACHE // classes**2)
        for start in range(0, len(values), step):
            part = slice(start, start + step)
            sums = self._kernel_sums(values[part], compiled)
            # (pairs, cells), and positive where the pair's first class wins.
            decisions = sums[first, second - 1] + sums[second, first] + self.intercepts[:, None]
            wins = (decisions > 0)[own_pairs] == is_first[..., None]
            labels[part] = wins.sum(axis=1, dtype=np.uint8).argmax(axis=0)

            log_odds = np.clip(MARGIN_SLOPE * decisions, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
            odds_of_first = np.exp(log_odds.astype(np.float32))
            odds_of_either = np.concatenate([odds_of_first, 1 / odds_of_first])
            odds_of_rivals = odds_of_either[own_pairs + len(first) * is_first]
            probabilities[:, part] = 1 / (1 + odds_of_rivals.sum(axis=1))
        probabilities /= probabilities.sum(axis=0)
        return labels, probabilities.T

    def _kernel_sums(self, values: np.ndarray, compiled: bool) -> np.ndarray:
        """(classes, classes - 1, cells): what each class's vectors add to each of its decisions."""
        # Two more columns fold the squared lengths into the one product: -γ|x - s|² = 2γ s·x - γ|s|² - γ|x|².
        vector_lengths = (self.vectors**2).sum(axis=1)
        cell_lengths = np.einsum("ij,ij->i", values, values)
        vectors = self.gamma[0] * np.column_stack(
            [2 * self.vectors, -vector_lengths, -np.ones(len(self.vectors))]
        )
        cells = np.vstack([values.T, np.ones(len(values)), cell_lengths])

        ends = np.cumsum(self.counts)
        sums = np.empty((len(ends), len(ends) - 1, len(values)))
        for label, (end, count) in enumerate(zip(ends, self.counts)):
            own = slice(end - count, end)
            step = max(FEWEST_CELLS_AT_ONCE, VALUES_IN_CACHE // max(1, count))
            for start in range(0, len(values), step):
                part = slice(start, start + step)
                kernel = vectors[own] @ cells[:, part]
                _exponentiate(kernel, compiled)
                sums[label, :, part] = self.coefficients[:, own] @ kernel
        return sums

    def is_valid(self, bands: int, classes: int) -> bool:
        if classes < 2 or self.counts.shape != (classes,) or self.counts.dtype != np.int32:
            return False
        total = int(self.counts.sum())
        pairs = classes * (classes - 1) // 2
        shapes = [array.shape for array in (self.vectors, self.coefficients, self.intercepts, self.gamma)]
        return self.counts.min() >= 0 and shapes == [(total, bands), (classes - 1, total), (pairs,), (1,)]

    def in_words(self, chosen: Hyperparameters) -> str:
        return (
            "The classifier was a support vector machine (Cortes and Vapnik 1995) with a Gaussian kernel "
            f"(C = {chosen['C']:g}, γ = {chosen['gamma']:g} / features) and classes weighted equally."
        )


def _exponentiate(values: np.ndarray, compiled: bool) -> None:
    faster = compiled_exponential() if compiled else None
    if faster:
        faster(values.reshape(-1))
    else:
        np.exp(values, out=values)


@cache
def compiled_exponential() -> Callable[[np.ndarray], None] | None:
    """Our own exponential, or None if this numba cannot compile it. NumPy's then serves."""
    try:
        from .svm_kernel import exponentiate

        exponentiate(np.zeros(1))
    except Exception:  # numba and llvmlite raise many kinds.
        return None
    return exponentiate
