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
    """Bands lfm0 to lfm3."""

    def __init__(self, surface: Source, radius: int) -> None:
        super().__init__(surface, [f"lfm{k}" for k in range(4)], LfhSettings(radius).radius)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return local_fourier_maps(z, self.halo)


def sample_maps(surface: Source, radius: int, run: Run) -> np.ndarray:
    return fixed_sample(LfmSource(surface, radius), run).values


def find_ranges(surface: Source, radius: int, run: Run) -> tuple[float, ...]:
    """For a tool that has RANGES: the 99th percentile of each map, unless spikes would set that."""
    sample = sample_maps(surface, radius, run)
    plain, ranges = default_ranges(sample, surface.dtype), spike_proof_ranges(sample, surface.dtype)
    run.info(f"The ranges of lfm0 to lfm3 in this survey (RANGES) are {_typed(ranges)}.")
    if ranges != plain:
        run.info(
            f"A few very rough cells of “{surface.label}”, perhaps bad soundings, were kept from setting them. "
            f"To tell such cells apart instead, give RANGES as {_typed(plain)}."
        )
    return ranges


def _typed(ranges: Sequence[float]) -> str:
    return ",".join(f"{top:g}" for top in ranges)
