"""Telling values on another scale from those of another place, by their percentiles.

Each function takes (bands, percentiles) arrays, of training and of now. Another site can be several times as deep,
bright or rough. So values are *unlike* only if they differ by more than sites do, or if a usual conversion, such as
that of feet, turns them into the very values of training.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...geodata.units import FOOT

LOWEST, LOWER_QUARTILE, MEDIAN, UPPER_QUARTILE, HIGHEST = range(5)  # The columns, as in PERCENTILES.

# How many times as large the values of another site can be.
DEPTH_RATIO = 15  # Centimetres give 100, so they show even at a site that is a sixth as deep.
BRIGHTNESS_RATIO = 4  # In every band of an image, or in backscatter. Haze and bright sand give up to 3.
FEATURE_RATIO = 30  # Radians and degrees differ by 57.
APART_RATIO = 8  # For a feature whose ranges also lie far apart. Kelvins are over 9 times a sea's °C.

SAME_VALUES = 0.03  # A misfit that rounding and resampling can give.
NEAR_VALUES = 0.15  # A misfit that a site much like that of training has.
EVEN_SHIFT = 0.3  # An offset moves every band alike, to within this share. Haze moves blue far more than red.
CLEARLY_BETTER = 4  # Another order of the bands is named if it leaves a misfit so many times smaller.
# A usual conversion is named for another site if it leaves the values no further off than this.
PLAIN_RATIO = 2.5


class Conversion(NamedTuple):
    """What turns the values into those of training: value × factor + shift."""

    factor: float = 1.0
    shift: float = 0.0

    def of(self, percentiles: np.ndarray) -> np.ndarray:
        return np.sort(percentiles * self.factor + self.shift, axis=1)


class Difference(NamedTuple):
    what: str  # Such as "scale", or "sign and unit".
    conversion: Conversion | None = None  # None if the numbers do not make it plain.


# Fathoms are left out: a site that is about half as deep is commoner than a grid in them.
DEPTH_UNITS = {"m": 1.0, "ft": FOOT, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0}
LARGE_POWERS = [10.0**power for power in (-6, -5, -4, -3, -2, 2, 3, 4, 5, 6)]
SIGNS_AND_UNITS = [-1, 10, 0.1, FOOT, 1 / FOOT, math.degrees(1), math.radians(1), *LARGE_POWERS]
# Since 2022 Sentinel-2 stores reflectance × 10,000 + 1,000. Landsat stores (reflectance + 0.2) / 2.75e-5.
SCENE_OFFSETS = (1000.0, 0.1)
STORED_SCENES = [Conversion(1, 0), Conversion(1e-4, 0), Conversion(1e-4, -0.1), Conversion(2.75e-5, -0.2)]


def depth_difference(trained: np.ndarray, now: np.ndarray) -> Difference | None:
    """Of elevations in metres."""
    if _misfit(trained, now) < SAME_VALUES:
        return None
    units = [Conversion(sign * metres) for metres in DEPTH_UNITS.values() for sign in (1, -1)]
    units += [Conversion(1 / unit.factor) for unit in units]
    is_flipped = _have_opposite_signs(trained, now)
    # A shore that dries can be much like its own negative, so only the very same values overrule the signs.
    likely = [unit for unit in units if (unit.factor < 0) == is_flipped]
    found = _exact(trained, now, units) or _exact(trained, now, likely, NEAR_VALUES)
    if found and found.factor != 1:
        return Difference(_sign_and_unit(found.factor < 0, found.factor != -1), found)

    if _times_apart(trained, now) < DEPTH_RATIO:
        return Difference("sign", Conversion(-1)) if is_flipped else None
    # Centimetres, now or in training, are the only unit that is usual enough to name from the size alone.
    factor = 0.01 if _size(now) > _size(trained) else 100.0
    conversion = Conversion(-factor if is_flipped else factor)
    is_plain = _times_apart(trained, conversion.of(now)) < PLAIN_RATIO
    return Difference(_sign_and_unit(is_flipped, True), conversion if is_plain else None)


def image_difference(trained: np.ndarray, now: np.ndarray) -> Difference | None:
    """Of all the bands of an image together, since a product scales them all alike."""
    is_rescaled = _is_rescaled(trained, now)
    if not is_rescaled and not _is_shifted(trained, now):
        return None
    usual = [_between(first, second) for first in STORED_SCENES for second in STORED_SCENES]
    usual += [Conversion(1, sign * offset) for offset in SCENE_OFFSETS for sign in (1, -1)]
    usual += [Conversion(factor) for factor in LARGE_POWERS]
    conversion = _exact(trained, now, usual) or _fitted(trained, now)
    if conversion is None:
        possible = [candidate for candidate in usual if _could_be_another_scene(trained, candidate.of(now))]
        if possible:
            conversion = min(possible, key=lambda candidate: _misfit(trained, candidate.of(now)))
    return _difference(conversion, "scale or offset" if is_rescaled else "offset")


def better_order(trained: np.ndarray, now: np.ndarray) -> list[int]:
    """The positions of an image's bands in the order that clearly fits training better than theirs, if one does."""
    # The ends of the ranges are all that a model of format 1 or 2 knows exactly.
    trained = trained[:, [LOWEST, HIGHEST]]
    now = now[:, [LOWEST, HIGHEST]]
    distances = np.abs(trained[:, None] - now[None]).sum(axis=2)
    order = [0] * len(trained)
    for _ in range(len(trained)):  # The nearest pair of bands first.
        band, position = np.unravel_index(distances.argmin(), distances.shape)
        order[band] = int(position)
        distances[band, :] = np.inf
        distances[:, position] = np.inf
    misfit = _misfit(trained, now)
    is_better = misfit > SAME_VALUES and _misfit(trained, now[order]) < misfit / CLEARLY_BETTER
    return order if is_better else []


def backscatter_difference(trained: np.ndarray, now: np.ndarray) -> Difference | None:
    """Decibels are negative, and grey levels and amplitudes positive."""
    is_rescaled = _times_apart(trained, now) > BRIGHTNESS_RATIO
    is_apart = _gap(trained, now) > 1
    if not (is_rescaled or is_apart or _have_opposite_signs(trained, now)):
        return None
    conversion = _exact(trained, now, list(map(Conversion, SIGNS_AND_UNITS))) or _fitted(trained, now)
    return _difference(conversion, "scale or offset")


def feature_difference(trained: np.ndarray, now: np.ndarray) -> Difference | None:
    """Of one band of any other measurement."""
    if _misfit(trained, now) < SAME_VALUES or not (_has_spread(trained) and _has_spread(now)):
        return None
    # Depths and decibels lie below 0. Slope and roughness start at it, and another site's are often nearly these
    # values times some factor, so they are held more closely.
    tolerance = NEAR_VALUES if (trained < 0).all() else SAME_VALUES
    conversion = _exact(trained, now, list(map(Conversion, SIGNS_AND_UNITS)), tolerance)
    gap = _gap(trained, now)
    # A measure that lies evenly about 0, such as a curvature, is much like its own negative.
    if conversion and (conversion.factor > 0 or _have_opposite_signs(trained, now)):
        return _difference(conversion, "unit")

    # Roughness has a long tail, so its quartiles and its extremes must both differ.
    ratio = _times_apart(trained, now)
    of_quartiles = _times_apart(trained[:, 1:-1], now[:, 1:-1])
    if min(ratio, of_quartiles) > FEATURE_RATIO or (gap > 1 and ratio > APART_RATIO):
        return _difference(_fitted(trained, now), "unit or scale")
    if gap > 0 and _have_opposite_signs(trained, now):
        is_mirrored = _gap(trained, Conversion(-1).of(now)) < 0
        return Difference("sign", Conversion(-1)) if is_mirrored else None
    return None


def are_alike(trained: np.ndarray, now: np.ndarray) -> bool:
    """Whether the values are nearly those of training."""
    return _gives_the_same(trained, now, Conversion(), NEAR_VALUES)


def is_nearer(trained: np.ndarray, now: np.ndarray, conversion: Conversion) -> bool:
    """Whether the conversion brings the size of the values nearer to that in training."""
    return _times_apart(trained, conversion.of(now)) < _times_apart(trained, now)


def _difference(conversion: Conversion | None, otherwise: str) -> Difference:
    if conversion is None:
        return Difference(otherwise)
    if conversion.factor == -1:
        return Difference("sign", conversion)
    if conversion.factor == 1:
        return Difference("offset", conversion)
    return Difference("scale and offset" if conversion.shift else "scale", conversion)


def _sign_and_unit(is_flipped: bool, is_rescaled: bool) -> str:
    if is_flipped and is_rescaled:
        return "sign and unit"
    return "sign" if is_flipped else "unit"


def _between(first: Conversion, second: Conversion) -> Conversion:
    """From one way of storing reflectance to another."""
    return Conversion(first.factor / second.factor, (first.shift - second.shift) / second.factor)


def _exact(
    trained: np.ndarray, now: np.ndarray, candidates: list[Conversion], tolerance: float = SAME_VALUES
) -> Conversion | None:
    """The candidate that gives the very values of training, if any does."""
    best = min(candidates, key=lambda candidate: _misfit(trained, candidate.of(now)))
    return best if _gives_the_same(trained, now, best, tolerance) else None


def _fitted(trained: np.ndarray, now: np.ndarray) -> Conversion | None:
    """The line of least squares, if it gives the very values of training."""
    if not np.ptp(now):
        return None
    factor = float(np.cov(now.ravel(), trained.ravel(), bias=True)[0, 1] / now.var())
    if abs(factor - 1) < SAME_VALUES:
        factor = 1.0
    shift = float(trained.mean() - factor * now.mean())
    for line in (Conversion(factor), Conversion(factor, shift)):
        if factor > 0 and _gives_the_same(trained, now, line):
            return line
    return None


def _gives_the_same(
    trained: np.ndarray, now: np.ndarray, conversion: Conversion, tolerance: float = SAME_VALUES
) -> bool:
    """Each percentile is held to its own distance from the median, so that a long tail does not hide the rest."""
    quartile_range = trained[:, [UPPER_QUARTILE]] - trained[:, [LOWER_QUARTILE]]
    reach = np.abs(trained - trained[:, [MEDIAN]]) + quartile_range
    return bool((np.abs(conversion.of(now) - trained) <= tolerance * reach).all())


def _could_be_another_scene(trained: np.ndarray, now: np.ndarray) -> bool:
    if _is_rescaled(trained, now) or _is_shifted(trained, now):
        return False
    # The darker cells are water in any scene, however much land or bright sand it has.
    return _times_apart(trained[:, :MEDIAN], now[:, :MEDIAN]) < PLAIN_RATIO and now[:, MEDIAN].mean() > 0


def _is_rescaled(trained: np.ndarray, now: np.ndarray) -> bool:
    """Whether every band is far brighter, or every band far darker. Bright sand leaves the infrared as it is."""
    ratios = _sizes(trained) / _sizes(now)
    return bool(ratios.min() > BRIGHTNESS_RATIO or ratios.max() < 1 / BRIGHTNESS_RATIO)


def _is_shifted(trained: np.ndarray, now: np.ndarray) -> bool:
    """Whether the darkest water of every band has moved by one amount, which glint or haze would not explain."""
    shifts = now[:, LOWEST] - trained[:, LOWEST]
    shift = float(np.median(shifts))
    if (np.abs(shifts - shift) > EVEN_SHIFT * abs(shift)).any():
        return False
    darker = trained if shift > 0 else now
    if any(abs(abs(shift) / offset - 1) < EVEN_SHIFT for offset in SCENE_OFFSETS):
        return abs(shift) > darker[:, LOWEST].mean() / 2
    return abs(shift) > max(darker[:, MEDIAN].mean(), _range(darker) / 2)


def _have_opposite_signs(trained: np.ndarray, now: np.ndarray) -> bool:
    """Whether most values were on one side of 0 and are now on the other, and further than a tide would move them."""
    if trained[0, MEDIAN] > 0:
        trained, now = now, trained
    below, above = trained[0], now[0]
    if not below[UPPER_QUARTILE] <= 0 <= above[LOWER_QUARTILE]:
        return False
    return bool(below[HIGHEST] < above[MEDIAN] or above[LOWEST] > below[MEDIAN])


def _misfit(trained: np.ndarray, now: np.ndarray) -> float:
    """The mean distance between the percentiles, as a share of the range in training."""
    return float(np.abs(now - trained).mean()) / _range(trained)


def _gap(first: np.ndarray, second: np.ndarray) -> float:
    """The distance between two ranges, as a share of the wider. It is negative if they overlap."""
    gap = max(first.min() - second.max(), second.min() - first.max())
    return float(gap) / max(_range(first), _range(second))


def _range(percentiles: np.ndarray) -> float:
    return max(float(np.ptp(percentiles, axis=1).mean()), np.finfo(np.float32).tiny.item())


def _has_spread(percentiles: np.ndarray) -> bool:
    """A band that is mostly one value, such as a mask, has no size to compare."""
    return bool(percentiles[0, UPPER_QUARTILE] > percentiles[0, LOWER_QUARTILE])


def _sizes(percentiles: np.ndarray) -> np.ndarray:
    """How far each band's values usually are from 0."""
    return np.maximum(np.abs(percentiles).mean(axis=1), np.finfo(np.float32).tiny)


def _size(percentiles: np.ndarray) -> float:
    return float(_sizes(percentiles).mean())


def _times_apart(first: np.ndarray, second: np.ndarray) -> float:
    """How many times the larger size is the smaller."""
    ratio = _size(first) / _size(second)
    return max(ratio, 1 / ratio)
