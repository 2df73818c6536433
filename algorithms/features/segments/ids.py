"""The passes that give every cell the id of its segment. What passes between them is kept on disk."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ...geodata.outputs.geotiff import GeoTiffWriter
from ...geodata.outputs.styles import write_ramp_style
from ...geodata.rasters.grid import Window
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Source
from ...geodata.tiling.passes import cell_lots
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.segments.pieces import REACH_IN_BLOCKS, find_pieces, roots
from ...methods.segments.slic import first_centres, moved_centres, nearest_centres
from ...run import Run
from .lattice import Lattice

ROUNDS = 4
LEAST_SHARE = 0.25  # Of a block: a smaller piece joins a neighbour.
NO_KEY = 2**32 - 1  # Above MAX_CELLS.
NO_SEGMENT = 0


class Segments(NamedTuple):
    """For each id from 1, the row and column of one of its cells."""

    rows: np.ndarray
    cols: np.ndarray


@dataclass(frozen=True)
class Slic:
    """`values` come from `likeness`. Each method takes a window of blocks."""

    values: Source
    lattice: Lattice
    compactness: float

    def tiles(self, run: Run) -> list[Window]:
        tile = plan_tiles(self.lattice.grid, run, 4 * len(self.values.names))[0]
        return self.lattice.tiles(max(tile.shape))

    def seeds(self, blocks: Window) -> np.ndarray | None:
        values = self.values.tile(self.lattice.cells(blocks))
        return None if values is None else first_centres(values, self.lattice.block)

    def moved(self, centres: Source, blocks: Window) -> np.ndarray | None:
        around = centres.tile(blocks.grown(2))
        if around is None:
            return None
        values = self.values.read(self.lattice.cells(blocks.grown(1)))
        return moved_centres(values, around, self.lattice.block, self.compactness)

    def pieces(self, centres: Source, blocks: Window) -> tuple[np.ndarray, np.ndarray] | None:
        """The key of each cell's piece; and the pieces that start here, over those that they join."""
        lattice = self.lattice
        if centres.tile(blocks) is None:
            return None
        reach = blocks.grown(REACH_IN_BLOCKS).overlap(centres.grid.window) or blocks
        outer, inner = lattice.cells(reach), lattice.on_grid(blocks).within(lattice.cells(reach))
        values = self.values.read(outer)
        labels = nearest_centres(values, centres.read(reach.grown(1)), lattice.block, self.compactness)
        pieces = find_pieces(labels, values, LEAST_SHARE * lattice.block.height * lattice.block.width)
        rows, cols = np.divmod(pieces.first, outer.width)
        keys = ((outer.row + rows) * lattice.grid.width + outer.col + cols).astype(np.uint32)
        keys[0] = NO_KEY
        own = (
            (rows >= inner[0].start)
            & (rows < inner[0].stop)
            & (cols >= inner[1].start)
            & (cols < inner[1].stop)
        )
        own[0] = False
        return keys[pieces.cells[inner]], np.array([keys[own], keys[pieces.joins[own]]])


def write_ids(slic: Slic, path: Path, scratch: Callable[[str], Path], run: Run) -> Segments:
    """Writes the ids 1…N. They are shuffled, so that a colour ramp tells neighbours apart."""
    share = 0.6 / (ROUNDS + 1)
    centres = _stored_centres(slic, slic.seeds, scratch("centres.tif"), run.part(0, share))
    for done in range(1, ROUNDS + 1):
        part = run.part(done * share, (done + 1) * share)
        centres = _stored_centres(slic, partial(slic.moved, centres), scratch("centres.tif"), part)
    grid, pieces = slic.lattice.grid, scratch("pieces.tif")
    keys, joined = _write_pieces(slic, centres, pieces, run.part(0.6, 0.9))
    ends = roots(np.searchsorted(keys, joined))
    heads = np.flatnonzero(ends == np.arange(len(ends)))
    heads = heads[np.argsort(cell_lots(keys[heads], 0))]
    ids = np.zeros(len(keys), np.int32)
    ids[heads] = np.arange(1, len(heads) + 1)
    job = partial(_numbered, Raster(pieces), keys, ids[ends])
    with GeoTiffWriter(path, grid, ["segment"], run, np.int32, NO_SEGMENT) as writer:
        for window, numbered in map_tiles(job, plan_tiles(grid, run), run.part(0.9, 1)):
            writer.write(window, numbered)
    write_ramp_style(path, 1, len(heads), "viridis")
    return Segments(*np.divmod(keys[heads], grid.width))


def _stored_centres(slic: Slic, job: Callable[[Window], np.ndarray | None], path: Path, run: Run) -> Source:
    with GeoTiffWriter(path, slic.lattice.blocks, ["south", "east", *slic.values.names], run) as writer:
        for blocks, centres in map_tiles(job, slic.tiles(run), run):
            writer.write(blocks, centres)
    return Raster(path)


def _write_pieces(slic: Slic, centres: Source, path: Path, run: Run) -> np.ndarray:
    """Gives the keys of all pieces in order, over the keys of those that they join."""
    found = []
    with GeoTiffWriter(path, slic.lattice.grid, ["piece"], run, np.uint32, NO_KEY) as writer:
        for blocks, (cells, joins) in map_tiles(partial(slic.pieces, centres), slic.tiles(run), run):
            writer.write(slic.lattice.on_grid(blocks), cells)
            found.append(joins)
    table = np.concatenate(found, axis=1)
    return table[:, np.argsort(table[0])]


def _numbered(pieces: Source, keys: np.ndarray, ids: np.ndarray, window: Window) -> np.ndarray | None:
    values = pieces.tile(window)
    if values is None:
        return None
    known = ~np.isnan(values[0])
    numbered = np.full(window.shape, NO_SEGMENT, np.int32)
    numbered[known] = ids[np.searchsorted(keys, values[0][known].astype(np.uint32))]
    return numbered
