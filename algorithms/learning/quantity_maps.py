"""From a training to a map of a quantity and the truth about it."""

from __future__ import annotations

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.source import Source
from ..geodata.vectors.measurements import Measurements
from ..methods.assessment.errors import Errors, QuantityAccuracy
from ..methods.assessment.quantity_verdict import QuantityFindings
from ..methods.assessment.validation import Split
from ..methods.learning.predictions import QuantityPrediction
from ..methods.learning.quantity import Quantity
from ..run import Run
from .maps.products import Products
from .maps.summary import Coverage
from .maps.writing import MapWriter
from .quantity_training import QuantityTraining
from .splits import FEW_SAMPLES


def check_measurements(measured: Measurements) -> None:
    """Refuses measurements that are too few, or all the same."""
    name = measured.names[0]
    amounts = measured.amounts[:, 0]
    if len(amounts) < FEW_SAMPLES:
        raise SeabedError(
            f"Only {len(amounts)} cells have a value of “{name}”; a map needs {FEW_SAMPLES} or more. Add samples, "
            "and check that those you have lie on the rasters."
        )
    if amounts.min() == amounts.max():
        raise SeabedError(
            f"“{name}” is {amounts[0]:g} at every sample, so there is nothing to map. Choose another field."
        )


def quantity_of(measured: Measurements) -> Quantity:
    said = measured.layer.corrections.of_field(measured.names[0])
    return Quantity.of(
        measured.names, measured.amounts, measured.bounds, measured.unit, said.bounds is not None
    )


def map_amounts(
    training: QuantityTraining, source: Source, products: Products, run: Run
) -> tuple[QuantityFindings, Coverage]:
    """Writes all but the report, and logs how far to trust the map."""
    quantity = training.model.quantity
    if quantity.log_offset is not None:
        run.info(
            f"“{quantity.names[0]}” is learnt on a logarithmic scale. The map gives typical values, not means."
        )
    with MapWriter(training.model, source, products.maps, run.part(0, 0.97)) as writer:
        coverage = writer.write(training.plan.cells)
        findings = _findings(training, coverage)
        log = run.warn if findings.verdict.is_poor else run.info
        log(findings.verdict.in_full)
        writer.store_verdicts(findings.verdicts)
    products.write_beside_the_map(training.model, training.known, coverage, run.part(0.97, 1))
    return findings, coverage


def _findings(training: QuantityTraining, coverage: Coverage) -> QuantityFindings:
    plan = training.plan
    tested = training.tested
    by_split = [_errors(training, split, found) for split, found in zip(plan.splits, tested.predictions)]
    parts = by_split[0] if by_split else ()

    whole_map: tuple[Errors, ...] = ()
    if training.whole_map:
        whole_map = _errors(training, *training.whole_map)
    untested = 0.0
    if coverage.overview and training.model.calibration:
        untested = coverage.overview.share_beyond(training.model.calibration.tested.farthest)
    return QuantityFindings(
        accuracy=QuantityAccuracy(
            errors=tuple(errors[0] for errors in by_split),
            coverage=training.coverage,
            whole_map=whole_map[0] if whole_map else None,
        ),
        quantity=training.model.quantity,
        parts=parts,
        as_learnt=_in_logarithms(whole_map[0], training.model.quantity) if whole_map else None,
        whole_map=whole_map,
        importance=tested.importance,
        overview=coverage.overview,
        by_submodel=coverage.share_by_submodel,
        untested=untested,
        samples=len(np.unique(training.known.samples.places)),
    )


def _errors(training: QuantityTraining, split: Split, found: QuantityPrediction) -> tuple[Errors, ...]:
    """Of each quantity, in its own unit."""
    observed = training.known.samples.amounts[split.scored]
    predicted = training.model.quantity.amounts(found.estimates)
    return tuple(Errors(split, *pair) for pair in zip(observed.T, predicted.T))


def _in_logarithms(errors: Errors, quantity: Quantity) -> Errors | None:
    """The same errors on the learner's scale, if that is logarithmic."""
    if quantity.log_offset is None:
        return None
    observed = quantity.targets(errors.observed[:, None])[:, 0]
    predicted = quantity.targets(errors.predicted[:, None])[:, 0]
    return Errors(errors.split, observed, predicted)
