"""One pass over the places where inputs meet, which keeps a sample of each pair's values there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from ...methods.hashing import cell_hashes
from ...methods.lazy import lazy
from ...methods.windows import trim
from ...run import Run
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from ..tiling.tiles import map_tiles
from .joined import Placed

PATCH = 4  # Cells across. Levels are fitted to the means of patches.
TILE = 512  # Fixed, so that the sample is the same for every run.
MOST_PATCHES = 4000  # Of one pair,
ALL_PATCHES = 400_000  # and of all pairs and bands together.
MOST_TOUCHING = 200
LARGEST_BLOCK, FEWEST_BLOCKS = 16, 15  # Of the blocks that are held out: patches across, and their number.

Pair = tuple[int, int]


@dataclass
class Overlap:
    """Patches in which two inputs have data at the same cells. Their other cells are NaN."""

    cells: int  # In the whole overlap.
    places: np.ndarray  # (patches, 2) rows and columns, in patches.
    values: np.ndarray  # (patches, earlier or later, bands, PATCH²), as in the files.
    depth: np.ndarray  # (patches, PATCH²)

    def sampled(self, most: int) -> Overlap:
        keep = np.argsort(cell_hashes(_numbers(self.places), 0))[:most]
        return Overlap(self.cells, self.places[keep], self.values[keep], self.depth[keep])

    def plus(self, other: Overlap) -> Overlap:
        return Overlap(
            self.cells + other.cells,
            np.concatenate([self.places, other.places]),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.depth, other.depth]),
        )

    def cells_in_common(self) -> tuple[np.ndarray, np.ndarray]:
        """(earlier or later, bands, n) values, and the (n) depths of those cells."""
        values = np.moveaxis(self.values, 0, 2).reshape(*self.values.shape[1:3], -1)
        known = ~np.isnan(values).any(axis=(0, 1))
        return values[:, :, known].astype(np.float64), self.depth.ravel()[known]

    @lazy
    def held_out(self) -> np.ndarray:
        """A third of the patches, in blocks, since a cell's neighbours would give it away."""
        side = LARGEST_BLOCK
        while side > 1 and len(np.unique(_numbers(self.places // side))) < FEWEST_BLOCKS:
            side //= 2
        return np.unique(cell_hashes(_numbers(self.places // side), 1), return_inverse=True)[1] % 3 == 2


@dataclass(frozen=True)
class Contacts:
    """By the positions of the earlier and the later input."""

    overlaps: dict[Pair, Overlap]
    # (3, n) values of the first band: at the edge of the earlier, beside that in the later, and one cell further in.
    touching: dict[Pair, np.ndarray]

    def first_band(self, pair: Pair) -> np.ndarray:
        """(2, n) values at the same cells, or else at neighbouring ones."""
        if pair not in self.overlaps:
            return self.touching[pair][:2].astype(np.float64)
        return self.overlaps[pair].cells_in_common()[0][:, 0]

    def step_at_seam(self, pair: Pair) -> float:
        """The usual difference between the earlier input's last two cells, where it touches the later."""
        edge, _, inner = self.touching[pair]
        steps = np.abs(edge - inner)[~np.isnan(inner)]
        return float(np.median(steps)) if steps.size else 0.0


def find_contacts(inputs: Sequence[Placed], grid: Grid, depth: Source | None, run: Run) -> Contacts:
    shared = [
        window for a, b in combinations(inputs, 2) if (window := a.window.grown(1).overlap(b.window.grown(1)))
    ]
    bands = len(inputs[0].source.names)
    most = int(np.clip(ALL_PATCHES // max(1, len(shared) * bands), 60, MOST_PATCHES))
    contacts = Contacts({}, {})
    job = partial(_tile_contacts, inputs, depth, most)
    for _, found in map_tiles(job, _windows(shared, grid, TILE if bands <= 4 else TILE // 4), run):
        for pair, overlap in found.overlaps.items():
            earlier = contacts.overlaps.get(pair)
            contacts.overlaps[pair] = earlier.plus(overlap).sampled(most) if earlier else overlap
        for pair, values in found.touching.items():
            both = np.hstack([contacts.touching.get(pair, values[:, :0]), values])
            contacts.touching[pair] = both[:, :: 1 + both.shape[1] // MOST_TOUCHING]
    return contacts


def _windows(shared: Sequence[Window], grid: Grid, side: int) -> list[Window]:
    """Of each tile, the whole patches around its part of the shared windows."""
    boxes: dict[Pair, list[Window]] = {}
    for window in filter(None, (window.overlap(grid.window) for window in shared)):
        for row in range(window.row // side, (window.row + window.height - 1) // side + 1):
            for col in range(window.col // side, (window.col + window.width - 1) // side + 1):
                part = window.overlap(Window(row * side, col * side, side, side))
                boxes.setdefault((row, col), []).append(part or window)
    windows = []
    for _, parts in sorted(boxes.items()):
        corners, sizes = np.hsplit(np.array(parts), 2)
        start, end = corners.min(axis=0) // PATCH, -(-(corners + sizes).max(axis=0) // PATCH)
        windows.append(Window(*(start * PATCH).tolist(), *((end - start) * PATCH).tolist()))
    return windows


def _tile_contacts(
    inputs: Sequence[Placed], depth: Source | None, most: int, window: Window
) -> Contacts | None:
    outer = window.grown(1)
    read = ((n, placed.source.tile(outer)) for n, placed in enumerate(inputs) if placed.window.overlap(outer))
    tiles = {n: values for n, values in read if values is not None}
    if len(tiles) < 2:
        return None
    known = {n: ~np.isnan(values).any(axis=0) for n, values in tiles.items()}
    depths = depth.read(window)[0] if depth else np.full(window.shape, np.nan, np.float32)
    found = Contacts({}, {})
    for first, second in combinations(tiles, 2):
        if not inputs[first].window.grown(1).overlap(inputs[second].window):
            continue
        both = trim(known[first] & known[second], 1)
        if both.any():
            pair = [trim(tiles[n], 1) for n in (first, second)]
            found.overlaps[first, second] = _overlap(pair, both, depths, window, most)
        elif (beside := _side_by_side(tiles[first][0], tiles[second][0], known[first], known[second])).size:
            found.touching[first, second] = beside
    return found


def _overlap(
    pair: list[np.ndarray], both: np.ndarray, depths: np.ndarray, window: Window, most: int
) -> Overlap:
    corner = np.array([window.row, window.col]) // PATCH
    places = np.argwhere(both.reshape(len(both) // PATCH, PATCH, -1, PATCH).any(axis=(1, 3)))
    places = places[np.argsort(cell_hashes(_numbers(places + corner), 0))[:most]]
    down, across = np.divmod(np.arange(PATCH**2), PATCH)
    rows, cols = places[:, :1] * PATCH + down, places[:, 1:] * PATCH + across
    values = np.where(both[rows, cols], [tile[:, rows, cols] for tile in pair], np.nan)
    depth = np.where(both[rows, cols], depths[rows, cols], np.nan)
    return Overlap(int(both.sum()), places + corner, np.moveaxis(values, 2, 0), depth)


def _side_by_side(
    first: np.ndarray, second: np.ndarray, has_first: np.ndarray, has_second: np.ndarray
) -> np.ndarray:
    found = []
    north, south, west, east = np.s_[:-2, 1:-1], np.s_[2:, 1:-1], np.s_[1:-1, :-2], np.s_[1:-1, 2:]
    for beside, behind in ((north, south), (south, north), (west, east), (east, west)):
        meet = trim(has_first, 1) & has_second[beside]
        found.append([trim(first, 1)[meet], second[beside][meet], first[behind][meet]])
    return np.hstack(found)


def _numbers(places: np.ndarray) -> np.ndarray:
    return places[:, 0].astype(np.int64) * 2**31 + places[:, 1]
