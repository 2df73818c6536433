"""Local Fourier histograms as sources, for each cell or for each block."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.inputs import open_surface
from ..geodata.rasters.source import Source, Windowed, check_fits, has_value
from ..geodata.references import RasterInput
from ..limits import check_choice
from ..methods.texture.lfh import LfhSettings, block_histograms, cell_histograms
from ..methods.texture.lfm import spike_proof_ranges
from ..run import Run
from .lfm import find_ranges, sample_maps

MODES = ("per_cell", "per_block")
CELLS_ACROSS = 1024  # The most that a tile of blocks reads at once, which bounds its memory.


class LfhSource(Windowed):
    """Bands `lfh<k>_<bin>` for the block around each cell. The settings come from `with_ranges`."""

    def __init__(self, surface: Source, settings: LfhSettings, compiled: bool) -> None:
        super().__init__(surface, _band_names(settings), settings.halo)
        self.settings = settings
        self.compiled = compiled

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return cell_histograms(z, self.settings, self.compiled)


class LfhBlockSource(Source):
    """The same bands on a grid whose cells are the blocks, counted from the top-left corner."""

    def __init__(self, surface: Source, settings: LfhSettings, compiled: bool) -> None:
        grid = surface.grid
        size = settings.block_size
        blocks = grid.with_cells(grid.cell_width * size, grid.cell_height * size)
        super().__init__(blocks, _band_names(settings), surface.label)
        self.surface = surface
        self.settings = settings
        self.compiled = compiled
        # A power of two, so that tiles fill the output file's own blocks.
        self.tile_size = 2 ** math.floor(math.log2(CELLS_ACROSS // size))

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.blank(window)
        for part in window.tiles(self.tile_size):
            cells = Window(*(n * self.settings.block_size for n in part))
            z = self.surface.tile(cells.grown(self.settings.radius))
            if z is not None:
                histograms = block_histograms(z[0].astype(np.float64), self.settings, self.compiled)
                rows, cols = part.within(window)
                values[:, rows, cols] = histograms
        return values if has_value(values[0]) else None


def _band_names(settings: LfhSettings) -> list[str]:
    if not settings.ranges:
        raise ValueError("The settings have no ranges yet: pass them through with_ranges.")
    return settings.names


def with_ranges(surface: Source, settings: LfhSettings, run: Run) -> LfhSettings:
    """The settings with ranges from this surface, unless they have some already."""
    if settings.ranges:
        return settings
    sample = sample_maps(surface, settings.radius, run)
    return replace(settings, ranges=spike_proof_ranges(sample, surface.dtype))


def open_histograms(
    input: RasterInput, band: int, settings: LfhSettings, mode: str, run: Run
) -> LfhSource | LfhBlockSource:
    """Opens a band of a raster, and gives its histograms for each cell or for each block, as `mode` says."""
    check_choice("mode", mode, MODES)
    surface = open_surface(input, run, band)
    check_fits(surface, max(settings.block_size, 2 * settings.radius + 1))
    run.info(
        f"A block is {settings.block_size} cells, or {settings.block_size * surface.grid.cell_metres:,.4g} m, across."
    )
    if not settings.ranges:
        settings = replace(settings, ranges=find_ranges(surface, settings.radius, run))
    if mode == "per_cell":
        return LfhSource(surface, settings, run.compiled())
    return LfhBlockSource(surface, settings, run.compiled())


def paced(source: Source, run: Run) -> Run:
    """The run, with tiles of blocks small enough to share among threads and to heed a cancel."""
    run = run.part(0, 1)  # A copy, so that the caller's tiles keep their size.
    if isinstance(source, LfhBlockSource):
        run.tile_size = min(run.tile_size, source.tile_size)
    return run
