"""From a training to a map of classes and the truth about it. Every job that learns classes ends here."""

from __future__ import annotations

import numpy as np

from ..geodata.rasters.source import Source
from ..methods.assessment.class_shares import class_shares
from ..methods.assessment.class_verdict import Findings, near_the_samples
from ..methods.assessment.validation import Accuracy
from ..methods.assessment.whole_map import map_accuracy
from ..run import Run
from .class_training import ClassTraining
from .evidence import class_counts, scored
from .maps.products import Products
from .maps.summary import Coverage
from .maps.writing import MapWriter


def map_classes(
    training: ClassTraining, source: Source, products: Products, run: Run
) -> tuple[Findings, Coverage]:
    """Writes all but the report, and logs how far to trust the map."""
    with MapWriter(training.model, source, products.maps, run.part(0, 0.97)) as writer:
        coverage = writer.write(training.plan.cells)
        findings = _findings(training, coverage)
        _log(findings, training, run)
        writer.store_verdicts([findings.verdict])
    products.write_beside_the_map(training.model, training.known, coverage, run.part(0.97, 1))
    return findings, coverage


def _findings(training: ClassTraining, coverage: Coverage) -> Findings:
    samples = training.known.samples
    calibration = training.model.calibration
    whole_map = shares = None
    if coverage.overview and training.held_out and training.matched and calibration:
        whole_map = map_accuracy(
            coverage.overview, training.held_out, calibration, training.plan.neighbourhoods
        )
        shares = class_shares(coverage.overview, training.matched, whole_map, len(samples.legend.classes))
    tests = scored(samples)
    return Findings(
        accuracy=Accuracy(
            training.validations, whole_map, training.matched.auc if training.matched else None
        ),
        names=samples.legend.names,
        importance=training.importance,
        overview=coverage.overview,
        held_out=training.held_out,
        calibration=calibration,
        shares=shares,
        near=training.near,
        by_submodel=coverage.share_by_submodel,
        outside=coverage.outside_by_class,
        places=class_counts(samples),
        tests=class_counts(samples.take(tests)),
        samples=int(class_counts(samples).sum()),
        drawn=len(np.unique(samples.places[~tests])),
        only_drawn=bool(samples.drawn[tests].any()),
    )


def _log(findings: Findings, training: ClassTraining, run: Run) -> None:
    if findings.accuracy.validations:
        log = run.warn if findings.verdict.is_poor else run.info
        log(findings.verdict.in_full)
    for validation in findings.accuracy.validations:
        run.info(near_the_samples(validation))
    if findings.drawn:
        run.info(f"{findings.drawn:,} drawn samples trained the model. Only the observed ones tested it.")
    if findings.calibration is None:
        return
    untested_classes = np.flatnonzero(findings.calibration.ceilings < 1)
    for label in np.intersect1d(untested_classes, training.known.samples.labels):
        run.warn(
            f"“{training.model.legend.names[label]}” has only drawn samples, so nothing tests it. "
            "Its cells count as guesses in the map's accuracy."
        )
