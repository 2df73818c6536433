"""The part of a report that accounts for the ground truth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...methods.classes.legend import Legend
from .page import Cell, Report

LISTED = 500


def add_samples(
    report: Report, legend: Legend, codes: np.ndarray, set_aside: Sequence[tuple[int, str, str]]
) -> None:
    """`set_aside` holds each unused feature's line or number, its label and the reason."""
    report.heading("Ground truth")
    unused = Counter(label for _, label, _ in set_aside)
    report.table(
        ["Class", "Samples used", "Features set aside"],
        [[Cell(c.name, c.colour), int((codes == c.code).sum()), unused[c.name]] for c in legend.classes],
    )
    add_set_aside(report, set_aside, Counter(reason for *_, reason in set_aside))


def add_set_aside(report: Report, set_aside: Sequence[tuple[int, str, str]], counts: Counter[str]) -> None:
    if not counts:
        report.text("No sample was set aside.")
        return
    report.table(["Set aside", "Features"], counts.most_common())
    report.table(
        ["Line or feature", "Label", "Reason"],
        [(str(number), label, reason) for number, label, reason in sorted(set_aside)[:LISTED]],
        folded="Each one" if len(set_aside) <= LISTED else f"The first {LISTED}",
    )
