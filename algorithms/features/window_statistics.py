"""The mean and the standard deviation in square windows, as a source."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Windowed
from ..methods.texture.window_statistics import mean_and_deviation
from ..methods.windows import trim


class WindowStatistics(Windowed):
    """Bands `mean_<window>` and `deviation_<window>`. `min_valid` is the least percentage of a window with data."""

    def __init__(self, surface: Source, windows: Sequence[int], min_valid: float) -> None:
        names = [f"{figure}_{size}" for size in windows for figure in ("mean", "deviation")]
        super().__init__(surface, names, max(windows) // 2)
        self.windows = windows
        self.min_valid = min_valid

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        bands = []
        for size in self.windows:
            spare_halo = self.halo - size // 2
            bands.append(mean_and_deviation(trim(z, spare_halo), size, self.min_valid))
        return np.concatenate(bands)
