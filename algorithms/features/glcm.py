"""Grey-level co-occurrence textures as a source, and the grey levels that a survey gives them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Windowed
from ..geodata.tiling.passes import band_statistics, fixed_sample
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..methods.texture.glcm import GlcmSettings, glcm_measures
from ..methods.texture.grey_levels import detrended, equal_probability_edges
from ..run import Run


class GlcmSource(Windowed):
    """Bands `<measure>_<window>` for one window. The settings come from `with_edges`."""

    def __init__(self, surface: Source, settings: GlcmSettings, compiled: bool) -> None:
        if not settings.has_levels:
            raise ValueError("The settings have no grey levels yet: pass them through with_edges.")
        super().__init__(surface, [f"{name}_{settings.window}" for name in settings.measures], settings.halo)
        self.settings, self.compiled = settings, compiled

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return glcm_measures(z, self.settings, self.compiled)


class _Detrended(Windowed):
    def __init__(self, surface: Source, size: int) -> None:
        super().__init__(surface, surface.names, size // 2)
        self.size, self.dtypes = size, (np.float64,)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return detrended(z, self.size)[None]


def with_edges(surface: Source, settings: GlcmSettings, run: Run) -> GlcmSettings:
    """The settings with the grey levels that this surface gives, unless they have some already."""
    source = _Detrended(surface, settings.window) if settings.detrend else surface
    low = -np.inf if settings.minimum is None else settings.minimum
    high = np.inf if settings.maximum is None else settings.maximum
    if settings.minimum is not None or settings.maximum is not None:
        _check_limits(source, low, high, run.part(0, 0))
    if settings.has_levels:
        return settings
    if settings.quantise == "equal_range":
        found = band_statistics(source, run)
        low, high = low if low > -np.inf else found.minimum, high if high < np.inf else found.maximum
        return replace(settings, minimum=low, maximum=high if high > low else low + max(1, abs(low)))
    sample = fixed_sample(source, run).values[:, 0].astype(np.float64)
    inside = sample[(sample >= low) & (sample <= high)]
    return replace(
        settings, edges=equal_probability_edges(inside if inside.size else sample, settings.levels)
    )


def _check_limits(source: Source, low: float, high: float, run: Run) -> None:
    """Limits that miss every value would give one flat level. The first tile usually settles it."""
    if any(
        hit
        for _, hit in map_tiles(partial(_any_between, source, low, high), plan_tiles(source.grid, run), run)
    ):
        return
    found = band_statistics(source, run)
    values = "values, less their local mean," if isinstance(source, _Detrended) else "values"
    raise SeabedError(
        f"In “{source.label}” the {values} run from {found.minimum:g} to {found.maximum:g}, and none lies "
        "between the minimum and the maximum. Correct those, or leave them empty."
    )


def _any_between(source: Source, low: float, high: float, window: Window) -> bool:
    values = source.tile(window)
    return values is not None and bool(((values >= low) & (values <= high)).any())
