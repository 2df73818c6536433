"""Telling an image's land from its water without being asked.

Water absorbs infrared light, so land is brighter than water in that band. Bright shallows can stand out there too,
but only land is about as bright in the infrared as in the visible. So a threshold is checked against each cell's
*infrared ratio*: its infrared over the brightest of its visible bands.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..geodata.band_gaps import check_gaps
from ..geodata.rasters.grid import Window
from ..geodata.rasters.inputs import distinct_names, open_image
from ..geodata.rasters.raster import Raster
from ..geodata.rasters.reading.record import record
from ..geodata.rasters.source import Source, Stack
from ..geodata.references import RasterInput
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.patches import sample_patches
from ..methods.imagery.water import LAND_OVER_WATER, TWO_MODES, shared_offset, water_threshold
from ..readings import Evidence, Item
from ..run import Run
from ..spectral_bands import band_kinds, find_infrared, is_only_numbered

SAMPLED_CELLS = 200_000  # As many as Land mask takes its threshold from.
MOST_READ_QUICKLY = 16_000_000  # Cells. A pass over so many takes about a second.
VISIBLE_BANDS = 3  # The first so many bands, other than the infrared, are taken to be visible.
FEWEST_UNNAMED_BANDS = VISIBLE_BANDS + 1  # With fewer, the last band is no infrared but a colour.
LEAST_BRIGHTNESS = 1e-9  # Keeps a black cell from dividing by zero.

WATER_RATIO = 0.7  # A cell whose infrared ratio is lower looks like water.
# A threshold is kept if the median infrared ratio of the cells above it is higher than this.
LAND_RATIO = 0.6
# A band that is only guessed to be infrared has more to prove: a higher ratio on land, and that this share of the
# image looks like water.
GUESSED_LAND_RATIO = 0.9
GUESSED_WATER_SHARE = 0.2
FEWEST_GUESSED_LEVELS = 8  # A last band with fewer different values is a mask or a flag, and no light.

FEWEST_LAND_CELLS = 10  # Of the sample. Fewer bright cells are not taken for an islet.
# The threshold lies this far up an islet's cells, so that nearly all of them are above it.
ISLET_PERCENTILE = 2

# It gives the positions of those bands of an image that are wanted.
BandChoice = Callable[[Source], list[int]]


class Water(Source):
    """One band, which is 1 where the infrared is at most `threshold`, and 0 on land."""

    def __init__(self, infrared: Source, threshold: float) -> None:
        super().__init__(infrared.grid, ["water"], infrared.label)
        self.infrared = infrared
        self.threshold = threshold

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.infrared.tile(window)
        if values is None:
            return None
        return np.where(np.isnan(values), np.nan, values <= self.threshold).astype(np.float32)


def open_scene(
    raster: RasterInput,
    infrared_band: int | None,
    run: Run,
    band_count: int | None = None,
    choose_bands: BandChoice | None = None,
    quick: bool = False,
) -> tuple[Source, Water | None]:
    """An image's bands, and its water as `find_water` gives it.

    `band_count` is that of a saved model's image, and `choose_bands` finds those bands in this one.
    """
    image = open_image(raster, run, [infrared_band] if infrared_band else [], band_count)
    if choose_bands is None:
        return _scene(image, raster, run), find_water(image, infrared_band, run, quick)
    # A model's own bands show the land as they did in training. The infrared need not be one of them.
    positions = choose_bands(image)
    chosen = image.select(positions)
    if infrared_band:
        infrared: int | None = [band.number for band in image.bands].index(infrared_band)
    else:
        infrared = _named_infrared(image) if _named_infrared(chosen) is None else None
    if infrared is not None and infrared not in positions:
        positions = [*positions, infrared]
    return _scene(chosen, raster, run), find_water(image.select(positions), infrared_band, run)


def _scene(image: Raster, file: RasterInput, run: Run) -> Source:
    return check_gaps(Stack([image], distinct_names([image])), file, run)


def find_water(image: Raster, infrared_band: int | None, run: Run, quick: bool = False) -> Water | None:
    """The image's water, or None if no band is known to be infrared or the image shows no land.

    `infrared_band` is the band's number in the file, or 0 to leave no land out. Without it, the band is the one that
    is named as infrared, or else the last of four or more bands if its name tells nothing and it behaves so. With
    `quick`, a large image is judged from some patches, which can give a slightly different threshold.
    """
    if infrared_band == 0:
        return None
    numbers = [band.number for band in image.bands]
    band = numbers.index(infrared_band) if infrared_band else _named_infrared(image)
    guessed = band is None
    if band is None:
        band = len(image.names) - 1
    sample = _sample_of(image, quick, run)
    threshold = None
    if not guessed or _may_end_in_infrared(image):
        threshold = land_threshold(sample, band, guessed)
    if threshold is not None or not guessed:
        evidence = _evidence(image, numbers[band], bool(infrared_band), guessed)
        record(
            image,
            run,
            Item("bands", "infrared, which shows the land", evidence, part=f"band {numbers[band]}"),
        )
    if threshold is None:
        _say_no_land(image, guessed, run)
        return None
    where = f"its infrared band “{image.names[band]}” was above {threshold:g}"
    record(image, run, Item("land", where, Evidence.VALUES))
    land_share = np.mean(sample[:, band] > threshold)
    run.info(
        f"Land is left out: {land_share:.1%} of “{image.label}”, where the "
        f"infrared band “{image.names[band]}” is above {threshold:g}. To keep it, set INFRARED_BAND to 0."
    )
    return Water(image.select([band]), threshold)


def _sample_of(image: Raster, quick: bool, run: Run) -> np.ndarray:
    """The (cells, bands) values of some cells that have every band."""
    if quick and image.grid.height * image.grid.width > MOST_READ_QUICKLY:
        _, values = sample_patches(image, run)
        complete = values.T[~np.isnan(values).any(axis=0)]
        if len(complete):
            return np.asarray(complete[:: 1 + len(complete) // SAMPLED_CELLS])
    return fixed_sample(image, run, SAMPLED_CELLS, complete=True).values


def _evidence(image: Raster, number: int, chosen: bool, guessed: bool) -> Evidence:
    """For taking the band with this number as the infrared one."""
    if chosen or image.given_names[number - 1]:
        return Evidence.USER
    return Evidence.VALUES if guessed else Evidence.NAME


def _named_infrared(image: Source) -> int | None:
    """An unnamed band is called after its file, which says nothing of the band."""
    return find_infrared(["" if unnamed else name for name, unnamed in zip(image.names, image.unnamed)])


def _may_end_in_infrared(image: Source) -> bool:
    """Whether the names leave it open. Bands that were stacked or exported are called "Band_4" and the like."""
    if len(image.names) < FEWEST_UNNAMED_BANDS:
        return False
    if image.unnamed[-1]:
        return True
    return is_only_numbered(image.names[-1]) and band_kinds(image.names)[-1] is None


def _say_no_land(image: Source, guessed: bool, run: Run) -> None:
    if guessed:
        cause = "no band is known to be infrared"
        remedy = "a mask (MASK) or the infrared band (INFRARED_BAND)"
    else:
        cause = "its infrared band shows none clearly"
        remedy = "a mask (MASK)"
    run.info(f"No land is left out of “{image.label}”, since {cause}. If it has land, give {remedy}.")


def land_threshold(sample: np.ndarray, band: int, guessed: bool = False) -> float | None:
    """The value of `band` above which the (cells, bands) sample is land, or None if it shows no land."""
    infrared = sample[:, band].astype(np.float64)
    if guessed and len(np.unique(infrared)) < FEWEST_GUESSED_LEVELS:
        return None
    if sample.shape[1] == 1:
        return _histogram_threshold(infrared)
    visible = np.delete(sample, band, axis=1)[:, :VISIBLE_BANDS]
    # Ratios and logarithms mean nothing until the offset is off.
    offset = shared_offset(infrared, visible)
    threshold = _checked_threshold(infrared - offset, visible - offset, guessed)
    return None if threshold is None else threshold + offset


def _checked_threshold(infrared: np.ndarray, visible: np.ndarray, guessed: bool) -> float | None:
    """The histogram's threshold if what lies above it looks like land, and otherwise that of any islet."""
    threshold = _histogram_threshold(infrared)
    ratios = infrared / np.maximum(visible.max(axis=1), LEAST_BRIGHTNESS)
    if guessed and np.mean(ratios < WATER_RATIO) < GUESSED_WATER_SHARE:
        return None
    if threshold is not None:
        bright = infrared > threshold
        least_ratio = GUESSED_LAND_RATIO if guessed else LAND_RATIO
        if bright.any() and np.median(ratios[bright]) > least_ratio:
            return threshold
    return _islet_threshold(infrared, ratios)


def _histogram_threshold(infrared: np.ndarray) -> float | None:
    """The threshold of Land mask, if the histogram has two clear modes or a bright tail."""
    split = water_threshold(infrared)
    if split is not None and (split.explained >= TWO_MODES or split.scarce_land):
        return split.threshold
    return None


def _islet_threshold(infrared: np.ndarray, ratios: np.ndarray) -> float | None:
    """An islet is too small to make a mode. Its cells are brightest in the infrared, and far brighter than water."""
    water = ratios < WATER_RATIO
    if not water.any():
        return None
    usual_water = abs(np.median(infrared[water]))
    land = (ratios > 1) & (infrared > LAND_OVER_WATER * usual_water)
    if land.sum() < FEWEST_LAND_CELLS:
        return None
    return float(np.percentile(infrared[land], ISLET_PERCENTILE))
