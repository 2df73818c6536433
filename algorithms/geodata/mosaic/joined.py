"""Inputs laid on one grid, the earlier over the later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...methods.classes.legend import NO_CLASS
from ...methods.joining.feathering import lay_under
from ...methods.joining.flat_areas import holds_level
from ...methods.joining.levelling import Level
from ...methods.windows import trim
from ..rasters.align import align
from ..rasters.grid import Grid, Window
from ..rasters.source import Source
from .layout import common_grid


@dataclass(frozen=True)
class Placed:
    """An input on the mosaic's grid, with what is done to its values."""

    source: Source
    window: Window
    factor: float = 1.0
    levels: tuple[Level, ...] = ()  # For each band.
    recoded: np.ndarray | None = None  # The mosaic's class code for each of its own.
    water: float | None = None  # The value that it holds over water, which gives way to every other input.

    def read(self, window: Window, depth: Source | None = None, water: bool = False) -> np.ndarray | None:
        """Its cells other than the water surface, or with `water`, only those."""
        values = self.source.tile(window)
        if values is None:
            return None
        if self.water is not None:
            values = np.where(holds_level(values, self.water) == water, values, np.nan)
        if self.recoded is not None:
            return self.recoded[np.nan_to_num(values, nan=-1).astype(np.intp)]
        if self.factor == 1 and not self.levels:
            return values
        needs_depth = depth is not None and any(level.by_depth for level in self.levels)
        return self.adjusted(values, depth.read(window)[0] if depth and needs_depth else None)

    def adjusted(self, values: np.ndarray, depth: np.ndarray | None) -> np.ndarray:
        values = values.astype(np.float64) * self.factor
        for band, level in zip(values, self.levels):
            band[...] = level.levelled(band, depth)
        return values


class Joined(Source):
    """`depth` is on the same grid, for levels that depend on depth."""

    def __init__(
        self, grid: Grid, inputs: Sequence[Placed], feather: int = 0, depth: Source | None = None
    ) -> None:
        first = inputs[0].source
        dtype = np.float64 if any(placed.source.dtype == np.float64 for placed in inputs) else np.float32
        super().__init__(grid, first.names, first.label, [dtype] * len(first.names))
        self.inherit(first)
        self.inputs, self.feather, self.depth = tuple(inputs), feather, depth

    def tile(self, window: Window) -> np.ndarray | None:
        found = self.with_origins(window)
        return None if found is None else found[0]

    def with_origins(self, window: Window) -> tuple[np.ndarray, np.ndarray] | None:
        """The values, and for each cell the number from 1 of the earliest input that has data there."""
        outer = window.grown(self.feather)
        parts = [(n, placed, outer.overlap(placed.window)) for n, placed in enumerate(self.inputs, 1)]
        if not any(part for _, _, part in parts):
            return None
        joined, origins = self.blank(outer), np.full(outer.shape, NO_CLASS, np.int32)
        for number, placed, part in parts:
            if part is None or not np.isnan(joined[(slice(None), *part.within(outer))]).any():
                continue
            values = placed.read(part, self.depth)
            if values is None:
                continue
            numbers = origins[part.within(outer)]
            numbers[(numbers == NO_CLASS) & ~np.isnan(values).all(axis=0)] = number
            rim = part.grown(1).overlap(outer) or part  # The fade must see where this input ends.
            bands = zip(joined, self.padded(values, part, rim), self.categorical)
            for upper, lower, categorical in bands:
                lay_under(upper[rim.within(outer)], lower, 0 if categorical else self.feather)
        for number, placed, part in parts:
            if part is not None and placed.water is not None:
                _fill_with_water(
                    placed, number, part, joined[0][part.within(outer)], origins[part.within(outer)]
                )
        origins = trim(origins, self.feather)
        return None if (origins == NO_CLASS).all() else (trim(joined, self.feather), origins)


def _fill_with_water(
    placed: Placed, number: int, part: Window, joined: np.ndarray, origins: np.ndarray
) -> None:
    """Puts an input's water surface into the cells that are still empty."""
    empty = np.isnan(joined)
    surface = placed.read(part, water=True) if empty.any() else None
    if surface is not None:
        filled = empty & ~np.isnan(surface[0])
        joined[filled] = surface[0][filled]
        origins[filled] = number


class _AmongTiles(Source):
    """A resampled tile that takes its values from the survey it is part of, resampled as a whole."""

    def __init__(self, tile: Source, whole: Source) -> None:
        super().__init__(tile.grid, tile.names, tile.label, tile.dtypes)
        self.own, self.whole = tile, whole

    def tile(self, window: Window) -> np.ndarray | None:
        own = self.own.tile(window)
        return None if own is None else np.where(np.isnan(own), own, self.whole.read(window))


def without_seams(inputs: Sequence[Placed], originals: Sequence[Source], grid: Grid) -> list[Placed]:
    """Resampled one by one, tiles of one grid would lack their neighbours' cells along every edge."""
    groups: list[list[int]] = []
    for n, source in enumerate(originals):
        if source.grid.offset_of(grid) is not None or any(source.categorical):
            continue
        earlier = groups[-1][-1] if groups else None
        if (
            earlier == n - 1
            and inputs[n - 1].factor == inputs[n].factor
            and inputs[n - 1].water is None
            and inputs[n].water is None
            and source.grid.offset_of(originals[n - 1].grid) is not None
        ):
            groups[-1].append(n)
        else:
            groups.append([n])
    mended = list(inputs)
    for group in (group for group in groups if len(group) > 1):
        tiles = [originals[n] for n in group]
        own_grid, windows = common_grid(tiles, None)
        whole = Joined(own_grid, [Placed(align(tile, own_grid), at) for tile, at in zip(tiles, windows)])
        resampled = align(whole, grid)
        for n in group:
            mended[n] = replace(inputs[n], source=_AmongTiles(inputs[n].source, resampled))
    return mended
