"""Which of an image's features are its visible bands, and which its infrared."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...features.image import dark_and_bright
from ...features.land import VISIBLE_BANDS
from ...features.recipe import Recipe
from ...features.steps import Step
from ...geodata.rasters.source import Source
from ...methods.imagery.open_water import Colours
from ...spectral_bands import BLUE, GREEN, RED, band_kinds, find_infrared


def mean_of(band: int) -> str:
    """The name of the finest mean of the band at this position."""
    return f"image_{band + 1}_mean_4"


def darkest_water(recipe: Recipe) -> list[float]:
    """In each band of the image, as it is stored."""
    settings = next(step.settings for step in map(Step.from_json, recipe["steps"]) if step.kind == "spectrum")
    return [dark_and_bright(zero, floor)[0] for zero, floor in zip(settings["zeros"], settings["floors"])]


def find_colours(
    image: Source, infrared_band: int | None, features: Sequence[str], in_water: np.ndarray
) -> tuple[Colours, bool]:
    """Also whether the infrared is only a guess. `in_water` has the (features, cells) values of some water."""
    # Of many bands, only some have a mean.
    bands = [band for band in range(len(image.names)) if mean_of(band) in features]
    kinds = band_kinds(image.names)
    named = find_infrared([image.names[band] for band in bands])
    infrared = None if named is None else bands[named]
    numbers = {file.number: band for band, file in enumerate(image.read_from) if file and band in bands}
    infrared = numbers.get(infrared_band or 0, infrared)
    is_guess = infrared is None and len(bands) > VISIBLE_BANDS and not any(kinds)
    if is_guess:
        infrared = bands[-1]

    first_of_kind = {kinds[band]: band for band in reversed(bands)}
    visible = [first_of_kind[kind] for kind in (BLUE, GREEN, RED) if kind in first_of_kind]
    if len(visible) < 2:
        visible = [band for band in bands if band != infrared][:VISIBLE_BANDS] or bands
        # A camera puts red first, and a satellite last. It is the band to which the bottom adds least.
        first, last = (
            np.exp(in_water[features.index(mean_of(band))]).mean() for band in (visible[0], visible[-1])
        )
        if first < last:
            visible.reverse()
    colours = Colours(
        cells=[features.index(f"image_{band + 1}") for band in visible],
        means=[features.index(mean_of(band)) for band in visible],
        infrared=None if infrared is None or infrared in visible else features.index(mean_of(infrared)),
    )
    return colours, is_guess
