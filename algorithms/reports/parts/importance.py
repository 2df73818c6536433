"""Which features a model rests on."""

from __future__ import annotations

from ...features.words import in_words
from ...methods.assessment.importance import Importance
from .page import Report
from .plots import BLUE, GREY, new_figure, plain

SHOWN = 12


def add_importance(
    report: Report, importance: Importance, cell: float, loss: str = "the right class's probability"
) -> None:
    if not importance.by_band:
        return
    by_family, by_band = importance.by_family, {}
    for band, fall in importance.by_band.items():
        words = in_words(band, cell)
        by_band[band if words in by_band else words] = fall
    report.heading("Which features mattered")
    panels = (
        {"Kinds of feature": by_family, "Single features": by_band} if len(by_family) > 1 else {"": by_band}
    )
    figure = new_figure(9, 1.1 + 0.24 * min(SHOWN, len(by_band)))
    for axes, (title, falls) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items()):
        names = sorted(falls, key=falls.__getitem__)[-SHOWN:]
        points = [100 * falls[name] for name in names]
        axes.barh(range(len(names)), points, color=[BLUE if value > 0 else GREY for value in points])
        axes.set_yticks(range(len(names)))
        axes.set_yticklabels([plain(name, 46) for name in names], fontsize=9)
        axes.set_title(title, fontsize=10)
        axes.set_xlabel(f"Fall in {loss} (points)", fontsize=9)
    report.figure(
        figure,
        "How much worse the held-out samples are predicted when a feature is shuffled. Features that carry the "
        "same information stand in for each other, so each alone can look unimportant.",
    )
    ranked = sorted(by_band.items(), key=lambda item: -item[1])
    report.table(
        ["Feature", "Fall (points)"],
        [(name, f"{100 * fall:.2f}") for name, fall in ranked],
        folded="Every feature",
    )
