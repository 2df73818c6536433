"""What Habitat change says: in the log, in its map, in its table and in its report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...methods.assessment.verdict import Verdict
from ...methods.change.habitat_budget import ClassChange, Finding, HabitatChange
from ..parts.maps import MapPicture, add_map
from ..parts.page import Cell, Report, area, percent

WIDEST_TABLE = 20  # With more classes, the largest changes are listed in place of the from and to table.
LISTED_CHANGES = 100
TABLE_HEADER = ("from", "to", "cells", "hectares", "likely_cells", "likely_hectares")


def change_verdict(change: HabitatChange) -> Verdict:
    """The map of change carries this. It gives neither input's accuracy, which is not that of their difference."""
    apparent = f"The maps differ on {_share(change.apparent_change)} of the area compared"
    untested = "The accuracy of this map is not known until it is checked in the field."
    if change.likely is None:
        return Verdict(
            advice="This map shows apparent change, any part of which may be error in the two maps.",
            details=f"{apparent}. {untested}",
            line="Apparent change only: any of it may be map error. Not checked in the field.",
            needs_caution=True,
        )
    likely = _share(change.likely_change)
    return Verdict(
        advice="Use this map to see where the seabed has likely changed, and where to check.",
        details=f"{apparent}, and change is likely on {likely}. {untested}",
        line=f"Change is likely on {likely} of the area. Not checked in the field.",
    )


def summary(change: HabitatChange) -> str:
    apparent = f"The maps differ on {_share(change.apparent_change)} of the {area(change.area)} ha compared."
    if not change.apparent_change:
        return f"The maps show the same class in all of the {area(change.area)} ha compared."
    if change.likely is None:
        return (
            f"{apparent} This is apparent change: without both maps' class probabilities, no part of it can be "
            "told from map error, and often most of it is error. LIKELY_CHANGE is 0 for that reason, and not "
            "because nothing changed."
        )
    uncertain = _share(change.apparent_change - change.likely_change)
    return (
        f"{apparent} Change is likely on {_share(change.likely_change)} of the area. On the other {uncertain} it is "
        "uncertain: the class differs, but the probabilities moved too little to tell change from map error."
    )


def what_errors_give(change: HabitatChange) -> str:
    errors, apparent = change.errors, change.apparent_change
    if errors is None:
        return (
            "The disagreement that the maps' own errors would give is not known, since it needs the accuracy of both. "
            f"Errors alone could give all of this one unless the maps are, on average, over {1 - apparent / 2:.1%} "
            "right. If you know their accuracies, give them as BEFORE_ACCURACY and AFTER_ACCURACY."
        )
    text = (
        f"The maps are about {1 - errors.before:.0%} and {1 - errors.after:.0%} right. If nothing had changed, their "
        f"errors would make them differ on about {change.error_disagreement:.0%} of the area if they erred "
        f"independently, and on {errors.most_disagreement:.0%} at most. Maps made in the same way share many "
        "errors, and differ less."
    )
    if apparent > errors.most_disagreement:
        beyond = _share(apparent - errors.most_disagreement)
        return (
            f"{text} So if those accuracies hold here, errors cannot explain at least {beyond} of the area."
        )
    return f"{text} So the amount of disagreement, {_share(apparent)}, does not by itself show any change."


def class_sentence(own: ClassChange) -> str:
    """Whether the class's change can be told from none, and why."""
    name = f"“{own.name}”"
    net = f"its net change of {_signed(own.net)} ha"
    margin = f"the ±{_hectares(own.net_margin)} ha that the maps' errors could give"
    if own.finding is Finding.SAME:
        return f"{name} lies in the same cells on both maps, so it shows no change."
    if own.finding is Finding.NET:
        trend = "grown" if own.net > 0 else "shrunk"
        return f"{name} has {trend}, and this can be told from no change: {net} is beyond {margin}."
    if own.finding is Finding.IN_PLACES:
        evidence = "its gain and loss together are more than errors can give"
        if own.likely_gain is not None:
            evidence = (
                f"it gained {_hectares(own.gain)} ha and lost {_hectares(own.loss)} ha, of which "
                f"{_hectares(own.likely_gain)} and {_hectares(own.likely_loss)} ha are likely"
            )
        return (
            f"{name} has changed in places, and this can be told from no change: {evidence}. Whether it grew or "
            f"shrank in all is not known, as {net} is within {margin}."
        )
    reasons = {
        Finding.WITHIN_ERROR: f"{net} is within {margin}",
        Finding.NO_ACCURACY: f"{net} cannot be judged without the accuracy of both maps",
        Finding.ONE_MAP: f"{net} rests on a class that only one map has, which the other may have left out",
    }
    return f"The change in {name} cannot be told from none: {reasons[own.finding]}."


def table_rows(change: HabitatChange) -> list[list[object]]:
    """A row for every pair of classes that some cell has, under TABLE_HEADER."""
    names, rows = change.legend.names, []
    for was, became in np.argwhere(change.apparent.cells).tolist():
        row: list[object] = [names[was], names[became]]
        for table in (change.apparent, change.likely):
            row += (
                [int(table.cells[was, became]), float(table.areas[was, became]) / 1e4]
                if table
                else [None, None]
            )
        rows.append(row)
    return rows


def add_habitat_change(
    report: Report,
    change: HabitatChange,
    picture: MapPicture,
    accuracies: Sequence[str],
    threshold: float | None,
) -> None:
    """`accuracies` say where each map's came from. `threshold` is the score above which change is likely."""
    report.lead(summary(change), caution=change.likely is None)
    figures = [(_share(change.apparent_change), "apparent change: the maps differ")]
    if change.likely:
        figures.insert(0, (_share(change.likely_change), "likely change"))
    from_errors = change.error_disagreement
    figures.append(
        (
            "Not known" if from_errors is None else percent(from_errors),
            "disagreement that the maps' own errors would give, if independent",
        )
    )
    report.key_figures(figures)
    report.warnings_here()
    kind = "Likely" if change.likely else "Apparent"
    add_map(report, picture, f"{kind} change, with the largest first in the legend")

    report.heading("What the maps' own errors would give")
    report.text(what_errors_give(change))
    for accuracy in accuracies:
        report.text(accuracy)

    report.heading("Each class")
    for own in change.classes:
        report.text(class_sentence(own))
    _add_budget(report, change)
    report.heading("From and to")
    _add_transitions(report, change)
    _add_next_steps(report, threshold)


def _add_budget(report: Report, change: HabitatChange) -> None:
    header = ["Class", "Before", "After", "Gain", "Loss", "Net change", "Swap"]
    header += ["Gain or loss from errors", "Net change from errors"]
    header += ["Likely gain", "Likely loss"] if change.likely else []
    rows = []
    for own, colour in zip(change.classes, change.legend.colours):
        row: list[object] = [
            Cell(own.name, colour),
            *map(_hectares, (own.before, own.after, own.gain, own.loss)),
        ]
        row += [_signed(own.net), _hectares(own.swap), _hectares(own.gain_from_error)]
        row.append("–" if own.net_margin is None else f"±{_hectares(own.net_margin)}")
        row += [_hectares(own.likely_gain), _hectares(own.likely_loss)] if change.likely else []
        rows.append(row)
    report.table(
        header,
        rows,
        "Hectares, where both maps have a class. Gain, loss, net change and swap are apparent, and include "
        "errors. Swap is gain in one place that is matched by loss in another. The columns “from errors” give what "
        "unchanged seabed would show: the gain, and as much loss, from independent errors, and the net change that "
        "errors rarely exceed if both maps were made in the same way.",
    )


def _add_transitions(report: Report, change: HabitatChange) -> None:
    if len(change.classes) > WIDEST_TABLE:
        changes = [row for row in table_rows(change) if row[0] != row[1]]
        changes.sort(key=lambda row: -float(row[3]))  # type: ignore[arg-type]
        report.table(
            ["From", "To", "Cells", "Hectares", "Likely cells", "Likely hectares"],
            changes[:LISTED_CHANGES],
            f"The largest apparent changes, up to {LISTED_CHANGES}. The from and to table (TABLE) has them all.",
        )
        return
    header = ["From ↓ to →", *change.legend.names, "Total"]

    def rows(table: np.ndarray, as_cells: bool = False) -> list[list[object]]:
        totalled = np.column_stack([table, table.sum(axis=1)])
        totalled = np.vstack([totalled, totalled.sum(axis=0)])
        labels = [*(Cell(entry.name, entry.colour) for entry in change.legend.classes), Cell("Total")]
        return [
            [
                label,
                *(Cell(v if as_cells else area(v), strong=m == n < len(table)) for m, v in enumerate(values)),
            ]
            for n, (label, values) in enumerate(zip(labels, totalled.tolist()))
        ]

    report.table(
        header,
        rows(change.apparent.areas),
        "Apparent change, in hectares. Rows are the earlier map, columns the later.",
    )
    report.table(
        header, rows(change.apparent.cells, as_cells=True), "On the earlier map's grid.", "The same in cells"
    )
    if change.likely:
        report.table(header, rows(change.likely.areas), "The part of it that is likely change, in hectares.")


def _add_next_steps(report: Report, threshold: float | None) -> None:
    report.heading("How far to trust it")
    if threshold is None:
        report.text(
            "Every cell whose class differs is shown as a change. An error in either map makes such a cell, so two "
            "maps of unchanged seabed often differ on a sixth of the area or more. Do not quote apparent change as "
            "change. To tell the two apart, make both maps with their class probabilities, and give those too."
        )
    else:
        report.text(
            "A change is likely where the class differs, each map's probabilities favour its own class, and the "
            f"probabilities in and around the cell moved by a Hellinger distance of over {threshold:.2f}. Some likely "
            "changes are still errors, and much real change stays uncertain, above all between habitats that look "
            "alike. So the likely area is not an estimate of the area that changed."
        )
    report.text(
        "Only a field check can measure the change. Run Sampling design on the map of change, find out what happened "
        "at each point, and run Confusion matrix with Stratified on."
    )


def _share(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else percent(share, 1)


def _hectares(hectares: float | None) -> str:
    return "–" if hectares is None else area(hectares * 1e4)


def _signed(hectares: float) -> str:
    return ("+" if hectares > 0 else "−" if hectares < 0 else "") + _hectares(abs(hectares))
