"""Landforms (Jasiewicz and Stepinski 2013) and openness (Yokoyama et al. 2002), from eight lines of sight."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_WINDOW, check_whole
from ..classes.legend import NO_CLASS, Legend, MapClass
from ..windows import trim

# The codes and colours of GRASS's r.geomorphon.
FORMS = Legend(
    (
        MapClass(1, "flat", "#dcdcdc"),
        MapClass(2, "peak", "#380000"),
        MapClass(3, "ridge", "#c80000"),
        MapClass(4, "shoulder", "#ff5014"),
        MapClass(5, "spur", "#fad23c"),
        MapClass(6, "slope", "#ffff3c"),
        MapClass(7, "hollow", "#b4e614"),
        MapClass(8, "footslope", "#3cfa96"),
        MapClass(9, "valley", "#0000ff"),
        MapClass(10, "pit", "#000038"),
    )
)
# Rows count the lines on which the ground falls, and columns those on which it rises.
FORM_OF = np.array(
    [
        [1, 1, 1, 8, 8, 9, 9, 9, 10],
        [1, 1, 8, 8, 8, 9, 9, 9, 0],
        [1, 4, 6, 6, 7, 7, 9, 0, 0],
        [4, 4, 6, 6, 6, 7, 0, 0, 0],
        [4, 4, 5, 6, 6, 0, 0, 0, 0],
        [3, 3, 5, 5, 0, 0, 0, 0, 0],
        [3, 3, 3, 0, 0, 0, 0, 0, 0],
        [3, 3, 0, 0, 0, 0, 0, 0, 0],
        [2, 0, 0, 0, 0, 0, 0, 0, 0],
    ],
    np.int32,
)
# Rows south and columns east. Each lies opposite the one four places on.
DIRECTIONS = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))
MAX_SEARCH = MAX_WINDOW // 2
STRIP_CELLS = 65_536  # Few enough to stay in the processor's cache while a line is walked.


@dataclass(frozen=True)
class Sight:
    """Lines pass over the first `skip` cells, and end short of `search` cell heights. `flat` is in degrees."""

    search: int
    skip: int
    flat: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "search", check_whole("The search radius", self.search, 2, MAX_SEARCH))
        object.__setattr__(self, "skip", check_whole("The skip radius", self.skip, 0, MAX_SEARCH))
        if self.skip > self.search - 2:
            raise SeabedError(
                f"A skip radius of {self.skip} and a search radius of {self.search} leave no cell between them. "
                f"Give a search radius of at least {self.skip + 2}, or skip fewer cells."
            )
        if not 0 <= self.flat < 90:
            raise SeabedError(f"The flatness threshold is {self.flat:g}°. Give an angle from 0 to under 90.")

    def last_step(self, step_length: np.ndarray, cell_height: np.ndarray) -> np.ndarray:
        """The farthest cell of a line. Narrow cells, as in degrees, make the lines east and west longer in cells."""
        return np.minimum(np.ceil(self.search * cell_height / step_length - 1e-6) - 1, 2 * MAX_SEARCH)


class Horizons(NamedTuple):
    """(8, rows, columns) gradients to the cells that look highest and lowest; NaN on a line without data."""

    highest: np.ndarray
    lowest: np.ndarray


def landforms(
    z: np.ndarray, halo: int, dx: np.ndarray, dy: np.ndarray, sight: Sight, with_openness: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """The codes of FORMS, and positive and negative openness in degrees.

    `z` has `halo` more cells on each side than the result. `dx` and `dy` are the cell sizes of the result's rows.
    """
    height, width = trim(z, halo).shape
    codes = np.full((height, width), NO_CLASS, np.int32)
    angles = np.full((2, height, width), np.nan, np.float32) if with_openness else None
    strip = max(1, STRIP_CELLS // width)
    for top in range(0, height, strip):
        rows = slice(top, top + strip)
        seen = _horizons(z[top : top + strip + 2 * halo], halo, dx[rows], dy[rows], sight)
        codes[rows] = _forms(seen, sight.flat)
        if angles is not None:
            angles[:, rows] = _openness(seen)
    return codes, angles


def _horizons(z: np.ndarray, halo: int, dx: np.ndarray, dy: np.ndarray, sight: Sight) -> Horizons:
    centre = trim(z, halo).copy()
    height, width = centre.shape
    highest, lowest = np.full((2, len(DIRECTIONS), height, width), np.nan, z.dtype)
    gradient = np.empty_like(centre)
    for (south, east), high, low in zip(DIRECTIONS, highest, lowest):
        length = np.hypot(east * dx, south * dy)
        last = sight.last_step(length, dy)
        if (length == length[0]).all() and (last == last[0]).all():
            length, last = length[:1], last[:1]  # One factor for all rows multiplies faster.
        for step in range(sight.skip + 1, int(last.max()) + 1):
            row, col = halo + step * south, halo + step * east
            np.subtract(z[row : row + height, col : col + width], centre, out=gradient)
            gradient *= np.where(step <= last, 1 / (step * length), np.nan).astype(z.dtype)[:, None]
            np.fmax(high, gradient, out=high)
            np.fmin(low, gradient, out=low)
    return _continued(Horizons(highest, lowest))


def _continued(seen: Horizons) -> Horizons:
    """A line without data carries on the one opposite, so that a slope stays a slope at the survey's edge."""
    blind = np.isnan(seen.highest)
    if not blind.any():
        return seen
    return Horizons(
        np.where(blind, -np.roll(seen.lowest, 4, axis=0), seen.highest),
        np.where(blind, -np.roll(seen.highest, 4, axis=0), seen.lowest),
    )


def _forms(seen: Horizons, flat: float) -> np.ndarray:
    """The ground rises on a line whose steepest sight is upwards and steeper than `flat`; likewise it falls."""
    level = math.tan(math.radians(flat))
    up, down = seen.highest, -seen.lowest
    rises = ((up > down) & (up > level)).sum(axis=0, dtype=np.uint8)
    falls = ((down > up) & (down > level)).sum(axis=0, dtype=np.uint8)
    return np.where(np.isnan(up).all(axis=0), NO_CLASS, FORM_OF.take(falls * len(FORM_OF) + rises))


def _openness(seen: Horizons) -> np.ndarray:
    """The mean angle from the zenith down to the horizon, and from the nadir up to it. A plane has 90°."""
    lines = (~np.isnan(seen.highest)).sum(axis=0)
    above, below = (np.nansum(np.arctan(gradients), axis=0) for gradients in (seen.highest, -seen.lowest))
    return 90 - np.degrees(np.array([above, below]) / np.where(lines > 0, lines, np.nan))
