"""The bands by which segments judge cells to be alike: without speckle, and on one scale."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...geodata.outputs.geotiff import GeoTiffWriter
from ...geodata.rasters.grid import Window
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Source
from ...geodata.tiling.passes import fixed_sample, no_data_error
from ...geodata.tiling.tiles import map_tiles
from ...methods.segments.slic import SPECKLE_HALO, block_deviations, despeckled
from ...run import Run
from ..categories import commonest_codes
from .lattice import Lattice

MOST_CLASSES = 16  # Each class of a class map becomes a band, so only the commonest are told apart.
# Two cells that differ by this many of a block's usual deviations, in every band, are as unlike as two that lie
# one block apart at a compactness of 1.
DEVIATIONS_PER_BLOCK = 1.2
# A fixed tiling makes even the rounding of the sums the same for every run. Many bands get smaller tiles, for memory.
TILE = 512
MANY_BANDS = 16
TILE_FOR_MANY_BANDS = 128


class Indicators(Source):
    """A source's measurements, and for each band of class codes a band of 0 and 1 for each class.

    `origins` says which of the source's bands each comes from.
    """

    def __init__(self, source: Source, run: Run) -> None:
        self.source = source
        sample = fixed_sample(source, run).values if any(source.categorical) else None
        self.codes: list[float | None] = []  # The class that each band indicates, or None for a measurement.
        origins = []
        for band, categorical in enumerate(source.categorical):
            codes: Sequence[float | None] = []
            if sample is not None and categorical:
                codes = commonest_codes(sample[:, band], MOST_CLASSES)
            if not codes:
                codes = [None]
            self.codes += codes
            origins += [band] * len(codes)
        self.origins = np.array(origins)
        super().__init__(source.grid, [source.names[band] for band in origins], source.label)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        bands = []
        for origin, code in zip(self.origins, self.codes):
            band = values[origin]
            if code is not None:
                band = np.where(np.isnan(band), np.nan, band == code)
            bands.append(band)
        return np.array(bands, np.float32)


class _Weighted(Source):
    """Each band times its weight."""

    def __init__(self, source: Source, weights: np.ndarray) -> None:
        super().__init__(source.grid, source.names, source.label)
        self.source = source
        self.weights = weights.astype(np.float32)[:, None, None]

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        return None if values is None else values * self.weights


def likeness(bands: Indicators, lattice: Lattice, scratch: Path, run: Run) -> Source:
    """The bands without speckle, each divided by DEVIATIONS_PER_BLOCK × √n × its deviation, for n bands that vary.

    The deviation is that within blocks, so that a long slope does not hide small steps. Every round reads the result,
    so it is kept in the file `scratch`.
    """
    deviations = _write_despeckled(bands, lattice, scratch, run)
    # A class map's bands share one weight, so that together they count as one measurement does.
    spread = np.bincount(bands.origins, deviations)
    varied = np.count_nonzero(spread)
    if not varied:
        run.warn(f"“{bands.label}” hardly varies from cell to cell, so the segments are plain squares.")
    scales = spread * DEVIATIONS_PER_BLOCK * np.sqrt(varied)
    weights = 1 / np.where(spread > 0, scales, np.inf)  # A band that does not vary gets no weight.
    return _Weighted(Raster(scratch), weights[bands.origins])


def _write_despeckled(bands: Source, lattice: Lattice, path: Path, run: Run) -> np.ndarray:
    """Writes the bands without speckle, and returns each one's mean standard deviation within blocks."""
    count = len(bands.names)
    tiles = lattice.tiles(TILE_FOR_MANY_BANDS if count > MANY_BANDS else TILE)
    total_deviation = np.zeros(count)
    total_cells = np.zeros(count)
    with GeoTiffWriter(path, bands.grid, bands.names, run) as writer:
        for blocks, (values, deviation, cells) in map_tiles(partial(_despeckle, bands, lattice), tiles, run):
            window = lattice.on_grid(blocks)
            writer.write(window, values[:, : window.height, : window.width])
            total_deviation += deviation
            total_cells += cells
    if not total_cells.any():
        raise no_data_error(bands)
    return total_deviation / np.maximum(total_cells, 1)


def _despeckle(bands: Source, lattice: Lattice, blocks: Window) -> tuple[np.ndarray, ...] | None:
    """The values of these blocks without speckle, and their `block_deviations`."""
    values = bands.tile(lattice.cells(blocks).grown(SPECKLE_HALO))
    if values is None:
        return None
    values = despeckled(values)
    deviation, cells = block_deviations(values, lattice.block)
    return values, deviation, cells
