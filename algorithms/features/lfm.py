"""Local Fourier maps as a source, and the ranges that a survey gives them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Windowed
from ..geodata.tiling.passes import fixed_sample
from ..methods.texture.lfh import LfhSettings
from ..methods.texture.lfm import default_ranges, local_fourier_maps, spike_proof_ranges
from ..run import Run


class LfmSource(Windowed):
    """Bands lfm0 to lfm3, from the eight cells that lie `radius` cells around each."""

    def __init__(self, surface: Source, radius: int) -> None:
        halo = LfhSettings(radius).radius  # The settings check the radius.
        super().__init__(surface, ["lfm0", "lfm1", "lfm2", "lfm3"], halo)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return local_fourier_maps(z, self.halo)


def sample_maps(surface: Source, radius: int, run: Run) -> np.ndarray:
    """The (cells, 4) values of the maps at a fixed sample of cells."""
    return fixed_sample(LfmSource(surface, radius), run).values


def find_ranges(surface: Source, radius: int, run: Run) -> tuple[float, ...]:
    """The 99th percentile of each map, unless spikes would set that. The log gives them as a tool's RANGES."""
    sample = sample_maps(surface, radius, run)
    with_spikes = default_ranges(sample, surface.dtype)
    ranges = spike_proof_ranges(sample, surface.dtype)
    run.info(f"The ranges of lfm0 to lfm3 in this survey (RANGES) are {_as_typed(ranges)}.")
    if ranges != with_spikes:
        run.info(
            f"A few very rough cells of “{surface.label}”, perhaps bad soundings, were kept from setting them. "
            f"To tell such cells apart instead, give RANGES as {_as_typed(with_spikes)}."
        )
    return ranges


def _as_typed(ranges: Sequence[float]) -> str:
    return ",".join(f"{top:g}" for top in ranges)
