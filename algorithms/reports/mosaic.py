"""The report of joined surveys."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..geodata.crs import crs_name
from ..geodata.mosaic.harmony import Mismatch, overall
from ..geodata.mosaic.joined import Placed
from ..geodata.mosaic.surveys import Surveys
from ..geodata.mosaic.writing import common_unit
from ..geodata.rasters.content import BACKSCATTER
from ..geodata.rasters.grid import Window
from ..geodata.rasters.raster import Raster
from ..geodata.stored.class_map import to_codes
from ..geodata.tiling.passes import data_extent, thumbnail
from ..methods.classes.colours import to_rgb
from ..methods.classes.legend import Legend
from ..methods.joining.levelling import Level
from ..run import Run
from .parts.page import Cell, Report, percent
from .parts.plots import new_figure, plain

LONG_TABLE = 30  # Rows, beyond which a table starts folded.
MOST_NUMBERED = 60


@dataclass(frozen=True)
class MosaicFacts:
    surveys: Surveys
    inputs: Sequence[Placed]
    cells: np.ndarray  # That each input gave.
    differences: Sequence[Mismatch]
    harmonised: bool
    legend: Legend | None  # Of a mosaic of class maps.

    @property
    def unit(self) -> str:
        return common_unit(self.surveys, self.inputs)

    @property
    def sources(self) -> Legend:
        return Legend.of([survey.name for survey in self.surveys.each])


def describe_mosaic(page: Report, facts: MosaicFacts, mosaic: Path, source: Path, run: Run) -> None:
    before, after = (f"{figure:.3g} {facts.unit}".strip() for figure in overall(facts.differences))
    figures = [(f"{len(facts.inputs):,}", "inputs"), (f"{facts.cells.sum():,}", "cells with data")]
    if any(found.tested for found in facts.differences):
        levelled = [
            (after, "mean absolute difference in the overlaps, levelled"),
            (before, "before levelling"),
        ]
        figures[:0] = levelled if facts.harmonised else [(before, "mean absolute difference in the overlaps")]
    page.key_figures(figures)
    values = Raster(mosaic, 1)
    page.figure(
        _maps(values, Raster(source), facts, run),
        f"The mosaic, and the input that gave each cell ({crs_name(values.grid.crs)}).",
    )
    if facts.legend is None:
        page.heading("Overlaps")
        _add_overlaps(page, facts)
    page.heading("Inputs")
    _add_inputs(page, facts)


def _add_overlaps(page: Report, facts: MosaicFacts) -> None:
    if not facts.differences:
        page.text("No two inputs have data in the same cell, so they cannot be compared.")
        return
    names, bands = facts.sources.names, facts.inputs[0].source.names
    rows = [
        [
            names[found.pair[0]],
            names[found.pair[1]] + (f" ({bands[found.band]})" if len(bands) > 1 else ""),
            found.cells,
            found.tested,
            *_rounded(found.mean_before, found.mean_after, found.absolute_before, found.absolute_after),
        ]
        for found in facts.differences
    ]
    header = ["Earlier", "Later", "Cells", "Held-out cells", "Mean before", "Mean after"]
    page.table(
        [*header, "Absolute before", "Absolute after"],
        rows,
        "The later input less the earlier: the mean difference and the mean absolute difference, "
        + (
            "before and after levelling. "
            if facts.harmonised
            else "which stay the same as nothing was levelled. "
        )
        + "They are measured on a held-out third of each overlap, in blocks to which no level is fitted. "
        "Levelling cannot remove noise, speckle or a real change of the seabed.",
        f"All {len(rows):,} rows" if len(rows) > LONG_TABLE else "",
    )


def _rounded(*figures: float) -> list[str | None]:
    """All to the decimals that give the largest three digits."""
    largest = max(map(abs, figures))
    if np.isnan(largest):
        return [None] * len(figures)
    decimals = int(np.clip(2 - np.floor(np.log10(largest)), 0, 6)) if largest else 0
    return [f"{round(figure, decimals) + 0.0:.{decimals}f}" for figure in figures]


def _add_inputs(page: Report, facts: MosaicFacts) -> None:
    rows = [
        [
            Cell(f"{entry.code}. {survey.name}", entry.colour),
            crs_name(survey.raster.grid.crs),
            f"{survey.raster.grid.cell_metres:.3g}",
            survey.unit or None,
            f"{placed.factor:.6g}",
            "; ".join(map(_formula, placed.levels)) or None,
            percent(cells / facts.cells.sum(), 1),
        ]
        for entry, survey, placed, cells in zip(
            facts.sources.classes, facts.surveys.each, facts.inputs, facts.cells
        )
    ]
    page.table(
        ["Input", "CRS", "Cell (m)", "Unit", "Multiplied by", "Then added", "Share of the mosaic"],
        rows,
        "The numbers are the codes of the source raster.",
        f"All {len(rows):,} inputs" if len(rows) > LONG_TABLE else "",
    )


def _formula(level: Level) -> str:
    terms = {"value": level.by_value, "bathymetry": level.by_depth}
    return f"{level.offset:+.4g}" + "".join(
        f" {term.slope:+.3g} × {name}" for name, term in terms.items() if term
    )


def _maps(mosaic: Raster, source: Raster, facts: MosaicFacts, run: Run) -> Figure:
    window = data_extent(source, run.part(0, 0.2))
    values = thumbnail(mosaic, window, run.part(0.2, 0.6), 700)[0]
    origins = to_codes(thumbnail(source, window, run.part(0.6, 1), 700)[0])
    dx, dy = mosaic.grid.spacing(Window(window.row + window.height // 2, 0, 1, 1))
    aspect = float(dy[0] / dx[0])
    shape = aspect * window.height / window.width
    wide = shape < 0.45
    figure = new_figure(9.2, float(np.clip((16 if wide else 4.2) * shape + 1, 2.5, 8.5)))
    left, right = figure.subplots(*((2, 1) if wide else (1, 2)))
    if facts.legend:
        left.imshow(_coloured(to_codes(values), facts.legend), aspect=aspect, interpolation="nearest")
    else:
        low, high = np.nanpercentile(values, [2, 98]) if np.isfinite(values).any() else (0, 1)
        colours = "gray" if facts.surveys.kind == BACKSCATTER else "viridis"
        picture = left.imshow(values, colours, aspect=aspect, vmin=low, vmax=high)
        figure.colorbar(picture, ax=left, shrink=0.7, label=plain(facts.unit))
    right.imshow(_coloured(origins, facts.sources), aspect=aspect, interpolation="nearest")
    for code in facts.sources.codes if len(facts.inputs) <= MOST_NUMBERED else ():
        cells = np.argwhere(origins == code)
        if len(cells):
            row, col = cells[np.abs(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
            right.text(
                col, row, str(code), ha="center", va="center", bbox={"fc": "white", "lw": 0, "pad": 1.5}
            )
    left.set(title="Mosaic", xticks=[], yticks=[])
    right.set(title="Source", xticks=[], yticks=[])
    return figure


def _coloured(codes: np.ndarray, legend: Legend) -> np.ndarray:
    return np.array([*map(to_rgb, legend.colours), (255, 255, 255)], np.uint8)[legend.positions(codes)]
