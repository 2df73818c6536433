"""The passes that give every cell the id of its segment. What passes between them is kept on disk.

1. Each block of the lattice starts a *centre*, and rounds of SLIC move the centres.
2. The cells of one centre that share edges are a *piece*. Its *key* is the number of its first cell, counted row by
   row through the whole grid. A small piece joins a neighbour.
3. A *segment* is a piece that joins no other, with all that join it. The segments are numbered.
"""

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
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.hashing import cell_hashes
from ...methods.segments.pieces import REACH_IN_BLOCKS, find_pieces, roots
from ...methods.segments.slic import first_centres, moved_centres, nearest_centres
from ...run import Run
from .lattice import Lattice

ROUNDS = 4  # Of moving the centres. Each is a pass over the whole raster.
LEAST_SHARE = 0.25  # Of a block: a smaller piece joins a neighbour.
NO_KEY = 2**32 - 1  # It is above MAX_CELLS, so no cell has this number.
NO_SEGMENT = 0
# SLIC holds several arrays for each band, so tiles are sized as if for this many times the bands.
WORKING_COPIES = 4


class Segments(NamedTuple):
    """For each id from 1, the row and column of one of its cells."""

    rows: np.ndarray
    cols: np.ndarray


class _Joins(NamedTuple):
    """Some pieces, and the piece that each joins."""

    keys: np.ndarray
    joined_keys: np.ndarray  # A piece that joins no other has its own key here.


@dataclass(frozen=True)
class Slic:
    """The steps of the superpixel method SLIC, each for one window of blocks."""

    values: Source  # From `likeness`.
    lattice: Lattice
    compactness: float

    def tiles(self, run: Run) -> list[Window]:
        """The windows of blocks that cover the grid."""
        tile = plan_tiles(self.lattice.grid, run, WORKING_COPIES * len(self.values.names))[0]
        return self.lattice.tiles(max(tile.shape))

    def seeds(self, blocks: Window) -> np.ndarray | None:
        """The first centre of each block, at the mean of its cells."""
        values = self.values.tile(self.lattice.cells(blocks))
        return None if values is None else first_centres(values, self.lattice.block)

    def moved(self, centres: Source, blocks: Window) -> np.ndarray | None:
        """The centres after one more round. Cells one block away may choose them, or those one block further."""
        around = centres.tile(blocks.grown(2))
        if around is None:
            return None
        values = self.values.read(self.lattice.cells(blocks.grown(1)))
        return moved_centres(values, around, self.lattice.block, self.compactness)

    def pieces(self, centres: Source, blocks: Window) -> tuple[np.ndarray, _Joins] | None:
        """The key of each cell's piece, and the joins of the pieces whose first cell lies in these blocks."""
        if centres.tile(blocks) is None:
            return None
        block = self.lattice.block
        blocks_around = blocks.grown(REACH_IN_BLOCKS).overlap(centres.grid.window) or blocks
        outer = self.lattice.cells(blocks_around)
        inner = self.lattice.on_grid(blocks)
        values = self.values.read(outer)
        labels = nearest_centres(values, centres.read(blocks_around.grown(1)), block, self.compactness)
        pieces = find_pieces(labels, values, LEAST_SHARE * block.height * block.width)

        rows, cols = np.divmod(pieces.first, outer.width)
        rows += outer.row
        cols += outer.col
        keys = (rows * self.lattice.grid.width + cols).astype(np.uint32)
        starts_here = inner.holds(rows, cols)
        # Piece 0 stands for nodata.
        keys[0] = NO_KEY
        starts_here[0] = False
        joins = _Joins(keys[starts_here], keys[pieces.joins[starts_here]])
        return keys[pieces.cells[inner.within(outer)]], joins


def write_ids(slic: Slic, path: Path, scratch: Callable[[str], Path], run: Run) -> Segments:
    """Writes the ids 1…N. `scratch` gives a new temporary path for a file's name."""
    grid = slic.lattice.grid
    centres = _find_centres(slic, scratch, run.part(0, 0.6))
    pieces_path = scratch("pieces.tif")
    joins = _write_pieces(slic, centres, pieces_path, run.part(0.6, 0.9))
    id_of_piece, key_of_segment = _number_segments(joins)
    job = partial(_ids_in, Raster(pieces_path), joins.keys, id_of_piece)
    with GeoTiffWriter(path, grid, ["segment"], run, np.int32, NO_SEGMENT) as writer:
        for window, ids in map_tiles(job, plan_tiles(grid, run), run.part(0.9, 1)):
            writer.write(window, ids)
    write_ramp_style(path, 1, len(key_of_segment), "viridis")
    rows, cols = np.divmod(key_of_segment, grid.width)
    return Segments(rows, cols)


def _find_centres(slic: Slic, scratch: Callable[[str], Path], run: Run) -> Source:
    passes = 1 + ROUNDS
    centres = _write_centres(slic, slic.seeds, scratch("centres.tif"), run.part(0, 1 / passes))
    for done in range(1, passes):
        progress = run.part(done / passes, (done + 1) / passes)
        centres = _write_centres(slic, partial(slic.moved, centres), scratch("centres.tif"), progress)
    return centres


def _write_centres(slic: Slic, job: Callable[[Window], np.ndarray | None], path: Path, run: Run) -> Source:
    """Writes the centres that `job` gives for each window of blocks, and opens them again."""
    with GeoTiffWriter(path, slic.lattice.blocks, ["south", "east", *slic.values.names], run) as writer:
        for blocks, centres in map_tiles(job, slic.tiles(run), run):
            writer.write(blocks, centres)
    return Raster(path)


def _write_pieces(slic: Slic, centres: Source, path: Path, run: Run) -> _Joins:
    """Writes the key of each cell's piece, and returns the joins of all the pieces, in the order of their keys."""
    found = []
    with GeoTiffWriter(path, slic.lattice.grid, ["piece"], run, np.uint32, NO_KEY) as writer:
        for blocks, (cells, joins) in map_tiles(partial(slic.pieces, centres), slic.tiles(run), run):
            writer.write(slic.lattice.on_grid(blocks), cells)
            found.append(joins)
    keys = np.concatenate([joins.keys for joins in found])
    joined_keys = np.concatenate([joins.joined_keys for joins in found])
    order = np.argsort(keys)
    return _Joins(keys[order], joined_keys[order])


def _number_segments(joins: _Joins) -> tuple[np.ndarray, np.ndarray]:
    """The id of each piece's segment, and for each id from 1 the key of the piece that the others join."""
    keys = joins.keys
    head_of_piece = roots(np.searchsorted(keys, joins.joined_keys))
    heads = np.flatnonzero(head_of_piece == np.arange(len(keys)))
    # The ids are shuffled, so that a colour ramp tells neighbours apart.
    heads = heads[np.argsort(cell_hashes(keys[heads], 0))]
    ids = np.zeros(len(keys), np.int32)
    ids[heads] = np.arange(1, len(heads) + 1)
    return ids[head_of_piece], keys[heads]


def _ids_in(pieces: Source, keys: np.ndarray, id_of_piece: np.ndarray, window: Window) -> np.ndarray | None:
    values = pieces.tile(window)
    if values is None:
        return None
    has_data = ~np.isnan(values[0])
    piece = np.searchsorted(keys, values[0][has_data].astype(np.uint32))
    ids = np.full(window.shape, NO_SEGMENT, np.int32)
    ids[has_data] = id_of_piece[piece]
    return ids
