"""Fitting a classifier to labelled samples, with its tuning nested inside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..assessment.accuracy import ConfusionMatrix
from ..assessment.folds import make_folds, thin_classes
from .blend.blend import Blend
from .blend.regression import BlendedRegression
from .classifiers.base import Classifier
from .classifiers.box import Box
from .classifiers.forest import Forest
from .classifiers.maximum_likelihood import MaximumLikelihood
from .classifiers.minimum_distance import MinimumDistance
from .classifiers.svm import Svm
from .model import Member
from .scaling import Scaling

CLASSIFIERS: dict[str, type[Classifier]] = {
    kind.key: kind
    for kind in (Forest, Svm, MaximumLikelihood, MinimumDistance, Box, Blend)  # type: ignore[misc]
}
KINDS: dict[str, type[Classifier]] = {**CLASSIFIERS, BlendedRegression.key: BlendedRegression}
TUNING_SAMPLES = 900
TUNING_FOLDS = 3
MOST_SUBSETS = 4
LEAST_SUBSET_SHARE = 0.02


@dataclass(frozen=True)
class Learner:
    """How to fit. `check` is called between fits, and may raise to stop them."""

    method: str = "random_forest"
    tune: bool = False
    seed: int = 0
    check: Callable[[], None] = lambda: None
    quick: bool = False  # Fit as roughly as tuning does, for a preview.
    compiled: bool = False

    @property
    def kind(self) -> type[Classifier]:
        return KINDS[self.method]

    def fit(
        self, values: np.ndarray, labels: np.ndarray, groups: np.ndarray, bands: np.ndarray | None = None
    ) -> Member:
        """Fits to some or all bands of (samples, bands) values. Tuning keeps each of `groups` on one side.

        For a regression, `labels` are the (samples, quantities) targets.
        """
        chosen = np.arange(values.shape[1]) if bands is None else bands
        kind, own = self.kind, values[:, chosen]
        scaling = Scaling.fit(own)
        prepared = scaling.standardised(own) if kind.standardises else scaling.filled(own)
        settings = self._tuned(prepared, labels, groups) if self.tune else kind.candidates[0]
        classes, classifier = self._fit(prepared, labels, {**settings, "trial": self.quick, "groups": groups})
        return Member(
            chosen.astype(np.int32), classes.astype(np.int32), scaling, classifier, settings=settings
        )

    def _fit(
        self, values: np.ndarray, labels: np.ndarray, settings: dict[str, Any]
    ) -> tuple[np.ndarray, Classifier]:
        self.check()
        settings = {**settings, "compiled": self.compiled}
        if self.kind is BlendedRegression:
            return np.arange(labels.shape[1] + 1), self.kind.fit(values, labels, self.seed, settings)
        classes, dense = np.unique(labels, return_inverse=True)
        # A fold can be left with one class, which an SVM refuses.
        kind = self.kind if len(classes) > 1 else MinimumDistance
        return classes, kind.fit(values, dense, self.seed, settings)

    def _tuned(self, values: np.ndarray, labels: np.ndarray, groups: np.ndarray) -> dict[str, Any]:
        candidates = self.kind.candidates
        kept = thin_classes(labels, TUNING_SAMPLES, self.seed)
        values, labels = values[kept], labels[kept]
        folds = make_folds(labels, groups[kept], self.seed, TUNING_FOLDS)
        if len(candidates) == 1 or folds.max() == 0:
            return candidates[0]

        def kappa(settings: dict[str, Any]) -> float:
            predicted = np.empty_like(labels)
            for test in (folds == fold for fold in range(folds.max() + 1)):
                classes, classifier = self._fit(values[~test], labels[~test], {**settings, "trial": True})
                predicted[test] = classes[classifier.predict(values[test])[0]]
            return ConfusionMatrix.of(predicted, labels, labels.max() + 1).kappa

        return max(candidates, key=kappa)


def band_subsets(values: np.ndarray) -> list[np.ndarray]:
    """All bands, then each subset that is all that a fair share of these (cells, bands) values has.

    A classifier of its own serves such cells better than one that is fed made-up values.
    """
    patterns, counts = np.unique(~np.isnan(values), axis=0, return_counts=True)
    common = [
        np.flatnonzero(patterns[index])
        for index in np.argsort(-counts, kind="stable")
        if counts[index] >= LEAST_SUBSET_SHARE * len(values) and not patterns[index].all()
    ]
    return [np.arange(values.shape[1]), *common][:MOST_SUBSETS]
