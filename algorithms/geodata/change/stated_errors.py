"""The error that a survey states for its depths: a number, a raster, or a band of its own file."""

from __future__ import annotations

import math
import re

import numpy as np

from ...errors import SeabedError
from ...methods.change.cell_errors import Z_95
from ...readings import Evidence, Item
from ...run import Run
from ..rasters.align import on_grid
from ..rasters.grid import Grid, Window
from ..rasters.inspection import inspect
from ..rasters.raster import Raster
from ..rasters.source import Source
from ..rasters.tile_sample import sample_tiles
from ..references import RasterInput

_UNCERTAINTY = re.compile(r"(.*[ _])?(uncertainty|tvu)", re.IGNORECASE)


class StatedError(Source):
    """A standard deviation in metres for each cell, and NaN where none is stated. `label` says where it is from."""

    def __init__(self, grid: Grid, label: str, factor: float, values: Source | None = None) -> None:
        super().__init__(grid, ["error"], label)
        self.factor, self.values = factor, values

    def tile(self, window: Window) -> np.ndarray:
        if self.values is None:
            return np.full((1, *window.shape), self.factor, np.float32)
        values = self.values.read(window)
        # Survey software writes 0 where it has no estimate.
        return np.where(values > 0, values * self.factor, np.nan).astype(np.float32)


def open_stated_error(
    survey: RasterInput,
    metres_per_unit: float,
    number: float | None,
    raster: RasterInput | None,
    at_95: bool,
    grid: Grid,
    run: Run,
) -> StatedError | None:
    """A raster or a number outranks the survey's own band. With `at_95` they are 95% bounds."""
    depths = Raster(survey)
    to_deviation = 1 / Z_95 if at_95 else 1.0
    meaning = "a 95% bound" if at_95 else "one standard deviation"

    def note(label: str, evidence: Evidence) -> str:
        run.record(depths.label, depths.path, Item("error", label, evidence, f"it is taken as {meaning}"))
        return label

    if number is not None:
        if raster is not None:
            raise SeabedError(
                f"The error of “{depths.label}” is given both as a number and as a raster. Leave one of them out."
            )
        if not 0 <= number < math.inf:
            raise SeabedError(f"The error of “{depths.label}” is {number:g}. Give metres, from 0 up.")
        return StatedError(grid, note(f"{number:g} m", Evidence.USER), number * to_deviation)
    if raster is not None:
        found = inspect(raster, run, _uncertainty_band(Raster(raster)) or 1)
        errors, seen = found.raster, found.seen[0].values
        if seen.size and np.median(seen) < 0:
            raise SeabedError(
                f"“{errors.label}” is given as errors, but its values are negative. Choose a raster with the "
                "standard deviation of each depth."
            )
        label = note(f"“{errors.label}”", Evidence.USER)
    else:
        band = _uncertainty_band(depths)
        if band is None:
            return None
        errors = Raster(survey, band)
        seen_tiles = sample_tiles(errors, run)
        if not seen_tiles or not (seen_tiles[0].values > 0).any():
            run.info(f"The uncertainty band of “{depths.label}” is empty, and is not used.")
            return None
        label = note(f"its band “{errors.names[0]}”", Evidence.FILE)
    # Errors that give no unit have that of their depths.
    metres = errors.bands[0].declared.metres or metres_per_unit
    return StatedError(grid, label, metres * to_deviation, on_grid(errors.as_measurements(), grid, run))


def _uncertainty_band(raster: Raster) -> int | None:
    named = (band for band in raster.bands[1:] if _UNCERTAINTY.fullmatch(band.declared.description))
    return next((band.number for band in named), None)
