"""The bathymetric position index as a source, in metres or standardised."""

from __future__ import annotations

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Windowed
from ..geodata.tiling.passes import BandStatistics, band_statistics
from ..limits import MAX_WINDOW, check_range
from ..methods.terrain.bpi import btm_round, position_index
from ..methods.windows import trim
from ..run import Run


class BpiSource(Windowed):
    """The band `bpi_<inner>_<outer>`: a cell's height above the mean of a ring around it, in metres.

    The ring's radii are in cells, and `min_valid` is the least percentage of it with data. `btm_rounding` does as the
    Benthic Terrain Modeler does: it gives whole metres, and a value for every cell with data.
    """

    def __init__(
        self,
        surface: Source,
        inner: int,
        outer: int,
        min_valid: float,
        compiled: bool,
        btm_rounding: bool = False,
    ) -> None:
        check_radii(inner, outer)
        grid = surface.grid
        if outer >= max(grid.height, grid.width):
            raise SeabedError(
                f"“{surface.label}” is {grid.width} × {grid.height} cells, smaller than a ring that reaches {outer} "
                "cells out. Give the radii in cells, not metres."
            )
        check_range("The least share of a ring with data", min_valid, 0, 100)
        self.inner = int(inner)
        self.outer = int(outer)
        self.compiled = compiled
        self.btm_rounding = btm_rounding
        self.min_valid = 0 if btm_rounding else min_valid
        super().__init__(surface, [f"bpi_{self.inner}_{self.outer}"], self.outer)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        index = position_index(z, self.inner, self.outer, self.min_valid, self.compiled)
        if self.btm_rounding:
            has_depth = ~np.isnan(trim(z, self.outer))
            index[np.isnan(index) & has_depth] = 0  # There is nothing in the ring to differ from.
            index = btm_round(index)
        return index[None]


class StandardisedBpi(Source):
    """100 × (BPI − mean) / standard deviation, with the `statistics` of the whole raster."""

    def __init__(self, index: BpiSource, statistics: BandStatistics) -> None:
        super().__init__(index.grid, index.names, index.label)
        self.index = index
        self.statistics = statistics

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.index.tile(window)
        if values is None:
            return None
        # A raster whose BPI is the same everywhere is all at its mean, and dividing by infinity makes it 0.
        deviation = self.statistics.deviation or np.inf
        values = 100 * (values.astype(float) - self.statistics.mean) / deviation
        if self.index.btm_rounding:
            values = btm_round(values)
        return values.astype(np.float32)


def check_radii(inner: int, outer: int, scale: str = "The") -> None:
    """Refuses radii that make no ring. `scale` begins the message, as "The broad" would."""
    check_range(f"{scale} outer radius", outer, 1, MAX_WINDOW // 2)
    if inner != int(inner) or outer != int(outer):
        raise SeabedError(f"{scale} radii are {inner:g} and {outer:g}. Give whole numbers of cells.")
    if not 0 <= inner <= outer:
        raise SeabedError(f"{scale} inner radius is {inner}. Give one from 0 to the outer radius, {outer}.")


def standardised(index: BpiSource, run: Run) -> StandardisedBpi:
    """Takes one pass over the index for its mean and standard deviation, and logs them."""
    statistics = band_statistics(index, run)
    name = f"BPI from {index.inner} to {index.outer} cells"
    run.info(f"{name} has a mean of {statistics.mean:.4g} m and a deviation of {statistics.deviation:.4g} m.")
    if statistics.deviation == 0:
        remedy = "Use a larger radius."
        if index.btm_rounding:
            remedy = "BTM rounding keeps only whole metres: switch it off, or use a larger radius."
        run.warn(f"{name} is the same in every cell, so it standardises to 0. {remedy}")
    return StandardisedBpi(index, statistics)
