"""The report of a heave correction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .parts.page import Report
from .parts.plots import BLUE, GREY, ORANGE, new_figure, plain


@dataclass(frozen=True)
class LineHeave:
    name: str
    pings: np.ndarray
    heave: np.ndarray  # NaN where a ping is left as it is.
    soundings: int

    @property
    def found(self) -> np.ndarray:
        return self.heave[np.isfinite(self.heave)]

    @property
    def rms(self) -> float:
        return _rms(self.found)


@dataclass(frozen=True)
class Stretch:
    """Part of a line, before correction."""

    name: str
    pings: np.ndarray
    beams: np.ndarray
    depths: np.ndarray  # (pings, beams)
    heave: np.ndarray


def describe_heave(page: Report, lines: Sequence[LineHeave], shown: Stretch, filter_size: int) -> None:
    found = np.concatenate([line.found for line in lines])
    page.key_figures(
        [
            (f"{_rms(found):.3f}", "heave removed (RMS, in the depths' unit)"),
            (f"{np.abs(found).max():.3f}", "largest correction"),
            (f"{len(found):,} of {sum(len(line.pings) for line in lines):,}", "pings corrected"),
        ]
    )
    page.text(
        f"Whatever raises or lowers most of a swath within about {filter_size} pings is taken for heave. Boulders "
        "and other features narrower than half the swath stay. Real sand waves or ledges that cross the whole "
        "swath are flattened with it, so compare with a crossing line where you have one."
    )
    page.heading("Before and after")
    where = f"Pings {shown.pings[0]:.12g} to {shown.pings[-1]:.12g}" + (
        f" of line {shown.name}" if shown.name else ""
    )
    page.figure(
        _swaths(shown),
        f"{where}, around the largest correction. Each beam's straight-line trend is taken off, so that "
        "small relief shows. Heave appears as stripes across the swath.",
    )
    page.figure(_profiles(shown), "One beam along the same pings, and the heave that was subtracted.")
    page.heading("Lines")
    page.table(
        ["Line", "Soundings", "Pings", "Pings corrected", "Heave (RMS)", "Largest correction"],
        [
            (line.name or "all", line.soundings, len(line.pings), len(line.found), f"{line.rms:.3f}",
             f"{np.abs(line.found).max(initial=0):.3f}")
            for line in lines
        ],
    )  # fmt: skip


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0


def _swaths(shown: Stretch) -> Figure:
    after = shown.depths - shown.heave[:, None]
    trend, x = np.full_like(after, np.nan), np.arange(len(after))
    for beam, depths in enumerate(after.T):
        known = np.isfinite(depths)
        if known.sum() > 1:
            trend[:, beam] = np.polyval(np.polyfit(x[known], depths[known], 1), x)
    limit = max(1e-3, 1.5 * float(np.nanpercentile(np.abs(shown.depths - trend), 98)))
    figure = new_figure(9, 5)
    panels = figure.subplots(2, 1, sharex=True)
    extent = (shown.pings[0], shown.pings[-1], shown.beams[-1], shown.beams[0])
    for axes, depths, title in zip(panels, (shown.depths, after), ("Before", "After")):
        picture = axes.imshow(
            (depths - trend).T,
            "RdBu",
            aspect="auto",
            interpolation="nearest",
            vmin=-limit,
            vmax=limit,
            extent=extent,
        )
        axes.set(title=title, ylabel="Beam", facecolor=GREY)
    panels[1].set_xlabel("Ping")
    figure.colorbar(picture, ax=panels, label="Depth less the beam's trend (grey: no sounding)")
    return figure


def _profiles(shown: Stretch) -> Figure:
    counts = np.isfinite(shown.depths).sum(axis=0)
    full = np.flatnonzero(counts >= 0.9 * counts.max())
    beam = full[len(full) // 2]
    depths = shown.depths[:, beam]
    figure = new_figure(9, 4.5)
    top, bottom = figure.subplots(2, 1, sharex=True)
    top.plot(shown.pings, depths, color=ORANGE, linewidth=1, label="Before")
    top.plot(shown.pings, depths - shown.heave, color=BLUE, linewidth=1.4, label="After")
    top.set_ylabel(f"Depth at beam {shown.beams[beam]:g}")
    top.legend(ncol=2)
    bottom.plot(shown.pings, shown.heave, color="black", linewidth=1)
    bottom.set(xlabel=plain(f"Ping, line {shown.name}") if shown.name else "Ping", ylabel="Heave")
    if np.nanmedian(depths) > 0:  # Deeper is down.
        top.invert_yaxis()
        bottom.invert_yaxis()
    return figure
