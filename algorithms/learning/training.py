"""Training and validating a model on the samples of any source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..geodata.tiling.tiles import map_threads
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Split, Validation, permutation_importance
from ..methods.learning.applicability import Applicability
from ..methods.learning.model import Member, Model, Prediction, choose_member, predict
from ..methods.learning.training import CLASSIFIERS, Learner
from ..run import Run
from .splits import sample_blocks


@dataclass(frozen=True)
class Accuracy:
    """What a validating workflow returns. The figures are None when there was no validation."""

    validations: tuple[Validation, ...] = ()  # The headline first.

    @property
    def overall_accuracy(self) -> float | None:
        return self.validations[0].matrix.overall if self.validations else None

    @property
    def kappa(self) -> float | None:
        return self.validations[0].matrix.kappa if self.validations else None


@dataclass(frozen=True)
class Training:
    model: Model
    samples: Samples
    validations: tuple[Validation, ...]
    importance: dict[str, float]  # By band.
    family_importance: dict[str, float]


def train(
    samples: Samples,
    values: np.ndarray,
    bands: Sequence[str],
    learner: Learner,
    splits: Sequence[Split],
    run: Run,
    subsets: Sequence[np.ndarray] = (),
    families: Mapping[str, Sequence[int]] | None = None,
) -> Training:
    """Fits a member for each of the `subsets` of bands, and cross-validates the whole on each split.

    Importance is measured on the first split's held-out folds, for each band and for each of `families`.
    """
    learner, families = replace(learner, check=run.check), families or {}
    labels, classes = samples.labels, len(samples.legend.classes)
    subsets = subsets or [np.arange(len(bands))]
    band_sets = [*([band] for band in range(len(bands))), *families.values()]
    compiled = CLASSIFIERS[learner.method].has_kernel and run.compiled()

    def hold_out(task: tuple[Split, np.ndarray]) -> tuple[Prediction, np.ndarray | None]:
        split, test = task
        needed = [subsets[index] for index in np.unique(choose_member(subsets, values[test]))]
        members = [
            learner.fit(values[~test], labels[~test], split.groups[~test], subset) for subset in needed
        ]
        found = predict(members, values[test], classes, compiled)
        if split is not splits[0]:
            return found, None
        return found, permutation_importance(members, values, labels, test, band_sets, learner.seed, compiled)

    tasks = [(split, test) for split in splits for test in split.tests]
    results = map_threads(hold_out, tasks, run.part(0, 0.85))
    validations = []
    for split in splits:
        found = [prediction for (owner, _), (prediction, _) in zip(tasks, results) if owner is split]
        predicted, confidence = (
            split.gather([f.labels for f in found]),
            split.gather([f.confidence for f in found]),
        )
        validations.append(Validation(split, labels, predicted, classes, confidence))
    falls = [fall for _, fall in results if fall is not None]
    importance = np.average(falls, axis=0, weights=np.bincount(splits[0].folds)) if falls else np.empty(0)

    groups = splits[0].groups if splits else sample_blocks(samples)[0]
    fit = partial(
        _final_member, learner, values, labels, groups, splits[0].folds if splits else groups, importance
    )
    members = tuple(map_threads(fit, subsets, run.part(0.85, 1)))
    legend = samples.legend.with_unclassified() if learner.method == "box" else samples.legend
    grid = samples.grid
    model = Model(legend, tuple(bands), members, grid.cell_metres, trained_at=samples.points, crs=grid.crs)
    by_band, by_family = (
        dict(zip(bands, importance.tolist())),
        dict(zip(families, importance[len(bands) :].tolist())),
    )
    return Training(model, samples, tuple(validations), by_band, by_family)


def log_accuracy(validations: Sequence[Validation], run: Run) -> None:
    for validation in validations:
        matrix, size = validation.matrix, validation.split.block_size
        scheme = f"spatial blocks of {size:g} m" if size else f"{validation.split.kind} folds"
        run.info(f"On {scheme}: overall accuracy {matrix.overall:.1%}, kappa {matrix.kappa:.3f}.")


def _final_member(
    learner: Learner,
    values: np.ndarray,
    labels: np.ndarray,
    groups: np.ndarray,
    folds: np.ndarray,
    importance: np.ndarray,
    bands: np.ndarray,
) -> Member:
    member = learner.fit(values, labels, groups, bands)
    standardised, weights = (
        member.scaling.standardised(values[:, bands]),
        importance[bands] if importance.size else None,
    )
    return replace(
        member, applicability=Applicability.fit(standardised, labels, folds, weights, learner.seed)
    )
