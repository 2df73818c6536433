"""The lattice of blocks that seeds the segments, and tiles made of whole blocks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...errors import SeabedError
from ...geodata.rasters.grid import Grid, Window
from ...methods.segments.pieces import REACH_IN_BLOCKS
from ...methods.segments.slic import Block

# How many cells across a block, and so roughly a segment, may be.
USUAL_CELLS = 10
FEWEST_CELLS = 2  # A block of one cell would group nothing.
MOST_CELLS = 200

TILE_BLOCKS = 4  # The least side of a tile, or its margin would be most of the work.
# In a tile with its margin. This bounds memory, and so the size of a block of many bands.
MOST_VALUES = 100_000_000


@dataclass(frozen=True)
class Lattice:
    """A grid, cut into equal blocks of whole cells from its top-left corner."""

    grid: Grid
    block: Block

    @classmethod
    def sized(cls, grid: Grid, size: float | None, bands: int) -> Lattice:
        """Blocks of whole cells, as nearly `size` metres square as they can be."""
        if size is None:
            size = USUAL_CELLS * grid.cell_metres
        _check_size(size, grid.cell_metres, bands)
        dx, dy = grid.middle_spacing
        height = max(1, round(size / dy))
        width = max(1, round(size / dx))
        return cls(grid, Block(height, width))

    @property
    def blocks(self) -> Grid:
        """The grid that has a cell for each block."""
        grid = self.grid
        block = self.block
        return replace(
            grid,
            height=math.ceil(grid.height / block.height),
            width=math.ceil(grid.width / block.width),
            cell_width=grid.cell_width * block.width,
            cell_height=grid.cell_height * block.height,
        )

    def tiles(self, side: int) -> list[Window]:
        """Windows on `blocks`, each about `side` cells across."""
        return self.blocks.window.tiles(max(TILE_BLOCKS, side // max(self.block)))

    def cells(self, blocks: Window) -> Window:
        """The cells of these blocks. The last blocks reach beyond the grid."""
        height, width = self.block
        return Window(blocks.row * height, blocks.col * width, blocks.height * height, blocks.width * width)

    def on_grid(self, blocks: Window) -> Window:
        """The cells of these blocks that the grid has."""
        cells = self.cells(blocks)
        return cells.overlap(self.grid.window) or cells


def _check_size(size: float, cell_metres: float, bands: int) -> None:
    """Refuses a size in metres that rounds to too few or too many cells."""
    blocks_across_tile = TILE_BLOCKS + 2 * REACH_IN_BLOCKS
    most = min(MOST_CELLS, math.isqrt(MOST_VALUES // bands) // blocks_across_tile)
    across = size / cell_metres
    if math.isnan(across) or across < FEWEST_CELLS - 0.5:
        raise SeabedError(
            f"The size is {size:g} m, and the cells are {cell_metres:.4g} m wide. Give at least "
            f"{FEWEST_CELLS * cell_metres:.4g} m, or leave it empty."
        )
    if across > most + 0.5:
        raise SeabedError(
            f"Segments of {size:g} m would be {across:,.0f} cells across; the limit is {most}. Give at most "
            f"{most * cell_metres:,.0f} m, or make larger cells first with “Stack and resample bands”."
        )
