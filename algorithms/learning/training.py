"""Training and validating a model on the samples of any source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..geodata.tiling.tiles import map_threads
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Accuracy, Importance, Split, Validation, permutation_importance
from ..methods.learning.applicability import Applicability
from ..methods.learning.model import Member, Model, Prediction, choose_member, predict
from ..methods.learning.training import CLASSIFIERS, Learner
from ..run import Run
from .splits import sample_blocks


@dataclass(frozen=True)
class TrainingSet:
    """Samples with the values of the features at each."""

    samples: Samples
    values: np.ndarray  # (samples, bands)
    bands: Sequence[str]
    subsets: Sequence[np.ndarray]  # The sets of bands that each get a member of their own.
    families: Mapping[str, Sequence[int]] = field(default_factory=dict)  # Bands that are judged together.


@dataclass(frozen=True)
class Training:
    model: Model
    accuracy: Accuracy
    importance: Importance


def train(known: TrainingSet, learner: Learner, splits: Sequence[Split], run: Run) -> Training:
    """Cross-validates on each split, measures importance on the first, and fits the model to all samples."""
    learner = replace(learner, check=run.check)
    validations, falls = _validate(known, learner, splits, run.part(0, 0.85))
    fit = partial(_final_member, known, learner, splits[0] if splits else None, falls)
    members = tuple(map_threads(fit, known.subsets, run.part(0.85, 1)))
    samples, grid = known.samples, known.samples.grid
    legend = samples.legend.with_unclassified() if learner.method == "box" else samples.legend
    model = Model(
        legend, tuple(known.bands), members, grid.cell_metres, trained_at=samples.points, crs=grid.crs
    )
    importance = Importance(
        by_band=dict(zip(known.bands, falls.tolist())),
        by_family=dict(zip(known.families, falls[len(known.bands) :].tolist())),
    )
    return Training(model, Accuracy(validations), importance)


def log_accuracy(validations: Sequence[Validation], run: Run) -> None:
    for validation in validations:
        matrix, size = validation.matrix, validation.split.block_size
        scheme = f"spatial blocks of {size:g} m" if size else f"{validation.split.kind} folds"
        run.info(f"On {scheme}: overall accuracy {matrix.overall:.1%}, kappa {matrix.kappa:.3f}.")


def _validate(
    known: TrainingSet, learner: Learner, splits: Sequence[Split], run: Run
) -> tuple[tuple[Validation, ...], np.ndarray]:
    """Each split's held-out predictions, and the importance of each band and then of each family."""
    values, labels, classes = known.values, known.samples.labels, len(known.samples.legend.classes)
    band_sets = [*([band] for band in range(len(known.bands))), *known.families.values()]
    compiled = CLASSIFIERS[learner.method].has_kernel and run.compiled()

    def hold_out(task: tuple[Split, np.ndarray]) -> tuple[Prediction, np.ndarray | None]:
        split, test = task
        needed = [known.subsets[index] for index in np.unique(choose_member(known.subsets, values[test]))]
        members = [learner.fit(values[~test], labels[~test], split.groups[~test], bands) for bands in needed]
        found = predict(members, values[test], classes, compiled)
        if split is not splits[0]:
            return found, None
        return found, permutation_importance(
            members, values, labels, test, band_sets, seed=learner.seed, compiled=compiled
        )

    tasks = [(split, test) for split in splits for test in split.tests]
    results = map_threads(hold_out, tasks, run)
    validations = []
    for split in splits:
        found = [prediction for (owner, _), (prediction, _) in zip(tasks, results) if owner is split]
        validations.append(Validation.of(split, labels, found, classes))
    falls = [fall for _, fall in results if fall is not None]
    mean_fall = np.average(falls, axis=0, weights=np.bincount(splits[0].folds)) if falls else np.empty(0)
    return tuple(validations), mean_fall


def _final_member(
    known: TrainingSet, learner: Learner, split: Split | None, importance: np.ndarray, bands: np.ndarray
) -> Member:
    labels = known.samples.labels
    groups = split.groups if split else sample_blocks(known.samples)[0]
    member = learner.fit(known.values, labels, groups, bands)
    applicability = Applicability.fit(
        member.scaling.standardised(known.values[:, bands]),
        labels,
        folds=split.folds if split else groups,
        importance=importance[bands] if importance.size else None,
        seed=learner.seed,
    )
    return replace(member, applicability=applicability)
