"""Whether two grids of one place differ in sign or unit, which no change of the seabed could imitate."""

from __future__ import annotations

import numpy as np

ALIKE = 0.7  # The correlation of two surveys that show the same relief.
DEEP = 3.0  # Metres. No seabed rises from this far below the datum to as far above it.
UNITS = {"ft": 0.3048, "cm": 0.01, "mm": 0.001}
UNIT_TOLERANCE = 0.05
UNLIKE = 1.5  # The ratio of both depth and relief at which two grids are not in one unit.


def are_mirrored(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether one set of heights is the other upside down. They are those of the same cells."""
    levels = float(np.median(first)), float(np.median(second))
    if levels[0] * levels[1] >= 0:
        return False
    likeness = _correlation(first, second)
    low, high = sorted(map(abs, levels))
    # Level ground has no relief to compare. Relief that agrees shows another datum, such as the ellipsoid.
    return likeness < -ALIKE or (likeness < ALIKE / 2 and low > DEEP and high < 4 * low)


def depth_ratio(first: np.ndarray, second: np.ndarray) -> float:
    """How many times deeper the first is than the second, in most cells."""
    usable = second != 0
    return float(np.median(first[usable] / second[usable])) if usable.any() else 1.0


def likely_unit(ratio: float) -> str | None:
    """The unit of a grid whose numbers are `ratio` times those of a grid in metres."""
    return next((unit for unit, metres in UNITS.items() if abs(ratio * metres - 1) < UNIT_TOLERANCE), None)


def relief_is_stretched(first: np.ndarray, second: np.ndarray, ratio: float) -> bool:
    """Whether the first's relief is `ratio` times the second's, as its depth is. Dredging does not do that."""
    misfit = np.abs(first / ratio - second)
    fitting = misfit <= np.quantile(misfit, 0.7)  # The rest may have changed.
    first, second = first[fitting], second[fitting]
    return _correlation(first, second) > ALIKE and bool(abs(first.std() / second.std() / ratio - 1) < 0.2)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])
