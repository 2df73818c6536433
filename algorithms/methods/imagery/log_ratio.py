"""The log-ratio method of finding depth (Stumpf et al. 2003), which needs true reflectance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

GAIN = 1000  # Stumpf's n, which keeps both logarithms above 0.
LEAST_GAINED = 1.1


class Encoding(NamedTuple):
    """Reflectance is the stored number × scale + offset."""

    scale: float
    offset: float
    name: str


# Water is nearly black in its darkest band, so the number that it has there shows what stands for no light.
WITH_OFFSET = (
    Encoding(1e-4, -0.1, "Sentinel-2"),
    Encoding(1.0, -0.1, "Sentinel-2"),
    Encoding(2.75e-5, -0.2, "Landsat"),
    Encoding(1.0, -0.2, "Landsat"),
    Encoding(2e-5, -0.1, "Landsat's level 1"),
)
DARKEST_WATER = (-0.02, 0.07)  # Its reflectance, from an over-corrected scene to one with glint or haze.


def encoding_of(darkest: float, usual: float) -> Encoding:
    """From the darkest water in the darkest band, and the usual green of the water, both as they are stored."""
    for encoding in WITH_OFFSET:
        if DARKEST_WATER[0] <= darkest * encoding.scale + encoding.offset <= DARKEST_WATER[1]:
            return encoding
    # Reflectance itself; bytes; or reflectance × 10,000, which water seldom keeps under 256 in green.
    return Encoding(1.0 if usual < 2 else 1e-3 if usual < 256 else 1e-4, 0.0, "")


def log_ratio(blue: np.ndarray, green: np.ndarray) -> np.ndarray:
    """ln(n × blue) / ln(n × green), of reflectances."""
    return np.asarray(
        np.log(np.maximum(GAIN * blue, LEAST_GAINED)) / np.log(np.maximum(GAIN * green, LEAST_GAINED))
    )
