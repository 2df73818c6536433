"""The stations of a first survey in a report: where they are, and how to use them."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ...features.words import length
from ...methods.sampling.first_stations import Stations
from .maps import MapPicture, map_figure
from .page import Cell, Report

MOST_NUMBERED = 100  # More numbers would hide the map.


def add_stations(report: Report, picture: MapPicture, stations: Stations) -> None:
    count = len(stations.points)
    report.heading("Stations for a first survey")
    report.text(
        "Visit the stations in the order of their numbers. If the day ends early, those that you have done are still "
        "spread over the area and the kinds of seabed. Write what you find in the field “habitat”, and run “Map the "
        "seabed” again with that layer as its ground truth."
    )
    numbered = f" The first {MOST_NUMBERED} are numbered." if count > MOST_NUMBERED else ""
    report.figure(
        _stations_figure(picture, stations.points),
        f"The stations, at least {length(stations.spacing)} apart.{numbered} They take no account of hazards or "
        "closed areas: check them against a chart.",
    )
    beginnings = sorted({count // 3, 2 * count // 3} - {0})
    report.table(
        ["Cluster", *(f"First {size}" for size in beginnings), f"All {count}"],
        [
            [
                Cell(entry.name, entry.colour),
                *(int(np.sum(stations.clusters[:size] == entry.code)) for size in (*beginnings, count)),
            ]
            for entry in picture.legend.classes
        ],
        "The stations in each cluster. Each that is at sea gets one before any gets a second, if the spacing allows.",
    )


def stations_in_words(stations: Stations) -> str:
    """For the Methods text."""
    return (
        f"The stations for a first survey, {len(stations.points)} in all and at least {length(stations.spacing)} "
        "apart, were chosen one at a time from a random sample of cells. Each most reduced the mean variance of a "
        "Gaussian process over the seabed's features and position, with precedence for clusters that had too few "
        "stations. They are not a probability sample."
    )


def _stations_figure(picture: MapPicture, points: np.ndarray) -> Figure:
    figure = map_figure(picture)
    axes = figure.axes[0]
    size = 26 if len(points) <= MOST_NUMBERED else 10
    axes.scatter(*points.T, s=size, c="white", marker="D", edgecolors="black", linewidths=0.8, clip_on=False)
    halo = [withStroke(linewidth=2, foreground="white")]
    for rank, (x, y) in enumerate(points[:MOST_NUMBERED].tolist(), 1):
        axes.annotate(str(rank), (x, y), (4, 3), textcoords="offset points", fontsize=8, path_effects=halo)
    return figure
