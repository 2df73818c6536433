"""The report of observations that were placed on a track."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
from matplotlib.figure import Figure

from ...geodata.tracks.log import Log
from ...geodata.tracks.observations import Observations
from ...geodata.tracks.output import MOST_COLOURED
from ...geodata.tracks.spelling import duration_text, time_text
from ...methods.classes.colours import default_colours
from ...methods.tracks.globe import east_and_north
from ...methods.tracks.track import Track
from ..parts.page import Report
from ..parts.plots import GREY, ORANGE, new_figure, plain

MARGIN = 600  # Seconds of track that are drawn before the first point and after the last.
MOST_DRAWN = 20_000
MOST_LISTED = 1000
MOST_NAMED = 30  # Transects, on the map.


def describe_track(page: Report, log: Log, track: Track, found: Observations, dated: bool) -> None:
    placed = found.placed
    transects = defaultdict(list)
    for point, row in enumerate(placed.rows.tolist()):
        transects[found.transects[row]].append(point)
    noun = "pictures" if log.is_photos else "rows"
    page.key_figures(
        [
            (f"{len(placed.rows):,}", "points"),
            (f"{len(transects):,}", "transect" if len(transects) == 1 else "transects"),
            (f"{len(found.left_out):,} of {len(log.table.rows):,}", f"{noun} left out"),
        ]
    )
    page.figure(
        _map(track, found, {name: points[0] for name, points in transects.items()}),
        "The points, and the track around their times. A break in the grey line is a gap, where nothing is placed. "
        "If the points lie on the way to a site and not on it, check the clock.",
    )
    page.heading("Transects")
    page.table(
        ["Transect", "From (UTC)", "Lasting", "Points"],
        [
            (
                name,
                time_text(placed.times[points[0]], dated),
                duration_text(np.ptp(placed.times[points])),
                len(points),
            )
            for name, points in list(transects.items())[:MOST_LISTED]
        ],
    )
    labels = Counter(found.labels[row] for row in placed.rows.tolist())
    if any(labels):
        page.heading("Labels")
        page.table(
            ["Label", "Points"], [(label or "(none)", n) for label, n in labels.most_common(MOST_LISTED)]
        )
    if found.left_out:
        page.heading("Left out")
        page.table(
            ["Where", "Time as written", "Why", "From the nearest fix"],
            [
                (
                    log.place_of(e.row),
                    log.typed_times[e.row],
                    e.reason,
                    duration_text(e.miss) if e.miss > 0 else "",
                )
                for e in found.left_out[:MOST_LISTED]
            ],
            f"The first {MOST_LISTED:,} of {len(found.left_out):,}."
            if len(found.left_out) > MOST_LISTED
            else "",
        )


def _map(track: Track, found: Observations, first_points: dict[str, int]) -> Figure:
    placed = found.placed
    origin = placed.points[0]
    figure = new_figure(9, 6)
    axes = figure.subplots()
    shown = (track.times >= placed.times[0] - MARGIN) & (track.times <= placed.times[-1] + MARGIN)
    for first, last in zip(*track.stretches):
        fixes = track.points[first : last + 1][shown[first : last + 1]]
        if len(fixes) > 1:
            axes.plot(*east_and_north(fixes, origin).T, color=GREY, linewidth=0.8, zorder=1)

    places = east_and_north(placed.points, origin)
    drawn = np.arange(0, len(places), 1 + len(places) // MOST_DRAWN)
    labels = np.array(found.labels)[placed.rows[drawn]]
    names = sorted(set(labels.tolist()) - {""})
    names = names if len(names) <= MOST_COLOURED else []
    axes.scatter(*places[drawn[~np.isin(labels, names)]].T, s=14, color=ORANGE, linewidths=0)
    for name, colour in zip(names, default_colours(names)):
        axes.scatter(*places[drawn[labels == name]].T, s=14, color=colour, linewidths=0, label=plain(name))
    if names:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, ncol=1 + len(names) // 21)
    if len(first_points) <= MOST_NAMED:
        for name, point in first_points.items():
            axes.annotate(
                plain(name, 20), places[point], xytext=(4, 5), textcoords="offset points", fontsize=8
            )
    axes.set_aspect("equal", "datalim")
    axes.set(xlabel="Metres east of the first point", ylabel="Metres north")
    return figure
