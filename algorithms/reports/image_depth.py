"""What the report of depths from an image adds to that of any quantity."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import thumbnail
from ..methods.assessment.errors import Baseline, Errors
from .parts.page import Report
from .parts.plots import new_figure, plain

NOT_FOR_NAVIGATION = (
    "These depths are not for navigation. They are estimates for mapping habitats: a rock or a shoal can be missing "
    "or shown too deep, and a blank cell does not mean deep water."
)
SIDE = 700  # Pixels of the image behind the soundings.
# Okabe and Ito's colours, with a shape each, so that the reasons differ in grey and to the colour-blind.
MARKS = (
    ("#D55E00", "X"),
    ("#E69F00", "^"),
    ("#CC79A7", "s"),
    ("#F0E442", "D"),
    ("#009E73", "v"),
    ("#FFFFFF", "P"),
    ("#0072B2", "*"),
)
USED = "#56B4E9"


def add_soundings_map(
    report: Report, band: Source, used: np.ndarray, set_aside: Mapping[str, np.ndarray]
) -> None:
    """The (n, 2) x and y of the soundings over one band of the whole image, since false ones lie off the map."""
    if not set_aside:
        return
    grid = band.grid
    light = thumbnail(band, grid.window, report.run.part(1, 1), SIDE)[0]
    figure = new_figure(9.2, float(np.clip(6.6 * grid.height / grid.width + 0.6, 2.5, 6.4)))
    axes = figure.subplots()
    if np.isfinite(light).any():
        dark, bright = np.nanpercentile(light, [1, 99])
        shades = np.sqrt(np.clip((light - dark) / (bright - dark or 1), 0, 1))
        axes.imshow(shades, "gray", vmin=-0.2, vmax=1.2, extent=grid.extent, aspect=grid.drawn_aspect)
    axes.scatter(*used.T, 6, USED, linewidths=0, label="Used")
    for (reason, points), (colour, marker) in zip(set_aside.items(), MARKS):
        label = textwrap.fill(plain(reason[0].upper() + reason[1:], 80), 28)
        size = 30 if len(points) < 500 else 8
        axes.scatter(*points.T, size, colour, marker=marker, edgecolors="black", linewidths=0.3, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)
    report.heading("Soundings set aside")
    report.figure(
        figure,
        f"The cells with soundings, over the image's band “{band.names[0]}”. Land is white. Soundings on land, or "
        "that their own table marks as no seabed, are counted above and not drawn.",
    )


def add_errors_by_depth(report: Report, ours: Errors, baseline: Baseline | None) -> None:
    """Both hold elevations, negative down."""
    ratio = baseline.errors if baseline else None
    bands = f", on {baseline.bands}" if baseline else ", which needs two bands"
    depths = -ours.observed
    edges = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, depths.max())
    band = np.digitize(depths, edges[1:-1])
    rows = [(f"{edges[n]:g} to {edges[n + 1]:g} m", band == n) for n in np.unique(band)]

    def rmse(errors: Errors | None, chosen: np.ndarray) -> str:
        return (
            "–"
            if errors is None
            else f"{np.sqrt(np.mean((errors.predicted - errors.observed)[chosen] ** 2)):.2f}"
        )

    report.heading("Error by depth")
    report.table(
        ["Depth", "Cells", "RMSE (m)", "Too shallow by (m)", "RMSE of the log ratio (m)"],
        [
            [
                name,
                int(chosen.sum()),
                rmse(ours, chosen),
                f"{(ours.predicted - ours.observed)[chosen].mean():+.2f}",
                rmse(ratio, chosen),
            ]
            for name, chosen in [*rows, ("All", band >= 0)]
        ],
        f"Both on the same folds. The log ratio is the method of Stumpf et al. 2003{bands}.",
    )
