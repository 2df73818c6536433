"""Maps in reports: classes over a hillshade, with a legend, samples and the table of areas."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...methods.classes.colours import to_rgb
from ...methods.classes.legend import NO_CLASS, Legend
from .page import Cell, Report, area, percent
from .plots import new_figure, plain

Extent = tuple[float, float, float, float]  # West, east, south, north.
LEGEND_ROWS = 36


@dataclass(frozen=True)
class MapPicture:
    """A class map thinned to the size of a picture, with the areas of the whole."""

    codes: np.ndarray
    legend: Legend
    extent: Extent
    areas: dict[int, float]
    crs_name: str
    cell_metres: tuple[float, float]  # Width and height of one of the picture's cells.
    elevation: np.ndarray | None = None
    samples: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None  # x, y and class code.
    close_up: MapPicture | None = None  # Around the samples, when they lie in a small part of the map.


def add_map(report: Report, picture: MapPicture, caption: str = "") -> None:
    shaded = " over a hillshade" if picture.elevation is not None else ""
    dots = " Dots are the samples, in the colour of their own class." if picture.samples else ""
    report.figure(map_figure(picture), f"{caption or 'The classes'}{shaded} ({picture.crs_name}).{dots}")
    if picture.close_up:
        report.figure(map_figure(picture.close_up), "The small part of the map that holds all the samples.")


def add_areas(report: Report, picture: MapPicture) -> None:
    total = sum(picture.areas.values()) or math.nan
    rows = [
        [
            Cell(c.name, c.colour),
            c.code,
            area(picture.areas[c.code]),
            percent(picture.areas[c.code] / total, 1),
        ]
        for c in picture.legend.classes
    ]
    report.table(
        ["Class", "Code", "Area (ha)", "Share"],
        [*rows, ["Total", "", area(total), ""]],
        "True areas of the mapped cells, not corrected for the map's errors.",
    )


def map_figure(picture: MapPicture) -> Figure:
    height = (
        picture.codes.shape[0] * picture.cell_metres[1] / (picture.codes.shape[1] * picture.cell_metres[0])
    )
    rows = min(len(picture.legend.classes), LEGEND_ROWS)
    figure = new_figure(9.2, max(min(6.6 * height + 0.6, 8.5), 0.2 * rows + 0.8, 2.5))
    axes = figure.subplots()
    draw_map(axes, picture)
    handles = [
        Patch(facecolor=c.colour, edgecolor="#7f8c8d", label=plain(c.name, 32))
        for c in picture.legend.classes[:LEGEND_ROWS]
    ]
    title = f"First {LEGEND_ROWS} classes" if len(picture.legend.classes) > LEGEND_ROWS else None
    axes.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, title=title
    )
    return figure


def draw_map(axes: Axes, picture: MapPicture) -> None:
    colours = np.array([*map(to_rgb, picture.legend.colours), (255, 255, 255)]) / 255
    image = colours[picture.legend.positions(picture.codes)]
    if picture.elevation is not None:
        light = hillshade(picture.elevation, *picture.cell_metres)[..., None]
        image = np.clip(image * (0.45 + 0.75 * light), 0, 1)
    image[picture.codes == NO_CLASS] = 1
    west, east, south, north = picture.extent
    # One metre east is drawn as long as one metre north, in a CRS of degrees too.
    metres_east = picture.codes.shape[1] * picture.cell_metres[0] / (east - west)
    metres_north = picture.codes.shape[0] * picture.cell_metres[1] / (north - south)
    axes.imshow(image, extent=picture.extent, interpolation="antialiased", aspect=metres_north / metres_east)
    if picture.samples:
        x, y, codes = picture.samples
        dots = colours[picture.legend.positions(codes)]
        axes.scatter(x, y, c=dots, s=16 if len(x) < 1000 else 4, edgecolors="white", linewidths=0.5)
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)


def hillshade(elevation: np.ndarray, dx: float, dy: float) -> np.ndarray:
    """Light from the north-west, 0 to 1. Relief is exaggerated to suit the survey, as seabeds are often flat."""
    level = math.sqrt(0.5)
    if min(elevation.shape) < 2:
        return np.full(elevation.shape, level)
    south, east = (np.nan_to_num(gradient) for gradient in np.gradient(elevation.astype(float), dy, dx))
    steepness = np.hypot(south, east)
    gain = 0.7 / np.percentile(steepness[steepness > 0], 90) if steepness.any() else 1.0
    return np.clip((level + 0.5 * gain * (east + south)) / np.sqrt(1 + (gain * steepness) ** 2), 0, 1)
