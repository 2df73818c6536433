"""The report of a change in depth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure

from ...geodata.change.depth_blocks import Lattice
from ...geodata.change.depth_findings import cubic_metres
from ...geodata.change.volumes import ChangeRasters, Volumes
from ...geodata.outputs.styles import RAMPS
from ...geodata.rasters.grid import Grid, Window
from ...geodata.rasters.raster import Raster
from ...geodata.tiling.passes import thumbnail
from ...methods.change.correlation import PATCHES, STRIPES
from ...methods.change.volume_errors import StableGround
from ...run import Run
from ..parts.page import Report, percent
from ..parts.plots import BLUE, GREY, new_figure

SIDE = 700
NO_DATA = "#c4c8cc"
CHANGE = LinearSegmentedColormap.from_list("change", RAMPS["change"])


@dataclass(frozen=True)
class DepthFacts:
    volumes: Sequence[Volumes]  # Of the whole area, and then of each zone.
    ground: StableGround
    lattice: Lattice
    alignment: Sequence[str]
    mean_level: float
    level_is_fixed: bool


def describe_depth_change(page: Report, facts: DepthFacts, rasters: ChangeRasters, run: Run) -> None:
    total, *zones = facts.volumes
    page.lead(_verdict(total))
    page.key_figures(
        [
            (f"{cubic_metres(total.net, True)} m³", "net change"),
            (f"{cubic_metres(total.gain)} m³", "gained"),
            (f"{cubic_metres(total.loss)} m³", "lost"),
            (percent(total.detected_area / total.area), "of the area changed beyond the level of detection"),
        ]
    )
    page.warnings_here()
    page.heading("Where the seabed rose and fell")
    page.figure(
        _maps(rasters, facts.lattice.window, run),
        "Blue ground rose, and red ground fell. Grey is not in both surveys. Grid north is up.",
    )
    _describe_volumes(page, facts)
    if zones:
        _describe_zones(page, zones)
    _describe_errors(page, facts, Raster(rasters.difference).grid)


def _range(volumes: Volumes) -> str:
    return f"{cubic_metres(volumes.net_low, True)} to {cubic_metres(volumes.net_high, True)}"


def _direction(volumes: Volumes) -> str:
    if volumes.net_low > 0:
        return "gain"
    return "loss" if volumes.net_high < 0 else ""


def _verdict(total: Volumes) -> str:
    within = f"its 90% range is {_range(total)} m³"
    if _direction(total):
        return f"There is a net {_direction(total)} of {cubic_metres(abs(total.net))} m³, and {within}."
    return f"The net change of {cubic_metres(total.net, True)} m³ cannot be told from none: {within}."


def _describe_volumes(page: Report, facts: DepthFacts) -> None:
    total = facts.volumes[0]
    page.heading("Volumes")
    rows = [
        ("Every cell", total.area, total.gain, total.loss),
        ("Beyond the level of detection", total.detected_area, total.detected_gain, total.detected_loss),
    ]
    page.table(
        ["Cells counted", "Area (m²)", "Gain (m³)", "Loss (m³)", "Net (m³)"],
        [
            (name, f"{area:,.0f}", cubic_metres(gain), cubic_metres(loss), cubic_metres(gain - loss, True))
            for name, area, gain, loss in rows
        ],
    )
    page.text(
        "Take the net volume from every cell, where noise cancels out. A threshold biases it, because it drops thin "
        "layers of real change, and seldom as much gain as loss. Noise adds to both the gain and the loss of every "
        "cell, so the second row is the more cautious figure for either."
    )
    if facts.level_is_fixed:
        page.text(f"The level of detection is fixed at {facts.mean_level:.3g} m.")
    else:
        page.text(
            f"The level of detection is {facts.mean_level:.3g} m on average: 1.96 times the error of each cell's "
            "difference. About one unchanged cell in twenty exceeds it by chance, so trust patches and not specks."
        )


def _describe_zones(page: Report, zones: Sequence[Volumes]) -> None:
    def row(zone: Volumes) -> list[object]:
        if not zone.area:
            return [zone.name, "0", *[None] * 6, "not surveyed twice"]
        return [
            zone.name,
            f"{zone.area:,.0f}",
            *map(cubic_metres, (zone.gain, zone.loss, zone.detected_gain, zone.detected_loss)),
            cubic_metres(zone.net, True),
            _range(zone),
            _direction(zone) or "cannot be told from none",
        ]

    page.heading("Volumes by zone")
    page.table(
        [
            "Zone",
            "Area (m²)",
            "Gain",
            "Loss",
            "Detected gain",
            "Detected loss",
            "Net",
            "90% range",
            "Net change",
        ],
        map(row, zones),
        "Volumes are in m³. A cell belongs to each zone that holds its centre.",
    )


def _describe_errors(page: Report, facts: DepthFacts, grid: Grid) -> None:
    ground = facts.ground
    page.heading("How well the surveys agree")
    page.text(" ".join(facts.alignment))
    page.figure(
        _stable_ground(ground, facts.lattice.window, grid),
        "The errors are measured on the dark ground. If you know that some of it moved, outline stable ground "
        "yourself. Its differences should form one narrow peak.",
    )
    rows = [("Standard deviation of one cell's difference", ground.deviation)]
    if ground.correlation:
        for name, kind in (
            ("The part that forms patches", PATCHES),
            ("The part that forms stripes", STRIPES),
        ):
            # The fit also counts errors too long to vary over this ground.
            rows.append((name, min(math.sqrt(ground.correlation.variance_of(kind)), ground.deviation)))
    if not math.isnan(ground.stated_error):
        rows.append(("Standard deviation that the stated errors would give", ground.stated_error))
    page.table(["On the stable ground", "Metres"], [(name, f"{value:.3f}") for name, value in rows])
    factors = {"slope": ground.cell_error.per_slope, "depth": ground.cell_error.per_depth}
    if growing := [name for name, factor in factors.items() if factor]:
        page.text(f"The error grows with {' and '.join(growing)}.")
    page.text(
        "The 90% range allows for noise, for errors that form patches or stripes, and for the offset. Where the "
        "offset is not taken out, the range reaches from the net volume to past what it would be without that "
        "offset. It assumes that the stable ground did not move, and that the surveys err alike elsewhere."
    )


def _framed(axes: Axes, title: str) -> None:
    axes.set(title=title, facecolor=NO_DATA, xlabel="Metres")
    axes.locator_params(nbins=5)


def _extent(window: Window, grid: Grid) -> tuple[float, float, float, float]:
    width, height = grid.spacing(Window(window.row + window.height // 2, 0, 1, 1))
    return 0, window.width * width[0], 0, window.height * height[0]


def _height(extent: Sequence[float]) -> float:
    """In inches, for two panels side by side."""
    return float(np.clip(3.6 * extent[3] / extent[1] + 0.8, 2.6, 6.5))


def _maps(rasters: ChangeRasters, window: Window, run: Run) -> Figure:
    difference = Raster(rasters.difference)
    everything = thumbnail(difference, window, run.part(0, 0.5), SIDE)[0]
    detected = thumbnail(Raster(rasters.detected or rasters.difference), window, run.part(0.5, 1), SIDE)[0]
    detected[np.isnan(detected) & ~np.isnan(everything)] = 0
    extent, limit = _extent(window, difference.grid), rasters.colour_limit
    figure = new_figure(9, _height(extent))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, values, title in zip(
        panels, (everything, detected), ("Difference", "Beyond the level of detection")
    ):
        picture = axes.imshow(values, CHANGE, vmin=-limit, vmax=limit, extent=extent, interpolation="nearest")
        _framed(axes, title)
    figure.colorbar(picture, ax=panels, label="Rise of the seabed (m)", extend="both", shrink=0.8)
    return figure


def _stable_ground(ground: StableGround, window: Window, grid: Grid) -> Figure:
    extent = _extent(window, grid)
    figure = new_figure(9, min(_height(extent), 4.5))
    left, right = figure.subplots(1, 2)
    stable = np.where(ground.blocks.area > 0, ground.area > 0, np.nan)
    left.imshow(
        stable, ListedColormap(["white", BLUE]), vmin=0, vmax=1, extent=extent, interpolation="nearest"
    )
    _framed(left, "Stable ground, as outlined" if ground.is_outlined else "Stable ground, as found")
    reach = 4 * ground.deviation
    right.hist(
        ground.residuals + ground.offset, 60, (ground.offset - reach, ground.offset + reach), color=BLUE
    )
    right.axvline(0, color=GREY)
    right.set(title="Its differences, with any offset", xlabel="Later less earlier (m)", yticks=[])
    return figure
