"""The difference of two surveys, tile by tile, with what its error depends on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..rasters.grid import Grid, Window
from ..rasters.source import Source, has_value

# Passes that add cells up use these tiles, so that even the rounding of the sums is the same for every run.
TILE = 512


class DifferenceTile(NamedTuple):
    difference: np.ndarray  # Metres, positive where the seabed rose. NaN unless both surveys have the cell.
    slope_squared: np.ndarray
    depth_squared: np.ndarray
    stated_variance: np.ndarray  # The sum of those that are stated.
    is_stated: np.ndarray  # By both surveys.


@dataclass(frozen=True)
class Difference:
    """All sources are on one grid."""

    before: Source
    after: Source
    before_error: Source | None
    after_error: Source | None

    @property
    def grid(self) -> Grid:
        return self.before.grid

    def tile(self, window: Window) -> DifferenceTile | None:
        around = window.grown(1)
        tile = self.before.tile(around)
        if tile is None:
            return None
        before, after = tile[0], self.after.read(around)[0]
        inner = window.within(around)
        difference = after[inner].astype(float) - before[inner]
        if not has_value(difference):
            return None
        variance, count = np.zeros(window.shape, np.float32), np.zeros(window.shape, np.uint8)
        for source in filter(None, (self.before_error, self.after_error)):
            error = source.read(window)[0]
            known = ~np.isnan(error)
            variance += np.where(known, error, 0) ** 2
            count += known
        # The gentler slope and the lesser depth, so that a change does not raise its own level of detection.
        slope_squared = np.minimum(self._slope_squared(before, window), self._slope_squared(after, window))
        depth = np.minimum(np.maximum(before[inner], after[inner]), 0)
        return DifferenceTile(difference, slope_squared, depth**2, variance, count == 2)

    def _slope_squared(self, heights: np.ndarray, window: Window) -> np.ndarray:
        """From heights that reach one cell beyond the window. Beside a gap, the slope across it counts as 0."""
        width, height = (side[:, None].astype(np.float32) for side in self.grid.spacing(window))
        east = (heights[1:-1, 2:] - heights[1:-1, :-2]) / (2 * width)
        south = (heights[2:, 1:-1] - heights[:-2, 1:-1]) / (2 * height)
        return np.asarray(np.fmax(east**2, 0) + np.fmax(south**2, 0))
