"""Principal components in reports: their variance, their loadings and each band's contribution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...methods.learning.clusters.components import Components
from .page import Report, percent
from .plots import BLUE, GREY, ORANGE, new_figure, plain

DRAWN_BANDS = 20
DRAWN_COMPONENTS = 8
SCREE_COMPONENTS = 20
SAME_PATTERN = 0.95  # The cosine of the angle between two rows.


def add_components(report: Report, components: Components, bands: Sequence[str]) -> None:
    shares, shown = components.shares, min(components.kept, DRAWN_COMPONENTS)
    squares, names = components.axes**2, components.names[:shown]
    report.heading("Principal components")
    report.text(
        f"Components used: {components.kept} of {len(shares)}, with {percent(components.explained)} of the variance "
        f"of the standardised bands. It takes {np.searchsorted(np.cumsum(shares), 0.85) + 1} to hold 85%."
    )
    report.figure(
        _scree(components),
        "Each component's share of the variance, and the running total. Blue ones are used.",
    )
    report.table(
        ["Component", "Variance", "Running total", "Mostly made of"],
        [
            [
                name,
                percent(shares[index], 1),
                percent(shares[: index + 1].sum(), 1),
                ", ".join(
                    f"{bands[band]} ({percent(squares[index, band])})"
                    for band in np.argsort(-squares[index])[:3]
                    if squares[index, band] >= 0.005
                ),
            ]
            for index, name in enumerate(names)
        ],
    )
    order = np.argsort(-components.contributions, kind="stable")
    some = f" Of the {len(bands)} bands, the strongest that differ from each other are drawn."
    some *= len(bands) > DRAWN_BANDS
    report.figure(
        _loadings(components, bands, varied_bands(order[: 2 * DRAWN_BANDS], components.axes.T), shown),
        "Left: each band's loading, red where the band rises with the component and blue where it falls. "
        f"Right: its squared loadings, weighted by the variance of the components used.{some}",
    )
    report.table(
        ["Band", *names, "Weighted contribution"],
        [
            [
                bands[band],
                *(percent(share, 1) for share in (*squares[:shown, band], components.contributions[band])),
            ]
            for band in order
        ],
        "Each column sums to 100%.",
        folded="Squared loadings of every band",
    )


def varied_bands(order: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The bands to draw, in `order`. Those whose row repeats an earlier one's pattern are the first to go."""
    units = rows[order] / (np.linalg.norm(rows[order], axis=1, keepdims=True) + 1e-12)
    fresh: list[int] = []
    for index, unit in enumerate(units):
        if unit.any() and not (np.abs(units[fresh] @ unit) > SAME_PATTERN).any():
            fresh.append(index)
    return order[sorted(list(dict.fromkeys([*fresh, *range(len(order))]))[:DRAWN_BANDS])]


def draw_signed_table(
    axes: Axes, values: np.ndarray, rows: Sequence[str], columns: Sequence[str], limit: float
) -> None:
    """Cells from blue at -`limit` to red at `limit`, with their values where those fit."""
    axes.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest")
    axes.set_yticks(range(len(rows)))
    axes.set_yticklabels([plain(name, 34) for name in rows], fontsize=9)
    step = len(columns) // 25 + 1
    axes.set_xticks(range(0, len(columns), step))
    axes.set_xticklabels(columns[::step], fontsize=9)
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    if len(columns) <= 14:
        for (row, column), value in np.ndenumerate(values):
            colour = "white" if abs(value) > 0.6 * limit else "black"
            text = "–" if np.isnan(value) else f"{round(value, 2) + 0:.2f}"
            axes.text(column, row, text, ha="center", va="center", fontsize=8, color=colour)


def _scree(components: Components) -> Figure:
    shares = components.shares[:SCREE_COMPONENTS]
    numbers = np.arange(1, len(shares) + 1)
    figure = new_figure(9, 2.6)
    axes = figure.subplots()
    axes.bar(numbers, shares, color=[BLUE if number <= components.kept else GREY for number in numbers])
    axes.plot(numbers, np.cumsum(shares), "o-", color=ORANGE, markersize=4)
    axes.set(xlabel="Component", ylabel="Variance", ylim=(0, 1.04))
    axes.xaxis.set_major_locator(MaxNLocator(SCREE_COMPONENTS + 2, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _loadings(components: Components, bands: Sequence[str], drawn: np.ndarray, shown: int) -> Figure:
    figure = new_figure(9, 0.24 * len(drawn) + 0.9)
    table, bars = figure.subplots(1, 2, gridspec_kw={"width_ratios": [2, 1]})
    draw_signed_table(
        table, components.axes[:shown, drawn].T, [bands[b] for b in drawn], components.names[:shown], 0.8
    )
    bars.barh(range(len(drawn)), 100 * components.contributions[drawn], color=BLUE)
    bars.set(ylim=table.get_ylim(), yticks=[], xlabel="Weighted contribution (%)")
    return figure
