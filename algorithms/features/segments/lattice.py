"""The lattice of blocks that seeds the segments, and tiles made of whole blocks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...errors import SeabedError
from ...geodata.rasters.grid import Grid, Window
from ...methods.segments.pieces import REACH_IN_BLOCKS
from ...methods.segments.slic import Block

USUAL_CELLS = 10  # Across a segment.
FEWEST_CELLS = 2
MOST_CELLS = 200
TILE_BLOCKS = 4  # The least side of a tile, or its margin would be most of the work.
MOST_VALUES = 100_000_000  # In a tile with its margin.


@dataclass(frozen=True)
class Lattice:
    grid: Grid
    block: Block

    @classmethod
    def sized(cls, grid: Grid, size: float | None, bands: int) -> Lattice:
        """Blocks of whole cells, as nearly `size` metres square as they can be."""
        size = USUAL_CELLS * grid.cell_metres if size is None else size
        dx, dy = (float(side[0]) for side in grid.spacing(Window(grid.height // 2, 0, 1, 1)))
        most = min(MOST_CELLS, math.isqrt(MOST_VALUES // bands) // (TILE_BLOCKS + 2 * REACH_IN_BLOCKS))
        across = size / grid.cell_metres
        if not across >= FEWEST_CELLS - 0.5:
            raise SeabedError(
                f"The size is {size:g} m, and the cells are {grid.cell_metres:.4g} m wide. Give at least "
                f"{FEWEST_CELLS * grid.cell_metres:.4g} m, or leave it empty."
            )
        if across > most + 0.5:
            raise SeabedError(
                f"Segments of {size:g} m would be {across:,.0f} cells across; the limit is {most}. Give at most "
                f"{most * grid.cell_metres:,.0f} m, or make larger cells first with “Stack and resample bands”."
            )
        return cls(grid, Block(max(1, round(size / dy)), max(1, round(size / dx))))

    @property
    def blocks(self) -> Grid:
        """The grid that has a cell for each block."""
        grid, block = self.grid, self.block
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
