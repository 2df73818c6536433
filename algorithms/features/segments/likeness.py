"""The bands by which segments judge cells to be alike: without speckle, and on one scale."""

from __future__ import annotations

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
from .lattice import Lattice

MOST_CLASSES = 16  # Of a class map, the commonest are told apart.
# Two cells that differ by this many of a block's usual deviations, in every band, are as unlike as two that lie
# one block apart at a compactness of 1.
DEVIATIONS_PER_BLOCK = 1.2


class Indicators(Source):
    """A source's measurements, and for each band of class codes a band of 0 and 1 for each class.

    `origins` says which of the source's bands each comes from.
    """

    def __init__(self, source: Source, run: Run) -> None:
        self.source = source
        sample = fixed_sample(source, run).values if any(source.categorical) else None
        self.codes: list[float | None] = []
        origins = []
        for band, categorical in enumerate(source.categorical):
            codes = _commonest(sample[:, band]) if sample is not None and categorical else []
            self.codes += codes or [None]
            origins += [band] * max(1, len(codes))
        self.origins = np.array(origins)
        super().__init__(source.grid, [source.names[band] for band in origins], source.label)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        bands = [
            band if code is None else np.where(np.isnan(band), np.nan, band == code)
            for band, code in zip(values[self.origins], self.codes)
        ]
        return np.array(bands, np.float32)


class _Weighted(Source):
    def __init__(self, source: Source, weights: np.ndarray) -> None:
        super().__init__(source.grid, source.names, source.label)
        self.source, self.weights = source, weights.astype(np.float32)[:, None, None]

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        return None if values is None else values * self.weights


def likeness(bands: Indicators, lattice: Lattice, scratch: Path, run: Run) -> Source:
    """Each band counts by how much it varies within blocks, so that a long slope does not hide small steps.

    Every round reads the result, so it is kept in the file `scratch`.
    """
    deviations, cells = np.zeros((2, len(bands.names)))
    # A fixed tiling makes even the rounding of the sums the same for every run.
    tiles = lattice.tiles(512 if len(bands.names) <= 16 else 128)
    with GeoTiffWriter(scratch, bands.grid, bands.names, run) as writer:
        for blocks, (values, deviation, count) in map_tiles(partial(_despeckle, bands, lattice), tiles, run):
            window = lattice.on_grid(blocks)
            writer.write(window, values[:, : window.height, : window.width])
            deviations, cells = deviations + deviation, cells + count
    if not cells.any():
        raise no_data_error(bands)
    # A class map's bands share one weight, so that together they count as one measurement does.
    spread = np.bincount(bands.origins, deviations / np.maximum(cells, 1))
    varied = np.count_nonzero(spread)
    if not varied:
        run.warn(f"“{bands.label}” hardly varies from cell to cell, so the segments are plain squares.")
    weights = 1 / np.where(spread > 0, spread * DEVIATIONS_PER_BLOCK * np.sqrt(varied), np.inf)
    return _Weighted(Raster(scratch), weights[bands.origins])


def _despeckle(bands: Source, lattice: Lattice, blocks: Window) -> tuple[np.ndarray, ...] | None:
    values = bands.tile(lattice.cells(blocks).grown(SPECKLE_HALO))
    if values is None:
        return None
    values = despeckled(values)
    return values, *block_deviations(values, lattice.block)


def _commonest(codes: np.ndarray) -> list[float | None]:
    found, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
    return found[np.argsort(-counts, kind="stable")[:MOST_CLASSES]].tolist()
