"""Which features a model rests on."""

from __future__ import annotations

from collections.abc import Mapping

from .page import Report
from .plots import BLUE, GREY, new_figure, plain

SHOWN = 12


def add_importance(report: Report, by_band: Mapping[str, float], by_family: Mapping[str, float]) -> None:
    if not by_band:
        return
    report.heading("Which features mattered")
    panels = {"Kinds of feature": by_family, "Single bands": by_band} if by_family else {"": by_band}
    figure = new_figure(9, 1.1 + 0.24 * min(SHOWN, len(by_band)))
    for axes, (title, falls) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items()):
        names = sorted(falls, key=falls.__getitem__)[-SHOWN:]
        points = [100 * falls[name] for name in names]
        axes.barh(range(len(names)), points, color=[BLUE if value > 0 else GREY for value in points])
        axes.set_yticks(range(len(names)))
        axes.set_yticklabels(map(plain, names), fontsize=9)
        axes.set_title(title, fontsize=10)
        axes.set_xlabel("Fall in the right class's probability (points)", fontsize=9)
    report.figure(
        figure,
        "How much worse the held-out samples are predicted when a feature is shuffled. Features that carry the "
        "same information stand in for each other, so each alone can look unimportant.",
    )
    ranked = sorted(by_band.items(), key=lambda item: -item[1])
    report.table(
        ["Band", "Fall (points)"], [(name, f"{100 * fall:.2f}") for name, fall in ranked], folded="Every band"
    )
