"""The report of imported annotations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...geodata.annotations.cover import Cover
from ...geodata.annotations.positions import METRES_PER_DEGREE
from ...geodata.annotations.writing import legend_of
from ...geodata.crs import crs_name, is_geographic, metres_per_unit
from ...methods.classes.legend import Legend
from ..parts.furniture import add_furniture
from ..parts.page import Cell, Report
from ..parts.plots import BLUE, GREY, new_figure, plain

MOST_ROWS = 2000  # A longer table makes the page slow to open.
MOST_IN_LEGEND = 16
FEW_POINTS = 10  # With fewer, one point moves a cover by over ten percent.


def describe_annotations(page: Report, cover: Cover, unused_rows: Sequence[tuple[str, int]]) -> None:
    counted = cover.points[np.isfinite(cover.points)]
    figures = [(f"{len(cover.names):,}", "stations"), (f"{len(cover.classes):,}", "classes")]
    if len(counted):
        figures.append((f"{counted.sum():,.0f}", "scorable points"))
        figures.append((f"{np.nansum(cover.unscorable):,.0f}", "unscorable points, left out"))
    if np.nansum(cover.machine):
        figures.append((f"{np.nansum(cover.machine):,.0f}", "machine-labelled points"))
    page.key_figures(figures)
    page.warnings_here()

    legend = legend_of(cover)
    page.heading("Stations on the map")
    page.figure(
        _map(cover, legend), f"Each station by its dominant class, in {crs_name(cover.positions.crs)}."
    )
    _describe_labels(page, cover, legend)
    _describe_points(page, cover, counted)
    if cover.left_out or unused_rows:
        page.heading("What is left out")
    if cover.left_out:
        header = ["Station", "It has", "File", "Line"]
        page.table(
            header,
            cover.left_out[:MOST_ROWS],
            _caption("Annotated stations that are not written", cover.left_out),
        )
    if unused_rows:
        caption = _caption("Rows of the table of stations that have no annotations", unused_rows)
        page.table(["Station", "Line"], unused_rows[:MOST_ROWS], caption)


def _caption(subject: str, rows: Sequence[object]) -> str:
    return f"{subject}: the first {MOST_ROWS:,} of {len(rows):,}." if len(rows) > MOST_ROWS else f"{subject}."


def _describe_labels(page: Report, cover: Cover, legend: Legend) -> None:
    colours = dict(zip(legend.names, legend.colours))
    page.heading("Classes and labels")
    page.table(
        ["Class", "Field", "Mean cover (%)", "Stations with it", "Stations that it dominates"],
        [
            (
                Cell(name, colours.get(name, "")),
                field,
                f"{percent.mean():.1f}",
                (percent > 0).sum(),
                (cover.dominant == n).sum(),
            )
            for n, (name, field, percent) in enumerate(zip(cover.classes, cover.fields, cover.percent.T))
        ],
        "A class that dominates few stations cannot be mapped as a class, but its cover may be mapped as a quantity.",
    )
    amount = "Points" if np.isfinite(cover.points).all() else "Points, or summed percent"
    page.table(
        ["Label", "Class", amount],
        [
            (c.label or "(blank)", c.class_name or "(left out)", round(c.amount))
            for c in cover.labels[:MOST_ROWS]
        ],
        _caption("The labels in the exports", cover.labels),
    )


def _describe_points(page: Report, cover: Cover, counted: np.ndarray) -> None:
    page.heading("Points for each station")
    if len(counted):
        few = int((counted < FEW_POINTS).sum())
        page.text(
            f"A station has from {counted.min():,.0f} to {counted.max():,.0f} scorable points, with a median of "
            f"{np.median(counted):,.0f}."
            + (
                f" At {few:,} of them there are fewer than {FEW_POINTS}, so their cover is rough."
                if few
                else ""
            )
        )
        page.figure(_histogram(counted), "How many stations have each number of scorable points.")
    else:
        page.text("The cover was given in percent, so the number of points is not known.")
    rows = [
        (
            cover.names[n],
            *(
                int(count[n]) if np.isfinite(count[n]) else None
                for count in (cover.points, cover.unscorable, cover.machine)
            ),
            cover.classes[cover.dominant[n]],
            f"{cover.percent[n].max():.1f}",
        )
        for n in np.argsort(cover.points, kind="stable")[:MOST_ROWS]
    ]
    header = ["Station", "Scorable points", "Unscorable", "By a machine", "Class", "Its cover (%)"]
    page.table(
        header, rows, _caption("From the fewest points to the most", cover.names), folded="Each station"
    )


def _histogram(points: np.ndarray) -> Figure:
    figure = new_figure(9, 2.8)
    axes = figure.subplots()
    step = np.ceil((points.max() + 1) / 100)
    axes.hist(points, np.arange(0, points.max() + 2 * step, step) - 0.5, color=BLUE)
    axes.set(xlabel="Scorable points", ylabel="Stations")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _map(cover: Cover, legend: Legend) -> Figure:
    x, y, crs = cover.positions.x, cover.positions.y, cover.positions.crs
    if is_geographic(crs):
        x = x % 360 if np.ptp(x % 360) < np.ptp(x) - 1 else x  # A survey across 180° stays whole.
        north_metres = float(METRES_PER_DEGREE)
        east_metres = north_metres * max(0.01, np.cos(np.radians(y.mean())))
    else:
        east_metres = north_metres = metres_per_unit(crs)
    figure = new_figure(9, 6)
    axes = figure.subplots()
    colours = dict(zip(legend.names, legend.colours))
    counts = np.bincount(cover.dominant)
    size = 6 if len(x) < 1000 else 3
    # The rarest classes are drawn last, so that they show.
    for rank, index in enumerate(np.argsort(-counts, kind="stable")[: len(colours)]):
        name, own = cover.classes[index], cover.dominant == index
        label = f"{plain(name)} ({counts[index]:,})" if rank < MOST_IN_LEGEND else None
        edge = 0.4 * (size > 3)
        axes.plot(
            x[own], y[own], "o", color=colours[name], markersize=size, mec="black", mew=edge, label=label
        )
    # A line of stations, or a single one, still gets a frame with some breadth.
    width, height = np.ptp(x) * east_metres, np.ptp(y) * north_metres
    width, height = 1.1 * max(width, 0.7 * height, 100), 1.1 * max(height, 0.5 * width, 100)
    axes.set_xlim((x.min() + x.max()) / 2 + np.array([-0.5, 0.5]) * width / east_metres)
    axes.set_ylim((y.min() + y.max()) / 2 + np.array([-0.5, 0.5]) * height / north_metres)
    axes.set_aspect(north_metres / east_metres)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.grid(color=GREY, linewidth=0.3)
    axes.set_xlabel("Longitude" if is_geographic(crs) else "Easting")
    axes.set_ylabel("Latitude" if is_geographic(crs) else "Northing")
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    add_furniture(axes, width, 0)
    return figure
