"""How accuracy falls with distance from the samples, beside the distances that the map has."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from ...features.words import length
from ...methods.assessment.whole_map import Overview
from ...methods.learning.calibration import Calibration, HeldOut
from .page import Report
from .plots import BLUE, GREY, ORANGE, new_figure

BINS = 14


def add_accuracy_by_distance(
    report: Report, overview: Overview, held: HeldOut, calibration: Calibration
) -> None:
    near = min(
        calibration.tested.nearest, np.percentile(overview.distances, 2).clip(calibration.tested.nearest / 4)
    )
    edges = np.geomspace(
        near, max(overview.distances.max(), held.distances.max(), 2 * near) * 1.001, BINS + 1
    )
    middles = np.sqrt(edges[1:] * edges[:-1])
    cells, tested = (np.digitize(d, edges[1:-1]) for d in (overview.distances, held.distances))
    counts, weights = np.bincount(cells, minlength=BINS), np.bincount(tested, held.weights, BINS)
    figure = new_figure(9, 3.3)
    axes = figure.subplots()
    axes.bar(
        edges[:-1],
        counts / counts.sum(),
        np.diff(edges),
        align="edge",
        color="#dfe6e9",
        edgecolor="white",
        label="Share of the map at this distance",
    )
    shown = counts > 0
    expected = 1 - np.bincount(cells, overview.doubt, BINS)[shown] / counts[shown]
    axes.plot(middles[shown], expected, color=BLUE, label="Estimated for the map's cells")
    shown = weights >= min(2, weights.max())
    right = np.bincount(tested, held.weights * held.outcomes, BINS)[shown] / weights[shown]
    sizes = 12 + 90 * weights[shown] / weights.max()
    axes.scatter(middles[shown], right, sizes, ORANGE, zorder=3, label="Measured on held-out samples")
    if (overview.distances > calibration.tested.farthest).mean() > 0.02:
        axes.axvline(
            calibration.tested.farthest, color=GREY, linestyle="--", label="Farthest that could be tested"
        )
    axes.set(xscale="log", xlim=(edges[0], edges[-1]), ylim=(0, 1.03), ylabel="Right")
    axes.set_xlabel("Distance to the nearest training sample")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda metres, _: length(metres)))
    axes.xaxis.set_minor_formatter(
        NullFormatter() if edges[-1] > 30 * near else axes.xaxis.get_major_formatter()
    )
    if edges[-1] <= 30 * near:
        axes.set_xticks(
            [m * 10.0**n for n in range(-2, 7) for m in (2, 5) if near <= m * 10.0**n <= edges[-1]],
            minor=True,
        )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    report.figure(
        figure,
        "Accuracy against distance from the samples, over the distances that the map's own cells have.",
    )
