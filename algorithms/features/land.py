"""Telling an image's land from its water without being asked."""

from __future__ import annotations

import re

import numpy as np

from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source, find_bands
from ..geodata.tiling.passes import fixed_sample
from ..methods.imagery.water import LAND_OVER_WATER, TWO_MODES, water_threshold
from ..run import Run

# Near infrared first: short-wave bands are often coarser.
_INFRARED = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<![a-z])(nir|near.?infra.?red)",
        r"(?<![\d.])(7[6-9]\d|8\d\d)(\.\d+)? ?nm|(rrs|rho[swt]?)_?(7[6-9]\d|8\d\d)(?!\d)",
        r"(?<![a-z])(swir|infra.?red)",
    )
)
FEWEST_LAND_CELLS = 10
_SENTINEL = re.compile(r"B0?8", re.IGNORECASE)


class Water(Source):
    """1 where the infrared band is at most `threshold`, and 0 on land."""

    def __init__(self, infrared: Source, threshold: float) -> None:
        super().__init__(infrared.grid, ["water"], infrared.label)
        self.infrared, self.threshold = infrared, threshold

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.infrared.tile(window)
        return (
            None
            if values is None
            else np.where(np.isnan(values), np.nan, values <= self.threshold).astype(np.float32)
        )


def find_water(image: Source, infrared_band: int | None, run: Run) -> Water | None:
    """None if no band is known to be infrared, or the image shows no land. Band 0 asks for none."""
    if infrared_band == 0:
        return None
    named = find_bands(image, [infrared_band])[0] if infrared_band else _named_infrared(image)
    band = named if named is not None else len(image.names) - 1
    values = fixed_sample(image, run, 200_000, complete=True).values
    may_be = named is not None or (len(image.names) >= 4 and all(image.unnamed))
    threshold = _threshold(values, band, known=named is not None) if may_be else None
    if threshold is not None:
        run.info(
            f"Land is left out: {np.mean(values[:, band] > threshold):.1%} of “{image.label}”, where the "
            f"infrared band “{image.names[band]}” is above {threshold:g}. To keep it, set INFRARED_BAND to 0."
        )
        return Water(image.select([band]), threshold)
    run.info(
        f"No land is left out of “{image.label}”, since "
        + ("no band is known to be infrared" if named is None else "its infrared band shows none clearly")
        + ". If it has land, give a mask (MASK)"
        + (" or the infrared band (INFRARED_BAND)." if named is None else ".")
    )
    return None


def _named_infrared(image: Source) -> int | None:
    names = ["" if unnamed else name for name, unnamed in zip(image.names, image.unnamed)]
    for pattern in _INFRARED:
        for band, name in enumerate(names):
            if pattern.search(name):
                return band
    return next((band for band, name in enumerate(names) if _SENTINEL.fullmatch(name)), None)


def _threshold(values: np.ndarray, band: int, known: bool) -> float | None:
    """Bright shallows make a second mode too, but only land is as bright in the infrared as in the visible."""
    infrared, split = values[:, band], water_threshold(values[:, band])
    clear = split.threshold if split and (split.explained >= TWO_MODES or split.scarce_land) else None
    if values.shape[1] == 1:
        return clear
    ratios = infrared / np.maximum(np.delete(values, band, axis=1)[:, :3].max(axis=1), 1e-9)
    wet = ratios < 0.7
    if not known and wet.mean() < 0.2:
        return None
    if (
        clear is not None
        and (infrared > clear).any()
        and np.median(ratios[infrared > clear]) > (0.6 if known else 0.9)
    ):
        return clear
    # An islet is too small to make a mode.
    dry = (ratios > 1) & (infrared > LAND_OVER_WATER * abs(np.median(infrared[wet]))) if wet.any() else wet
    return float(np.percentile(infrared[dry], 2)) if dry.sum() >= FEWEST_LAND_CELLS else None
