"""Window sizes compared in a report."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..methods.assessment.accuracy import grouped_interval
from ..methods.assessment.scales import COMPONENTS, Scale
from ..methods.assessment.validation import Validation
from .parts.accuracy import warn_of_few_samples
from .parts.page import Report, percent
from .parts.plots import BLUE, GREY, ORANGE, new_figure

DRAWN_MEASURES = 16
PANELS_ACROSS = 4


def add_scales(report: Report, scales: Sequence[Scale], measures: Sequence[str]) -> None:
    windows = [scale.window for scale in scales]
    validations = [scale.validation for scale in scales if scale.validation]
    if validations:
        _add_verdict(report, windows, validations)
    else:
        report.text(
            "No accuracy was measured, so no window can be called the best. More variance in the first components "
            "means only that the measures repeat each other more. Choose a window as wide as the features that matter."
        )
    header = ["Window (cells)", "Width (m)", "Variance in pc1", f"In the first {COMPONENTS}"]
    rows: list[list[object]] = [
        [s.window, s.metres, percent(s.first_share, 1), percent(s.explained, 1)] for s in scales
    ]
    for row, found in zip(rows, validations):
        row += [
            percent(found.matrix.overall, 1),
            " – ".join(map(percent, found.interval)),
            f"{found.matrix.kappa:.3f}",
        ]
    report.table(header + ["Accuracy", "95% interval", "Kappa"] * bool(validations), rows)
    report.figure(
        _overview(scales, validations),
        "The share of the standardised measures' variance that the first principal components hold."
        + " Right: accuracy with its 95% interval." * bool(validations),
    )
    report.heading("The measures")
    if len(measures) <= DRAWN_MEASURES:
        report.figure(
            _measures(scales, measures),
            "Each measure's mean (blue) and median (orange). Where they part, a few extreme cells decide the mean.",
        )
    columns = ["Measure", *(f"{window} cells" for window in windows)]
    report.table(
        columns, list(zip(measures, *(scale.means for scale in scales))), "Means, on the same cells."
    )
    report.table(
        columns,
        list(zip(measures, *([percent(share, 1) for share in scale.contributions] for scale in scales))),
        folded=f"Each measure's weighted contribution to the first {COMPONENTS} components",
    )


def _add_verdict(report: Report, windows: Sequence[int], validations: Sequence[Validation]) -> None:
    right = [(found.predicted == found.labels).astype(float) for found in validations]
    best = int(np.argmax(np.mean(right, axis=1)))
    split, matrix = validations[best].split, validations[best].matrix
    alike = [
        str(window)
        for index, window in enumerate(windows)
        if index != best
        and grouped_interval(right[best] - right[index], split.groups[split.scored], split.weights)[0] <= 0
    ]
    report.text(
        f"A random forest was tested on the same blocks of {split.block_size:g} m for every window. It did best with "
        f"{windows[best]} cells: {percent(matrix.overall)} of {matrix.total:,.0f} samples. "
        + f"These samples cannot tell that from {', '.join(alike)} cells. " * bool(alike)
        + "The best of several tries is partly luck, so expect a little less of the final map."
    )
    if validations[best].interval[0] <= matrix.commonest_share:
        report.run.warn("No window is clearly better than guessing the commonest class everywhere.")
    warn_of_few_samples(report, validations[best])


def _overview(scales: Sequence[Scale], validations: Sequence[Validation]) -> Figure:
    windows, figure = [scale.window for scale in scales], new_figure(9, 3)
    panels = figure.subplots(1, 2 if validations else 1, squeeze=False)[0]
    panels[0].plot(
        windows, [scale.explained for scale in scales], "o-", color=BLUE, label=f"First {COMPONENTS}"
    )
    panels[0].plot(windows, [scale.first_share for scale in scales], "o-", color=ORANGE, label="First")
    if validations:
        panels[1].vlines(windows, *zip(*(found.interval for found in validations)), color=BLUE, alpha=0.5)
        panels[1].plot(windows, [found.matrix.overall for found in validations], "o-", color=BLUE)
        guess = validations[0].matrix.commonest_share
        panels[1].axhline(guess, color=GREY, linestyle="--", label="Guessing the commonest class")
    for axes, label in zip(panels, ("Variance explained", "Accuracy")):
        axes.set(
            xlabel="Window (cells)", ylabel=label, ylim=(0, 1.04), xticks=windows[:: len(windows) // 12 + 1]
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(frameon=False, fontsize=9)
    return figure


def _measures(scales: Sequence[Scale], measures: Sequence[str]) -> Figure:
    windows, rows = [scale.window for scale in scales], math.ceil(len(measures) / PANELS_ACROSS)
    figure = new_figure(9, 1.6 * rows + 0.2)
    panels = figure.subplots(rows, PANELS_ACROSS).ravel()
    for index, (axes, name) in enumerate(zip(panels, measures)):
        axes.plot(windows, [scale.medians[index] for scale in scales], "o-", color=ORANGE, markersize=3)
        axes.plot(windows, [scale.means[index] for scale in scales], "o-", color=BLUE, markersize=3)
        axes.set_title(name, fontsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.tick_params(labelsize=8)
    for axes in panels[len(measures) :]:
        axes.remove()
    return figure
