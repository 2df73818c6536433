"""Segments as polygons, with the statistics of each band. A tile gives the segments whose known cell it holds."""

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

Feature = tuple[Sequence[Any], bytes]


@dataclass(frozen=True)
class SegmentPolygons:
    ids: Source
    segments: Segments
    features: Source
    lattice: Lattice

    @property
    def fields(self) -> list[str]:
        fields = ["segment", "area_m2"]
        for name, categorical in zip(self.features.names, self.features.categorical):
            fields += [f"{name}_majority"] if categorical else [f"{name}_mean", f"{name}_std"]
        return fields

    def write(self, path: Path, run: Run) -> None:
        # A fixed tiling keeps the features in one order.
        tiles = [self.lattice.on_grid(blocks) for blocks in self.lattice.tiles(256)]
        features = chain.from_iterable(found for _, found in map_tiles(self.tile, tiles, run))
        row, shape = next(features)
        first = Layer("segments", self.fields, [row], [shape], self.ids.grid.crs)
        write_layer(first, path, run, features, len(self.segments.rows))
        write_outline_style(path, "#ffffff", 0.15)

    def tile(self, window: Window) -> list[Feature] | None:
        own = self._starting_in(window)
        if not own.size:
            return None
        window, zones = self._whole(own, window)
        inside = zones > 0
        members = zones[inside] - 1
        columns = [own, np.bincount(members, self.ids.grid.cell_areas(window)[inside])]
        for band, categorical in zip(self.features.read(window), self.features.categorical):
            statistics = _majority if categorical else band_moments
            columns += statistics(members, band[inside], len(own))
        shapes = zone_outlines(zones, self.ids.grid.part(window))
        return [(row, shapes[n]) for n, row in enumerate(zip(*(column.tolist() for column in columns)), 1)]

    def _starting_in(self, window: Window) -> np.ndarray:
        present = np.unique(self._read(window))
        present = present[present != NO_SEGMENT]
        rows, cols = self.segments.rows[present - 1], self.segments.cols[present - 1]
        down, across = window.within(self.ids.grid.window)
        return present[
            (rows >= down.start) & (rows < down.stop) & (cols >= across.start) & (cols < across.stop)
        ]

    def _whole(self, own: np.ndarray, window: Window) -> tuple[Window, np.ndarray]:
        """A window that holds all of these segments, and their cells there, numbered from 1."""
        margin = 3 * max(self.lattice.block)
        while True:
            outer = window.grown(margin)
            ids = self._read(outer)
            place = np.minimum(np.searchsorted(own, ids), len(own) - 1)
            zones = np.where(own[place] == ids, place + 1, 0)
            used = data_window(zones > 0, outer) or outer
            if used.overlap(outer.grown(-1)) == used:  # A segment is connected, so none goes on outside.
                return used, zones[used.within(outer)]
            margin *= 2

    def _read(self, window: Window) -> np.ndarray:
        return np.nan_to_num(self.ids.read(window)[0], nan=NO_SEGMENT).astype(np.int32)


def _majority(zones: np.ndarray, codes: np.ndarray, count: int) -> tuple[np.ndarray]:
    known = ~np.isnan(codes)
    levels, places = np.unique(codes[known], return_inverse=True)
    voted, winners = commonest_classes(*count_votes(zones[known], places))
    majority = np.full(count, np.nan)
    majority[voted] = levels[winners]
    return (majority,)
