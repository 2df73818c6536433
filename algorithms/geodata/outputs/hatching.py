"""What lies outside an area of applicability, as hatched polygons. QGIS cannot hatch a raster."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path

import numpy as np

from ...run import Run
from ..rasters.align import align
from ..rasters.grid import Window
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..references import Layer
from ..tiling.tiles import map_tiles
from ..vectors.layers import write_layer
from ..vectors.patches import TILE, find_patches
from .staging import Outputs
from .styles import write_style
from .vector_styles import ONLY_SYMBOLS, symbol_options

MOST_EDGES = 500_000  # Of cells. Longer outlines would slow every pan and zoom, so they get larger cells.
SPACING_MM, LINE_MM, OFFSET_MM = 2.4, 0.22, 0.33
COLOURS = ("255,255,255,150", "0,0,0,190")  # Side by side, so that one of them shows on any class.


def write_hatching(applicability: str, target: Path, run: Run) -> bool:
    """Whether any cell is outside. If none is, no file is made, and an earlier one is emptied."""
    outlines = _outlines(Raster(applicability, 1), run)
    if outlines.rows or target.exists():
        with Outputs(applicability) as outputs:
            path = outputs.file(target)
            write_layer(outlines, path, run)
            _write_hatch_style(path)
    return bool(outlines.rows)


class _Outside(Source):
    """1 where the applicability is 0."""

    def __init__(self, applicability: Source) -> None:
        super().__init__(applicability.grid, ["outside"], applicability.label)
        self.applicability = applicability

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.applicability.tile(window)
        if values is None or not (values == 0).any():
            return None
        return np.where(values == 0, 1, np.nan).astype(np.float32)


def _outlines(applicability: Source, run: Run) -> Layer:
    grid = applicability.grid
    outside = _Outside(applicability)
    edges = _count_edges(outside, run)
    factor = 1
    while edges > MOST_EDGES:
        factor *= max(2, math.ceil(math.sqrt(edges / MOST_EDGES)))
        coarser = grid.with_cells(factor * grid.cell_width, factor * grid.cell_height)
        outside = _Outside(align(applicability, coarser, categorical=True))
        edges = _count_edges(outside, run)
    shapes: list[bytes | None] = list(find_patches(outside, run).shapes()) if edges else []
    return Layer("hatching", [], [()] * len(shapes), shapes, grid.crs)


def _count_edges(outside: Source, run: Run) -> int:
    tiles = map_tiles(partial(_edges_in, outside), outside.grid.window.tiles(TILE), run)
    return sum(count for _, count in tiles)


def _edges_in(outside: Source, window: Window) -> int | None:
    values = outside.tile(window)
    if values is None:
        return None
    cells = values[0] == 1
    # The tile's own border is no edge, but a tile that is all outside must still count.
    return 1 + int((cells[1:] != cells[:-1]).sum() + (cells[:, 1:] != cells[:, :-1]).sum())


def _write_hatch_style(path: Path) -> None:
    """The lines keep their spacing on the screen at any zoom, and run on from one polygon to the next."""
    fills = "\n".join(_line_fill(number, colour) for number, colour in enumerate(COLOURS))
    write_style(
        path,
        '<renderer-v2 type="singleSymbol"><symbols><symbol type="fill" name="0" alpha="1">\n'
        f"{fills}\n</symbol></symbols></renderer-v2>",
        ONLY_SYMBOLS,
    )


def _line_fill(number: int, colour: str) -> str:
    pattern = symbol_options(
        angle=45,
        distance=SPACING_MM,
        distance_unit="MM",
        offset=number * OFFSET_MM,
        offset_unit="MM",
        coordinate_reference="viewport",
    )
    line = symbol_options(line_color=colour, line_width=LINE_MM, line_width_unit="MM")
    return (
        f'<layer class="LinePatternFill" enabled="1">{pattern}<symbol type="line" name="@0@{number}" alpha="1">'
        f'<layer class="SimpleLine" enabled="1">{line}</layer></symbol></layer>'
    )
