"""Support vector machine with the kernel exp(-γ|x - s|²), one against one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...assessment.folds import thin_classes
from .base import Classifier

MOST_SAMPLES = 6000  # Fitting takes more than the square of their number.
KERNEL_VALUES = 2**17  # As many at a time as stay in the processor's cache.
MARGIN_SLOPE = 2.0  # A cell on the margin between two classes gets 88%.


class _NoSeed(np.random.RandomState):
    """Has scikit-learn give LIBSVM the seed -1, so that it does not call its function `set_seed`.

    minizip 1.3.2 has a function of that name too. In a QGIS that has loaded it, the call goes there and crashes.
    LIBSVM draws random numbers only for its own probabilities, which we do not use.
    """

    def randint(self, *_: Any, **__: Any) -> Any:
        return -1


@dataclass(frozen=True)
class Svm(Classifier):
    """Arrays are in LIBSVM's layout: support vectors sorted by class, pairs in the order 0-1, 0-2…"""

    key = "svm"
    has_kernel = True
    # Gamma is in units of 1 / bands.
    candidates = tuple({"C": c, "gamma": g} for g in (1.0, 0.25, 0.0625, 4.0) for c in (10.0, 1.0, 100.0))

    vectors: np.ndarray
    counts: np.ndarray
    coefficients: np.ndarray
    intercepts: np.ndarray
    gamma: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Svm:
        from sklearn.svm import SVC

        kept = thin_classes(labels, MOST_SAMPLES, seed)
        gamma = settings["gamma"] / values.shape[1]
        svm = SVC(C=settings["C"], gamma=gamma, class_weight="balanced", random_state=_NoSeed())
        return cls.from_sklearn(svm.fit(values[kept], labels[kept]))

    @classmethod
    def from_sklearn(cls, svm: Any) -> Svm:
        sign = -1 if len(svm.classes_) == 2 else 1  # scikit-learn turns LIBSVM's round for two classes.
        counts = svm.n_support_.astype(np.int32)
        return cls(
            svm.support_vectors_, counts, sign * svm.dual_coef_, sign * svm.intercept_, np.array([svm.gamma])
        )

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The label wins the most duels. Class i has probability ∝ 1 / (1 + Σⱼ exp(-2 dᵢⱼ)), d the decision value."""
        classes = len(self.counts)
        labels, probabilities = np.empty(len(values), np.intp), np.empty((classes, len(values)))
        first, second = np.triu_indices(classes, 1)
        # Row i lists the pairs that class i is in, and whether it is their first.
        pairs = np.array([np.flatnonzero((first == i) | (second == i)) for i in range(classes)])
        leads = first[pairs] == np.arange(classes)[:, None]
        step = max(1, 2 * KERNEL_VALUES // classes**2)
        for start in range(0, len(values), step):
            part = slice(start, start + step)
            sums = self._kernel_sums(values[part], compiled)
            decisions = sums[first, second - 1] + sums[second, first] + self.intercepts[:, None]
            labels[part] = (
                ((decisions > 0)[pairs] == leads[..., None]).sum(axis=1, dtype=np.uint8).argmax(axis=0)
            )
            odds = np.exp(np.clip(MARGIN_SLOPE * decisions, -40, 40).astype(np.float32))
            against = np.concatenate([odds, 1 / odds])[pairs + len(odds) * leads]
            probabilities[:, part] = 1 / (1 + against.sum(axis=1))
        probabilities /= probabilities.sum(axis=0)
        return labels, probabilities.T

    def _kernel_sums(self, values: np.ndarray, compiled: bool) -> np.ndarray:
        """(classes, classes - 1, cells): what each class's vectors add to each of its decisions."""
        if compiled:
            from .svm_kernel import exponentiate
        gamma, ends = self.gamma[0], np.cumsum(self.counts)
        # Two more columns fold the squared lengths into the one product: -γ|x - s|² = 2γ s·x - γ|s|² - γ|x|².
        vectors = gamma * np.column_stack(
            [2 * self.vectors, -(self.vectors**2).sum(axis=1), -np.ones(ends[-1])]
        )
        cells = np.vstack([values.T, np.ones(len(values)), np.einsum("ij,ij->i", values, values)])
        sums = np.empty((len(ends), len(ends) - 1, len(values)))
        for label, (end, count) in enumerate(zip(ends, self.counts)):
            own, step = slice(end - count, end), max(16, KERNEL_VALUES // max(1, count))
            for start in range(0, len(values), step):
                kernel = vectors[own] @ cells[:, start : start + step]
                if compiled:
                    exponentiate(kernel.reshape(-1))
                else:
                    np.exp(kernel, out=kernel)
                sums[label, :, start : start + step] = self.coefficients[:, own] @ kernel
        return sums

    def fits(self, bands: int, classes: int) -> bool:
        if (
            self.counts.shape != (classes,)
            or self.counts.dtype != np.int32
            or classes < 2
            or self.counts.min() < 0
        ):
            return False
        total = int(self.counts.sum())
        shapes = [a.shape for a in (self.vectors, self.coefficients, self.intercepts, self.gamma)]
        return shapes == [(total, bands), (classes - 1, total), (classes * (classes - 1) // 2,), (1,)]
