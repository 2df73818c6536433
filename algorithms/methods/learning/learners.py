"""Fitting one submodel to samples, with any tuning nested inside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..assessment.accuracy import ConfusionMatrix
from ..assessment.folds import make_folds, thin_classes
from .blend.blend import Blend
from .blend.regression import BlendedRegression
from .classifiers.base import Classifier, FitOptions, Hyperparameters
from .classifiers.box import Box
from .classifiers.forest import Forest
from .classifiers.maximum_likelihood import MaximumLikelihood
from .classifiers.minimum_distance import MinimumDistance
from .classifiers.svm import Svm
from .scaling import Scaling
from .submodels import ClassifierSubmodel, QuantitySubmodel

CLASSIFIERS: dict[str, type[Classifier]] = {
    kind.key: kind
    for kind in (Forest, Svm, MaximumLikelihood, MinimumDistance, Box, Blend)  # type: ignore[misc]
}
# Tuning fits every candidate in every inner fold of every outer fold, so it takes few samples and few folds.
TUNING_SAMPLES = 900
TUNING_FOLDS = 3


@dataclass(frozen=True)
class ClassLearner:
    """How to fit a classifier."""

    method: str = "random_forest"  # A key of CLASSIFIERS.
    tune: bool = False
    seed: int = 0
    check: Callable[[], None] = lambda: None  # Called before each fit. It may raise to stop them.
    rough: bool = False  # Fit as roughly as tuning does.
    compiled: bool = False

    @property
    def kind(self) -> type[Classifier]:
        return CLASSIFIERS[self.method]

    def fit(
        self,
        values: np.ndarray,
        labels: np.ndarray,
        groups: np.ndarray,
        bands: np.ndarray | None = None,
        weights: np.ndarray | None = None,
    ) -> ClassifierSubmodel:
        """Fits to some or all bands of (samples, bands) values. Tuning keeps each of `groups` on one side.

        `weights` are as in `FitOptions`.
        """
        bands = np.arange(values.shape[1]) if bands is None else bands
        values = values[:, bands]
        scaling = Scaling.fit(values)
        prepared = scaling.standardised(values) if self.kind.standardises else scaling.filled(values)
        chosen = self._best_candidate(prepared, labels, groups) if self.tune else self.kind.candidates[0]
        classes, classifier = self._fit_classifier(prepared, labels, chosen, self.rough, weights)
        return ClassifierSubmodel(
            bands=bands.astype(np.int32),
            scaling=scaling,
            applicability=None,
            classes=classes.astype(np.int32),
            classifier=classifier,
            chosen=chosen,
        )

    def _fit_classifier(
        self,
        values: np.ndarray,
        labels: np.ndarray,
        chosen: Hyperparameters,
        rough: bool,
        weights: np.ndarray | None = None,
    ) -> tuple[np.ndarray, Classifier]:
        """The labels that occur, and a classifier that numbers them from 0."""
        self.check()
        classes, from_zero = np.unique(labels, return_inverse=True)
        # A fold can be left with one class, which an SVM refuses.
        kind = self.kind if len(classes) > 1 else MinimumDistance
        options = FitOptions(self.seed, chosen, rough, self.compiled, weights)
        return classes, kind.fit(values, from_zero, options)

    def _best_candidate(self, values: np.ndarray, labels: np.ndarray, groups: np.ndarray) -> Hyperparameters:
        """The one with the best kappa on inner folds."""
        candidates = self.kind.candidates
        kept = thin_classes(labels, TUNING_SAMPLES, self.seed)
        values = values[kept]
        labels = labels[kept]
        folds = make_folds(labels, groups[kept], self.seed, TUNING_FOLDS)
        if len(candidates) == 1 or folds.max() == 0:
            return candidates[0]

        def kappa(candidate: Hyperparameters) -> float:
            predicted = np.empty_like(labels)
            for fold in range(folds.max() + 1):
                test = folds == fold
                classes, classifier = self._fit_classifier(
                    values[~test], labels[~test], candidate, rough=True
                )
                found, _ = classifier.predict(values[test])
                predicted[test] = classes[found]
            return ConfusionMatrix.of(predicted, labels, labels.max() + 1).kappa

        return max(candidates, key=kappa)


def fit_quantity_submodel(
    values: np.ndarray,
    targets: np.ndarray,
    groups: np.ndarray,
    bands: np.ndarray,
    seed: int,
    compiled: bool,
    weights: np.ndarray | None = None,
) -> QuantitySubmodel:
    """Fits the regression to some bands of (samples, bands) values, and to (samples, quantities) targets."""
    values = values[:, bands]
    scaling = Scaling.fit(values)
    regression = BlendedRegression.fit(scaling.filled(values), targets, groups, seed, compiled, weights)
    return QuantitySubmodel(bands.astype(np.int32), scaling, applicability=None, regression=regression)
