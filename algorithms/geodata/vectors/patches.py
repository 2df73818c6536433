"""A class map's patches as polygons. Memory grows with the length of their borders, not with the map."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...methods.classes.legend import NO_CLASS
from ...methods.classes.smoothing import label_patches
from ...methods.outlines.edges import Edges, Network, find_edges
from ...methods.outlines.joining import Borders, join_patches
from ...methods.outlines.rings import Rings, trace_rings
from ...methods.outlines.rounding import rounded_corners
from ...run import Run
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from ..stored.class_map import to_codes
from ..tiling.tiles import cancellable, map_tiles

TILE = 512  # Fixed, as the order of the polygons follows it.
MAX_EDGES = 20_000_000
CELLS, AREA, MEASURED_AREA, MEASURED_SUM = range(4)


@dataclass(frozen=True)
class Patches:
    """Each array has one entry for each polygon."""

    grid: Grid
    rings: Rings
    codes: np.ndarray
    areas: np.ndarray  # True square metres.
    means: np.ndarray  # Of the measure, by area. NaN where it has no value.
    changed_area: float  # What took a neighbour's class.
    alone: int  # How many are too small, but have no neighbour.

    def __len__(self) -> int:
        return len(self.codes)

    def shapes(self) -> Iterator[bytes]:
        """As WKB."""
        grid, rings = self.grid, self.rings
        places = rings.points * (grid.cell_width, grid.cell_height) + (grid.west, grid.north)
        points, offsets = places.astype("<f8"), rings.offsets.tolist()
        ring = 0
        for count in np.bincount(rings.patches)[1:].tolist():
            parts = [struct.pack("<BII", 1, 3, count)]
            for start, end in zip(offsets[ring : ring + count], offsets[ring + 1 : ring + count + 1]):
                parts += [
                    struct.pack("<I", end - start + 1),
                    points[start:end].tobytes(),
                    points[start].tobytes(),
                ]
            ring += count
            yield b"".join(parts)


def find_patches(
    classes: Source, run: Run, min_area: float = 0, rounded: bool = False, measure: Source | None = None
) -> Patches:
    """The patches of a source of class codes that has some. `measure` is one band on the same grid."""
    codes, sums, borders = _survey(classes, measure, run.part(0, 0.35))
    joining = partial(join_patches, codes, sums[AREA], borders, min_area)
    numbers, new_codes = cancellable(joining, run.part(0.35, 0.4))
    changed = float(sums[AREA][new_codes[numbers] != codes].sum())
    totals = np.array([np.bincount(numbers, column)[1:] for column in sums])

    network = cancellable(
        partial(Network.of, _edges(classes, numbers, run.part(0.4, 0.65))), run.part(0.65, 0.7)
    )
    points = rounded_corners(network, run.part(0.7, 0.85).progress) if rounded else network.corners
    rings = cancellable(partial(trace_rings, network, points), run.part(0.85, 1))
    drawn_cells = np.bincount(rings.patches, rings.areas)[1:]
    with np.errstate(invalid="ignore"):
        means = totals[MEASURED_SUM] / totals[MEASURED_AREA]
    areas, alone = totals[AREA] * drawn_cells / totals[CELLS], int((totals[AREA] < min_area).sum())
    return Patches(classes.grid, rings, new_codes[1:], areas, means, changed, alone)


class _Tile(NamedTuple):
    pieces: np.ndarray | None  # The tile's parts of patches, numbered from 1.
    codes: np.ndarray
    sums: np.ndarray  # (4, pieces)


def _survey(classes: Source, measure: Source | None, run: Run) -> tuple[np.ndarray, np.ndarray, Borders]:
    """The code and sums of every piece, after an entry for nodata, and the borders between them."""
    codes, sums, borders = [np.array([NO_CLASS], np.int32)], [np.zeros((4, 1))], []
    for tile, edges in _stitched(classes, measure, run):
        codes.append(tile.codes)
        sums.append(tile.sums)
        borders.append(Borders.along(edges))
    return np.concatenate(codes), np.hstack(sums), Borders(*map(np.concatenate, zip(*borders)))


def _edges(classes: Source, numbers: np.ndarray, run: Run) -> Edges:
    parts, count = [], 0
    for _, edges in _stitched(classes, None, run):
        parts.append(edges.renumbered(numbers))
        count += len(parts[-1].rows)
        if count > MAX_EDGES:
            raise SeabedError(
                f"The borders in “{classes.label}” are more than {MAX_EDGES:,} cells long. Give a larger "
                "smallest area (MIN_AREA), smooth the map first, or work on a part of it."
            )
    return Edges.joined(parts)


def _stitched(classes: Source, measure: Source | None, run: Run) -> Iterator[tuple[_Tile, Edges]]:
    """Each tile with its edges, between pieces that are numbered through the whole map."""
    # One more row and column of nodata give the map its south and east edges.
    whole = Window(0, 0, classes.grid.height + 1, classes.grid.width + 1)
    last_row, last_column = np.zeros(whole.width, np.int32), np.zeros(whole.height, np.int32)
    count = 0
    for window, tile in map_tiles(partial(_label_tile, classes, measure), whole.tiles(TILE), run):
        rows, cols = window.within(whole)
        if tile.pieces is not None:
            pieces = np.where(tile.pieces > 0, tile.pieces + count, 0).astype(np.int32)
        elif last_row[cols].any() or last_column[rows].any():
            pieces = np.zeros(window.shape, np.int32)
        else:
            continue
        yield tile, find_edges(pieces, last_row[cols], last_column[rows], (window.row, window.col))
        last_row[cols], last_column[rows] = pieces[-1], pieces[:, -1]
        count += len(tile.codes)


def _label_tile(classes: Source, measure: Source | None, window: Window) -> _Tile:
    values = classes.tile(window)
    if values is None:
        return _Tile(None, np.empty(0, np.int32), np.empty((4, 0)))
    cells = to_codes(values[0])
    pieces, count = label_patches(cells)
    codes = np.empty(count + 1, np.int32)
    codes[pieces] = cells
    members, areas = pieces.ravel(), classes.grid.cell_areas(window).ravel()
    sums = np.zeros((4, count + 1))
    sums[CELLS], sums[AREA] = np.bincount(members), np.bincount(members, areas)
    if measure is not None:
        measured = measure.read(window)[0].ravel()
        sums[MEASURED_AREA] = np.bincount(members, areas * ~np.isnan(measured))
        sums[MEASURED_SUM] = np.bincount(members, areas * np.nan_to_num(measured))
    return _Tile(pieces, codes[1:], sums[:, 1:])
