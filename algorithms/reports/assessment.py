"""A map's accuracy on independent data, as a report and as the rows of a CSV file."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..methods.assessment.reference import Assessment
from ..methods.assessment.stratified import StratifiedEstimate
from ..phrases import quoted
from ..run import Run
from .parts.accuracy import FEW_PER_CLASS, FEW_TEST_SAMPLES, add_matrix_counts
from .parts.page import Cell, Report, area, percent

CORNER = "Map (rows) / reference (columns)"
NEARLY_ALL = 0.99


def matrix_table(assessment: Assessment) -> list[list[object]]:
    """The header and rows of the CSV: the counts, with their totals, accuracies and areas at the margins."""
    matrix, figures, names = assessment.matrix, assessment.figures, assessment.legend.names
    count, hectares = len(names), assessment.mapped_areas / 1e4
    table: list[list[object]] = [[CORNER, *names, "Total", "User's accuracy", "Mapped area (ha)"]]
    table += [
        [
            name,
            *matrix.counts[row, :count],
            matrix.map_totals[row],
            round(figures.users[row], 6),
            round(hectares[row], 6),
        ]
        for row, name in enumerate(_row_names(assessment))
    ]
    table.append(
        ["Total", *matrix.reference_totals[:count], matrix.counts.sum(), None, round(hectares.sum(), 6)]
    )
    below = {"Producer's accuracy": figures.producers}
    if assessment.estimate:
        below["Estimated area (ha)"] = assessment.estimate.areas / 1e4
        below["95% margin (ha)"] = assessment.estimate.area_margins / 1e4
    return table + [[name, *values[:count].round(6), None, None, None] for name, values in below.items()]


def warn_of_weak_tests(assessment: Assessment, run: Run) -> None:
    """What a reader must know before quoting the accuracy."""
    names, matrix, areas = (
        _row_names(assessment),
        assessment.matrix,
        assessment.mapped_areas,
    )

    if areas.max() >= NEARLY_ALL * areas.sum():
        run.warn(
            f"The map shows {'almost ' * bool(areas.max() < areas.sum())}only one class, “{names[areas.argmax()]}”. "
            "Its accuracy is just how common that class is in the test, and shows no skill."
        )
    elif (matrix.reference_totals > 0).sum() == 1:
        run.warn("The test has only one class, so it cannot show whether the map tells classes apart.")
    elif (assessment.interval or [assessment.overall_accuracy])[0] <= assessment.figures.commonest_share:
        run.warn("The map is not clearly better than guessing the commonest class everywhere.")
    places = assessment.places
    if places is not None and assessment.interval:
        if places.sum() < FEW_TEST_SAMPLES:
            low, high = map(percent, assessment.interval)
            run.warn(
                f"Only {places.sum()} separate samples test this map, too few: its true accuracy may be anywhere "
                f"from {low} to {high}. Aim for 50 in each class."
            )
        elif (thin := (places < FEW_PER_CLASS) & (places + areas[: len(places)] > 0)).any():
            run.warn(
                f"Fewer than {FEW_PER_CLASS} separate samples test {_classes(names, thin)}: too few to judge."
            )
    elif matrix.total < FEW_TEST_SAMPLES:
        run.warn(f"Only {matrix.total:.0f} cells test this map, too few to judge it by.")
    if assessment.estimate:
        if (unsampled := (matrix.map_totals == 0) & (areas > 0)).any():
            run.warn(
                f"No sample lies where the map shows {_classes(names, unsampled)}. The estimates leave out that "
                f"{areas[unsampled].sum() / areas.sum():.1%} of the map."
            )
        if (single := matrix.map_totals == 1).any():
            run.warn(
                f"Only one sample lies in {_classes(names, single)}, so the widest possible margin is used there."
            )
        if assessment.estimate.overall_margin == 0:
            run.warn(
                "The samples of each class all agree, so the margins come out as 0. The true ones are not."
            )


def add_assessment(report: Report, assessment: Assessment) -> None:
    figures = assessment.figures
    interval = " to ".join(map(percent, assessment.interval or ()))
    report.key_figures(
        [
            (
                percent(figures.overall, 1),
                "overall accuracy" + f" (95% interval {interval})" * bool(interval),
            ),
            (f"{figures.kappa:.3f}", "kappa: 0 is chance, 1 is perfect"),
            (percent(figures.commonest_share, 1), "right by always guessing the commonest class"),
        ]
    )
    report.text(_basis(assessment))
    report.text(
        f"Of the {percent(1 - figures.overall, 1)} that is wrong, {percent(figures.quantity_disagreement, 1)} is "
        f"quantity disagreement (wrong amounts of the classes) and {percent(figures.allocation_disagreement, 1)} "
        "allocation disagreement (the right amounts in wrong places)."
    )
    report.heading("Confusion matrix")
    add_matrix_counts(report, assessment.matrix, assessment.legend)
    _add_classes(report, assessment)
    if assessment.estimate:
        _add_estimated_areas(report, assessment, assessment.estimate)


def _basis(assessment: Assessment) -> str:
    counts = assessment.matrix.counts
    right = f"The map is right for {np.trace(counts):,} of {counts.sum():,}"
    if assessment.estimate:
        return (
            f"{right} samples. Accuracies and areas weight each of the map's classes by its area (Olofsson et al. "
            "2014). They hold only for a probability sample, drawn at random within those classes: transects and "
            "chosen sites are not one."
        )
    if assessment.places is None:
        return (
            f"{right} cells. Every cell that both maps cover is compared, so there is no sampling interval. "
            "The figures measure agreement with the reference, which has errors of its own."
        )
    return (
        f"{right} samples. The interval counts the samples of one cell or polygon as one, and allows for "
        "neighbours that err together. The figures describe the places that were sampled; they hold for the whole "
        "map only if those were chosen at random."
    )


def _add_classes(report: Report, assessment: Assessment) -> None:
    figures, estimate, places = assessment.figures, assessment.estimate, assessment.places
    tested = assessment.matrix.reference_totals if places is None else places
    producers, users = [percent(v, 1) for v in figures.producers], [percent(v, 1) for v in figures.users]
    if estimate:
        producers = list(map(_with_margin, producers, estimate.producer_margins))
        users = list(map(_with_margin, users, estimate.user_margins))
    report.table(
        [
            "Class",
            "Cells" if places is None else "Separate samples",
            "Producer's accuracy",
            "User's accuracy",
            "F1",
            "",
        ],
        [
            [
                Cell(c.name, c.colour),
                n,
                found,
                right,
                "–" if np.isnan(f1) else f"{f1:.2f}",
                "too few to judge" * int(n < FEW_PER_CLASS),
            ]
            for c, n, found, right, f1 in zip(assessment.legend.classes, tested, producers, users, figures.f1)
        ],
        "Producer's accuracy is how much of a class the map finds; user's is how often the map is right where it "
        "shows that class." + " Both are weighted by area, with 95% margins." * bool(estimate),
    )


def _add_estimated_areas(report: Report, assessment: Assessment, estimate: StratifiedEstimate) -> None:
    classes = [Cell(entry.name, entry.colour) for entry in assessment.legend.classes]
    report.heading("Estimated areas")
    report.table(
        ["Class", "Mapped (ha)", "Estimated (ha)"],
        [
            [name, area(mapped), f"{area(estimated)} ± {area(margin)}"]
            for name, mapped, estimated, margin in zip(
                classes, assessment.mapped_areas, estimate.areas, estimate.area_margins
            )
        ],
        "The estimates are corrected for the map's errors, with 95% margins. These are the areas to quote.",
    )
    report.table(
        ["Map ↓  Reference →", *classes],
        [
            [name, *(f"{share:.4f}" for share in row[: len(classes)])]
            for name, row in zip([*classes, "Unclassified"], estimate.shares.counts)
        ],
        folded="The matrix as shares of the area",
    )


def _with_margin(share: str, margin: float) -> str:
    return share if np.isnan(margin) else f"{share} ± {percent(margin, 1)}"


def _row_names(assessment: Assessment) -> list[str]:
    return [*assessment.legend.names, "Unclassified"][: len(assessment.matrix.counts)]


def _classes(names: Sequence[str], chosen: np.ndarray) -> str:
    return quoted(compress(names, chosen), most=8)
