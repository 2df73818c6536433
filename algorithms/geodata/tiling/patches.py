"""Patches spread evenly over a grid, from which a check tells a share of its cells without a pass over them all."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...run import Run
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from .tiles import map_tiles, plan_tiles

PATCH_SIDE = 128  # In cells. It divides the usual sizes of a file's blocks, so a patch unpacks only one.
# Each way. The 64 patches give a share to within about a tenth, and cover a grid of a million cells whole.
PATCHES_ACROSS = 8
FEWEST_WITH_DATA = 16  # Where a sparse survey fills fewer, the patches are laid twice as densely.


def even_patches(grid: Grid, side: int = PATCH_SIDE, across: int = PATCHES_ACROSS) -> list[Window]:
    """At most `across` × `across` squares of `side` cells. They do not overlap."""
    return [
        Window(row, col, min(side, grid.height - row), min(side, grid.width - col))
        for row in _starts(grid.height, side, across)
        for col in _starts(grid.width, side, across)
    ]


def _starts(length: int, side: int, most: int) -> list[int]:
    """The first cell of the patch in the middle of each of `most` equal stretches."""
    patches = math.ceil(length / side)
    middles = (np.arange(most) + 0.5) * patches / most
    return (side * np.unique(middles.astype(int))).tolist()


def cover_whole(patches: Sequence[Window], grid: Grid) -> bool:
    """Whether the patches hold every cell of the grid."""
    return sum(patch.height * patch.width for patch in patches) == grid.height * grid.width


def sample_patches(source: Source, run: Run, side: int = PATCH_SIDE) -> tuple[list[Window], np.ndarray]:
    """Those of the even patches in which the source has data, and its (bands, cells) values there."""
    for across in (PATCHES_ACROSS, 2 * PATCHES_ACROSS):
        patches = even_patches(source.grid, side, across)
        filled = dict(map_tiles(source.tile, patches, run.part(0, 0)))
        if len(filled) >= FEWEST_WITH_DATA or cover_whole(patches, source.grid):
            break
    return list(filled), _side_by_side(source, filled.values())


def values_in(source: Source, patches: Sequence[Window], run: Run) -> np.ndarray:
    """The (bands, cells) values of the patches. Every source on a grid gives the cells in the same order."""
    return _side_by_side(source, (values for _, values in map_tiles(source.read, patches, run.part(0, 0))))


def _side_by_side(source: Source, tiles: Iterable[np.ndarray]) -> np.ndarray:
    bands = len(source.names)
    parts = [values.reshape(bands, -1) for values in tiles]
    return np.hstack(parts) if parts else np.empty((bands, 0), source.dtype)


def has_any_data(source: Source, run: Run) -> bool:
    """It reads up to the first tile with data. A refusal needs this, since patches can miss a small area."""
    tiles = plan_tiles(source.grid, run, len(source.names))
    return any(True for _ in map_tiles(source.tile, tiles, run.part(0, 0)))
