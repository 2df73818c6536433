"""Boxes in reports: their limits, the feature space, and which classes overlap."""

from __future__ import annotations

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from ..methods.classes.boxes import BoxSet, view_range
from ..methods.classes.signatures import Signatures
from .parts.maps import LEGEND_ROWS, MapPicture, add_areas, add_map
from .parts.page import Cell, Report, percent
from .parts.plots import new_figure, plain

DRAWN_BANDS = 4
DRAWN_POINTS = 4000
LISTED_PAIRS = 100


def add_signatures(report: Report, samples: Signatures, boxes: BoxSet, image: np.ndarray | None) -> None:
    """`image` is a (cells, bands) sample of the rasters, if there are any."""
    held, labels = samples.in_boxes(boxes), boxes.legend.positions(samples.codes)
    own, pairs = held[labels, np.arange(len(labels))], boxes.overlapping_classes()
    alone = own & (held.sum(axis=0) == 1)
    figures = [
        (percent(alone.mean()), "of the samples lie in their own box alone"),
        (f"{len(pairs)} of {math.comb(len(held), 2)}", "pairs of classes overlap"),
    ]
    if image is not None:
        outside = ~boxes.at_precision(samples.dtypes).membership(image).any(axis=0)
        figures.append((percent(outside.mean()), "of the image lies in no box"))
    report.key_figures(figures)
    report.text(
        "These samples made the boxes, so this is not the accuracy of a map. Test that on other samples."
    )
    _add_feature_space(report, boxes, samples, image)
    _add_limits(report, boxes)
    report.heading("Overlaps")
    names = _names(boxes)
    members = [labels == label for label in range(len(names))]
    report.table(
        ["Class", "Samples", "In its own box", "In that box alone", "Overlaps"],
        [
            [
                name,
                *(int(count.sum()) for count in (mine, own[mine], alone[mine])),
                ", ".join(boxes.legend.names[a + b - label] for a, b in pairs if label in (a, b)) or "none",
            ]
            for label, (name, mine) in enumerate(zip(names, members))
        ],
    )
    if pairs:
        counts = [(int(held[b, members[a]].sum()), int(held[a, members[b]].sum()), a, b) for a, b in pairs]
        counts.sort(key=lambda row: -row[0] - row[1])
        report.table(
            ["First class", "Second class", "Samples of the first in the second's box", "The reverse"],
            [[names[a], names[b], there, back] for there, back, a, b in counts[:LISTED_PAIRS]],
            "Merge classes that share most of their samples. Where a few samples cause the overlap, narrow the box.",
        )


def add_box_map(
    report: Report,
    picture: MapPicture,
    boxes: BoxSet,
    shares: np.ndarray,
    shared: np.ndarray,
    image: np.ndarray,
) -> None:
    """`shares` are those of the cells in no, one and several classes; `shared` counts cells by pair of classes."""
    outside, single, several = (percent(share, 1) for share in shares)
    report.key_figures([(single, "in one class"), (outside, "unclassified"), (several, "in several classes")])
    report.text("The map follows the boxes alone. It has not been checked against ground truth.")
    add_map(report, picture)
    report.heading("Areas")
    add_areas(report, picture)
    _add_feature_space(report, boxes, None, image)
    _add_limits(report, boxes)
    report.heading("Overlaps")
    names, pairs = _names(boxes), sorted(boxes.overlapping_classes(), key=lambda pair: -shared[pair])
    if pairs:
        rows = [[names[a], names[b], int(shared[a, b])] for a, b in pairs[:LISTED_PAIRS]]
        report.table(["First class", "Second class", "Cells in both"], rows)
    else:
        report.text("No two classes overlap.")


def _names(boxes: BoxSet) -> list[Cell]:
    return [Cell(entry.name, entry.colour) for entry in boxes.legend.classes]


def _add_limits(report: Report, boxes: BoxSet) -> None:
    report.heading("Limits")
    names = dict(zip(boxes.legend.codes, _names(boxes)))
    report.table(
        ["Class", "Code", *(f"{band} {end}" for band in boxes.bands for end in ("min", "max"))],
        [
            [
                names[box.code],
                box.code,
                *(f"{v:.6g}" if math.isfinite(v) else None for pair in zip(box.low, box.high) for v in pair),
            ]
            for box in boxes.boxes
        ],
        "Limits are inclusive. A dash is an open one.",
    )


def _add_feature_space(
    report: Report, boxes: BoxSet, samples: Signatures | None, image: np.ndarray | None
) -> None:
    bands = len(boxes.bands)
    pairs = list(itertools.combinations(range(min(bands, DRAWN_BANDS)), 2))
    columns = min(max(len(pairs), 1), 2)
    rows = math.ceil(max(len(pairs), 1) / columns)
    figure = new_figure(9.2, max(5.2, 3.3 * rows, 0.2 * min(len(boxes.legend.classes), LEGEND_ROWS) + 0.8))
    for number, pair in enumerate(pairs, 1):
        _draw_pair(figure.add_subplot(rows, columns, number), boxes, samples, image, *pair)
    if pairs:
        _add_legend(figure, boxes, columns - 1)
    else:
        _draw_band(figure.subplots(), boxes, samples)
    caption = "The boxes" + " and samples" * (samples is not None)
    caption += ", over the image's cells in grey." if pairs and image is not None else "."
    caption += " Boxes that overlap in one pair of bands may be apart in another." * (bands > 2)
    caption += f" The first {DRAWN_BANDS} of the {bands} bands are drawn." * (bands > DRAWN_BANDS)
    report.heading("Feature space")
    report.figure(figure, caption)


def _add_legend(figure: Figure, boxes: BoxSet, beside: int) -> None:
    handles = [
        Patch(facecolor=entry.colour, edgecolor="#7f8c8d", label=plain(entry.name, 32))
        for entry in boxes.legend.classes[:LEGEND_ROWS]
    ]
    # Outside the layout, or a long legend would push the rows of panels apart.
    legend = figure.axes[beside].legend(
        handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
    )
    legend.set_in_layout(len(figure.axes) == 1 or len(handles) < 16)


def _range(
    boxes: BoxSet, samples: Signatures | None, image: np.ndarray | None, band: int
) -> tuple[float, float]:
    marks = [boxes.low[:, band], boxes.high[:, band], *([] if samples is None else [samples.values[:, band]])]
    return view_range(np.concatenate(marks), None if image is None else image[:, band])


def _draw_pair(
    axes: Axes, boxes: BoxSet, samples: Signatures | None, image: np.ndarray | None, x: int, y: int
) -> None:
    across, up = (_range(boxes, samples, image, band) for band in (x, y))
    if image is not None:
        counts = np.histogram2d(image[:, y], image[:, x], 90, (up, across))[0]
        shades = LogNorm(0.5, 30 * max(counts.max(), 1))
        density = np.ma.masked_equal(counts, 0)
        axes.imshow(density, "Greys", shades, aspect="auto", origin="lower", extent=(*across, *up), alpha=0.7)
    outline = [withStroke(linewidth=2.6, foreground="#555555")]  # Pale colours need it on white.
    for box in boxes.boxes:
        left, right = np.clip(
            [box.low[x], box.high[x]], across[0] - np.ptp(across), across[1] + np.ptp(across)
        )
        bottom, top = np.clip([box.low[y], box.high[y]], up[0] - np.ptp(up), up[1] + np.ptp(up))
        colour = boxes.legend.by_code(box.code).colour
        corner, size = (left, bottom), (right - left, top - bottom)
        axes.add_patch(Rectangle(corner, *size, fill=False, edgecolor=colour, lw=1.8, path_effects=outline))
    if samples is not None:
        _draw_samples(axes, boxes, samples, samples.values[:, x], samples.values[:, y])
    axes.set(xlim=across, ylim=up, xlabel=plain(boxes.bands[x]), ylabel=plain(boxes.bands[y]))
    axes.tick_params(labelsize=8)


def _draw_band(axes: Axes, boxes: BoxSet, samples: Signatures | None) -> None:
    """With one band, each class has a row."""
    across, legend = _range(boxes, samples, None, 0), boxes.legend
    for box, row in zip(boxes.boxes, legend.positions(boxes.codes)):
        left, right = np.clip([box.low[0], box.high[0]], *across)
        axes.barh(row, right - left, 0.6, left, color=legend.colours[row], alpha=0.5, edgecolor="#555555")
    if samples is not None:
        _draw_samples(axes, boxes, samples, samples.values[:, 0], legend.positions(samples.codes))
    axes.set(xlim=across, xlabel=plain(boxes.bands[0]), yticks=range(len(legend.classes)))
    axes.set_yticklabels([plain(name, 32) for name in legend.names], fontsize=9)
    axes.invert_yaxis()


def _draw_samples(axes: Axes, boxes: BoxSet, samples: Signatures, x: np.ndarray, y: np.ndarray) -> None:
    some = np.s_[:: math.ceil(len(x) / DRAWN_POINTS)]
    colours = np.array(boxes.legend.colours)[boxes.legend.positions(samples.codes[some])]
    size, rim = (26, 0.5) if len(x) < 500 else (7, 0.15)
    axes.scatter(x[some], y[some], c=list(colours), s=size, edgecolors="#333333", linewidths=rim, zorder=3)
