"""From a training to a map of classes and the truth about it. Every job that learns classes ends here."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..geodata.outputs.staging import Outputs
from ..geodata.rasters.source import Source
from ..geodata.references import FilePath
from ..geodata.stored.model_file import write_model
from ..geodata.vectors.waypoints import check_waypoint_path
from ..limits import check_whole
from ..methods.assessment.validation import Accuracy
from ..methods.assessment.verdict import in_a_line, near_the_samples, verdict
from ..methods.assessment.whole_map import Findings, map_accuracy
from ..run import Run
from .evidence import class_counts, places, scored
from .next_samples import MOST_PLACES, write_next_samples
from .prediction import Coverage, MapPaths, write_prediction
from .training import Training

RASTERS = ("confidence", "probabilities", "applicability", "reliability", "interval")


@dataclass(frozen=True)
class Products:
    """Where the outputs of a job that learns are staged."""

    maps: MapPaths
    next_samples: Path | None
    next_count: int
    model: Path | None
    report: Path | None

    @classmethod
    def staged(cls, outputs: Outputs, output: FilePath, settings: dict) -> Products:
        """`settings` are the workflow's arguments."""
        count = check_whole(
            "The number of places to sample next", settings.get("next_count", 1), 1, MOST_PLACES
        )
        maps = MapPaths.staged(outputs, output, **{name: settings.get(name) for name in RASTERS})
        places, model, report = (
            outputs.file(settings.get(name)) for name in ("next_samples", "model", "report")
        )
        if places:
            check_waypoint_path(places)
        return cls(maps, places, count, model, report)

    def write_beside_the_map(self, training: Training, coverage: Coverage, run: Run) -> None:
        if self.next_samples:
            write_next_samples(training, coverage, self.next_count, self.next_samples, run)
        if self.model:
            write_model(training.model, self.model)


def map_classes(
    training: Training, source: Source, products: Products, run: Run
) -> tuple[Findings, Coverage]:
    """Writes all but the report, and logs how far to trust the map."""
    found: list[Findings] = []

    def judge(coverage: Coverage) -> list[str]:
        found.append(_findings(training, coverage))
        _log(found[0], training, run)
        return [in_a_line(found[0])]

    coverage = write_prediction(
        training.model, source, products.maps, run.part(0, 0.97), training.plan.cells, judge
    )
    products.write_beside_the_map(training, coverage, run.part(0.97, 1))
    return found[0], coverage


def _findings(training: Training, coverage: Coverage) -> Findings:
    samples, held, calibration = training.known.samples, training.held_out, training.model.calibration
    whole = None
    if coverage.overview and held and calibration:
        whole = map_accuracy(coverage.overview, held, calibration, training.plan.neighbourhoods)
    tests = scored(samples)
    return Findings(
        accuracy=Accuracy(training.validations, whole),
        importance=training.importance,
        overview=coverage.overview,
        held_out=held,
        calibration=calibration,
        outside=coverage.outside_by_class,
        places=class_counts(samples),
        drawn=len(np.unique(places(samples)[~tests])),
        only_drawn=bool(samples.drawn[tests].any()),
    )


def _log(findings: Findings, training: Training, run: Run) -> None:
    if findings.accuracy.validations:
        run.info(verdict(findings))
    for validation in findings.accuracy.validations:
        run.info(near_the_samples(validation))
    if findings.drawn:
        run.info(f"{findings.drawn:,} drawn samples trained the model. Only the observed ones tested it.")
    if findings.calibration:
        for label in np.flatnonzero(findings.calibration.ceilings < 1):
            if (training.known.samples.labels == label).any():
                run.warn(
                    f"“{training.model.legend.names[label]}” has only drawn samples, so nothing tests it. "
                    "Its cells count as guesses in the map's accuracy."
                )
