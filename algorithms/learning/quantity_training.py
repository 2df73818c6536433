"""Training a model of a quantity: cross-validation, calibration of its ranges, and the fit to all samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geodata.vectors.measurements import Measurements
from ..methods.learning.calibration import DistanceRange, HeldOut, RangeCalibration, fit_range_line
from ..methods.learning.learners import fit_quantity_submodel
from ..methods.learning.model import QuantityModel
from ..methods.learning.predictions import QuantityPrediction, predict_quantities
from ..methods.learning.quantity import Quantity
from ..methods.learning.submodels import QuantitySubmodel
from ..run import Run
from .cross_validation import CrossValidation, Fold, Task, TrainingSet, cross_validate, fit_to_all
from .evidence import scored
from .splits import Plan


@dataclass(frozen=True)
class QuantityTraining:
    known: TrainingSet[Measurements]
    plan: Plan
    model: QuantityModel
    tested: CrossValidation[QuantityPrediction]
    coverage: float | None  # How often the 90% range held a sample that had not calibrated it.


class _QuantityTask(Task[QuantitySubmodel, QuantityPrediction]):
    known: TrainingSet[Measurements]

    def __init__(self, known: TrainingSet[Measurements], quantity: Quantity, seed: int, run: Run) -> None:
        self.known = known
        self.quantity = quantity
        self.seed = seed
        self.check = run.check
        self.compiled = run.compiled()
        self.targets = quantity.targets(known.samples.amounts)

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
        return fit_quantity_submodel(
            values, self.targets[samples], groups[samples], bands, self.seed, self.compiled
        )


def train_quantity(
    known: TrainingSet[Measurements], quantity: Quantity, plan: Plan, seed: int, run: Run
) -> QuantityTraining:
    """Cross-validates, fits the model to all samples, and calibrates its ranges on what was held out."""
    task = _QuantityTask(known, quantity, seed, run)
    tested = cross_validate(task, plan, run.part(0, 0.85))
    submodels = fit_to_all(task.fit_all, known, plan, tested.importance, seed, run.part(0.85, 1))
    calibration = coverage = None
    if tested.held_out:
        calibration = _calibrate_ranges(known.samples, tested.held_out)
        coverage = _coverage(task, plan, tested.predictions[0], tested.held_out)
    model = QuantityModel(known.origin, submodels, quantity, calibration)
    return QuantityTraining(known, plan, model, tested, coverage)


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
