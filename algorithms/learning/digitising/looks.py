"""The figures by which a raster is drawn to show the seabed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geodata.rasters.content import DEPTH, IMAGE, PICTURE
from ...geodata.rasters.inspection import describe_raster, inspect
from ...geodata.references import RasterInput
from ...run import Run

# By name, or by the number that Sentinel-2 and Landsat 8 share.
RED, GREEN, BLUE, INFRARED = (
    re.compile(rf"(?<![a-z])({words})(?![a-z0-9])", re.IGNORECASE)
    for words in (r"(?<!infra.)red(?!.?edge)|b0?4", "green|b0?3", "blue|b0?2", "nir|infra.?red|b0?8")
)
SHADED_SLOPE = 0.5  # What the steepest tenth of the seabed is exaggerated to, so that a shelf has relief too.
MOST_EXAGGERATION = 50
LEAST_WATER = 0.05


class DepthLook(NamedTuple):
    band: int
    stops: list[float]  # Five values from deep to shallow, with like shares of the survey between them.
    z_factor: float  # From the raster's values to the units of its CRS, with the exaggeration.
    azimuth: float


class ImageLook(NamedTuple):
    bands: list[int]  # Grey, or red, green and blue. Numbers from 1.
    limits: list[tuple[float, float]]


def depth_look(raster: RasterInput, positive_down: bool, run: Run) -> DepthLook:
    found = inspect(raster, run, 1, used_as=DEPTH)
    seen, grid = found.seen[0], found.raster.grid
    stops = np.percentile(seen.values, [1, 25, 50, 75, 99]).tolist()
    rises = np.abs(np.subtract(*seen.pairs))
    steep = float(np.percentile(rises, 90)) / grid.cell_metres if rises.size else 0
    exaggeration = SHADED_SLOPE / max(steep, SHADED_SLOPE / MOST_EXAGGERATION)
    z_factor = exaggeration * grid.cell_height / grid.cell_metres
    # Lit from the opposite side, a surface that is upside down looks right.
    return DepthLook(1, stops[::-1] if positive_down else stops, z_factor, 135 if positive_down else 315)


def image_look(raster: RasterInput, run: Run) -> ImageLook:
    """An image is stretched over its water, where the bands tell it from land, which is far brighter."""
    content, found = describe_raster(raster), inspect(raster, run)
    numbers = [band.number for band in found.raster.bands]
    values = {
        number: np.concatenate([tile.ravel() for tile in seen.tiles])[::7]
        for number, seen in zip(numbers, found.seen)
    }
    if content.kind not in (IMAGE, PICTURE) or len(content.data_bands) < 3:
        band = content.data_bands[0]
        low, high = np.percentile(found.seen[numbers.index(band)].values, [2, 98])
        return ImageLook([band], [(float(low), float(high))])
    named = true_colour(content.names, content.data_bands)
    bands = named or list(content.data_bands[:3])
    shown = np.isfinite([values[band] for band in bands]).all(axis=0)
    infrared = _band_named(INFRARED, content.names, content.data_bands)
    if infrared:
        water = shown & (values[infrared] < values[bands[1]])
        shown = water if water.sum() > LEAST_WATER * shown.sum() else shown
    if not shown.any():
        return ImageLook(bands, [(0, 1)] * 3)
    low, high = np.percentile([values[band][shown] for band in bands], [1, 99.5], axis=1)
    if named:  # Water takes the red. Stretched on its own, that would tint everything else.
        high = low + np.max(high - low)
    return ImageLook(bands, list(zip(low.tolist(), high.tolist())))


def true_colour(names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    """The numbers of the red, green and blue bands, if the names tell all three."""
    bands = [_band_named(colour, names, numbers) for colour in (RED, GREEN, BLUE)]
    return bands if all(bands) else []


def _band_named(pattern: re.Pattern[str], names: Sequence[str], numbers: Sequence[int]) -> int:
    return next((number for name, number in zip(names, numbers) if pattern.search(name)), 0)
