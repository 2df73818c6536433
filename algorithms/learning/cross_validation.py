"""What the learning of classes and of quantities shares: holding out folds, and then fitting to all samples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable, Generic, NamedTuple, TypeVar

import numpy as np

from ..features.recipe import Recipe
from ..geodata.rasters.source import Source
from ..geodata.tiling.tiles import map_threads
from ..geodata.vectors.samples import Cells, SampledCells
from ..methods.assessment.importance import Importance, permutation_importance
from ..methods.assessment.validation import Split
from ..methods.classes.stations import HALF_WEIGHT_POINTS, POINTS_FIELD
from ..methods.learning.applicability import Applicability
from ..methods.learning.calibration import HeldOut
from ..methods.learning.model import Origin
from ..methods.learning.predictions import ClassPrediction, QuantityPrediction
from ..methods.learning.submodels import AnySubmodel, choose_subset
from ..readings import Evidence, Item
from ..run import Run
from .evidence import scored
from .splits import Plan, sample_blocks

AnyPrediction = TypeVar("AnyPrediction", ClassPrediction, QuantityPrediction)


@dataclass(frozen=True)
class TrainingSet(Generic[Cells]):
    """Samples with the values of the features at each."""

    samples: Cells
    values: np.ndarray  # (samples, bands)
    bands: Sequence[str]
    subsets: Sequence[np.ndarray]  # The sets of bands that each get a submodel of their own.
    # Bands whose importance is judged together.
    families: Mapping[str, Sequence[int]] = field(default_factory=dict)
    recipe: Recipe | None = None  # As in `Origin`.
    unnamed: tuple[int, ...] = ()  # As in `Origin`.
    inputs: Mapping[str, Source] = field(default_factory=dict)  # The rasters behind the bands, by their role.

    @property
    def origin(self) -> Origin:
        """That of a model which is trained on these."""
        grid = self.samples.grid
        return Origin(
            tuple(self.bands), grid.cell_metres, grid.crs, self.samples.points, self.recipe, self.unnamed
        )

    def take(self, chosen: np.ndarray) -> TrainingSet[Cells]:
        return replace(self, samples=self.samples.take(chosen), values=self.values[chosen])


class Fold(NamedTuple):
    split: Split
    test: np.ndarray  # Which samples it holds out.
    only_calibrates: bool = False  # Its split gives no figure of its own, so a slow learner may fit roughly.
    judges_importance: bool = False


class Task(ABC, Generic[AnySubmodel, AnyPrediction]):
    """What cross-validation needs to know of the thing that is learnt."""

    known: TrainingSet
    seed: int

    @abstractmethod
    def fit(self, fold: Fold, subsets: Sequence[np.ndarray]) -> list[AnySubmodel]:
        """A submodel for each of these subsets of bands, from the samples that the fold does not hold out."""

    @abstractmethod
    def predict(self, submodels: Sequence[AnySubmodel], values: np.ndarray) -> AnyPrediction:
        """For (cells, bands) values."""

    @abstractmethod
    def skill(self, submodels: Sequence[AnySubmodel], values: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """How well these samples are predicted from each set of (sets, samples, bands) values. Greater is better."""

    @abstractmethod
    def outcomes(self, found: AnyPrediction, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `outcomes` and `signals` of `HeldOut`, for the predictions of these samples."""


@dataclass(frozen=True)
class CrossValidation(Generic[AnyPrediction]):
    """Each prediction is of the scored samples, by models that never saw their folds."""

    predictions: tuple[AnyPrediction, ...]  # One for each of the plan's `splits`.
    matched: AnyPrediction | None  # On the folds that are matched to the map's distances.
    judged: AnyPrediction | None  # On the plan's `judging` split.
    held_out: HeldOut | None  # Pooled from all the plan's `map_splits`.
    importance: Importance


def record_weights(samples: SampledCells, run: Run) -> None:
    """For a learner that uses the samples' `training_weights`."""
    if samples.training_weights is not None:
        weights = f"n / (n + {HALF_WEIGHT_POINTS}), where n is the number of annotated points"
        item = Item("weights", weights, Evidence.NAME, f"“{POINTS_FIELD}”")
        run.record(samples.layer.name, samples.layer.path, item)


def cross_validate(
    task: Task[AnySubmodel, AnyPrediction], plan: Plan, run: Run
) -> CrossValidation[AnyPrediction]:
    """Holds out every fold of every split of the plan, and judges importance on its `judging` split."""
    folds: list[Fold] = []
    for split in (*plan.splits, *plan.map_splits):
        if any(split is fold.split for fold in folds):
            continue
        judges = split is plan.judging
        is_reported = any(split is reported for reported in plan.splits)
        only_calibrates = not (is_reported or judges)
        folds += [Fold(split, test, only_calibrates, judges) for test in split.tests]
    results = map_threads(partial(_test_fold, task), folds, run)

    def of_split(split: Split) -> AnyPrediction:
        return _gather(split, [found for fold, (found, _) in zip(folds, results) if fold.split is split])

    for_map = [of_split(split) for split in plan.map_splits]
    return CrossValidation(
        predictions=tuple(of_split(split) for split in plan.splits),
        matched=for_map[0] if for_map else None,
        judged=of_split(plan.judging) if plan.judging else None,
        held_out=_pool(task, plan.map_splits, for_map) if for_map else None,
        importance=_mean_importance(task.known, folds, [falls for _, falls in results]),
    )


def predict_held_out(task: Task[AnySubmodel, AnyPrediction], split: Split, run: Run) -> AnyPrediction:
    """The scored samples' predictions on one split."""
    results = map_threads(partial(_test_fold, task), [Fold(split, test) for test in split.tests], run)
    return _gather(split, [found for found, _ in results])


def fit_to_all(
    fit: Callable[[np.ndarray, np.ndarray], AnySubmodel],
    known: TrainingSet,
    plan: Plan | None,
    importance: Importance,
    seed: int,
    run: Run,
) -> tuple[AnySubmodel, ...]:
    """The finished submodels, each with its area of applicability.

    `fit` takes each sample's group and a subset of the bands. Without a `plan` that validates, blocks of the default
    size stand in for its groups and its folds.
    """
    if plan and plan.asked and plan.judging:
        groups = plan.asked.groups
        folds = plan.judging.folds
    else:
        groups, _ = sample_blocks(known.samples)
        folds = groups
    of_bands = np.array(list(importance.by_band.values()))

    def fit_subset(bands: np.ndarray) -> AnySubmodel:
        submodel = fit(groups, bands)
        standardised = submodel.scaling.standardised(known.values[:, bands])
        weights = of_bands[bands] if of_bands.size else None
        area = Applicability.fit(standardised, known.samples.strata, folds, weights, seed)
        return replace(submodel, applicability=area)

    return tuple(map_threads(fit_subset, known.subsets, run))


def _test_fold(task: Task[AnySubmodel, AnyPrediction], fold: Fold) -> tuple[AnyPrediction, np.ndarray | None]:
    """The held-out samples' predictions and, if the fold judges it, the importance of each band and family."""
    known: TrainingSet = task.known
    test_values = known.values[fold.test]
    needed = np.unique(choose_subset(known.subsets, test_values))
    submodels = task.fit(fold, [known.subsets[index] for index in needed])
    found = task.predict(submodels, test_values)
    if not fold.judges_importance:
        return found, None
    band_sets: list[Sequence[int]] = [[band] for band in range(len(known.bands))]
    band_sets += known.families.values()
    tested = fold.test & scored(known.samples)
    return found, permutation_importance(
        partial(task.skill, submodels), known.values, tested, band_sets, task.seed
    )


def _gather(split: Split, by_fold: Sequence[AnyPrediction]) -> AnyPrediction:
    return type(by_fold[0])(*(split.gather(column) for column in zip(*by_fold)))


def _mean_importance(
    known: TrainingSet, folds: Sequence[Fold], by_fold: Sequence[np.ndarray | None]
) -> Importance:
    """Each fold counts by the number of its samples."""
    judged = [falls for falls in by_fold if falls is not None]
    if not judged:
        return Importance()
    sizes = [fold.test.sum() for fold in folds if fold.judges_importance]
    falls = np.average(judged, axis=0, weights=sizes).tolist()
    return Importance(
        by_band=dict(zip(known.bands, falls)), by_family=dict(zip(known.families, falls[len(known.bands) :]))
    )


def _pool(
    task: Task[AnySubmodel, AnyPrediction], splits: Sequence[Split], predictions: Sequence[AnyPrediction]
) -> HeldOut:
    """Every split tests the same samples again, so together they weigh only as much as the places do."""
    parts = []
    for split, found in zip(splits, predictions):
        samples = np.arange(len(task.known.samples))[split.scored]
        outcomes, signals = task.outcomes(found, samples)
        weights = np.ones(len(samples)) if split.weights is None else split.weights
        weights = weights / weights.sum() * (split.places or len(samples)) / len(splits)
        parts.append(HeldOut(outcomes, signals, split.distances, weights, samples))
    return HeldOut(*(np.concatenate(column) for column in zip(*parts)))
