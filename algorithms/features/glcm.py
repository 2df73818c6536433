"""Grey-level co-occurrence textures as a source, and the grey levels that a survey gives them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, Windowed
from ..geodata.tiling.passes import band_statistics, sampled_values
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
        self.settings = settings
        self.compiled = compiled

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return glcm_measures(z, self.settings, self.compiled)


class _Detrended(Windowed):
    """The surface less its mean in a window of `size` cells."""

    def __init__(self, surface: Source, size: int) -> None:
        super().__init__(surface, surface.names, size // 2)
        self.size = size
        self.dtypes = (np.float64,)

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
        return _with_equal_range(source, settings, low, high, run)
    return _with_equal_probability(source, settings, low, high, run)


def _with_equal_range(
    source: Source, settings: GlcmSettings, low: float, high: float, run: Run
) -> GlcmSettings:
    """The grey levels are equal steps from `low` to `high`. An infinite limit gives way to the source's own."""
    found = band_statistics(source, run)
    if low == -np.inf:
        low = found.minimum
    if high == np.inf:
        high = found.maximum
    if high <= low:  # A constant surface still needs a range to divide.
        high = low + max(1, abs(low))
    return replace(settings, minimum=low, maximum=high)


def _with_equal_probability(
    source: Source, settings: GlcmSettings, low: float, high: float, run: Run
) -> GlcmSettings:
    """Each grey level holds an equal share of the values from `low` to `high`."""
    sample = sampled_values(source, run)[:, 0].astype(np.float64)
    inside = sample[(sample >= low) & (sample <= high)]
    if inside.size:
        sample = inside
    return replace(settings, edges=equal_probability_edges(sample, settings.levels))


def _check_limits(source: Source, low: float, high: float, run: Run) -> None:
    """Limits that miss every value would give one flat grey level. The first tile usually settles it."""
    tiles = map_tiles(partial(_any_between, source, low, high), plan_tiles(source.grid, run), run)
    if any(has_some for _, has_some in tiles):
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
