"""Accuracy in reports: the headline, the confusion matrix and whether confidence can be trusted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...methods.assessment.accuracy import ConfusionMatrix
from ...methods.assessment.class_verdict import FEW_PER_CLASS
from ...methods.assessment.validation import Split, Validation
from ...methods.classes.legend import Legend
from .methods import folds_in_words
from .page import Cell, Report, percent

FEW_TEST_SAMPLES = 50
SCHEMES = {
    "spatial": "Spatial blocks",
    "group": "By group",
    "random": "Random folds",
    "distance": "Distance-matched",
}
# In a matrix of more samples than this, rounding to whole ones is too small to notice.
MOST_WITH_SHARES = 1000


def add_validation(report: Report, validations: Sequence[Validation], only_drawn: bool = False) -> None:
    """The first validation is the one that was asked for; a random one may follow it."""
    report.heading("Agreement with your own drawing" if only_drawn else "Accuracy at the samples")
    first, matrix = validations[0], validations[0].matrix
    low, high = first.interval
    weighted = "" if first.split.weights is None else ", each weighted by the cells that it stands for"
    report.text(
        f"{folds_in_words(first.split)} It {'agreed' if only_drawn else 'was right'} for "
        f"{(first.predicted == first.labels).sum():,} of {len(first.labels):,} samples{weighted}: "
        f"{percent(matrix.overall)}, with a 95% interval of {percent(low)} to {percent(high)}. Always guessing "
        f"their commonest class would give {percent(matrix.commonest_share)}."
    )
    random = next((v for v in validations if v.split.kind == "random"), None)
    if random:
        report.text(
            f"Random folds give {percent(random.matrix.overall)}. They test on samples typically "
            f"{random.split.gap:,.0f} m from a training sample, and close neighbours share their seabed and their "
            "windows, so that figure tends to flatter the map. Use it only to compare with other studies."
        )
    if low <= matrix.commonest_share:
        report.run.warn("At the samples, the map is not clearly better than guessing the commonest class.")
    if not only_drawn:  # However many they are, drawn samples leave the accuracy unknown.
        warn_of_few_samples(report, first)
    report.table(
        ["Validation", "Accuracy", "95% interval", "Kappa", "Quantity error", "Allocation error"],
        [
            [
                SCHEMES[v.split.kind],
                percent(v.matrix.overall, 1),
                " – ".join(map(percent, v.interval)),
                f"{v.matrix.kappa:.3f}",
                percent(v.matrix.quantity_disagreement, 1),
                percent(v.matrix.allocation_disagreement, 1),
            ]
            for v in validations
        ],
        "Kappa is 0 for chance and 1 for a perfect map. Quantity error is from wrong amounts of the classes, "
        "allocation error from wrong places.",
    )


def warn_of_few_samples(report: Report, validation: Validation) -> None:
    places = validation.split.places or len(validation.labels)
    if places < FEW_TEST_SAMPLES:
        low, high = validation.interval
        report.run.warn(
            f"Only {places} samples test this map, so its accuracy near them may be anywhere from "
            f"{percent(low)} to {percent(high)}. Aim for 50 in each class."
        )


def add_matrix_counts(report: Report, matrix: ConfusionMatrix, legend: Legend) -> None:
    """Rows are the map, columns the reference. A last row beyond the legend is the unclassified cells."""
    names = [Cell(entry.name, entry.colour) for entry in legend.classes]
    count, counts = len(names), matrix.counts
    has_shares = counts.sum() < MOST_WITH_SHARES and not np.allclose(counts, np.rint(counts))

    def shown(number: float) -> float:
        return round(float(number), 1) if has_shares else round(float(number))

    rows: list[list[object]] = [
        [
            name,
            *(Cell(shown(n), strong=row == col) for col, n in enumerate(counts[row, :count])),
            shown(matrix.map_totals[row]),
        ]
        for row, name in enumerate([*names, "Unclassified"][: len(counts)])
    ]
    caption = "Rows are what the map says, columns what the ground truth says. The shaded cells agree."
    if has_shares:
        caption += (
            " A count is not whole where classes share a cell, or where a sample stands for several cells."
        )
    report.table(
        ["Map ↓  Reference →", *names, "Total"],
        [*rows, ["Total", *map(shown, matrix.reference_totals[:count]), shown(counts.sum())]],
        caption,
    )


def add_confusion_matrix(report: Report, matrix: ConfusionMatrix, legend: Legend) -> None:
    """The counts, and each class's accuracy."""
    add_matrix_counts(report, matrix, legend)
    names = [Cell(entry.name, entry.colour) for entry in legend.classes]
    figures = zip(names, matrix.reference_totals, matrix.producers, matrix.users, matrix.f1)
    report.table(
        ["Class", "Test samples", "Producer's accuracy", "User's accuracy", "F1", ""],
        [
            [
                name,
                round(float(n)),
                percent(found),
                percent(right),
                "–" if np.isnan(f1) else f"{f1:.2f}",
                "too few to judge" * int(n < FEW_PER_CLASS),
            ]
            for name, n, found, right, f1 in figures
        ],
        "Producer's accuracy is how much of a class the map finds; user's is how often the map is right where it "
        "shows that class.",
    )


def add_confidence(report: Report, validation: Validation) -> None:
    if validation.confidence is None:
        return
    band = np.digitize(validation.confidence, [0.4, 0.6, 0.8])
    weights = 1 if validation.split.weights is None else validation.split.weights
    right = validation.predicted == validation.labels
    report.table(
        ["Confidence", "Test samples", "Right"],
        [
            [name, int((band == index).sum()), percent(np.average(right, weights=weights * (band == index)))]
            for index, name in enumerate(["under 0.4", "0.4 to 0.6", "0.6 to 0.8", "0.8 and over"])
            if (band == index).any()
        ],
        "Confidence is the classifier's own opinion. This is how often it was in fact right.",
    )


def near_label(split: Split) -> str:
    return {
        "spatial": "near the samples",
        "group": "in groups that the model had not seen",
        "distance": "on distance-matched folds",
        "random": "on random folds, which tend to flatter",
    }[split.kind]
