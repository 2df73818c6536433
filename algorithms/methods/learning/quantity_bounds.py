"""What a measured quantity can be at least and at most, judged from its name and its values."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

WHOLE = 100.0  # Percent.
NEARLY_FULL = (
    0.7  # Values of no known kind that reach this much of 1 or of 100, and no more, look like shares.
)

_PERCENT = re.compile("%|pct|perc", re.IGNORECASE)
_SHARE = re.compile(r"%|(?<![a-z])(pct|perc|pc(?![a-z])|cover|frac|prop|share)", re.IGNORECASE)
_SEDIMENT_PART = re.compile(r"(?<![a-z])(mud|sand|gravel|silt|clay)(?![a-z])", re.IGNORECASE)
_PHI = re.compile(r"(?<![a-z])phi(?![a-z])", re.IGNORECASE)  # A grain size on a scale that passes through 0.
_NO_SHARE = re.compile(
    r"depth|elev|height|(?<![a-z])(z|um|mm|cm|m|phi|d50)(?![a-z])|size|grain|diam|mass|dens|count|rich|abund|temp|relief",
    re.IGNORECASE,
)


class Bounds(NamedTuple):
    """None where there is no limit."""

    low: float | None
    high: float | None


def likely_bounds(name: str, amounts: np.ndarray, percent: bool) -> Bounds:
    """`percent` says that the values were written with a % sign."""
    least = amounts.min()
    most = amounts.max()
    if least < 0:
        return Bounds(None, 0.0) if most <= 0 else Bounds(None, None)
    if _PHI.search(name):
        return Bounds(None, None)
    if most > WHOLE or not (percent or _is_share(name, most)):
        return Bounds(0.0, None)
    is_fraction = most <= 1 and not percent and not _PERCENT.search(name)
    return Bounds(0.0, 1.0 if is_fraction else WHOLE)


def _is_share(name: str, most: float) -> bool:
    if _SHARE.search(name):
        return True
    if _NO_SHARE.search(name):
        return False
    fills_its_range = NEARLY_FULL <= most <= 1 or NEARLY_FULL * WHOLE <= most <= WHOLE
    return bool(_SEDIMENT_PART.search(name)) or fills_its_range
