"""Training and validating a model on the samples of any source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..geodata.tiling.tiles import map_threads
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Importance, Split, Validation, permutation_importance
from ..methods.classes.legend import Legend
from ..methods.learning.applicability import Applicability
from ..methods.learning.calibration import LEAN, Calibration, HeldOut, calibrate_classes, calibrate_quantity
from ..methods.learning.model import Member, Model, Prediction, choose_member, predict
from ..methods.learning.quantity import Quantity
from ..methods.learning.training import Learner
from ..run import Run
from .evidence import scored
from .splits import Plan, sample_blocks

# From a split and the samples that a fold holds out, to training values and the sample behind each row.
FoldSamples = Callable[[Split, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class TrainingSet:
    """Samples with the values of the features at each."""

    samples: Samples
    values: np.ndarray  # (samples, bands)
    bands: Sequence[str]
    subsets: Sequence[np.ndarray]  # The sets of bands that each get a member of their own.
    families: Mapping[str, Sequence[int]] = field(default_factory=dict)  # Bands that are judged together.
    quantity: Quantity | None = None  # What is learnt, if not the samples' classes,
    amounts: np.ndarray = field(
        default_factory=lambda: np.empty((0, 0))
    )  # and its (samples, quantities) values.

    @property
    def targets(self) -> np.ndarray:
        if self.quantity:
            return self.quantity.targets(self.amounts)
        return self.samples.labels

    @property
    def outputs(self) -> int:
        return len(self.quantity.names) + 1 if self.quantity else len(self.samples.legend.classes)


class MoreSamples(NamedTuple):
    """For a learner that makes more samples from those it is given, anew in each fold."""

    in_fold: FoldSamples
    of_all: TrainingSet


@dataclass(frozen=True)
class Training:
    known: TrainingSet
    plan: Plan
    model: Model
    predictions: tuple[Prediction, ...]  # Of the scored samples, held out by each of the plan's `splits`.
    importance: Importance
    held_out: HeldOut | None  # Pooled from its `map_splits`,
    matched: Prediction | None  # and from the first of them alone.

    @property
    def validations(self) -> tuple[Validation, ...]:
        return tuple(_validation(self.known, *pair) for pair in zip(self.plan.splits, self.predictions))


def train(
    known: TrainingSet, learner: Learner, plan: Plan, run: Run, more: MoreSamples | None = None
) -> Training:
    """Cross-validates, calibrates on what was held out, and fits the model to all samples."""
    learner = _for_run(learner, run)
    first = plan.splits[0] if plan.splits else None
    splits = [*plan.splits, *(s for s in plan.map_splits if not any(s is other for other in plan.splits))]
    folds = _Folds(known, learner, more and more.in_fold, first, rough=splits[len(plan.splits) :])
    predictions, falls = folds.run(splits, run.part(0, 0.85))
    by_split = {id(split): found for split, found in zip(splits, predictions)}
    held_out = _pool(known, [(split, by_split[id(split)]) for split in plan.map_splits])

    final = more.of_all if more else known
    fit = partial(_final_member, final, learner, None if more else first, falls)
    model = Model(
        _legend(known, learner),
        tuple(known.bands),
        tuple(map_threads(fit, known.subsets, run.part(0.85, 1))),
        known.samples.grid.cell_metres,
        trained_at=final.samples.points,
        crs=known.samples.grid.crs,
        calibration=held_out and calibrate(known, plan, held_out, learner.kind.votes),
        quantity=known.quantity,
    )
    importance = Importance(
        by_band=dict(zip(known.bands, falls.tolist())),
        by_family=dict(zip(known.families, falls[len(known.bands) :].tolist())),
    )
    matched = by_split[id(plan.map_splits[0])] if plan.map_splits else None
    return Training(known, plan, model, tuple(predictions[: len(plan.splits)]), importance, held_out, matched)


def cross_validate(known: TrainingSet, learner: Learner, split: Split, run: Run) -> Validation:
    (found,), _ = _Folds(known, _for_run(learner, run)).run([split], run)
    return _validation(known, split, found)


def calibrate(known: TrainingSet, plan: Plan, held_out: HeldOut, votes: bool = False) -> Calibration:
    tests = known.samples.take(scored(known.samples))
    cell = tests.grid.cell_metres
    if known.quantity:
        return calibrate_quantity(held_out, cell, tests.points)
    seen = np.bincount(tests.labels, minlength=known.outputs) > 0
    # Votes are no guide where drawn samples have made the model sure of itself.
    lean = [max(plan.map_splits[-1].gap, cell), LEAN * (votes and not known.samples.drawn.any())]
    return calibrate_classes(held_out, cell, np.where(seen, 1.0, 1 / len(seen)), tests.points, np.array(lean))


@dataclass(frozen=True)
class _Folds:
    known: TrainingSet
    learner: Learner
    fold_samples: FoldSamples | None = None
    judged: Split | None = None  # The split on which importance is measured.
    rough: Sequence[Split] = ()  # Those that only calibrate, for which a slow learner may fit roughly.

    def run(self, splits: Sequence[Split], run: Run) -> tuple[list[Prediction], np.ndarray]:
        """Each split's held-out predictions, and the importance of each band and then of each family."""
        tasks = [(split, test) for split in splits for test in split.tests]
        results = map_threads(self._hold_out, tasks, run)
        predictions = []
        for split in splits:
            parts = [found for (owner, _), (found, _) in zip(tasks, results) if owner is split]
            columns = zip(*((found.labels, found.probabilities, found.member) for found in parts))
            predictions.append(Prediction(*(split.gather(column)[split.scored] for column in columns)))
        falls = [(fall, test.sum()) for (_, test), (_, fall) in zip(tasks, results) if fall is not None]
        if not falls:
            return predictions, np.empty(0)
        return predictions, np.average(
            [fall for fall, _ in falls], axis=0, weights=[size for _, size in falls]
        )

    def _hold_out(self, task: tuple[Split, np.ndarray]) -> tuple[Prediction, np.ndarray | None]:
        (split, test), known, learner = task, self.known, self.learner
        if learner.kind.needs_sklearn and any(split is other for other in self.rough):
            learner = replace(learner, quick=True)
        values, targets = known.values, known.targets
        rows, owners = (
            self.fold_samples(split, test) if self.fold_samples else (values[~test], np.flatnonzero(~test))
        )
        needed = [known.subsets[index] for index in np.unique(choose_member(known.subsets, values[test]))]
        members = [learner.fit(rows, targets[owners], split.groups[owners], bands) for bands in needed]
        found = predict(members, values[test], known.outputs, learner.compiled)
        if split is not self.judged:
            return found, None
        band_sets = [*([band] for band in range(len(known.bands))), *known.families.values()]
        tested = test & scored(known.samples)
        return found, permutation_importance(
            members, values, targets, tested, band_sets, seed=learner.seed, compiled=learner.compiled
        )


def _for_run(learner: Learner, run: Run) -> Learner:
    return replace(learner, check=run.check, compiled=learner.kind.has_kernel and run.compiled())


def _legend(known: TrainingSet, learner: Learner) -> Legend:
    if known.quantity:
        return Legend(())
    return known.samples.legend.with_unclassified() if learner.method == "box" else known.samples.legend


def _validation(known: TrainingSet, split: Split, found: Prediction) -> Validation:
    return Validation(
        split, known.samples.labels[split.scored], found.labels, known.outputs, found.confidence
    )


def _pool(known: TrainingSet, tested: Sequence[tuple[Split, Prediction]]) -> HeldOut | None:
    parts = []
    for split, found in tested:
        samples = np.arange(len(known.samples))[split.scored]
        truth, quantity = known.targets[samples], known.quantity
        if quantity:
            estimates = quantity.targets(quantity.amounts(found.estimates))
            outcomes, signals = np.abs(estimates - truth)[:, 0], found.spread
        else:
            outcomes, signals = (found.labels == truth).astype(float), found.confidence
        weights = np.ones(len(samples)) if split.weights is None else split.weights
        weights = weights / weights.sum() * (split.places or len(samples)) / len(tested)
        parts.append((outcomes, signals, split.distances, weights, samples))
    return HeldOut(*map(np.concatenate, zip(*parts))) if parts else None


def _final_member(
    known: TrainingSet, learner: Learner, split: Split | None, importance: np.ndarray, bands: np.ndarray
) -> Member:
    groups = split.groups if split else sample_blocks(known.samples)[0]
    member = learner.fit(known.values, known.targets, groups, bands)
    applicability = Applicability.fit(
        member.scaling.standardised(known.values[:, bands]),
        known.samples.labels,
        folds=split.folds if split else groups,
        importance=importance[bands] if importance.size else None,
        seed=learner.seed,
    )
    return replace(member, applicability=applicability)
