"""Removing sun glint without polygons: the regression of Hedley et al. (2005), on open water that is found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .clear_water import USUAL_SLOPES, Bands, is_water, open_water

FLOOR_PERCENTILE = 10  # Of the infrared of open water. That much is the atmosphere's, and is left in.
STRONGEST_PERCENTILE = 99.9
STRONGEST = (0.01, 0.15)  # Reflectance. The limits of what is taken for a scene's strongest glint.
FADE = 0.5  # Infrared this much above the strongest glint is all land's, or a reef's at the surface.
LEAST_CORRELATION = 0.8  # With less, a fitted slope is mostly noise, and the usual one is taken.
SLOPES = (0.6, 1.4)  # Glint is nearly white. A slope beyond these comes from something else, such as mud.
# Glint adds as much to blue and red as to the infrared. A cell may lack the first of these amounts, through noise,
# and one that lacks the second is no glint at all.
LACKING = (0.01, 0.03)
BLUER = 0.8  # Haze may add this much more to a visible band than glint of the same infrared does.
VERY_SHALLOW = 0.05  # Red this far above that of dark water shows a seabed that returns infrared too.
NIR_OVER_SWIR = 1.3  # Of glint, at most.


@dataclass(frozen=True)
class Glint:
    floor: float  # The near infrared of water without glint.
    strongest: float  # Above the floor.
    usual: float  # The same, in the median cell of open water.
    slopes: dict[str, float]
    darkest: dict[str, float]  # Blue, red and the short-wave infrared of dark water without glint.


def fit_glint(sample: Bands) -> Glint | None:
    """From a sample of clear cells. None if it has no near infrared, or too little water."""
    water = open_water(sample) if "nir" in sample else None
    if water is None:
        return None
    floor, usual = np.percentile(water["nir"], [FLOOR_PERCENTILE, 50]).tolist()
    slopes = {
        name: _slope(water["nir"], water[name], USUAL_SLOPES[name]) for name in USUAL_SLOPES if name in water
    }
    wet = is_water(sample)
    excess = np.maximum(sample["nir"][wet] - floor, 0)
    darkest = {
        name: float(np.percentile(sample[name][wet] - slopes[name] * excess, FLOOR_PERCENTILE))
        for name in ("blue", "red")
        if name in slopes
    }
    is_white = np.ones(excess.shape, bool)
    for name, dark in darkest.items():
        over_dark = sample[name][wet] - slopes[name] * excess - dark
        is_white &= (over_dark > -LACKING[0]) & (over_dark < LACKING[0] + BLUER * excess)
    strongest = np.percentile(excess[is_white], STRONGEST_PERCENTILE) if is_white.any() else 0
    if "swir1" in water:
        darkest["swir1"] = float(np.percentile(water["swir1"], FLOOR_PERCENTILE))
    return Glint(floor, float(np.clip(strongest, *STRONGEST)), usual - floor, slopes, darkest)


def _slope(infrared: np.ndarray, band: np.ndarray, usual: float) -> float:
    (spread, shared), (_, own) = np.cov(infrared, band)
    if shared <= LEAST_CORRELATION * np.sqrt(spread * own) or spread == 0:
        return usual
    slope = float(shared / spread)
    return slope if SLOPES[0] <= slope <= SLOPES[1] else usual


def glint_in(bands: Bands, glint: Glint) -> np.ndarray:
    """The part of each cell's near infrared that is glint or haze. It is 0 on land and on exposed reef."""
    excess = bands["nir"] - glint.floor
    fading = ((1 + FADE) * glint.strongest - excess) / FADE
    amount = np.maximum(np.minimum(excess, fading), 0)
    for name in ("blue", "red"):
        if name in glint.darkest:
            left = bands[name] - glint.slopes[name] * excess
            amount *= np.clip((left - (glint.darkest[name] - LACKING[1])) / (LACKING[1] - LACKING[0]), 0, 1)
            if name == "red" and "swir1" in glint.darkest:
                # The short-wave band is coarser, so it is asked only where the near infrared cannot be trusted.
                shallow = left > glint.darkest["red"] + VERY_SHALLOW
                most = NIR_OVER_SWIR * np.maximum(bands["swir1"][shallow] - glint.darkest["swir1"], 0)
                amount[shallow] = np.minimum(amount[shallow], most)
    return np.asarray(amount)
