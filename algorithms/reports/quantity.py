"""The report of a mapped quantity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..geodata.rasters.source import Source
from ..geodata.vectors.measurements import Measurements
from ..methods.assessment.errors import ALIKE, Errors
from ..methods.assessment.quantity_verdict import QuantityFindings, amount
from ..methods.learning.model import QuantityModel
from .parts.accuracy import SCHEMES
from .parts.importance import add_importance
from .parts.maps import MapPicture, dots_figure, values_figure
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
from .parts.pictures import Overlay, quantity_picture
from .parts.plots import BLUE, GREY, new_figure, plain
from .parts.samples import add_set_aside

VALIDATIONS = {**SCHEMES, ALIKE: "Weighted to be like the map"}
BY_DISTANCE = (
    "The error of the whole map is that on folds matched to the distances between the map's cells and the samples "
    "(Linnenbrink et al. 2024). The 90% ranges are conformal (Lei et al. 2018), from the errors on those folds, "
    "pooled with nearer and farther splits"
)
BY_LIKENESS = (
    "The error of the whole map pools those folds with folds matched to the distances between the map's cells and "
    "the samples (Linnenbrink et al. 2024). Each prediction was weighted by the share of the map that resembles it in "
    "its estimate and in its dissimilarity from the training samples. The 90% ranges are conformal (Lei et al. 2018), "
    "from the same errors"
)


@dataclass(frozen=True)
class QuantityMap:
    path: Path
    model: QuantityModel
    measured: Measurements
    findings: QuantityFindings
    applicability: Path | None = None


def add_quantity_map(
    report: Report,
    result: QuantityMap,
    elevation: Source | None = None,
    notes: Sequence[str] = (),
    ramp: str = "viridis",
) -> None:
    findings = result.findings
    samples = result.measured
    quantity = result.model.quantity
    label = f"{quantity.names[0]} ({quantity.unit})" if quantity.unit else quantity.names[0]
    overlay = Overlay(findings.overview, result.applicability)
    picture = quantity_picture(result.path, report.run.part(0, 0.7), elevation, samples, overlay)
    report.lead(findings.verdict.in_full, caution=findings.verdict.needs_caution)
    _add_key_figures(report, findings)
    low, high = np.percentile(
        np.r_[picture.values[np.isfinite(picture.values)], result.measured.amounts[:1, 0]], [1, 99]
    )
    report.figure(
        values_figure(picture, picture.values, label, ramp, (low, high)),
        f"The map ({picture.crs_name}). Hatching marks seabed that is unlike any sample.",
    )
    report.warnings_here()
    for note in notes:
        report.text(note)
    if findings.parts:
        _add_errors(report, result, picture.close_up or picture, label)
    add_importance(report, findings.importance, samples.grid.cell_metres, "R²")
    report.heading("Ground truth")
    values = result.measured.amounts
    report.table(
        ["Field", "Cells", "Least", "Median", "Mean", "Greatest"],
        [
            [name, len(v), v.min(), np.median(v), v.mean(), v.max()]
            for name, v in zip(quantity.names, values.T)
        ],
    )
    add_set_aside(report, samples.set_aside, result.measured.unused)


def add_quantity_methods(report: Report, result: QuantityMap, more: str = "") -> None:
    samples = result.measured
    model = result.model
    learning = [features_in_words(model.origin.bands, model.origin.cell_size), model.submodels[0].in_words()]
    if model.quantity.log_offset is not None:
        learning.append(_logarithm_in_words(model.quantity.log_offset))
    if len(model.quantity.names) > 1:
        learning.append("The parts were predicted together, and scaled to sum to 100.")
    learning.append(submodels_in_words(model, result.findings.by_submodel))
    tested = "The map was not validated."
    if result.findings.parts:
        whole_map = BY_LIKENESS if _is_by_likeness(result.findings) else BY_DISTANCE
        tested = (
            f"{folds_in_words(result.findings.parts[0].split)} {whole_map}, and scaled by the spread among the "
            "trees and the distance to the nearest sample. The area of applicability follows Meyer and Pebesma 2021."
        )
    truth = samples_in_words(samples, f"with a mean value of {', '.join(result.measured.names)}", 0)
    truth = f"{truth} {weights_in_words(report.run.readings)}".strip()
    add_methods(
        report,
        [
            " ".join(
                filter(
                    None,
                    [data_in_words(report.settings, samples.grid), land_in_words(report.run.readings), truth],
                )
            ),
            " ".join(filter(None, [*learning, more])),
            tested,
        ],
    )


def _is_by_likeness(findings: QuantityFindings) -> bool:
    return any(errors.split.kind == ALIKE for errors in findings.whole_map)


def _add_key_figures(report: Report, findings: QuantityFindings) -> None:
    unit = findings.quantity.unit
    figures = []
    for whole in findings.whole_map[:1]:
        figures.append((amount(whole.rmse, unit), "root mean square error of the whole map"))
        figures.append((amount(whole.rmse_of_the_mean, unit), "the same, by always guessing the mean"))
        figures.append((f"{whole.r2:.2f}", "R² of the whole map, the share of the variation explained"))
    if findings.accuracy.coverage is not None:
        figures.append((percent(findings.accuracy.coverage), "of held-out values lay in the 90% range"))
    if figures:
        report.key_figures(figures)


def _logarithm_in_words(offset: float) -> str:
    shifted = f"value + {offset:.3g}" if offset > 0 else f"{-offset:.3g} − value"
    return f"It was fitted to ln({shifted}), and the map was transformed back without a correction for bias."


def _add_errors(report: Report, result: QuantityMap, picture: MapPicture, label: str) -> None:
    findings, first = result.findings, result.findings.parts[0]
    report.heading("Errors on held-out samples")
    report.text(folds_in_words(first.split))
    report.figure(
        _scatter(first, label, findings.as_learnt is not None),
        "Observed against held-out predicted. A perfect map would lie on the line.",
    )
    tests = [*findings.whole_map[:1], first, *findings.accuracy.errors[1:]]
    rows = [(VALIDATIONS[errors.split.kind], errors) for errors in tests]
    rows += [
        (f"{name}, {SCHEMES[e.split.kind].lower()}", e)
        for name, e in zip(result.measured.names[1:], findings.whole_map[1:] or findings.parts[1:])
    ]
    report.table(
        ["Validation", "RMSE", "MAE", "Bias", "R²", "RMSE of guessing the mean"],
        [
            [name, *map(amount, (e.rmse, e.mae, e.bias)), f"{e.r2:.2f}", amount(e.rmse_of_the_mean)]
            for name, e in rows
        ],
        (
            "The first row counts each held-out sample by how much of the map is as deep, and as unlike the rest."
            if _is_by_likeness(findings)
            else "Distance-matched folds test as far from the samples as the map's cells lie."
        )
        + " Random folds tend to flatter."
        + (
            f" On a logarithmic scale, the whole map's R² is {findings.as_learnt.r2:.2f}."
            if findings.as_learnt
            else ""
        ),
    )
    points = result.measured.points[first.split.scored]
    figure = dots_figure(picture, points, first.predicted - first.observed, "Predicted − observed")
    report.figure(figure, "A map of the errors. Patches of one colour show something that the rasters miss.")


def _scatter(errors: Errors, label: str, logarithmic: bool) -> Figure:
    figure = new_figure(5.2, 4.8)
    axes, values = figure.subplots(), np.r_[errors.observed, errors.predicted]
    axes.plot(*[[values.min(), values.max()]] * 2, color=GREY, linewidth=1)
    axes.scatter(
        errors.predicted, errors.observed, 12 if len(values) < 2000 else 4, BLUE, alpha=0.5, linewidths=0
    )
    axes.set(xlabel=f"Predicted {plain(label)}", ylabel=f"Observed {plain(label)}")
    if logarithmic and values.min() > 0:
        axes.set(xscale="log", yscale="log")
    return figure
