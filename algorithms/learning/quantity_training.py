"""Training a model of a quantity: cross-validation, calibration of its ranges, and the fit to all samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geodata.vectors.measurements import Measurements
from ..methods.assessment.errors import ALIKE
from ..methods.assessment.validation import Split
from ..methods.learning.calibration import DistanceRange, HeldOut, RangeCalibration, fit_range_line
from ..methods.learning.learners import fit_quantity_submodel
from ..methods.learning.model import QuantityModel
from ..methods.learning.predictions import QuantityPrediction, predict_quantities
from ..methods.learning.quantity import Quantity
from ..methods.learning.quantity_likeness import (
    dissimilarities,
    fold_dissimilarities,
    likeness_weights,
    traits,
)
from ..methods.learning.submodels import QuantitySubmodel
from ..run import Run
from .cross_validation import (
    CrossValidation,
    Fold,
    Task,
    TrainingSet,
    cross_validate,
    fit_to_all,
    record_weights,
)
from .evidence import scored
from .splits import MAP_CELLS, Plan


@dataclass(frozen=True)
class QuantityTraining:
    known: TrainingSet[Measurements]
    plan: Plan
    model: QuantityModel
    tested: CrossValidation[QuantityPrediction]
    coverage: float | None  # How often the 90% range held a sample that had not calibrated it.
    # The held-out predictions that stand for the whole map, and their split.
    whole_map: tuple[Split, QuantityPrediction] | None


class _QuantityTask(Task[QuantitySubmodel, QuantityPrediction]):
    known: TrainingSet[Measurements]

    def __init__(self, known: TrainingSet[Measurements], quantity: Quantity, seed: int, run: Run) -> None:
        self.known = known
        self.quantity = quantity
        self.seed = seed
        self.check = run.check
        self.compiled = run.compiled()
        self.targets = quantity.targets(known.samples.amounts)
        self.weights = known.samples.training_weights

    def fit(self, fold: Fold, subsets: Sequence[np.ndarray]) -> list[QuantitySubmodel]:
        return [self._fit(~fold.test, fold.split.groups, bands) for bands in subsets]

    def fit_all(self, groups: np.ndarray, bands: np.ndarray) -> QuantitySubmodel:
        return self._fit(slice(None), groups, bands)

    def predict(self, submodels: Sequence[QuantitySubmodel], values: np.ndarray) -> QuantityPrediction:
        return predict_quantities(submodels, values, self.compiled)

    def skill(
        self, submodels: Sequence[QuantitySubmodel], values: np.ndarray, samples: np.ndarray
    ) -> np.ndarray:
        """Minus the first quantity's mean squared error. Its targets have a variance of 1, so a fall is one in R²."""
        sets, count, bands = values.shape
        estimates = self.predict(submodels, values.reshape(-1, bands)).estimates[:, 0].reshape(sets, count)
        return np.asarray(-((estimates - self.targets[samples, 0]) ** 2).mean(axis=1))

    def outcomes(self, found: QuantityPrediction, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Going to amounts and back holds the estimates within their bounds, as the map does.
        as_mapped = self.quantity.targets(self.quantity.amounts(found.estimates))
        return np.abs(as_mapped - self.targets[samples])[:, 0], found.spread

    def _fit(self, samples: np.ndarray | slice, groups: np.ndarray, bands: np.ndarray) -> QuantitySubmodel:
        self.check()
        values = self.known.values[samples]
        weights = None if self.weights is None else self.weights[samples]
        return fit_quantity_submodel(
            values, self.targets[samples], groups[samples], bands, self.seed, self.compiled, weights
        )


def train_quantity(
    known: TrainingSet[Measurements],
    quantity: Quantity,
    plan: Plan,
    seed: int,
    run: Run,
    map_values: np.ndarray | None = None,
) -> QuantityTraining:
    """Cross-validates, fits the model to all samples, and calibrates its ranges on what was held out.

    `map_values` are the (cells, bands) features of random cells of the map, without gaps. With them, the ranges and
    the whole map's error come from the held-out predictions that are most like those cells.
    """
    record_weights(known.samples, run)
    task = _QuantityTask(known, quantity, seed, run)
    tested = cross_validate(task, plan, run.part(0, 0.85))
    submodels = fit_to_all(task.fit_all, known, plan, tested.importance, seed, run.part(0.85, 1))
    model = QuantityModel(known.origin, submodels, quantity)
    if tested.held_out is None or tested.matched is None:
        return QuantityTraining(known, plan, model, tested, None, None)
    held_out = tested.held_out
    whole_map = plan.map_splits[0], tested.matched
    if map_values is not None and len(map_values):
        by_split = [whole_map, (plan.splits[0], tested.predictions[0])]
        held_out, whole_map = _like_the_map(task, model, by_split, map_values[:MAP_CELLS])
    model = replace(model, calibration=_calibrate_ranges(known.samples, held_out))
    coverage = _coverage(task, plan, tested.predictions[0], held_out)
    return QuantityTraining(known, plan, model, tested, coverage, whole_map)


def _like_the_map(
    task: _QuantityTask,
    model: QuantityModel,
    by_split: Sequence[tuple[Split, QuantityPrediction]],
    map_values: np.ndarray,
) -> tuple[HeldOut, tuple[Split, QuantityPrediction]]:
    """The predictions of these splits, pooled and weighted by their likeness to the map's cells."""
    submodel = model.submodels[0]
    importance = submodel.applicability.weights if submodel.applicability else np.ones(len(submodel.bands))

    def weighted(values: np.ndarray) -> np.ndarray:
        return np.asarray(
            (submodel.scaling.standardised(values[:, submodel.bands]) * importance)[:, importance > 0]
        )

    def as_mapped(found: QuantityPrediction) -> np.ndarray:
        return model.quantity.targets(model.quantity.amounts(found.estimates))[:, 0]

    splits, predictions = zip(*by_split)
    sampled = weighted(task.known.values)
    samples = np.concatenate([np.arange(len(sampled))[split.scored] for split in splits])
    found = QuantityPrediction(*map(np.concatenate, zip(*predictions)))
    unlike = np.concatenate([fold_dissimilarities(sampled, split.folds)[split.scored] for split in splits])
    cells = traits(
        as_mapped(model.predict(map_values, task.compiled)), dissimilarities(weighted(map_values), sampled)
    )
    weights = likeness_weights(traits(as_mapped(found), unlike), cells)

    distances = np.concatenate([split.distances for split in splits])
    places = splits[0].places or len(sampled)
    held_out = HeldOut(*task.outcomes(found, samples), distances, weights * places / len(weights), samples)
    pooled = replace(splits[0], kind=ALIKE, scored=samples, distances=distances, weights=weights)
    return held_out, (pooled, found)


def _calibrate_ranges(samples: Measurements, held_out: HeldOut) -> RangeCalibration:
    distances = DistanceRange.of(held_out, samples.grid.cell_metres)
    return RangeCalibration(
        fit_range_line(held_out, distances), distances, samples.take(scored(samples)).points
    )


def _coverage(task: _QuantityTask, plan: Plan, found: QuantityPrediction, held_out: HeldOut) -> float:
    """Each fold of the first split is tested with ranges that were calibrated without its samples."""
    split = plan.splits[0]
    samples = np.arange(len(split.folds))[split.scored]
    errors, spread = task.outcomes(found, samples)
    within = np.zeros(len(samples), bool)
    for fold in np.unique(split.folds[samples]):
        others = held_out.take(split.folds[held_out.samples] != fold)
        calibration = _calibrate_ranges(task.known.samples, others)
        test = split.folds[samples] == fold
        within[test] = errors[test] <= calibration.margin(spread[test], split.distances[test])
    return float(np.average(within, weights=split.weights))
