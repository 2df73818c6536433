"""One tile of a map: each wanted layer, and what it adds to the overview of the whole."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..geodata.rasters.grid import Grid, Window
from ..geodata.rasters.source import Source
from ..methods.classes.legend import NO_CLASS
from ..methods.context.pyramid import enlarge, span
from ..methods.learning.model import Model, Prediction, predict

DISTANCE_LEVEL = 2  # Distances to the samples are found at every fourth cell, and interpolated.
FAR = 1e7  # Metres.


class Tally(NamedTuple):
    by_member: np.ndarray  # Cells.
    filled: int  # Those that lacked a band of their member.
    by_class: np.ndarray  # (classes + 1, 2): those tested, outside and inside the area of applicability.


class MapTile(NamedTuple):
    layers: dict[str, np.ndarray]
    tally: Tally
    lattice: tuple[np.ndarray, ...]  # The arrays of an `Overview`.
    features: np.ndarray  # (cells, bands) values at those of its cells that lie on a wider lattice.


@dataclass(frozen=True)
class MapJob:
    model: Model
    source: Source
    wanted: tuple[str, ...]  # Names of `MapPaths`.
    compiled: bool
    step: int  # Of the overview's lattice,
    wide_step: int  # and of the one whose features are kept.
    samples: cKDTree | None  # Their positions as `Grid.metres`.

    def __call__(self, window: Window) -> MapTile | None:
        tile = self.source.tile(window)
        if tile is None:
            return None
        values = tile.reshape(len(tile), -1)
        gappy = np.isnan(values.sum(axis=0))
        has_data = ~np.isnan(values).all(axis=0) if gappy.any() else ~gappy
        cells = np.flatnonzero(has_data)
        if not cells.size:
            return None
        if cells.size < has_data.size:
            values, gappy = values.take(cells, axis=1), gappy[cells]
        found = self._predict(values, "applicability" in self.wanted)
        layers = {
            name: _placed(layer, cells, window) for name, layer in self._layers(found, cells, window).items()
        }

        on_lattice = np.zeros(window.shape, bool)
        on_lattice[-window.row % self.step :: self.step, -window.col % self.step :: self.step] = True
        chosen = np.flatnonzero(on_lattice.ravel()[cells])
        rows, cols = cells[chosen] // window.width + window.row, cells[chosen] % window.width + window.col
        some = _taken(found, chosen)
        # Far from its samples a model still gives an answer, which looks like a finding. So this is always asked.
        tested = found if found.applicable is not None else self._predict(values.take(chosen, axis=1), True)
        applicable = some.applicable if tested is found else tested.applicable
        distances = self._distances(self.source.grid.metres(rows, cols))
        lattice = (rows, cols, some.labels, np.asarray(applicable), distances, self._doubt(some, distances))
        wide = chosen[(rows % self.wide_step == 0) & (cols % self.wide_step == 0)]
        return MapTile(layers, self._tally(found, tested, values, gappy), lattice, values.T[wide])

    def _predict(self, values: np.ndarray, applicability: bool) -> Prediction:
        return predict(self.model.members, values.T, self.model.class_count, self.compiled, applicability)

    def _layers(self, found: Prediction, cells: np.ndarray, window: Window) -> dict[str, np.ndarray]:
        model, wanted, layers = self.model, self.wanted, {}
        calibrated = model.calibration and {"reliability", "interval"} & set(wanted)
        distances = (
            self._tile_distances(self.source.grid, window).ravel()[cells] if calibrated else np.empty(0)
        )
        if model.quantity:
            amounts = model.quantity.amounts(found.estimates)
            layers["output"] = amounts.T
            if model.calibration and "interval" in wanted:
                layers["interval"] = model.quantity.interval(
                    amounts, model.calibration.margin(found.spread, distances)
                )
        else:
            layers["output"] = model.codes(found.labels)
            confidence = found.confidence if {"confidence", "reliability"} & set(wanted) else np.empty(0)
            if "confidence" in wanted:
                layers["confidence"] = confidence
            if "probabilities" in wanted:
                layers["probabilities"] = found.probabilities.T
            if model.calibration and "reliability" in wanted:
                layers["reliability"] = model.calibration.chance(confidence, distances, found.labels)
        if found.applicable is not None and found.dissimilarity is not None:
            layers["applicability"] = np.stack([found.applicable, np.minimum(found.dissimilarity, 1e30)])
        return layers

    def _doubt(self, found: Prediction, distances: np.ndarray) -> np.ndarray:
        calibration, quantity = self.model.calibration, self.model.quantity
        if calibration is None:
            return np.full(len(distances), np.nan)
        if quantity:
            return np.asarray(2 * calibration.margin(found.spread, distances))
        return np.asarray(1 - calibration.chance(found.confidence, distances, found.labels))

    def _distances(self, metres: np.ndarray) -> np.ndarray:
        return (
            np.full(len(metres), FAR) if self.samples is None else np.asarray(self.samples.query(metres)[0])
        )

    def _tile_distances(self, grid: Grid, window: Window) -> np.ndarray:
        size = 2**DISTANCE_LEVEL
        spans = (
            span(window.row, window.height, DISTANCE_LEVEL),
            span(window.col, window.width, DISTANCE_LEVEL),
        )
        rows, cols = np.meshgrid(
            *((first + np.arange(n) + 0.5) * size - 0.5 for first, n in spans), indexing="ij"
        )
        coarse = self._distances(grid.metres(rows.ravel(), cols.ravel())).astype(np.float32)
        distances = np.empty((1, *window.shape), np.float32)
        enlarge(coarse.reshape(1, *rows.shape), DISTANCE_LEVEL, window[:2], distances, self.compiled)
        return distances

    def _tally(self, found: Prediction, tested: Prediction, values: np.ndarray, gappy: np.ndarray) -> Tally:
        members, classes = self.model.members, self.model.class_count + 1
        missing, served_by = np.isnan(values[:, gappy]), found.member[gappy]
        filled = sum(
            int((missing[m.bands].any(axis=0) & (served_by == n)).sum()) for n, m in enumerate(members)
        )
        pairs = 2 * (tested.labels % classes) + np.asarray(tested.applicable)
        by_class = np.bincount(pairs, minlength=2 * classes).reshape(classes, 2)
        return Tally(np.bincount(found.member, minlength=len(members)), filled, by_class)


def _taken(found: Prediction, chosen: np.ndarray) -> Prediction:
    return Prediction(*(None if column is None else column[chosen] for column in vars(found).values()))  # type: ignore[arg-type]


def _placed(per_cell: np.ndarray, cells: np.ndarray, window: Window) -> np.ndarray:
    nodata, dtype = (NO_CLASS, np.int32) if per_cell.dtype.kind == "i" else (np.nan, np.float32)
    if len(cells) == window.height * window.width:
        return per_cell.astype(dtype, copy=False).reshape(-1, *window.shape)
    layer: np.ndarray = np.full((*per_cell.shape[:-1], window.height * window.width), nodata, dtype)
    layer[..., cells] = per_cell
    return layer.reshape(-1, *window.shape)
