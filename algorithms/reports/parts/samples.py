"""The part of a report that accounts for the ground truth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...methods.classes.legend import Legend
from .page import Cell, Report

LISTED = 500


def add_samples(
    report: Report,
    legend: Legend,
    codes: np.ndarray,
    set_aside: Sequence[tuple[int, str, str]],
    places: np.ndarray | None = None,
) -> None:
    """`set_aside` holds each unused feature's line or number, its label and the reason.

    `places` counts each class's separate points and polygons, where they may be fewer than its cells.
    """
    report.heading("Ground truth")
    unused = Counter(label for _, label, _ in set_aside)
    cells = np.array([(codes == code).sum() for code in legend.codes])
    counts = {"Samples used": cells}
    if places is not None and (places != cells).any():
        counts = {"Samples used": places, "Their cells": cells}
    report.table(
        ["Class", *counts, "Features set aside"],
        [[Cell(c.name, c.colour), *own, unused[c.name]] for c, *own in zip(legend.classes, *counts.values())],
    )
    add_set_aside(report, set_aside, Counter(reason for *_, reason in set_aside))


def add_set_aside(report: Report, set_aside: Sequence[tuple[int, str, str]], counts: Counter[str]) -> None:
    if not counts:
        report.text("No sample was set aside.")
        return
    report.table(["Set aside", "Features"], counts.most_common())
    if not set_aside:
        return
    report.table(
        ["Line or feature", "Label", "Reason"],
        [(str(number), label, reason) for number, label, reason in sorted(set_aside)[:LISTED]],
        folded="Each one" if len(set_aside) <= LISTED else f"The first {LISTED}",
    )
