"""The part of a report that draws LFH prototypes and says which are hard to tell apart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from ..methods.texture.prototypes import PrototypeSet, distances_to, dominant_frequency
from .parts.page import Cell, Report
from .parts.plots import GREY, new_figure, plain

TITLES = ("LFH0: depth", "LFH1: slope", "LFH2: ridges and troughs", "LFH3: finest relief")
ROWS_PER_FIGURE = 25
LISTED_PAIRS = 30


def add_prototypes(report: Report, table: PrototypeSet, spreads: Sequence[float]) -> None:
    """`spreads` are the median distances from each prototype to histograms of its own texture."""
    legend, prototypes, shares = table.legend, table.prototypes, table.shares
    cells = [Cell(p.name, legend.by_code(p.code).colour) for p in prototypes]
    report.heading("The prototypes")
    for start in range(0, len(prototypes), ROWS_PER_FIGURE):
        report.figure(
            _histograms(table, start),
            "Each prototype's histograms. A bar that fills its row holds all of a block's cells. The axes are in "
            "the raster's units, and the last bin takes all larger values too.",
        )
    apart = np.array([distances_to(row, shares) for row in shares])
    codes = np.array([p.code for p in prototypes])
    apart[codes[:, None] == codes] = np.inf
    rows = []
    for p, cell, own, others in zip(prototypes, cells, spreads, apart):
        nearest = (
            [cells[others.argmin()], f"{others.min():.2f}"] if np.isfinite(others.min()) else [None, None]
        )
        frequency = dominant_frequency(p.shares, table.settings.bins)
        rows.append([cell, p.code, p.source, p.count, f"{frequency:.2f}", f"{own:.2f}", *nearest])
    report.table(
        ["Prototype", "Code", "Source", "Samples", "Frequency", "Spread", "Nearest other", "Distance"],
        rows,
        "Frequency is 0 on flat ground and rises with finer relief. Distances are symmetric chi-squared, from 0 "
        f"(the same) to {2 * len(table.settings.orders)} (no bin in common). Spread is the median distance from a "
        "prototype to its own samples or, if they lie in one cell, to the blocks around it.",
    )
    report.heading("Prototypes that are hard to tell apart")
    pairs = [(apart[a, b], a, b, max(spreads[a], spreads[b])) for a, b in combinations(range(len(cells)), 2)]
    close = sorted(pair for pair in pairs if pair[0] <= pair[3])
    if not close:
        report.text("None: every pair is farther apart than the spread of either.")
        return
    report.text(
        f"In {len(close)} of {len(pairs)} pairs, one prototype is nearer to the other than that one's own samples "
        "usually are, so a map will confuse them. Give such a pair one name in the table to merge it, or try "
        "another block or cell size. Habitats of like shape, such as sand and mud, need backscatter as well."
    )
    report.table(
        ["Prototype", "Resembles", "Distance", "Larger spread"],
        [
            [cells[a], cells[b], f"{distance:.2f}", f"{wide:.2f}"]
            for distance, a, b, wide in close[:LISTED_PAIRS]
        ],
        f"The closest {LISTED_PAIRS} pairs." if len(close) > LISTED_PAIRS else "",
    )


def _histograms(table: PrototypeSet, start: int) -> Figure:
    settings, legend, shown = table.settings, table.legend, table.prototypes[start : start + ROWS_PER_FIGURE]
    figure = new_figure(9, 0.8 + 0.42 * len(shown))
    panels = figure.subplots(1, len(settings.orders), sharey=True)
    floors = -1.15 * np.arange(len(shown))
    histograms = np.array([p.shares for p in shown]).reshape(len(shown), -1, settings.bins)
    colours = np.repeat([legend.by_code(p.code).colour for p in shown], settings.bins)
    for axes, k, top, shares in zip(panels, settings.orders, settings.tops, histograms.swapaxes(0, 1)):
        rows, bins = np.nonzero(shares)
        width = top / settings.bins
        style = {"color": colours[shares.ravel() > 0], "edgecolor": "#34495e", "linewidth": 0.4}
        axes.bar((bins + 0.5) * width, shares[rows, bins], width, floors[rows], **style)
        axes.hlines(floors, 0, top, GREY, linewidth=0.5)
        axes.set(xlim=(0, top), ylim=(floors[-1] - 0.05, 1.1), xticks=[0, top / 2, top], yticks=floors + 0.4)
        axes.set_xticklabels([f"{x:.3g}" if x < 999 else f"{x:,.0f}" for x in (0, top / 2, top)])
        first, _, last = axes.get_xticklabels()
        first.set_horizontalalignment("left")  # Or it would run into the last of the panel before.
        last.set_horizontalalignment("right")
        axes.set_title(TITLES[k], fontsize=9)
        axes.tick_params(labelsize=8, left=False)
    panels[0].set_yticklabels([plain(p.name, 28) for p in shown], fontsize=9)
    return figure
