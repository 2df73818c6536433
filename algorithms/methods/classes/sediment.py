"""Naming sediments from grain size."""

from __future__ import annotations

import math

import numpy as np

_FIVE = ("very fine", "fine", "medium", "coarse", "very coarse")
# Each class from silt up, with its grades. A grade spans one doubling of the diameter, from 2⁻⁸ mm.
_CLASSES = (
    ("silt", _FIVE[:4]),
    ("sand", _FIVE),
    ("granule", ("",)),
    ("pebble", _FIVE[1:]),
    ("cobble", ("fine", "coarse")),
    ("boulder", _FIVE[1:]),
    ("block", _FIVE[1:]),
)
_GRADES = [("", "clay"), *((grade, name) for name, grades in _CLASSES for grade in grades)]
FOLK5 = ("mud to muddy sand", "sand", "coarse sediment", "mixed sediment")
MAX_DIAMETER = 65_536


def wentworth(diameter: float) -> tuple[str, str] | None:
    """The grade and the class of a diameter in millimetres, as ("fine sand", "sand"); None if it has none.

    The Udden–Wentworth scale with Blair and McPherson's gravel grades (Dennison 2017, figure 3.22). Limits
    fall at whole φ = −log₂(d / 1 mm), and a diameter on a limit takes the coarser grade.
    """
    if not 0 < diameter < MAX_DIAMETER:
        return None
    grade, name = _GRADES[max(0, math.frexp(diameter)[1] + 8)]
    return f"{grade} {name}".strip(), name


def folk5(gravel: float, sand: float, mud: float) -> str | None:
    """The class in EMODnet Geology's five-class Folk scheme, from shares in any one unit; None if it has none.

    The fifth class, rock and boulders, is an observation that grain sizes cannot give.
    """
    return (*FOLK5, None)[int(folk5_positions(*np.array([gravel, sand, mud], float)))]


def folk5_positions(gravel: np.ndarray, sand: np.ndarray, mud: np.ndarray) -> np.ndarray:
    """The same for arrays, as positions in FOLK5, or -1."""
    total = gravel + sand + mud
    with np.errstate(invalid="ignore", divide="ignore"):
        percent, clean = np.round(100 * gravel / total, 9), np.round((sand - 9 * mud) / total, 11) >= 0
    known = (total > 0) & (gravel >= 0) & (sand >= 0) & (mud >= 0)
    return np.select([~known, (percent < 5) & ~clean, percent < 5, clean | (percent >= 80)], [-1, 0, 1, 2], 3)
