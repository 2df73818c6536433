"""The report of a supervised map. Its first screen is the map, how far to trust it, and the areas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..features.words import length
from ..geodata.rasters.source import Source
from ..geodata.vectors.samples import Samples
from ..methods.assessment.verdict import is_mostly_untested, verdict
from ..methods.assessment.whole_map import Findings
from ..methods.learning.model import ClassModel
from .parts.accuracy import add_confidence, add_confusion_matrix, add_validation, near_label
from .parts.distances import add_accuracy_by_distance
from .parts.importance import add_importance
from .parts.maps import MapPicture, add_areas, add_close_up, add_map, values_figure
from .parts.methods import (
    add_methods,
    data_in_words,
    features_in_words,
    folds_in_words,
    samples_in_words,
)
from .parts.page import Report, percent
from .parts.pictures import Overlay, map_picture
from .parts.samples import add_samples


@dataclass(frozen=True)
class SupervisedMap:
    """A finished map, and what its validation found."""

    path: Path
    model: ClassModel
    samples: Samples
    findings: Findings
    applicability: Path | None = None


def add_supervised_map(
    report: Report, result: SupervisedMap, elevation: Source | None = None, notes: Sequence[str] = ()
) -> None:
    """`notes` are further paragraphs about the map."""
    findings, samples = result.findings, result.samples
    validations, overlay = findings.accuracy.validations, Overlay(findings.overview, result.applicability)
    picture = map_picture(result.path, report.run.part(0, 0.7), elevation, samples, overlay)
    report.lead(verdict(findings), caution=is_mostly_untested(findings) or findings.only_drawn)
    _add_key_figures(report, findings)
    add_map(report, picture, close_up=False)
    report.heading("Class areas")
    add_areas(report, picture, findings.outside)
    report.warnings_here()
    _add_trust(report, findings, picture)
    for note in notes:
        report.text(note)
    if validations:
        add_validation(report, validations, findings.only_drawn)
        add_close_up(report, picture)
        report.heading("Which classes are confused")
        add_confusion_matrix(report, validations[0].matrix, samples.legend)
        add_confidence(report, validations[0])
    add_importance(report, findings.importance, samples.grid.cell_metres)
    add_samples(report, samples.legend, samples.codes, samples.set_aside, findings.places)


def add_supervised_methods(report: Report, result: SupervisedMap, before_learner: str = "") -> None:
    samples, findings, model = result.samples, result.findings, result.model
    validations, tested = findings.accuracy.validations, ["The map was not validated."]
    if validations:
        tested = [folds_in_words(validations[0].split)]
    if findings.accuracy.whole_map:
        tested.append(
            "The accuracy of the whole map was estimated from folds matched to the distances between the map's cells "
            "and the samples (Linnenbrink et al. 2024), pooled with nearer and farther splits. A logistic curve of "
            "being right, on the classifier's confidence and the distance to the nearest sample, gave each cell's "
            "reliability, and these were averaged."
        )
    tested.append("The area of applicability follows Meyer and Pebesma 2021.")
    classes = f"in {len(np.unique(samples.codes))} classes"
    data = (
        f"{data_in_words(report.settings, samples.grid)} {samples_in_words(samples, classes, findings.drawn)}"
    )
    features = features_in_words(model.origin.bands, model.origin.cell_size)
    learning = " ".join(filter(None, [features, before_learner, model.submodels[0].in_words()]))
    add_methods(report, [data, learning, " ".join(tested)])


def _add_key_figures(report: Report, findings: Findings) -> None:
    whole, figures = findings.accuracy.whole_map, []
    right = "agrees with your drawing" if findings.only_drawn else "right"
    if whole:
        figures.append(
            (
                percent(whole.estimate),
                f"of the whole map {right} ({percent(whole.low)} to {percent(whole.high)})",
            )
        )
    for first in findings.accuracy.validations[:1]:
        matrix = first.matrix
        figures.append(
            (percent(matrix.overall), f"{right} {near_label(first.split)} (kappa {matrix.kappa:.2f})")
        )
        figures.append((percent(matrix.commonest_share), "by always guessing the commonest class"))
    if figures:
        report.key_figures(figures)


def _add_trust(report: Report, findings: Findings, picture: MapPicture) -> None:
    overview, held, calibration = findings.overview, findings.held_out, findings.calibration
    if overview is None:
        return
    report.heading("How far to trust each part")
    report.text(
        f"{percent(1 - overview.outside_share)} of the map is within the area of applicability, where the seabed "
        "resembles the training samples. The rest is hatched."
    )
    if held is None or calibration is None or picture.doubt is None:
        return
    report.text(
        f"A test sample was typically {length(findings.accuracy.validations[0].split.gap)} from the nearest training "
        f"sample; a cell of the map is typically {length(float(np.median(overview.distances)))} from one."
    )
    figure = values_figure(
        picture, 100 * (1 - picture.doubt), "Chance of being right (%)", "viridis", (0, 100)
    )
    report.figure(
        figure, "Reliability: each cell's chance of being right, as calibrated on held-out samples."
    )
    add_accuracy_by_distance(report, overview, held, calibration)
