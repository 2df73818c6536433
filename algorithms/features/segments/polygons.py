"""Segments as polygons, with the statistics of each band.

A segment can lie in several tiles. It belongs to the one that holds the cell that `Segments` lists for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...geodata.outputs.outline_style import write_outline_style
from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source, data_window
from ...geodata.references import Layer
from ...geodata.tiling.tiles import map_tiles
from ...geodata.vectors.layers import write_layer
from ...geodata.vectors.zone_outlines import zone_outlines
from ...methods.classes.smoothing import commonest_classes, count_votes
from ...methods.segments.pieces import band_moments
from ...run import Run
from .ids import NO_SEGMENT, Segments
from .lattice import Lattice

Feature = tuple[Sequence[Any], bytes]  # The values of its fields, and its outline.

TILE = 256  # A fixed tiling keeps the features in one order.
FIRST_MARGIN = 3  # In blocks. One centre's cells stay within 3 × 3 blocks, so this holds most segments.
OUTLINE_COLOUR = "#ffffff"
OUTLINE_WIDTH = 0.15  # In millimetres.


@dataclass(frozen=True)
class SegmentPolygons:
    """The outline, the area and the statistics of each segment."""

    ids: Source  # As `write_ids` wrote them.
    segments: Segments
    features: Source  # The bands to take statistics of.
    lattice: Lattice

    @property
    def fields(self) -> list[str]:
        fields = ["segment", "area_m2"]
        for name, categorical in zip(self.features.names, self.features.categorical):
            fields += [f"{name}_majority"] if categorical else [f"{name}_mean", f"{name}_std"]
        return fields

    def write(self, path: Path, run: Run) -> None:
        """Writes the polygons tile by tile, so that they are never all in memory."""
        tiles = [self.lattice.on_grid(blocks) for blocks in self.lattice.tiles(TILE)]
        features = chain.from_iterable(found for _, found in map_tiles(self.tile, tiles, run))
        row, shape = next(features)
        first = Layer("segments", self.fields, [row], [shape], self.ids.grid.crs)
        write_layer(first, path, run, features, len(self.segments.rows))
        write_outline_style(path, OUTLINE_COLOUR, OUTLINE_WIDTH)

    def tile(self, window: Window) -> list[Feature] | None:
        """The features of the segments that belong to this window."""
        own_ids = self._belonging_to(window)
        if not own_ids.size:
            return None
        whole, zones = self._whole_segments(own_ids, window)
        columns = self._columns(own_ids, whole, zones)
        rows = zip(*(column.tolist() for column in columns))
        outlines = zone_outlines(zones, self.ids.grid.part(whole))
        return [(row, outlines[zone]) for zone, row in enumerate(rows, 1)]

    def _columns(self, own_ids: np.ndarray, window: Window, zones: np.ndarray) -> list[np.ndarray]:
        """One array for each of the `fields`, with a value for each of these segments."""
        inside = zones > 0
        segment_of_cell = zones[inside] - 1
        areas = np.bincount(segment_of_cell, self.ids.grid.cell_areas(window)[inside])
        columns = [own_ids, areas]
        for band, categorical in zip(self.features.read(window), self.features.categorical):
            if categorical:
                columns.append(_majority(segment_of_cell, band[inside], len(own_ids)))
            else:
                columns.extend(band_moments(segment_of_cell, band[inside], len(own_ids)))
        return columns

    def _belonging_to(self, window: Window) -> np.ndarray:
        """The ids of the window's own segments, from the lowest up."""
        present = np.unique(self._read(window))
        present = present[present != NO_SEGMENT]
        rows = self.segments.rows[present - 1]
        cols = self.segments.cols[present - 1]
        return present[window.holds(rows, cols)]

    def _whole_segments(self, own_ids: np.ndarray, window: Window) -> tuple[Window, np.ndarray]:
        """A window that holds all of these segments, and their cells there, numbered from 1. Other cells are 0."""
        margin = FIRST_MARGIN * max(self.lattice.block)
        while True:
            outer = window.grown(margin)
            ids = self._read(outer)
            place = np.minimum(np.searchsorted(own_ids, ids), len(own_ids) - 1)
            zones = np.where(own_ids[place] == ids, place + 1, 0)
            used = data_window(zones > 0, outer) or outer
            # A segment is connected, so one that does not touch the edge cannot go on outside.
            touches_edge = used.overlap(outer.grown(-1)) != used
            if not touches_edge:
                return used, zones[used.within(outer)]
            margin *= 2

    def _read(self, window: Window) -> np.ndarray:
        return np.nan_to_num(self.ids.read(window)[0], nan=NO_SEGMENT).astype(np.int32)


def _majority(zones: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    """The commonest code in each of `count` zones, or NaN where it has none."""
    known = ~np.isnan(codes)
    classes, class_of_cell = np.unique(codes[known], return_inverse=True)
    zones_with_votes, winners = commonest_classes(*count_votes(zones[known], class_of_cell))
    majority = np.full(count, np.nan)
    majority[zones_with_votes] = classes[winners]
    return majority
