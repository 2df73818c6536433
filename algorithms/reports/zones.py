"""The report of benthic zones: the map, what each rule did, and where its bounds fall in the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..methods.classes.zones import Bounds, Rule
from .parts.maps import MapPicture, add_areas, add_map
from .parts.page import Cell, Report, area, percent
from .parts.plots import BLUE, ORANGE, new_figure

TITLES = ("Broad BPI", "Fine BPI", "Slope (°)", "Depth (m)")


def add_zones(
    report: Report,
    picture: MapPicture,
    rules: Sequence[Rule],
    counts: np.ndarray,
    sample: np.ndarray,
    radii: np.ndarray,
) -> None:
    """`counts` are each rule's cells met and taken, `sample` the four layers' values, `radii` the rings in metres."""
    legend, total = picture.legend, sum(picture.areas.values())
    found = {rule.code for rule, (_, taken) in zip(rules, counts) if taken}
    report.key_figures(
        [
            (f"{len(found)} of {len(legend.classes) - 1}", "classes found"),
            (area(total), "hectares mapped"),
            (percent(picture.areas[legend.unclassified or 0] / total, 1), "meets no rule"),
        ]
    )
    report.text(
        "These zones come from the shape of the seabed and the dictionary's rules alone. They have not been "
        "checked against ground truth. BPI is standardised over this raster, so another extent gives other zones; "
        "within a ring's reach of the survey's edge, a slope can read as a crest or a hollow."
    )
    add_map(report, picture, "The zones")
    report.heading("Areas")
    add_areas(report, picture)
    report.heading("Rules")
    colours = dict(zip(legend.codes, legend.colours))
    report.table(
        ["Zone", "Class", *TITLES, "Cells that match", "Cells given"],
        [
            [Cell(rule.name, colours.get(rule.code, "")), rule.code, *map(_unbroken, rule.bounds), *count]
            for rule, count in zip(rules, counts)
        ],
        "A cell is given to the first rule that it matches. “to” leaves out both bounds.",
    )
    if sample.size:
        broad, fine = (f"{inner:,.4g} to {outer:,.4g} m" for inner, outer in radii)
        report.figure(
            _histograms(rules, sample),
            f"The survey's values, with the dictionary's bounds in orange. The broad ring runs from {broad} and the "
            f"fine ring from {fine}; in both, 100 is one standard deviation. The outer 0.5% of values are left out.",
        )


def _unbroken(bounds: Bounds) -> str:
    return str(bounds).replace(" ", "\N{NO-BREAK SPACE}")


def _histograms(rules: Sequence[Rule], sample: np.ndarray) -> Figure:
    figure = new_figure(9.2, 2.5)
    for layer, (axes, values) in enumerate(zip(figure.subplots(1, len(TITLES)), sample)):
        low, high = np.percentile(values, [0.25, 99.75])
        axes.hist(values, 40, range=(low, max(high, low + 1e-3)), color=BLUE)
        for bound in {bound for rule in rules for bound in rule.bounds[layer] if bound is not None}:
            axes.axvline(bound, color=ORANGE, linewidth=1.2)
        axes.set(xlabel=TITLES[layer], yticks=[])
        axes.tick_params(labelsize=8)
    return figure
