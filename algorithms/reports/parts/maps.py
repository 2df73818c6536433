"""Maps in reports: classes over a hillshade, with a legend, samples and the table of areas."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...methods.assessment.class_shares import ClassShares
from ...methods.assessment.class_verdict import FEW_PER_CLASS
from ...methods.classes.colours import to_rgb
from ...methods.classes.legend import NO_CLASS, Legend
from .furniture import add_furniture
from .page import Cell, Report, area, percent
from .plots import new_figure, plain

Extent = tuple[float, float, float, float]  # West, east, south, north.
LEGEND_ROWS = 36
HATCHED_PIXELS = 700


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
    north: float = 0  # Degrees clockwise from the top of the picture to true north.
    outside: np.ndarray | None = None  # True beyond the area of applicability.
    doubt: np.ndarray | None = None  # As in an `Overview`.
    # Of a quantity, whose `codes` only say where there are data.
    values: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    close_up: MapPicture | None = None  # Around the samples, when they lie in a small part of the map.


def add_map(report: Report, picture: MapPicture, caption: str = "", close_up: bool = True) -> None:
    shaded = " over a hillshade" if picture.elevation is not None else ""
    dots = " Dots are the samples, in the colour of their own class." if picture.samples else ""
    report.figure(map_figure(picture), f"{caption or 'The classes'}{shaded} ({picture.crs_name}).{dots}")
    if close_up:
        add_close_up(report, picture)


def add_close_up(report: Report, picture: MapPicture) -> None:
    if picture.close_up:
        report.figure(map_figure(picture.close_up), "The small part of the map that holds all the samples.")


def add_areas(report: Report, picture: MapPicture, outside: np.ndarray | None = None) -> None:
    """`outside` is the share of each class that lies beyond the area of applicability."""
    classes = picture.legend.classes
    areas = np.array([picture.areas[entry.code] for entry in classes], float)
    columns = (
        [areas]
        if outside is None
        else [areas, *(areas * share[: len(areas)] for share in (1 - outside, outside))]
    )
    total = areas.sum() or math.nan
    rows = [
        [
            Cell(entry.name, entry.colour),
            entry.code,
            area(whole),
            percent(whole / total, 1),
            *map(area, parts),
        ]
        for entry, whole, *parts in zip(classes, *columns)
    ]
    split = [] if outside is None else ["Inside (ha)", "Outside (ha)"]
    report.table(
        ["Class", "Code", "Area (ha)", "Share", *split],
        [*rows, ["Total", "", area(total), "", *(area(column.sum()) for column in columns[1:])]],
        "Areas on the ground, as mapped: a cell with the wrong class counts for that class."
        + " Inside and outside refer to the area of applicability, where the seabed is like the samples."
        * bool(split),
    )


def add_true_areas(report: Report, picture: MapPicture, shares: ClassShares, unreliable: np.ndarray) -> None:
    total = sum(picture.areas.values())
    rows = []
    for label, entry in enumerate(picture.legend.classes[: len(shares.estimate)]):
        rows.append(
            [
                Cell(entry.name, entry.colour),
                area(total * shares.estimate[label]),
                f"{area(total * shares.low[label])} to {area(total * shares.high[label])}",
                percent(shares.reliability[label]),
                "cannot be relied on" if unreliable[label] else "",
            ]
        )
    report.table(
        ["Class", "Likely true area (ha)", "90% range (ha)", "Right where it is mapped", ""],
        rows,
        "Areas that allow for the map's errors. Quote these, with their ranges. They hold only for the classes that "
        "were sampled. A class cannot be relied on if it is missed or wrongly shown more often than not, or if fewer "
        f"than {FEW_PER_CLASS} samples test it.",
    )


def map_figure(picture: MapPicture) -> Figure:
    rows = min(len(picture.legend.classes), LEGEND_ROWS)
    figure = new_figure(9.2, max(_height(picture), 0.2 * rows + 0.8))
    axes = figure.subplots()
    draw_map(axes, picture)
    handles = [
        Patch(facecolor=c.colour, edgecolor="#7f8c8d", label=plain(c.name, 32))
        for c in picture.legend.classes[:LEGEND_ROWS]
    ]
    if picture.outside is not None and picture.outside.any():
        handles.append(Patch(facecolor="white", edgecolor="#333333", hatch="////", label="Unlike any sample"))
    title = f"First {LEGEND_ROWS} classes" if len(picture.legend.classes) > LEGEND_ROWS else None
    axes.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, title=title
    )
    return figure


def values_figure(
    picture: MapPicture, values: np.ndarray, label: str, ramp: str, limits: tuple[float, float]
) -> Figure:
    """A quantity on the picture's cells, with a colour bar."""
    figure, scale = new_figure(9.2, _height(picture)), ScalarMappable(Normalize(*limits), ramp)
    axes = figure.subplots()
    _draw(axes, picture, scale.to_rgba(values, bytes=True)[..., :3] / np.float32(255))
    figure.colorbar(scale, ax=axes, label=plain(label, 60), shrink=0.8)
    return figure


def dots_figure(picture: MapPicture, points: np.ndarray, values: np.ndarray, label: str) -> Figure:
    """Signed values at (n, 2) points, on a grey map. The largest are drawn last."""
    figure, order = new_figure(9.2, _height(picture)), np.argsort(np.abs(values))
    axes, limit = figure.subplots(), float(np.percentile(np.abs(values), 95)) or 1.0
    _draw(axes, replace(picture, outside=None), np.full((*picture.codes.shape, 3), 0.85))
    size = 22 if len(values) < 1000 else 6
    dots = axes.scatter(
        *points[order].T,
        size,
        values[order],
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors="#555555",
        linewidths=0.2,
    )
    figure.colorbar(dots, ax=axes, label=plain(label, 60), shrink=0.8, extend="both")
    return figure


def draw_map(axes: Axes, picture: MapPicture) -> None:
    colours = np.array([*map(to_rgb, picture.legend.colours), (255, 255, 255)], np.float32) / 255
    _draw(axes, picture, colours[picture.legend.positions(picture.codes)])
    if picture.samples:
        x, y, codes = picture.samples
        dots = colours[picture.legend.positions(codes)]
        axes.scatter(x, y, c=dots, s=16 if len(x) < 1000 else 4, edgecolors="white", linewidths=0.5)


def _height(picture: MapPicture) -> float:
    rows, cols = picture.codes.shape
    return max(min(6.6 * rows * picture.cell_metres[1] / (cols * picture.cell_metres[0]) + 0.6, 6.4), 2.5)


def _draw(axes: Axes, picture: MapPicture, image: np.ndarray) -> None:
    if picture.elevation is not None:
        image *= (0.45 + 0.75 * hillshade(picture.elevation, *picture.cell_metres))[..., None]
        np.minimum(image, 1, out=image)
    image[picture.codes == NO_CLASS] = 1
    pixels = (255 * image).astype(np.uint8)
    if picture.outside is not None and picture.outside.any():
        pixels = _hatched(pixels, picture.outside)
    west, east, south, north = picture.extent
    # One metre east is drawn as long as one metre north, in a CRS of degrees too.
    metres_east = picture.codes.shape[1] * picture.cell_metres[0] / (east - west)
    metres_north = picture.codes.shape[0] * picture.cell_metres[1] / (north - south)
    axes.imshow(pixels, extent=picture.extent, interpolation="antialiased", aspect=metres_north / metres_east)
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5 if east - west > 0.4 * (north - south) else 2, axis="x")
    axes.locator_params(nbins=5, axis="y")
    axes.tick_params(labelsize=8)
    add_furniture(axes, (east - west) * metres_east, picture.north)


def _hatched(pixels: np.ndarray, outside: np.ndarray) -> np.ndarray:
    zoom = max(1, round(HATCHED_PIXELS / max(outside.shape)))
    pixels, outside = (array.repeat(zoom, axis=0).repeat(zoom, axis=1) for array in (pixels, outside))
    period = max(4, round(max(outside.shape) / 85))
    lines = np.add.outer(*map(np.arange, outside.shape)) % period < max(1, period // 8)
    under = pixels[outside & lines]
    dark = under.sum(axis=1, dtype=int, keepdims=True) < 300
    pixels[outside & lines] = np.where(dark, under // 2 + 120, under // 3)
    return pixels


def hillshade(elevation: np.ndarray, dx: float, dy: float) -> np.ndarray:
    """Light from the north-west, 0 to 1. Relief is exaggerated to suit the survey, as seabeds are often flat."""
    level = math.sqrt(0.5)
    if min(elevation.shape) < 2:
        return np.full(elevation.shape, level)
    south, east = (np.nan_to_num(gradient) for gradient in np.gradient(elevation.astype(float), dy, dx))
    steepness = np.hypot(south, east)
    gain = 0.7 / np.percentile(steepness[steepness > 0], 90) if steepness.any() else 1.0
    return np.clip((level + 0.5 * gain * (east + south)) / np.sqrt(1 + (gain * steepness) ** 2), 0, 1)
