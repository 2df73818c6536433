"""Rasters whose every band is a result to look at, such as mud, sand and gravel."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...run import Run
from ..rasters.grid import Grid, Window
from .geotiff import FeatureWriter
from .styles import attribute, ramp_pipe, write_style


class BandLayersWriter(FeatureWriter):
    """Its style also says how to draw each band, so that the desktop can open a layer for each.

    With `one_scale`, a colour means the same in all of them.
    """

    def __init__(
        self,
        path: Path,
        grid: Grid,
        names: Sequence[str],
        run: Run,
        ramp: str = "viridis",
        limits: tuple[float, float] | None = None,
        one_scale: bool = False,
    ) -> None:
        super().__init__(path, grid, names, run, ramp, limits)
        self.names, self.one_scale = names, one_scale
        self._by_band = [[np.empty(0, np.float32)] for _ in names]

    def write(self, window: Window, values: np.ndarray) -> None:
        super().write(window, values)
        if self.limits is None:
            for seen, band in zip(self._by_band, values.reshape(-1, *window.shape)):
                seen.append(self.thinned(window, band))

    def write_style(self) -> None:
        limits = [self.stretch(seen) for seen in self._by_band]
        if self.one_scale:
            lows, highs = zip(*limits)
            limits = [(min(lows), max(highs))] * len(limits)
        pipes = [
            ramp_pipe(low, high, self.ramp, self.unit(), band) for band, (low, high) in enumerate(limits, 1)
        ]
        # QGIS passes over an element that it does not know, and draws the first band.
        bands = "\n".join(
            f'<band name="{attribute(name)}">{pipe}</band>' for name, pipe in zip(self.names, pipes)
        )
        write_style(self.path, f"{pipes[0]}\n<seabedBands>\n{bands}\n</seabedBands>")
