"""The figures by which a raster is drawn to show the seabed: its colour ramp, its shading and its stretch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geodata.rasters.content import DEPTH, IMAGE, PICTURE
from ...geodata.rasters.inspection import describe_raster, inspect
from ...geodata.rasters.tile_sample import TileSample
from ...geodata.references import RasterInput
from ...run import Run
from ...spectral_bands import BLUE, GREEN, RED, find_infrared, find_kinds

RAMP_PERCENTILES = (1, 25, 50, 75, 99)  # Each part of the ramp colours a like share of the survey.
# The steepest tenth of the seabed is exaggerated to this gradient, so that a shelf has relief too.
STEEP_PERCENTILE = 90
SHADED_SLOPE = 0.5
MOST_EXAGGERATION = 50  # Or a level seabed would be exaggerated without end.
# The light's azimuth, in degrees. Lit from the opposite side, a surface that is upside down looks right.
FROM_NORTH_WEST = 315
FROM_SOUTH_EAST = 135

# The values between these percentiles run from black to full brightness, so that a few extreme cells do not count.
GREY_PERCENTILES = (2, 98)
COLOUR_PERCENTILES = (1, 99.5)
EVERY_NTH_CELL = 7  # Of the sampled tiles, which hold more cells than a percentile needs.
LEAST_WATER_SHARE = 0.05  # An image with less water is stretched over all of its cells.


class DepthLook(NamedTuple):
    """How to colour and shade a bathymetry."""

    band: int
    stops: list[float]  # Five values from deep to shallow, with like shares of the survey between them.
    z_factor: float  # From the raster's values to the units of its CRS, with the exaggeration.
    azimuth: float  # Where the light comes from, in degrees clockwise from north.


class ImageLook(NamedTuple):
    """Which bands of an image to draw, and how to stretch them."""

    bands: list[int]  # Grey, or red, green and blue. Numbers from 1.
    limits: list[tuple[float, float]]  # Each band's values for black and for full brightness.


def depth_look(raster: RasterInput, positive_down: bool, run: Run) -> DepthLook:
    """A ramp and a shading that suit the depths and the slopes of the raster's first band."""
    found = inspect(raster, run, 1, used_as=DEPTH)
    sample = found.seen[0]
    grid = found.raster.grid
    stops = np.percentile(sample.values, RAMP_PERCENTILES).tolist()
    z_factor = _exaggeration(sample, grid.cell_metres) * grid.cell_height / grid.cell_metres
    if positive_down:
        return DepthLook(1, stops[::-1], z_factor, FROM_SOUTH_EAST)
    return DepthLook(1, stops, z_factor, FROM_NORTH_WEST)


def _exaggeration(sample: TileSample, cell_metres: float) -> float:
    rises = np.abs(np.subtract(*sample.pairs))
    steep = float(np.percentile(rises, STEEP_PERCENTILE)) / cell_metres if rises.size else 0
    return SHADED_SLOPE / max(steep, SHADED_SLOPE / MOST_EXAGGERATION)


def image_look(raster: RasterInput, run: Run) -> ImageLook:
    """An image is stretched over its water, where the bands tell it from land, which is far brighter."""
    content = describe_raster(raster)
    found = inspect(raster, run)
    samples = {band.number: sample for band, sample in zip(found.raster.bands, found.seen)}
    if content.kind not in (IMAGE, PICTURE) or len(content.data_bands) < 3:
        band = content.data_bands[0]
        low, high = np.percentile(samples[band].values, GREY_PERCENTILES)
        return ImageLook([band], [(float(low), float(high))])

    named = true_colour(content.names, content.data_bands)
    bands = named or list(content.data_bands[:3])
    red, green, blue = (_cells(samples[band]) for band in bands)
    used = np.isfinite([red, green, blue]).all(axis=0)
    infrared = find_infrared(content.names)
    if infrared is not None:
        water = used & (_cells(samples[content.data_bands[infrared]]) < green)
        if water.sum() > LEAST_WATER_SHARE * used.sum():
            used = water
    if not used.any():
        return ImageLook(bands, [(0, 1)] * 3)
    low, high = np.percentile([red[used], green[used], blue[used]], COLOUR_PERCENTILES, axis=1)
    if named:  # Water takes the red. Stretched on its own, that would tint everything else.
        high = low + np.max(high - low)
    return ImageLook(bands, list(zip(low.tolist(), high.tolist())))


def _cells(sample: TileSample) -> np.ndarray:
    """Some of the sample's cells, with or without data, so that they are the same ones in every band."""
    return np.concatenate([tile.ravel() for tile in sample.tiles])[::EVERY_NTH_CELL]


def true_colour(names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    """The numbers of the red, green and blue bands, if the names tell all three."""
    return [numbers[position] for position in find_kinds(names, [RED, GREEN, BLUE], guess=True)]
