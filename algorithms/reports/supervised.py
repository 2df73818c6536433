"""The report of a supervised map. Its first screen is the map, how far to trust it, and the areas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..features.words import length
from ..geodata.rasters.source import Source
from ..geodata.vectors.samples import Samples
from ..methods.assessment.class_verdict import Findings
from ..methods.learning.model import ClassModel
from .parts.accuracy import add_confidence, add_confusion_matrix, add_validation, near_label
from .parts.distances import add_accuracy_by_distance
from .parts.importance import add_importance
from .parts.maps import MapPicture, add_areas, add_close_up, add_map, add_true_areas, values_figure
from .parts.methods import (
    add_methods,
    data_in_words,
    features_in_words,
    folds_in_words,
    land_in_words,
    samples_in_words,
    submodels_in_words,
    weights_in_words,
)
from .parts.page import Report, percent
from .parts.pictures import Overlay, map_picture
from .parts.samples import add_samples

TUNING = (
    "Its settings were chosen by the best kappa on three inner folds of the training samples, anew in each "
    "validation fold."
)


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
    report.lead(findings.verdict.in_full, caution=findings.verdict.needs_caution)
    _add_key_figures(report, findings)
    add_map(report, picture, close_up=False)
    report.heading("Class areas")
    add_areas(report, picture, findings.outside)
    if findings.shares and not findings.only_drawn:
        add_true_areas(report, picture, findings.shares, findings.unreliable)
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


def add_supervised_methods(
    report: Report, result: SupervisedMap, before_learner: str = "", tuned: bool = False
) -> None:
    samples = result.samples
    findings = result.findings
    model = result.model
    classes = f"in {len(np.unique(samples.codes))} classes"
    data = [
        data_in_words(report.settings, samples.grid),
        land_in_words(report.run.readings),
        samples_in_words(samples, classes, findings.drawn),
        weights_in_words(report.run.readings),
    ]
    if findings.only_drawn:
        data.append(
            "The samples were drawn by eye or taken from a map, so the figures give agreement and not accuracy."
        )
    learning = [
        features_in_words(model.origin.bands, model.origin.cell_size),
        before_learner,
        model.submodels[0].in_words(),
        TUNING if tuned else "",
        submodels_in_words(model, findings.by_submodel),
    ]
    add_methods(
        report, [" ".join(filter(None, part)) for part in (data, learning, _testing_in_words(findings))]
    )


def _testing_in_words(findings: Findings) -> list[str]:
    validations = findings.accuracy.validations
    sentences = [folds_in_words(validations[0].split) if validations else "The map was not validated."]
    sentences.append("The area of applicability follows Meyer and Pebesma 2021.")
    calibration = findings.calibration
    if not (findings.accuracy.whole_map and calibration):
        return sentences
    sentences.append(
        "The accuracy of the whole map was estimated from folds matched to the distances between the map's cells "
        "and the samples (Linnenbrink et al. 2024), pooled with nearer and farther splits. A logistic curve of "
        "being right, on the classifier's confidence and the distance to the nearest sample, gave each cell's "
        "reliability."
    )
    if round(calibration.vote_share, 2):
        sentences.append(
            f"That value was averaged with the confidence itself, which had a weight of {calibration.vote_share:.2f}."
        )
    if (calibration.ceilings < 1).any():
        sentences.append("A class without an observed sample was given at most the reliability of a guess.")
    sentences.append(
        "Cells outside the area of applicability were given at most the mean reliability of those inside. The mean "
        "over all cells is the map's accuracy."
    )
    if not findings.only_drawn:
        sentences.append(
            "Class areas were adjusted for error as in Olofsson et al. 2014, but from the reliability and the "
            "held-out confusions, and not from a probability sample of the map."
        )
    return sentences


def _add_key_figures(report: Report, findings: Findings) -> None:
    whole = findings.accuracy.whole_map
    right = "agrees with your drawing" if findings.only_drawn else "right"
    figures = []
    if whole and findings.shares:
        ends = f"{percent(whole.low)} to {percent(whole.high)}"
        figures.append((percent(whole.estimate), f"of the whole map {right} ({ends})"))
        figures.append(
            (percent(findings.shares.baseline), "of the whole map by always guessing the commonest class")
        )
    if findings.accuracy.auc is not None and not findings.only_drawn:
        figures.append((f"{findings.accuracy.auc:.2f}", "AUC of the whole map"))
    for first in findings.accuracy.validations[:1]:
        matrix = first.matrix
        figures.append(
            (percent(matrix.overall), f"{right} {near_label(first.split)} (kappa {matrix.kappa:.2f})")
        )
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
