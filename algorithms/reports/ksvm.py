"""What KSVM gains over plain classifiers, and how its samples grew."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..methods.assessment.accuracy import grouped_interval
from ..methods.assessment.validation import Validation
from ..methods.classes.legend import Legend
from .parts.page import Cell, Report, percent


def gain_in_words(ksvm: Validation, plain: Validation) -> str:
    """The difference in accuracy on the same folds, with a 95% interval from resampling their blocks."""
    difference = (ksvm.predicted == ksvm.labels).astype(float) - (plain.predicted == plain.labels)
    low, high = grouped_interval(difference, ksvm.split.groups[ksvm.split.scored], ksvm.split.weights)
    gain = np.average(difference, weights=ksvm.split.weights)
    verdict = (
        "KSVM is better"
        if low > 0
        else "KSVM is worse"
        if high < 0
        else "these samples show no clear difference"
    )
    return (
        f"On the same spatial folds, KSVM's accuracy differs from a plain SVM's by {100 * gain:+.1f} "
        f"points (95% interval {round(100 * low):+d} to {round(100 * high):+d}): {verdict}."
    )


def add_comparison(report: Report, methods: Mapping[str, Sequence[Validation]]) -> None:
    """Each method has a spatial validation, then a random one. KSVM comes first, and the plain SVM second."""
    ksvm, plain = (validations[0] for validations in list(methods.values())[:2])
    report.heading("KSVM beside plain classifiers")
    report.text(gain_in_words(ksvm, plain))
    report.table(
        ["Method", "Accuracy", "95% interval", "Kappa", "Accuracy, random folds", "Kappa, random folds"],
        [
            [
                name,
                percent(spatial.matrix.overall, 1),
                " – ".join(map(percent, spatial.interval)),
                f"{spatial.matrix.kappa:.3f}",
                percent(random.matrix.overall, 1),
                f"{random.matrix.kappa:.3f}",
            ]
            for name, (spatial, random) in methods.items()
        ],
        "Only original samples are scored. In each fold the clusters are labelled, the samples grown and the "
        "classifier tuned without that fold, and nothing grows near its samples or into its blocks.",
    )
    report.text(
        "Sun and Shyue (2017) report a gain of 24 points. They tested on a random 30% of cells from areas drawn "
        "on the merged clusters, which is an easier test than this one."
    )


def add_growth(
    report: Report, legend: Legend, original: np.ndarray, grown: np.ndarray, tuned: Mapping[str, float]
) -> None:
    """`original` and `grown` are labels as positions in the legend."""
    before, after = (np.bincount(labels, minlength=len(legend.classes)) for labels in (original, grown))
    report.heading("How the samples grew")
    report.table(
        ["Class", "Samples", "Cells after growing"],
        [[Cell(entry.name, entry.colour), *counts] for entry, *counts in zip(legend.classes, before, after)],
        "A class that wins no cluster cannot grow. The SVM weighs the classes equally, whatever their size.",
    )
    report.text(f"Tuning chose C = {tuned['C']:g} and γ = {tuned['gamma']:g} / bands for the final SVM.")
