"""The last pass over two surveys: it writes their difference, and adds up its volumes in each zone."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from osgeo import ogr

from ...methods.assessment.verdict import Verdict
from ...methods.change.cell_errors import Z_95, CellError
from ...methods.change.volume_errors import StableGround, volume_range
from ...run import Run
from ..outputs.csv_output import write_csv
from ..outputs.geotiff import FeatureWriter
from ..rasters.grid import Window
from ..tiling.tiles import map_tiles
from ..vectors.shapes import burn, envelope
from ..vectors.zones import Zone
from .depth_blocks import Lattice
from .depth_difference import TILE, Difference, DifferenceTile

DIFFERENCE_BAND, DETECTED_BAND = "seabed_change", "detected_change"
WHOLE = "Whole area"
COLUMNS = {
    "area_m2": "area",
    "gain_m3": "gain",
    "loss_m3": "loss",
    "net_m3": "net",
    "net_low_m3": "net_low",
    "net_high_m3": "net_high",
    "detected_area_m2": "detected_area",
    "detected_gain_m3": "detected_gain",
    "detected_loss_m3": "detected_loss",
}


@dataclass(frozen=True)
class Volumes:
    """The change in one zone, or in the whole area. Areas are in square metres, and volumes in cubic metres.

    Attributes
    ----------
    name : str
        The zone's name.
    area : float
        The area that both surveys cover.
    gain, loss : float
        The volumes by which the seabed rose and fell, over all of that area. Both are positive.
    net : float
        The gain less the loss.
    net_low, net_high : float
        The 90% range of the net volume.
    detected_area, detected_gain, detected_loss : float
        The area, gain and loss of only the cells whose change exceeds the level of detection.
    """

    name: str
    area: float
    gain: float
    loss: float
    net: float
    net_low: float
    net_high: float
    detected_area: float
    detected_gain: float
    detected_loss: float


@dataclass(frozen=True)
class Detection:
    """The level of detection of each cell."""

    measured: CellError
    offset_left: float  # An evident offset that is not taken out is an error of every cell.
    fixed: float | None

    def levels(self, tile: DifferenceTile) -> np.ndarray:
        if self.fixed is not None:
            return np.full(tile.difference.shape, self.fixed)
        measured = self.measured.variance(tile.slope_squared, tile.depth_squared) + self.offset_left**2
        variance = np.where(tile.is_stated, tile.stated_variance, np.maximum(measured, tile.stated_variance))
        return np.asarray(Z_95 * np.sqrt(variance))


class ChangeRasters(NamedTuple):
    difference: Path
    detected: Path | None
    levels: Path | None
    colour_limit: float  # The change at which the colours are darkest.


class _Tally(NamedTuple):
    """One zone in one tile."""

    sums: np.ndarray  # Area, gain and loss; then the same for the detected cells.
    blocks: np.ndarray
    areas: np.ndarray  # In each of those blocks.


def write_change(
    difference: Difference,
    offset: float,
    ground: StableGround,
    fixed_level: float | None,
    lattice: Lattice,
    zones: Sequence[Zone],
    rasters: ChangeRasters,
    verdict_of: Callable[[Volumes], Verdict],
    run: Run,
) -> tuple[list[Volumes], float]:
    """The volumes of the whole area and then of each zone, and the mean level of detection. `offset` is taken out."""
    grid = difference.grid
    offset_left = ground.offset - offset
    detection = Detection(ground.cell_error, offset_left if ground.has_evident_offset() else 0.0, fixed_level)
    shapes = [
        (None if zone.shape.IsEmpty() else envelope(zone.shape, grid), bytes(zone.shape.ExportToWkb()))
        for zone in zones
    ]
    tallies: list[list[_Tally]] = [[] for _ in range(len(zones) + 1)]
    level_sum = 0.0
    job = partial(_change, difference, offset, detection, lattice, shapes)
    about_zero = ("change", (-rasters.colour_limit, rasters.colour_limit))
    with ExitStack() as stack:
        writers = {}
        for band, (path, name, (ramp, limits)) in enumerate(
            [
                (rasters.difference, DIFFERENCE_BAND, about_zero),
                (rasters.detected, DETECTED_BAND, about_zero),
                (rasters.levels, "level_of_detection", ("viridis", None)),
            ]
        ):
            if path:
                writers[band] = stack.enter_context(FeatureWriter(path, grid, [name], run, ramp, limits))
                writers[band].store_unit("m")
        for window, (bands, found, levels) in map_tiles(job, grid.window.tiles(TILE), run.part(0, 0.9)):
            for band, writer in writers.items():
                writer.write(window, bands[band])
            for zone, tally in found.items():
                tallies[zone].append(tally)
            level_sum += levels
        volumes = []
        for name, own in zip([WHOLE, *(zone.name for zone in zones)], tallies):
            run.check()
            volumes.append(_volumes(name, own, ground, offset_left))
        for writer in writers.values():
            writer.store_verdicts([verdict_of(volumes[0])])
    return volumes, level_sum / volumes[0].area


def _change(
    difference: Difference,
    offset: float,
    detection: Detection,
    lattice: Lattice,
    shapes: Sequence[tuple[Window | None, bytes]],
    window: Window,
) -> tuple[np.ndarray, dict[int, _Tally], float] | None:
    tile = difference.tile(window)
    if tile is None:
        return None
    change = tile.difference - offset
    known = ~np.isnan(change)
    levels = np.where(known, detection.levels(tile), np.nan)
    detected = np.abs(change) > levels
    areas, blocks = difference.grid.cell_areas(window), lattice.blocks_of(window)
    layers = (change, areas, detected, blocks)
    tallies = {0: _tally(*(layer[known] for layer in layers))}
    for number, (box, wkb) in enumerate(shapes, 1):
        part = box.overlap(window) if box else None
        if part:
            at = part.within(window)
            inside = known[at] & burn([ogr.CreateGeometryFromWkb(wkb)], difference.grid.part(part))
            tallies[number] = _tally(*(layer[at][inside] for layer in layers))
    bands = np.array([change, np.where(detected, change, np.nan), levels], np.float32)
    return bands, tallies, float(levels[known] @ areas[known])


def _tally(change: np.ndarray, areas: np.ndarray, detected: np.ndarray, blocks: np.ndarray) -> _Tally:
    terms = np.array([areas, areas * np.maximum(change, 0), areas * np.maximum(-change, 0)])
    by_block = np.bincount(blocks, areas)
    filled = np.flatnonzero(by_block)
    return _Tally(
        np.concatenate([terms.sum(axis=1), terms @ detected.astype(float)]), filled, by_block[filled]
    )


def _volumes(name: str, tallies: Sequence[_Tally], ground: StableGround, offset_left: float) -> Volumes:
    sums, by_block = np.zeros(6), np.zeros(ground.area.size)
    for tally in tallies:
        sums += tally.sums
        by_block[tally.blocks] += tally.areas
    area, gain, loss, *detected = sums.tolist()
    by_block = by_block.reshape(ground.area.shape)
    low, high = volume_range(
        gain - loss, offset_left * area, ground.uncertainty(by_block), ground.noise(by_block)
    )
    return Volumes(name, area, gain, loss, gain - loss, low, high, *detected)


def write_volumes(path: Path, volumes: Sequence[Volumes]) -> None:
    """A zone that the surveys do not cover has empty cells, since its change is not known to be 0."""
    rows = [
        [
            row.name,
            *(round(getattr(row, key), 4) if row.area or key == "area" else None for key in COLUMNS.values()),
        ]
        for row in volumes
    ]
    write_csv(path, ["zone", *COLUMNS], rows)
