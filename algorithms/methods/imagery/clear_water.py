"""What the clear water of one scene looks like. Cloud and glint are both judged against it.

Bands are reflectances under their names: "blue", "green", "red", "nir", "swir1" and so on. Any may be missing.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

Bands = Mapping[str, np.ndarray]

FEWEST_CELLS = 30  # Percentiles of fewer mean little.
BRIGHTEST_WATER = 0.2  # In the infrared, under the strongest glint that leaves anything to be seen.
GLINTING_RATIO = 1.15  # Glint can lift the infrared a little above the visible bands. Land lifts it far more.
# Glint in each band for a unit of it in the near infrared, as in the reef composites of the Australian Institute of
# Marine Science. Those of the bands that it leaves out follow their neighbours.
USUAL_SLOPES = {"coastal": 0.8, "blue": 0.85, "green": 0.9, "yellow": 0.92, "red": 0.95, "rededge": 0.95}
OPEN_WATER_PERCENTILE = 25  # Of green without its glint. Even around a reef, so much of the water is dark.
SAME_COLOUR = 0.015  # Reflectance. Open water differs from its usual colour by less, once its glint is off.


@dataclass(frozen=True)
class ClearWater:
    """The reflectance of open water in each band, at three percentiles."""

    low: dict[str, float]  # The 10th.
    usual: dict[str, float]  # The median.
    high: dict[str, float]  # The 95th.


def infrared_name(bands: Mapping[str, object]) -> str | None:
    return next((name for name in ("nir", "swir1") if name in bands), None)


def is_water(bands: Bands) -> np.ndarray:
    """Without an infrared and a visible band, nothing tells land from water, and all counts as water."""
    infrared = infrared_name(bands)
    visible = [bands[name] for name in ("blue", "green") if name in bands]
    if infrared is None or not visible:
        return np.isfinite(next(iter(bands.values())))
    limit = np.minimum(GLINTING_RATIO * np.maximum(visible[0], visible[-1]), BRIGHTEST_WATER)
    return np.asarray(bands[infrared] < limit)


def open_water(sample: Bands) -> dict[str, np.ndarray] | None:
    """Those of a sample's clear cells that have the colour of its darker water, whatever their glint."""
    water = is_water(sample)
    infrared = infrared_name(sample)
    for name in ("green", "blue", "red"):
        if name not in sample or water.sum() < FEWEST_CELLS:
            continue
        colour = sample[name] - USUAL_SLOPES[name] * sample[infrared] if infrared else sample[name]
        usual = np.percentile(colour[water], OPEN_WATER_PERCENTILE if name == "green" else 50)
        water &= np.abs(colour - usual) < SAME_COLOUR
    if water.sum() < FEWEST_CELLS:
        return None
    return {name: values[water] for name, values in sample.items()}


def describe_water(water: Bands) -> ClearWater:
    """From the cells that `open_water` chose."""
    levels = {name: np.percentile(values, [10, 50, 95]).tolist() for name, values in water.items()}
    low, usual, high = ({name: own[n] for name, own in levels.items()} for n in range(3))
    return ClearWater(low, usual, high)
