"""From measurements to a map of a quantity and the truth about it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import SeabedError
from ..features.recipe import SurveyFeatures
from ..geodata.vectors.measurements import Measurements
from ..methods.assessment.errors import Errors, QuantityAccuracy, QuantityFindings
from ..methods.assessment.validation import Split
from ..methods.assessment.verdict import errors_in_a_line, quantity_verdict
from ..methods.learning.blend.regression import BlendedRegression
from ..methods.learning.model import Prediction
from ..methods.learning.quantity import Quantity
from ..methods.learning.training import Learner
from ..run import Run
from .mapping import Products
from .prediction import Coverage, write_prediction
from .splits import FEW_SAMPLES, Plan
from .training import Training, TrainingSet, calibrate, train


def check_measurements(measured: Measurements) -> None:
    name, amounts = measured.names[0], measured.amounts[:, 0]
    if len(amounts) < FEW_SAMPLES:
        raise SeabedError(
            f"Only {len(amounts)} cells have a value of “{name}”; a map needs {FEW_SAMPLES} or more. Add samples, "
            "and check that those you have lie on the rasters."
        )
    if not np.ptp(amounts):
        raise SeabedError(
            f"“{name}” is {amounts[0]:g} at every sample, so there is nothing to map. Choose another field."
        )


def map_amounts(
    known: TrainingSet,
    quantity: Quantity,
    features: SurveyFeatures,
    plan: Plan,
    products: Products,
    seed: int,
    run: Run,
) -> tuple[Training, QuantityFindings, Coverage]:
    """Trains, writes all but the report, and logs how far to trust the map."""
    training = train(
        replace(known, quantity=quantity), Learner(BlendedRegression.key, seed=seed), plan, run.part(0, 0.15)
    )
    training = replace(training, model=replace(training.model, recipe=features.recipe))
    found: list[QuantityFindings] = []
    if quantity.log_offset is not None:
        run.info(
            f"“{quantity.names[0]}” is learnt on a logarithmic scale. The map gives typical values, not means."
        )

    def judge(coverage: Coverage) -> list[str]:
        found.append(_findings(training, quantity, coverage))
        (run.warn if found[0].is_weak else run.info)(quantity_verdict(found[0], quantity))
        return [errors_in_a_line(errors, quantity) for errors in found[0].parts] or ["Error not known."]

    coverage = write_prediction(
        training.model, features, products.maps, run.part(0.15, 0.97), plan.cells, judge
    )
    products.write_beside_the_map(training, coverage, run.part(0.97, 1))
    return training, found[0], coverage


def _findings(training: Training, quantity: Quantity, coverage: Coverage) -> QuantityFindings:
    known, plan, calibration = training.known, training.plan, training.model.calibration
    overview = coverage.overview
    by_split = [_errors(known, quantity, *pair) for pair in zip(plan.splits, training.predictions)]
    as_learnt = None
    if by_split and quantity.log_offset is not None:
        first = by_split[0][0]
        as_learnt = Errors(
            first.split, *(quantity.targets(v[:, None])[:, 0] for v in (first.observed, first.predicted))
        )
    return QuantityFindings(
        accuracy=QuantityAccuracy(tuple(parts[0] for parts in by_split), _range_held(training)),
        parts=by_split[0] if by_split else (),
        as_learnt=as_learnt,
        whole_map=_errors(known, quantity, plan.map_splits[0], training.matched)[0]
        if training.matched
        else None,
        importance=training.importance,
        overview=overview,
        untested=float(np.mean(overview.distances > calibration.reach[1]))
        if overview and calibration
        else 0.0,
    )


def _errors(known: TrainingSet, quantity: Quantity, split: Split, found: Prediction) -> tuple[Errors, ...]:
    pairs = zip(known.amounts[split.scored].T, quantity.amounts(found.estimates).T)
    return tuple(Errors(split, observed, predicted) for observed, predicted in pairs)


def _range_held(training: Training) -> float | None:
    """Each fold is tested with ranges that were calibrated without its samples."""
    known, held = training.known, training.held_out
    if held is None or known.quantity is None:
        return None
    split, found = training.plan.splits[0], training.predictions[0]
    estimates = known.quantity.targets(known.quantity.amounts(found.estimates))
    sizes, folds = np.abs(estimates - known.targets[split.scored])[:, 0], split.folds[split.scored]
    within = np.zeros(len(sizes), bool)
    for fold in np.unique(folds):
        calibration, test = (
            calibrate(known, training.plan, held.take(split.folds[held.samples] != fold)),
            folds == fold,
        )
        within[test] = sizes[test] <= calibration.margin(found.spread[test], split.distances[test])
    return float(np.average(within, weights=split.weights))
