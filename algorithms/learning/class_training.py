"""Training a model of classes: cross-validation, calibration, and the fit to all samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..geodata.vectors.samples import Samples
from ..methods.assessment.importance import Importance
from ..methods.assessment.validation import Split, Validation
from ..methods.learning.calibration import (
    VOTE_SHARE,
    DistanceRange,
    HeldOut,
    ReliabilityCalibration,
    fit_reliability_line,
    remoteness,
)
from ..methods.learning.learners import ClassLearner
from ..methods.learning.model import ClassModel
from ..methods.learning.predictions import ClassPrediction, predict_classes
from ..methods.learning.submodels import ClassSubmodel
from ..run import Run
from .cross_validation import (
    CrossValidation,
    Fold,
    Task,
    TrainingSet,
    cross_validate,
    fit_to_all,
    predict_held_out,
    record_weights,
)
from .evidence import scored
from .splits import Plan


class MoreSamples(NamedTuple):
    """For a method that makes more samples from those it is given, anew in each fold, as KSVM does."""

    # From a split and the samples that a fold holds out, to training values and the sample behind each row.
    in_fold: Callable[[Split, np.ndarray], tuple[np.ndarray, np.ndarray]]
    of_all: TrainingSet[Samples]


@dataclass(frozen=True)
class ClassTraining:
    known: TrainingSet[Samples]
    plan: Plan
    model: ClassModel
    validations: tuple[Validation, ...]  # One for each of the plan's `splits`.
    near: Validation | None  # On the plan's `judging` split.
    matched: Validation | None  # On the folds that are matched to the map's distances.
    held_out: HeldOut | None
    importance: Importance

    @classmethod
    def of(
        cls,
        known: TrainingSet[Samples],
        plan: Plan,
        model: ClassModel,
        tested: CrossValidation[ClassPrediction],
    ) -> ClassTraining:
        pairs = zip(plan.splits, tested.predictions)
        validations = tuple(_validation(known.samples, split, found) for split, found in pairs)
        near = matched = None
        if plan.judging and tested.judged:
            near = _validation(known.samples, plan.judging, tested.judged)
        if tested.matched:
            matched = _validation(known.samples, plan.map_splits[0], tested.matched)
        return cls(known, plan, model, validations, near, matched, tested.held_out, tested.importance)


class ClassTask(Task[ClassSubmodel, ClassPrediction]):
    """How the predictions of classes are judged, whatever `fit` makes them with."""

    known: TrainingSet[Samples]

    def __init__(self, known: TrainingSet[Samples], seed: int, compiled: bool = False) -> None:
        self.known = known
        self.seed = seed
        self.compiled = compiled
        self.labels = known.samples.labels

    def predict(self, submodels: Sequence[ClassSubmodel], values: np.ndarray) -> ClassPrediction:
        return predict_classes(submodels, values, len(self.known.samples.legend.classes), self.compiled)

    def skill(
        self, submodels: Sequence[ClassSubmodel], values: np.ndarray, samples: np.ndarray
    ) -> np.ndarray:
        """The mean probability of the right class. It moves smoothly where accuracy on a few dozen would jump."""
        sets, count, bands = values.shape
        found = self.predict(submodels, values.reshape(-1, bands))
        probabilities = found.probabilities.reshape(sets, count, -1)
        return np.asarray(probabilities[:, np.arange(count), self.labels[samples]].mean(axis=1))

    def outcomes(self, found: ClassPrediction, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        is_right = found.labels == self.labels[samples]
        return is_right.astype(float), found.confidence


class _ClassifierTask(ClassTask):
    def __init__(
        self, known: TrainingSet[Samples], learner: ClassLearner, more: MoreSamples | None = None
    ) -> None:
        super().__init__(known, learner.seed, learner.compiled)
        self.learner = learner
        self.more = more
        self.weights = known.samples.training_weights

    def fit(self, fold: Fold, subsets: Sequence[np.ndarray]) -> list[ClassSubmodel]:
        learner = self.learner
        if fold.only_calibrates and learner.kind.is_slow_to_fit:
            learner = replace(learner, rough=True)
        if self.more:
            values, samples = self.more.in_fold(fold.split, fold.test)
        else:
            samples = np.flatnonzero(~fold.test)
            values = self.known.values[samples]
        labels = self.labels[samples]
        weights = None if self.weights is None else self.weights[samples]
        return [learner.fit(values, labels, fold.split.groups[samples], bands, weights) for bands in subsets]


def train_classes(
    known: TrainingSet[Samples], learner: ClassLearner, plan: Plan, run: Run, more: MoreSamples | None = None
) -> ClassTraining:
    """Cross-validates, fits the model to all samples, and calibrates it on what was held out."""
    learner = _in_run(learner, run)
    if learner.kind.takes_weights:
        record_weights(known.samples, run)
    tested = cross_validate(_ClassifierTask(known, learner, more), plan, run.part(0, 0.85))

    final = more.of_all if more else known
    final_plan = None if more else plan  # The plan knows nothing of the further samples.
    fit = partial(learner.fit, final.values, final.samples.labels, weights=final.samples.training_weights)
    submodels = fit_to_all(fit, final, final_plan, tested.importance, learner.seed, run.part(0.85, 1))

    legend = known.samples.legend
    if learner.kind.leaves_unclassified:
        legend = legend.with_unclassified()
    calibration = calibrate_reliability(known.samples, plan, tested.held_out, learner.kind.has_tree_votes)
    return ClassTraining.of(known, plan, ClassModel(final.origin, submodels, legend, calibration), tested)


def validate_classes(
    known: TrainingSet[Samples], learner: ClassLearner, split: Split, run: Run
) -> Validation:
    """On one split, with no finished model."""
    found = predict_held_out(_ClassifierTask(known, _in_run(learner, run)), split, run)
    return _validation(known.samples, split, found)


def calibrate_reliability(
    samples: Samples, plan: Plan, held_out: HeldOut | None, has_tree_votes: bool
) -> ReliabilityCalibration | None:
    if held_out is None:
        return None
    tests = samples.take(scored(samples))
    cell = samples.grid.cell_metres
    distances = DistanceRange.of(held_out, cell)
    classes = len(samples.legend.classes)
    is_tested = np.bincount(tests.labels, minlength=classes) > 0
    # Votes are no guide where drawn samples have made the model sure of itself.
    votes_guide = has_tree_votes and not samples.drawn.any()
    near_distance = max(plan.map_splits[-1].gap, cell)
    remote_share = float(remoteness(plan.map_distances, near_distance).mean())
    return ReliabilityCalibration(
        line=fit_reliability_line(held_out, distances),
        tested=distances,
        tested_at=tests.points,
        ceilings=np.where(is_tested, 1.0, 1 / classes),
        near_distance=near_distance,
        vote_share=VOTE_SHARE * remote_share if votes_guide else 0.0,
    )


def _in_run(learner: ClassLearner, run: Run) -> ClassLearner:
    """The learner with the run's cancelling and its numba switch."""
    return replace(learner, check=run.check, compiled=learner.kind.has_kernel and run.compiled())


def _validation(samples: Samples, split: Split, found: ClassPrediction) -> Validation:
    classes = len(samples.legend.classes)
    return Validation(split, samples.labels[split.scored], found.labels, classes, found.confidence)
