"""Figures of inputs as they were read, with the samples over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...geodata.crs import is_geographic, transform_points
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.source import Source, data_window
from ...geodata.references import Layer
from ...geodata.vectors.samples import SampledCells, Samples
from ...geodata.vectors.set_aside import REPEAT
from ...geodata.vectors.shapes import simple_parts
from .pictures import CLOSE_UP_MARGIN
from .plots import BLUE, new_figure, plain

STRETCH = (1, 99)  # Percentiles. A few stray cells would otherwise take up the whole colour scale.
LEFT_OUT = np.array([0.96, 0.62, 0.78])  # A pink that none of the colour scales has.
LEFT_OUT_OPACITY = 0.75
GREYS = LinearSegmentedColormap.from_list("greys", ["black", "#d9d9d9"])  # White is kept for nodata.
SET_ASIDE = "#d7191c"
MARGIN = 0.03  # Around the data, as a share of their extent.
MOST_MARKS = 5000  # More would only hide the picture.
MOST_CLASSES_LISTED = 20


def _no_points() -> np.ndarray:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Marks:
    """Where the ground truth lies, as (n, 2) points in the rasters' CRS."""

    used: Sequence[tuple[str, str, np.ndarray]] = ()  # A name, a colour and the points, for each class.
    set_aside: np.ndarray = field(default_factory=_no_points)

    @property
    def points(self) -> np.ndarray:
        return np.concatenate([*(points for *_, points in self.used), self.set_aside])

    def window_on(self, grid: Grid) -> Window | None:
        """The cells around those that lie on the grid, if any do."""
        rows, cols, inside = grid.cells(*self.points.T)
        if not inside.any():
            return None
        window = Window.around(rows[inside], cols[inside])
        return window.grown(max(CLOSE_UP_MARGIN, max(window.shape) // 10)).overlap(grid.window)


def sample_marks(samples: SampledCells | None, layer: Layer | None, grid: Grid) -> Marks:
    """Without `samples`, all of the layer's features count as set aside."""
    if layer is None:
        return Marks()
    if samples is None:
        return Marks(set_aside=_centres(layer.geometries, layer.crs, grid))
    # A repeat lies in the cell of a sample that is used, and its cross would hide that.
    numbers = {sample.number for sample in samples.set_aside if sample.reason != REPEAT}
    lines = layer.lines or range(1, len(layer.geometries) + 1)
    shapes = [shape for line, shape in zip(lines, layer.geometries) if line in numbers]
    used = [("Used", "white", samples.points)]
    if isinstance(samples, Samples) and len(samples.legend.classes) <= MOST_CLASSES_LISTED:
        used = [(c.name, c.colour, samples.points[samples.codes == c.code]) for c in samples.legend.classes]
    return Marks(used, _centres(shapes, layer.crs, grid))


def _centres(shapes: Sequence[bytes | None], crs: str, grid: Grid) -> np.ndarray:
    step = len(shapes) // MOST_MARKS + 1
    centres = [part.Centroid().GetPoint_2D() for shape in shapes[::step] for part in simple_parts(shape)[:1]]
    if not centres:
        return _no_points()
    x, y = np.array(centres).T
    x, y = transform_points(x, y, crs, grid.crs)
    if is_geographic(grid.crs):  # Longitudes run from -180 or from 0.
        x = x - 360 * np.round((x - (grid.extent[0] + grid.extent[1]) / 2) / 360)
    points = np.column_stack([x, y])
    return points[np.isfinite(points).all(axis=1)]


@dataclass(frozen=True)
class Picture:
    """Some bands of an input, made small."""

    source: Source
    bands: Sequence[int]  # Their positions in the source.
    values: np.ndarray  # (bands, rows, columns)
    used: np.ndarray  # True in the cells that a map would use.

    @property
    def names(self) -> list[str]:
        return [self.source.names[band] for band in self.bands]

    def limits(self, band: int, percentiles: tuple[int, int] = STRETCH) -> tuple[float, float]:
        """The ends of a colour scale. Land would take up most of it, so they are those of the used cells."""
        has_data = ~np.isnan(self.values[band])
        found = self.values[band][has_data & self.used if (has_data & self.used).any() else has_data]
        if not found.size:
            return 0.0, 1.0
        low, high = np.percentile(found, percentiles)
        if low == high:
            return float(found.min()) - 0.5, float(found.max()) + 0.5
        return float(low), float(high)


class Scene:
    """One frame for the pictures of a survey, cut to where there are data or samples."""

    def __init__(self, grid: Grid, pictures: Sequence[Picture], marks: Marks) -> None:
        """The pictures are on `grid`."""
        shown = np.any([~np.isnan(picture.values).all(axis=0) for picture in pictures], axis=0)
        rows, cols, inside = grid.cells(*marks.points.T)
        shown[rows[inside], cols[inside]] = True
        data = data_window(shown, grid.window) or grid.window
        window = data.grown(1 + round(MARGIN * max(data.shape))).overlap(grid.window) or data
        self.cut = window.within(grid.window)
        self.grid = grid.part(window)
        self.marks = marks

    def marks_beyond(self) -> int:
        *_, inside = self.grid.cells(*self.marks.set_aside.T)
        return int(np.count_nonzero(~inside))

    def values_figure(self, picture: Picture, band: int, label: str, ramp: str | Colormap) -> Figure:
        """One of the picture's bands, with a colour bar if it has a `label`."""
        values = picture.values[band][self.cut]
        is_coded = picture.source.categorical[picture.bands[band]]
        limits = picture.limits(band, (0, 100) if is_coded else STRETCH)
        scale = ScalarMappable(Normalize(*limits), "turbo" if is_coded else ramp)
        figure, axes = self._draw(scale.to_rgba(values)[..., :3], ~np.isnan(values), picture.used[self.cut])
        if label:
            extend = "neither" if is_coded else "both"
            figure.colorbar(
                scale, ax=axes, label=plain(label, 60), location="bottom", shrink=0.6, extend=extend
            )
        return figure

    def colour_figure(self, picture: Picture) -> Figure:
        """Three bands as red, green and blue, each stretched by itself."""
        bands = [band[self.cut] for band in picture.values]
        colours = np.dstack([np.interp(band, picture.limits(n), (0, 1)) for n, band in enumerate(bands)])
        figure, _ = self._draw(np.nan_to_num(colours), ~np.isnan(bands).all(axis=0), picture.used[self.cut])
        return figure

    def _draw(self, colours: np.ndarray, has_data: np.ndarray, used: np.ndarray) -> tuple[Figure, Axes]:
        left_out = has_data & ~used
        brightness = colours[left_out].mean(axis=1, keepdims=True)
        colours[left_out] = LEFT_OUT_OPACITY * LEFT_OUT + (1 - LEFT_OUT_OPACITY) * brightness
        colours[~has_data] = 1
        west, east, south, north = self.grid.extent
        aspect = self.grid.drawn_aspect
        height = float(np.clip(6.5 * aspect * (north - south) / (east - west), 2, 5.5))
        figure = new_figure(9.2, height + 1.2)
        axes = figure.subplots()
        pixels = (255 * colours).astype(np.uint8)
        axes.imshow(pixels, extent=self.grid.extent, interpolation="nearest", aspect=aspect)
        _draw_marks(axes, self.marks)
        axes.set(xlim=(west, east), ylim=(south, north))
        return figure, axes


def outline_figure(grid: Grid, marks: Marks) -> Figure:
    """The rasters' outline and all of the ground truth, however far apart they are."""
    figure = new_figure(9.2, 4)
    axes = figure.subplots()
    west, east, south, north = grid.extent
    axes.add_patch(Rectangle((west, south), east - west, north - south, color=BLUE, alpha=0.3))
    # From far enough away the outline is less than a pixel.
    axes.plot((west + east) / 2, (south + north) / 2, "s", color=BLUE, label="Middle of the rasters")
    _draw_marks(axes, replace(marks, used=[("Used", "white", points) for *_, points in marks.used]))
    axes.set_aspect(grid.drawn_aspect, adjustable="datalim")
    return figure


def _draw_marks(axes: Axes, marks: Marks) -> None:
    count = len(marks.points)
    size = 20 if count < 1000 else 6
    for name, colour, points in marks.used:
        points = points[:: count // MOST_MARKS + 1]
        axes.scatter(*points.T, s=size, c=colour, edgecolors="black", linewidths=0.5, label=plain(name, 28))
    if len(marks.set_aside):
        axes.scatter(*marks.set_aside.T, s=size, c=SET_ASIDE, marker="x", linewidths=1, label="Set aside")
    handles = {label: handle for handle, label in zip(*axes.get_legend_handles_labels())}
    if handles:
        axes.legend(
            handles.values(), handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
        )
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)
