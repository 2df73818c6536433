"""QGIS styles, written as .qml files beside the outputs."""

from __future__ import annotations

import html
import math
import re
from pathlib import Path

from ...methods.classes.legend import Legend

RAMPS = {
    "viridis": ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    "diverging": ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"),
    # Red where the seabed fell and blue where it rose, as is usual for a difference of surveys.
    "change": ("#b2182b", "#f4a582", "#f7f7f7", "#92c5de", "#2166ac"),
    "cyclic": ("#e2d9e2", "#6276ba", "#2f1436", "#b25652", "#e2d9e2"),
    "depth": ("#081d58", "#225ea8", "#41b6c4", "#c7e9b4", "#ffffd9"),
    "grey": ("#000000", "#ffffff"),
}


def style_path(path: str | Path) -> Path:
    return Path(path).with_suffix(".qml")


def attribute(text: object) -> str:
    """Any text as the inside of a quoted XML attribute. XML has no way to hold control characters."""
    return html.escape(re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(text)))


def write_style(path: str | Path, body: str, root_attributes: str = "") -> None:
    document = f'<!DOCTYPE qgis>\n<qgis version="3.22"{root_attributes}>\n{body}\n</qgis>\n'
    style_path(path).write_text(document, encoding="utf-8")


def write_ramp_style(path: Path, low: float, high: float, ramp: str, unit: str = "") -> None:
    write_style(path, ramp_pipe(low, high, ramp, unit))


def ramp_pipe(low: float, high: float, ramp: str, unit: str = "", band: int = 1) -> str:
    """The part of a style that draws one band with a ramp, between round numbers that enclose the limits."""
    if ramp == "diverging":
        high = max(abs(low), abs(high))
        low = -high
    if high <= low:
        high = low + 1
    low, high, decimals = _round_limits(low, high)
    colours = RAMPS[ramp]
    values = [low + (high - low) * step / (len(colours) - 1) for step in range(len(colours))]
    suffix = attribute(unit if unit in ("", "%", "°") else f" {unit}")
    items = "\n".join(
        f'<item value="{value!r}" label="{round(value, decimals + 2):.12g}{suffix}" color="{colour}" alpha="255"/>'
        for value, colour in zip(values, colours)
    )
    # The legend is a bar, whose ends QGIS would otherwise print with six decimals.
    legend = (
        f'<rampLegendSettings useContinuousLegend="1" orientation="2" direction="0" suffix="{suffix}">'
        '<numericFormat id="basic"><Option type="Map">'
        f'<Option type="int" name="decimals" value="{max(decimals, 0) + 1}"/>'
        "</Option></numericFormat></rampLegendSettings>"
    )
    return (
        f'<pipe><rasterrenderer type="singlebandpseudocolor" band="{band}" opacity="1" alphaBand="-1" '
        f'classificationMin="{low!r}" classificationMax="{high!r}"><rastershader>\n'
        f'<colorrampshader colorRampType="INTERPOLATED" minimumValue="{low!r}" maximumValue="{high!r}">\n'
        f"{items}\n{legend}</colorrampshader></rastershader></rasterrenderer></pipe>"
    )


def _round_limits(low: float, high: float) -> tuple[float, float, int]:
    """Outwards, to the second digit of their difference. The third result is how many decimals that is."""
    if not 0 < high - low < math.inf:
        return low, high, 0
    decimals = 1 - math.floor(math.log10(high - low))
    step = 10.0**-decimals
    steps = math.floor(round(low / step, 3)), math.ceil(round(high / step, 3))
    return round(steps[0] * step, decimals), round(steps[1] * step, decimals), decimals


def write_rgb_style(
    path: Path, limits: list[tuple[float, float]], bands: tuple[int, ...] = (1, 2, 3, -1)
) -> None:
    """`bands` are red, green, blue and alpha (-1 for none); `limits` stretch the first three."""
    stretches = "\n".join(
        f"<{colour}ContrastEnhancement><minValue>{float(low)!r}</minValue><maxValue>{float(high)!r}</maxValue>"
        f"<algorithm>StretchToMinimumMaximum</algorithm></{colour}ContrastEnhancement>"
        for colour, (low, high) in zip(("red", "green", "blue"), limits)
    )
    red, green, blue, alpha = bands
    write_style(
        path,
        f'<pipe><rasterrenderer type="multibandcolor" opacity="1" redBand="{red}" greenBand="{green}" '
        f'blueBand="{blue}" alphaBand="{alpha}">\n{stretches}\n</rasterrenderer></pipe>',
    )


def write_class_style(path: str | Path, legend: Legend) -> None:
    entries = "\n".join(
        f'<paletteEntry value="{entry.code}" color="{entry.colour}" alpha="{255 if entry.visible else 0}" '
        f'label="{attribute(entry.name)}"/>'
        for entry in legend.classes
    )
    write_style(
        path,
        '<pipe><rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1"><colorPalette>\n'
        f"{entries}\n</colorPalette></rasterrenderer></pipe>",
    )


def write_veil_style(path: Path) -> None:
    """For an area of applicability: the map shows plainly inside it, and faintly outside."""
    write_style(
        path,
        '<pipe><rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1"><colorPalette>\n'
        '<paletteEntry value="0" color="#e8e8e8" alpha="150" label="Unlike the training samples"/>\n'
        '<paletteEntry value="1" color="#ffffff" alpha="0" label="Like the training samples"/>\n'
        "</colorPalette></rasterrenderer></pipe>",
    )
