"""Open water: water so deep that no light comes back from the bottom.

It is the darkest water and is all alike, so it makes a peak in an image's histogram. Haze, thin cloud and glint make it
brighter, as a shoal would. But they are white, and add as much infrared as green, while a bottom adds no infrared.

Values here are (bands, …) features of an image: logarithms of the light above each band's darkest water.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..change.robust import MAD_TO_DEVIATION
from .false_returns import follow_a_line
from .optical_depth import FADED, LEAST_PLATEAU, explained, green_of

BINS = 200
FOOT = 0.2  # Of a peak's height.
LEAST_SHARE = 0.03  # Of the water. A smaller peak may be chance.
DEVIATIONS = 3.5  # How far a band of open water strays from its level.
ROUNDS = 3
# The visible light that haze adds for each unit of infrared. Thin cloud is white, and the finest haze is bluer.
LEAST_HAZE = 0.5
MOST_HAZE = 1.7
# A cell is judged alone where its neighbourhood is brighter by this many times a cell's noise, as beside a reef's wall.
WALL = 2
NARROW = 0.2  # Open water varies by less than this share of the green light that the bottom adds elsewhere.
LEVEL_FLOOR = 0.35  # Soundings of a level floor differ by less than this share of their depth.
FLOOR_DEPTH = 0.9  # And they are at least this share as deep as the deepest soundings around it.
NOISE = 0.4  # The means of noise vary by less than this share of what its cells do. Those of a bottom vary as much.
FEW = 0.02  # Of the soundings.
FRINGE = 0.15  # Of the soundings in open water. So many more lie along its edge, and show no faint bottom.
GAP = 3  # The slopes around such a floor come within this many tolerances of its brightness.


class Colours(NamedTuple):
    """The positions of an image's bands among its features."""

    cells: list[int]  # The visible bands, from blue to red, in single cells.
    means: list[int]  # The same in the finest means, in which the noise of waves is less.
    infrared: int | None  # Its finest mean.


@dataclass(frozen=True)
class OpenWater:
    """Its light in each visible band, and by how much that may be exceeded."""

    colours: Colours
    levels: tuple[float, ...]
    tolerances: tuple[float, ...]  # Of the means.
    cell_tolerances: tuple[float, ...]
    infrared_level: float
    # Darker water is shadow, unless soundings show that it is a bottom, such as seagrass.
    covers_darker: bool = False
    # Where no sounding is on a faint bottom, a cell within the noise of open water is taken for it.
    covers_faint: bool = False
    # Blue reaches deepest, but one band cannot tell a deep, pale bottom from a shallower and darker one.
    covers_bluer: bool = False

    def covers(self, values: np.ndarray) -> np.ndarray:
        """Whether each cell looks like open water, clear or under haze."""
        haze = self.haze(values)
        is_clear, is_hazy = np.ones((2, *values.shape[1:]), bool)
        is_by_a_wall = np.full(values.shape[1:], self.covers_faint)
        for mean, level, tolerance, cell_tolerance in zip(
            self.colours.means, self.levels, self.tolerances, self.cell_tolerances
        ):
            added = np.exp(values[mean]) - level
            is_clear &= (added if self.covers_darker else np.abs(added)) <= tolerance
            is_hazy &= (added >= LEAST_HAZE * haze - tolerance) & (added <= MOST_HAZE * haze + tolerance)
            is_by_a_wall |= added > WALL * cell_tolerance
        covered = is_clear | is_hazy | (self.could_be(values) & is_by_a_wall)
        return np.asarray(covered | self.is_only_bluer(values) if self.covers_bluer else covered)

    def could_be(self, values: np.ndarray) -> np.ndarray:
        """Whether each cell on its own is within the noise of open water, as a faint bottom is too."""
        is_within = np.ones(values.shape[1:], bool)
        for cell, level, tolerance in zip(self.colours.cells, self.levels, self.cell_tolerances):
            is_within &= np.abs(np.exp(values[cell]) - level) <= tolerance
        return is_within

    def is_only_bluer(self, values: np.ndarray) -> np.ndarray:
        """Whether each cell is brighter than open water in blue, and within its noise in the other bands."""
        blue, *others = (np.exp(values[mean]) - level for mean, level in zip(self.colours.means, self.levels))
        is_bluer = blue > 0
        for added, tolerance in zip(others, self.cell_tolerances[1:]):
            is_bluer &= np.abs(added) <= tolerance
        return np.asarray(is_bluer)

    def haze(self, values: np.ndarray) -> np.ndarray:
        """The infrared light beyond that of open water."""
        if self.colours.infrared is None:
            return np.zeros(values.shape[1:], values.dtype)
        return np.asarray(np.maximum(np.exp(values[self.colours.infrared]) - self.infrared_level, 0))

    def without_haze(self) -> OpenWater:
        return replace(self, colours=self.colours._replace(infrared=None))

    def to_json(self, names: Sequence[str]) -> dict[str, Any]:
        cells, means, infrared = self.colours
        return {
            "cells": [names[band] for band in cells],
            "means": [names[band] for band in means],
            "infrared": None if infrared is None else names[infrared],
            "levels": list(self.levels),
            "tolerances": list(self.tolerances),
            "cell_tolerances": list(self.cell_tolerances),
            "infrared_level": self.infrared_level,
            "covers_darker": self.covers_darker,
            "covers_faint": self.covers_faint,
            "covers_bluer": self.covers_bluer,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any], names: Sequence[str]) -> OpenWater:
        cells, means = ([names.index(name) for name in stored[key]] for key in ("cells", "means"))
        infrared = None if stored["infrared"] is None else names.index(stored["infrared"])
        levels, tolerances, cell_tolerances = (
            tuple(map(float, stored[key])) for key in ("levels", "tolerances", "cell_tolerances")
        )
        if not 0 < len(cells) == len(means) == len(levels) == len(tolerances) == len(cell_tolerances):
            raise ValueError("inconsistent open water")
        colours = Colours(cells, means, infrared)
        infrared_level = float(stored["infrared_level"])
        darker, faint, bluer = (bool(stored[f"covers_{kind}"]) for kind in ("darker", "faint", "bluer"))
        return cls(colours, levels, tolerances, cell_tolerances, infrared_level, darker, faint, bluer)


def find_open_water(
    in_water: np.ndarray,
    at_soundings: np.ndarray,
    depths: np.ndarray,
    colours: Colours,
    infrared_is_guess: bool,
) -> OpenWater | None:
    """The darkest peak among a sample of the water that the soundings do not show to be a bottom, if there is one."""
    brightness = in_water[colours.means].mean(axis=0)
    for in_peak in _peaks(brightness):
        candidate = _describe(in_water[:, in_peak], colours)
        # The peak also holds any bottom that is as bright but of another colour, which each round leaves less of.
        for _ in range(ROUNDS):
            alike = in_peak & candidate.without_haze().covers(in_water)
            if alike.mean() >= LEAST_SHARE:
                candidate = _describe(in_water[:, alike], colours)
        is_hazy = candidate.covers(at_soundings) & ~candidate.without_haze().covers(at_soundings)
        if infrared_is_guess and is_hazy.mean() > FEW:  # A red band would take the shallows for haze.
            candidate = candidate.without_haze()
        if _hides_the_bottom(candidate, at_soundings, depths):
            return _widened(candidate, at_soundings, depths)
    return None


def _widened(water: OpenWater, at_soundings: np.ndarray, depths: np.ndarray) -> OpenWater:
    """With the water that is darker, faintly brighter or only bluer, unless the soundings show a bottom there."""
    outside = ~water.covers(at_soundings)
    darker = outside & replace(water, covers_darker=True).covers(at_soundings)
    faint = outside & water.could_be(at_soundings)
    bluer = outside & water.is_only_bluer(at_soundings)
    plain = outside & ~(darker | faint | bluer)
    if plain.sum() < outside.sum() / 2:
        return water
    # A shallow bottom may happen to be as green as open water.
    are_bluer_deep = bluer.sum() < LEAST_PLATEAU or np.median(depths[bluer]) > np.percentile(
        depths[plain], 80
    )
    return replace(
        water,
        covers_darker=not _tell_depth(at_soundings[water.colours.means][:, darker], depths[darker]),
        covers_faint=bool(faint.sum() < FEW * outside.sum() + FRINGE * (~outside).sum()),
        covers_bluer=bool(len(water.levels) > 1 and are_bluer_deep),
    )


def _peaks(brightness: np.ndarray) -> Iterator[np.ndarray]:
    """Which cells are in each peak that stands clear of the brighter water, the darkest first."""
    from scipy.signal import find_peaks  # Late, because it loads slowly and maps from sonar do not need it.

    counts, edges = np.histogram(brightness, BINS, tuple(np.percentile(brightness, [0.2, 99.5])))
    density = np.r_[0, gaussian_filter1d(counts.astype(float), 2)]  # The 0 lets the first bin be a peak.
    start = 0
    for peak in find_peaks(density)[0]:
        low = np.flatnonzero(density < FOOT * density[peak])
        if peak < start or low[-1] < peak:
            continue
        first, last = low[low < peak][-1], low[low > peak][0]
        in_peak = (brightness >= edges[first]) & (brightness < edges[last - 1])
        if density[peak] == density[first:last].max() and in_peak.mean() >= LEAST_SHARE:
            start = last
            yield in_peak


def _describe(values: np.ndarray, colours: Colours) -> OpenWater:
    means = np.exp(values[colours.means])
    levels = np.median(means, axis=1)
    infrared_level = 0.0 if colours.infrared is None else float(np.median(np.exp(values[colours.infrared])))

    def tolerances(light: np.ndarray) -> tuple[float, ...]:
        deviations = MAD_TO_DEVIATION * np.median(np.abs(light - levels[:, None]), axis=1)
        # A band of few whole numbers can be the same in most cells. The small share of its level allows for rounding.
        deviations = np.where(
            deviations > 0.01 * levels, deviations, np.maximum(light.std(axis=1), 0.01 * levels)
        )
        return tuple((DEVIATIONS * deviations).tolist())

    cells = np.exp(values[colours.cells])
    return OpenWater(colours, tuple(levels.tolist()), tolerances(means), tolerances(cells), infrared_level)


def _tell_depth(logs: np.ndarray, depths: np.ndarray) -> bool:
    """Whether the bands follow the depths of these soundings, as where the bottom shows. Some may be false."""
    if len(depths) < LEAST_PLATEAU or np.ptp(depths) == 0:
        return False
    return explained(logs.T, depths) > FADED or follow_a_line(logs.T, depths)


def _hides_the_bottom(water: OpenWater, at_soundings: np.ndarray, depths: np.ndarray) -> bool:
    """A meadow of seagrass or the floor of a lagoon can make a dark peak too."""
    inside = water.covers(at_soundings)
    if (~inside).sum() < LEAST_PLATEAU // 2:
        return False
    logs = at_soundings[water.colours.means]
    added = np.exp(logs[:, ~inside]) - np.array(water.levels)[:, None]
    in_tolerances = added / np.array(water.tolerances)[:, None]
    green = in_tolerances[green_of(len(in_tolerances))]
    if NARROW * np.percentile(green, 90) < 1:
        return False
    # Red light fades first, so even a dark bottom in the shallows is redder than the deep soundings.
    is_deep = depths[~inside] >= np.percentile(depths[~inside], 80)
    if np.median(in_tolerances[-1, is_deep]) < -1:
        return False
    if inside.sum() < LEAST_PLATEAU:
        return True

    deep = np.percentile(depths[~inside], 95)
    shallowest, usual, deepest = np.percentile(depths[inside], [10, 50, 90])
    # Faint bottoms lie within the tolerance of any open water. They count only if the peak is more than noise.
    is_noise = np.median(np.divide(water.tolerances, water.cell_tolerances)) < NOISE
    is_of_bottom = inside.mean() > 0.5 or (shallowest < deep and not is_noise)
    if is_of_bottom and _tell_depth(logs[:, inside], depths[inside]):
        return False
    is_level = deepest - shallowest < LEVEL_FLOOR * usual and usual > FLOOR_DEPTH * deep
    has_slopes = np.percentile(in_tolerances.max(axis=0), 2) < GAP
    return not (is_level and has_slopes)
