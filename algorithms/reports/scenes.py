"""The report of prepared scenes: the result, and each scene with what was masked in it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..geodata.scenes.compositing import Composite, Written
from ..geodata.scenes.screening import ScreenedScene
from ..methods.imagery import clouds
from .parts.page import Report, percent
from .parts.plots import new_figure, plain

SCENES_TO_A_FIGURE = 12
ACROSS = 4
WHITE_PERCENTILE = 99.9
GAMMA = 0.6  # It brightens the water, which is far darker than the land.
TINTS = {
    clouds.CLOUD: "#ff2fa0",
    clouds.SHADOW: "#ff9500",
    clouds.UNUSABLE: "#e02020",
    clouds.RESTORED: "#b6ff00",
}
TINT_SHARE = 0.5


def describe_scenes(
    page: Report, scenes: Sequence[ScreenedScene], composite: Composite, written: Written
) -> None:
    cells = written.cells_by_count
    clear = cells[1:].sum()
    page.key_figures(
        [
            (percent(clear / cells.sum(), 1), "of the cells have a value"),
            (f"{composite.dates}", "date" if composite.dates == 1 else "dates"),
            (f"{np.arange(len(cells)) @ cells / clear:.1f}", "clear dates to a cell, on average"),
        ]
    )
    page.warnings_here()
    result = dict(zip(composite.names, written.picture))
    colours = np.concatenate([band[~np.isnan(band)] for band in _colours(result)])
    white = float(np.percentile(colours, WHITE_PERCENTILE)) if colours.size else 1.0
    page.heading("The result")
    page.figure(
        _result(result, written.count_picture, composite.dates, white),
        "The image, and the number of dates on which each cell was clear. White is nodata.",
    )
    page.heading("The scenes")
    _add_table(page, scenes, composite)
    for start in range(0, len(scenes), SCENES_TO_A_FIGURE):
        page.figure(
            _pictures(scenes[start : start + SCENES_TO_A_FIGURE], start, composite, white),
            "Each scene before its glint is removed, in the shades of the result. Pink is cloud, orange is shadow, "
            "and red is saturated or hidden by a mask. Lime was flagged, but is kept as seabed, sand or dark water.",
        )


def _add_table(page: Report, scenes: Sequence[ScreenedScene], composite: Composite) -> None:
    levels = {id(part.screened): part.water_level for part in composite.parts}
    rows = []
    for number, one in enumerate(scenes, 1):
        level = levels.get(id(one))
        darkest = one.unpacking.darkest_water
        rows.append(
            [
                f"{number}. {one.scene.name}",
                one.scene.date or None,
                percent(one.masked_share, 1),
                *(percent(one.share(fate), 1) for fate in (clouds.CLOUD, clouds.SHADOW, clouds.RESTORED)),
                f"{next(iter(one.unpacking.by_band.values())).offset:.3g}",
                None if darkest is None else f"{darkest:.3f}",
                None if one.glint is None else f"{one.glint.usual:.3f}",
                None if level is None else f"{level[composite.visible].mean():.3f}",
            ]
        )
    page.table(
        [
            "Scene",
            "Date",
            "Masked",
            "Cloud",
            "Shadow",
            "Flagged but kept",
            "Offset",
            "Darkest water",
            "Glint",
            "Level",
        ],
        rows,
        "Shares are of the cells that the scene covers, and the rest are reflectances. The darkest water should be "
        "near 0. Glint is the usual amount in open water. Level is how much brighter the water was than in the "
        "clearest scene; that much is taken off.",
    )


def _colours(bands: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """Red, green and blue. A band that is lacking is drawn as the first that is there."""
    return [bands.get(name, next(iter(bands.values()))) for name in ("red", "green", "blue")]


def _shades(bands: Mapping[str, np.ndarray], white: float) -> np.ndarray:
    shades = np.clip(np.dstack(_colours(bands)) / white, 0, 1) ** GAMMA
    return np.asarray(np.nan_to_num(shades, nan=1))


def _show(axes: Axes, picture: np.ndarray, title: str) -> None:
    axes.imshow((255 * picture).astype(np.uint8), interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=9)


def _panel_height(shape: tuple[int, ...], width: float) -> float:
    return width * min(max(shape[0] / shape[1], 0.3), 1.5) + 0.4


def _result(bands: Mapping[str, np.ndarray], count: np.ndarray, dates: int, white: float) -> Figure:
    figure = new_figure(9, _panel_height(count.shape, 4.1))
    left, right = figure.subplots(1, 2)
    _show(left, _shades(bands, white), "Reflectance")
    counts = right.imshow(np.ma.masked_equal(count, 0), vmin=0, vmax=dates, interpolation="nearest")
    right.set(xticks=[], yticks=[])
    right.set_title("Clear dates", fontsize=9)
    figure.colorbar(counts, ax=right, shrink=0.7, ticks=MaxNLocator(integer=True))
    return figure


def _pictures(scenes: Sequence[ScreenedScene], start: int, composite: Composite, white: float) -> Figure:
    across = min(len(scenes), ACROSS)
    down = math.ceil(len(scenes) / across)
    width = min(9 / across, 4.5)
    figure = new_figure(width * across, down * _panel_height(composite.grid.window.shape, width))
    for position, one in enumerate(scenes):
        bands, fates = one.sample(composite.grid)
        picture = _shades(bands, white)
        picture[fates == clouds.NO_DATA] = 1
        for fate, colour in TINTS.items():
            picture[fates == fate] += TINT_SHARE * (np.array(to_rgb(colour)) - picture[fates == fate])
        name = plain(one.scene.date or one.scene.name, 16)
        title = f"{start + position + 1}. {name}: {one.masked_share:.0%} masked"
        _show(figure.add_subplot(down, across, position + 1), picture, title)
    return figure
