"""One tile of a map: the values of each wanted raster, and what the tile adds to the summary of the whole."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geodata.rasters.grid import Window
from ...geodata.rasters.source import Source
from ...methods.assessment.whole_map import Overview
from ...methods.classes.legend import NO_CLASS
from ...methods.learning.predictions import judge_familiarity
from ...methods.learning.submodels import choose_subset
from .distances import SampleDistances
from .rasters import MapPaths, Mapper, MapRasters
from .summary import Lattices, Summary

LARGEST_DISSIMILARITY = 1e30  # Undeclared nodata can give more than a float32 holds.


class MapTile(NamedTuple):
    rasters: MapRasters[np.ndarray]  # The (bands, rows, columns) values of each.
    inside: np.ndarray | None  # The cells inside the area of applicability, if the reliability is wanted.
    summary: Summary


class _DataCells(NamedTuple):
    """The cells of a tile that have data in any band."""

    indices: np.ndarray  # In the tile, counted row by row.
    values: np.ndarray  # (bands, cells)
    have_gaps: np.ndarray  # Which of them lack a band.


@dataclass(frozen=True)
class MapJob:
    """A job for the tile loop."""

    mapper: Mapper
    source: Source
    paths: MapPaths  # Only to say which rasters are wanted.
    lattices: Lattices
    distances: SampleDistances
    compiled: bool

    def __call__(self, window: Window) -> MapTile | None:
        cells = _data_cells(self.source.tile(window))
        if cells is None:
            return None
        submodels = self.mapper.model.submodels
        values = cells.values.T
        served_by = choose_subset([submodel.bands for submodel in submodels], values, cells.have_gaps)
        found = self.mapper.predict(values, served_by, self.compiled)
        labels = self.mapper.labels(found)

        distances = np.empty(0)
        if self.paths.reliability or self.paths.interval:
            distances = self.distances.of_tile(window, self.compiled)[cells.indices]
        rasters = self.mapper.rasters(found, self.paths, distances)

        # Far from its samples a model still gives an answer, which looks like a finding. So applicability is always
        # judged: at every cell if a raster needs it, and otherwise on the overview's lattice.
        on_lattice = np.flatnonzero(_lattice(window, self.lattices.overview)[cells.indices])
        if self.paths.judge_every_cell:
            judged: np.ndarray | slice = slice(None)
            dissimilarity, applicable = judge_familiarity(submodels, values, served_by)
            applicable_on_lattice = applicable[on_lattice]
            if self.paths.applicability:
                both_bands = np.stack([applicable, np.minimum(dissimilarity, LARGEST_DISSIMILARITY)])
                rasters = rasters.with_applicability(both_bands)
        else:
            judged = on_lattice
            lattice_values = cells.values.take(on_lattice, axis=1).T
            applicable = judge_familiarity(submodels, lattice_values, served_by[on_lattice]).applicable
            applicable_on_lattice = applicable

        overview = self._overview(window, cells.indices, on_lattice, found, applicable_on_lattice)
        summary = Summary(
            by_submodel=np.bincount(served_by, minlength=len(submodels)),
            filled=self._count_filled(cells, served_by),
            by_applicability=self._count_applicable(applicable, None if labels is None else labels[judged]),
            overview=overview,
            features=values[on_lattice[self.lattices.are_candidates(overview.rows, overview.cols)]],
        )
        inside = None
        if self.paths.reliability:
            inside = np.zeros(window.shape, bool)
            inside.ravel()[cells.indices] = applicable
        return MapTile(rasters.each(lambda values: _as_tile(values, cells.indices, window)), inside, summary)

    def _overview(
        self,
        window: Window,
        indices: np.ndarray,
        on_lattice: np.ndarray,
        found: tuple,
        applicable: np.ndarray,
    ) -> Overview:
        rows, cols = np.divmod(indices[on_lattice], window.width)
        rows += window.row
        cols += window.col
        distances = self.distances.at(rows, cols)
        labels = self.mapper.labels(found)
        doubt = self.mapper.doubt(found, on_lattice, distances)
        return Overview(
            step=self.lattices.overview,
            rows=rows,
            cols=cols,
            labels=None if labels is None else labels[on_lattice],
            applicable=applicable,
            distances=distances,
            doubt=np.full(len(rows), np.nan) if doubt is None else doubt,
        )

    def _count_filled(self, cells: _DataCells, served_by: np.ndarray) -> int:
        missing = np.isnan(cells.values.compress(cells.have_gaps, axis=1))
        served_by = served_by[cells.have_gaps]
        count = 0
        for index, submodel in enumerate(self.mapper.model.submodels):
            lacks_a_band = missing[submodel.bands].any(axis=0)
            count += int(np.count_nonzero(lacks_a_band & (served_by == index)))
        return count

    def _count_applicable(self, applicable: np.ndarray, labels: np.ndarray | None) -> np.ndarray:
        if labels is None:
            return np.bincount(applicable, minlength=2).reshape(1, 2)
        groups = self.mapper.outputs + 1
        group = labels % groups  # The unclassified, -1, go last.
        return np.bincount(2 * group + applicable, minlength=2 * groups).reshape(groups, 2)


def _data_cells(tile: np.ndarray | None) -> _DataCells | None:
    if tile is None:
        return None
    values = tile.reshape(len(tile), -1)
    have_gaps = np.isnan(values.sum(axis=0))
    if not have_gaps.any():
        return _DataCells(np.arange(len(have_gaps)), values, have_gaps)
    # fmax passes over NaN, so it is NaN only where all the bands are.
    indices = np.flatnonzero(~np.isnan(np.fmax.reduce(values, axis=0)))
    if not indices.size:
        return None
    if indices.size < have_gaps.size:
        values = values.take(indices, axis=1)
    return _DataCells(indices, values, have_gaps[indices])


def _lattice(window: Window, step: int) -> np.ndarray:
    """For each cell of the window, row by row: whether its row and column in the map are multiples of `step`."""
    on_lattice = np.zeros(window.shape, bool)
    first_row = -window.row % step
    first_col = -window.col % step
    on_lattice[first_row::step, first_col::step] = True
    return on_lattice.ravel()


def _as_tile(of_cells: np.ndarray, indices: np.ndarray, window: Window) -> np.ndarray:
    """Puts the values of the cells with data in their places, and nodata in the rest."""
    is_class_code = of_cells.dtype.kind == "i"
    dtype = np.int32 if is_class_code else np.float32
    size = window.height * window.width
    if len(indices) == size:
        return of_cells.astype(dtype, copy=False).reshape(-1, *window.shape)
    tile: np.ndarray = np.full((*of_cells.shape[:-1], size), NO_CLASS if is_class_code else np.nan, dtype)
    tile[..., indices] = of_cells
    return tile.reshape(-1, *window.shape)
