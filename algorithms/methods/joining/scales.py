"""Telling from the depths at one place whether two surveys differ in sign or unit."""

from __future__ import annotations

import math

import numpy as np

FEWEST_VALUES = 4
RATIOS = (0.3048, 1 / 0.3048, 0.01, 100.0)  # Between metres and feet or centimetres.


def likely_factor(known: np.ndarray, other: np.ndarray, same_unit: bool) -> float:
    """What `other` must be multiplied by to match `known`: 1, unless a change of sign or unit plainly fits.

    In the shallows a mere difference of datum can look like either. So a change of sign must also fit the relief
    about as well as none does, and a change of unit better.
    """
    if len(known) < FEWEST_VALUES:
        return 1.0

    def apart(factor: float) -> float:
        return float(np.median(np.abs(known - factor * other))) / math.sqrt(abs(factor))

    def misfit(factor: float) -> float:
        difference = known - factor * other
        return float(np.abs(difference - np.median(difference)).mean()) / math.sqrt(abs(factor))

    sizes = (1.0,) if same_unit else (1.0, *RATIOS)
    best = min((sign * size for size in sizes for sign in (1, -1)), key=apart)
    if apart(best) >= 0.2 * apart(1):
        return 1.0
    if abs(best) != 1:
        return best if misfit(best) < 0.85 * misfit(1) else 1.0
    return best if misfit(best) <= 1.5 * misfit(1) + 0.02 * apart(1) else 1.0
