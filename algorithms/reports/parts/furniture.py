"""A scale bar and a north arrow."""

from __future__ import annotations

import math

from matplotlib.axes import Axes

from ...features.words import length


def add_furniture(axes: Axes, width: float, north: float) -> None:
    """Above the map, where they hide nothing. `width` is the axes' in metres, and `north` a bearing in degrees."""
    decade = 10.0 ** math.floor(math.log10(width / 3))
    bar = max(step * decade for step in (1, 2, 5) if step * decade <= width / 3 * 1.0001)
    end = {"xy": (bar / width, 1), "xycoords": "axes fraction", "annotation_clip": False}
    axes.plot(
        [0, bar / width],
        [1, 1],
        color="black",
        linewidth=5,
        solid_capstyle="butt",
        clip_on=False,
        transform=axes.transAxes,
    )
    axes.annotate(
        length(bar), **end, xytext=(0, 5), textcoords="offset points", ha="center", va="bottom", fontsize=9
    )
    corner = {
        "xy": (1, 1),
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "va": "center",
        "ha": "center",
    }
    axes.annotate("↑", **corner, xytext=(-7, 11), fontsize=17, rotation=-north)
    axes.annotate("N", **corner, xytext=(-20, 10), fontsize=10, fontweight="bold")
