"""The reports of glint removal and of the depth-invariant index: the fits, and pictures of the result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..methods.imagery.water_column import Fit
from .parts.page import Report, percent
from .parts.plots import BLUE, ORANGE, new_figure, plain

PICTURE_SIDE = 600
NODATA_COLOUR = "#c9b48a"
DRAWN_FITS = 6
DRAWN_POINTS = 3000
CLEAR_SIGNAL = 3  # Standard deviations of deep water.


def add_glint(
    report: Report, names: Sequence[str], fits: Sequence[Fit], before: np.ndarray, after: np.ndarray
) -> None:
    """`names` end with the infrared band's. `before` and `after` are pictures of the first band."""
    nir = fits[0].x
    report.key_figures(
        [
            (f"{min(fit.correlation**2 for fit in fits):.2f}", "lowest R² of the fits"),
            (f"{len(nir):,}", "cells in the sample"),
            (f"{nir.min():.5g}", "least infrared value"),
        ]
    )
    report.figure(
        _fits([(names[-1], name) for name in names[:-1]], fits),
        f"Each band against the infrared in the sample. Glint makes a narrow, rising cloud.{_first(fits)}",
    )
    report.table(
        ["Band", "Slope", "R²", "SD in the sample before", "SD after"],
        [
            [name, fit.slope, f"{fit.correlation**2:.3f}", fit.y.std(), (fit.y - fit.slope * nir).std()]
            for name, fit in zip(names, fits)
        ],
    )
    figure, panels = _panels(2, before.shape[0] / before.shape[1])
    low, high = _stretch(fits[0].y)
    shades = np.array([low - 0.5 * (high - low), high + 1.5 * (high - low)])
    for axes, picture, title in zip(panels, (before, after), ("Before", "After")):
        _draw_picture(axes, picture, shades, "gray", title)
        axes.set_facecolor(NODATA_COLOUR)
    report.figure(
        figure,
        f"“{names[0]}”, twice in the same shades, chosen to show the glint on deep water. Tan is nodata.",
    )


def add_indices(
    report: Report, names: Sequence[str], fits: Mapping[tuple[str, str], Fit], pictures: np.ndarray
) -> None:
    """`fits` are keyed by the names of their two bands, and `names` are the indices'."""
    lines = list(fits.values())
    report.key_figures(
        [
            (f"{min(fit.correlation for fit in lines):.3f}", "lowest correlation of the fits"),
            (f"{max(len(fit.x) for fit in lines):,}", "cells of the same bottom"),
        ]
    )
    report.figure(
        _fits([(f"X of {second}", f"X of {first}") for first, second in fits], lines),
        "X = ln(band − deep water) in the same-bottom cells. One kind of seabed at many depths lies along a "
        f"straight line, whose slope is k.{_first(lines)}",
    )
    report.table(
        ["Index", "Bands", "k", "Correlation", "Cells", "Mean of this bottom", "SD"],
        [
            [
                name,
                " and ".join(pair),
                fit.slope,
                f"{fit.correlation:.3f}",
                len(fit.x),
                fit.intercept,
                (fit.y - fit.slope * fit.x).std(),
            ]
            for name, (pair, fit) in zip(names, fits.items())
        ],
        "Another kind of seabed can be told from this one if its index differs by a few of these SDs.",
    )
    figure, panels = _panels(min(len(names), DRAWN_FITS), pictures.shape[1] / pictures.shape[2])
    for axes, picture, name in zip(panels, pictures, names):
        _draw_picture(axes, picture, _stretch(picture), "viridis", name)
        figure.colorbar(axes.images[0], ax=axes, shrink=0.6).ax.tick_params(labelsize=8)
    report.figure(figure, f"The indices. White is masked, or cannot be told from deep water.{_first(lines)}")


def add_deep_water(
    report: Report, names: Sequence[str], means: np.ndarray, deviations: np.ndarray, pictures: np.ndarray
) -> None:
    report.heading("Deep water")
    report.table(
        ["Band", "Mean", "SD", f"Image within {CLEAR_SIGNAL} SD, or darker"],
        [
            [
                name,
                f"{mean:.6g}",
                sd,
                percent((band <= mean + CLEAR_SIGNAL * sd).sum() / max(1, (band == band).sum())),
            ]
            for name, mean, sd, band in zip(names, means, deviations, pictures)
        ],
        f"The index of those cells is mostly noise. A least signal of {CLEAR_SIGNAL} leaves them out.",
    )


def _first(fits: Sequence[Fit]) -> str:
    return f" The first {DRAWN_FITS} are drawn." * (len(fits) > DRAWN_FITS)


def _panels(count: int, shape: float) -> tuple[Figure, list[Axes]]:
    """Up to three side by side. `shape` is a panel's height over its width."""
    columns, rows = min(count, 3), math.ceil(count / 3)
    width = min(9.2 / columns, 6)
    figure = new_figure(width * columns, rows * (width * min(max(shape, 0.3), 1.3) * 0.85 + 0.4))
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _fits(labels: Sequence[tuple[str, str]], fits: Sequence[Fit]) -> Figure:
    figure, panels = _panels(min(len(fits), DRAWN_FITS), 0.85)
    for axes, (across, up), fit in zip(panels, labels, fits):
        few = len(fit.x) < 300
        points = fit.x[:DRAWN_POINTS], fit.y[:DRAWN_POINTS]  # The sample is in random order.
        axes.scatter(*points, s=16 if few else 5, color=BLUE, alpha=0.8 if few else 0.35, linewidths=0)
        ends = np.array([fit.x.min(), fit.x.max()])
        axes.plot(ends, fit.intercept + fit.slope * ends, color=ORANGE)
        axes.set(xlabel=plain(across), ylabel=plain(up))
        axes.set_title(f"slope {fit.slope:.3f}, R² {fit.correlation**2:.2f}", fontsize=10)
        axes.locator_params(nbins=5)
        axes.tick_params(labelsize=8)
    return figure


def _stretch(picture: np.ndarray) -> np.ndarray:
    values = picture[~np.isnan(picture)]
    return np.percentile(values, [2, 98]) if values.size else np.array([0, 1])


def _draw_picture(axes: Axes, picture: np.ndarray, limits: np.ndarray, ramp: str, title: str) -> None:
    axes.imshow(picture, cmap=ramp, vmin=limits[0], vmax=limits[1], interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=10)
