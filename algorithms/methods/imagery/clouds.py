"""Deciding which cells are cloud or shadow, from a scene's flags and from its own colours.

A product's flags take bright sand for cloud, and dark water for shadow. So each flag is checked: cloud is white
into the infrared, which a seabed under water is not, and shadow is darker than the water around it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import quality
from .clear_water import FEWEST_CELLS, Bands, ClearWater, describe_water, infrared_name, is_water, open_water

# What becomes of a cell. Those up to RESTORED are used.
CLEAR, RESTORED, CLOUD, SHADOW, UNUSABLE, NO_DATA = range(6)

JUDGED_BANDS = ("blue", "green", "red", "nir", "swir1")
# Cells. A cloud's unflagged fringe is looked for so far from it, and so is the rim of a flagged reef.
REACH = 3
HALO = 4 * REACH  # No cell's fate depends on any that is farther away.

# These are reflectances.
VEIL = 0.02  # Infrared this far above that of clear water is cloud.
USUAL_INFRARED = 0.02  # Of water, for a scene that shows none clearly.
BRIGHT_SEABED = 0.06  # Green less infrared. Deep water stays below it, even above the atmosphere.
SEABED_OVER_WATER = 0.02  # The same, as a margin over the scene's own open water.
BRIGHT_SAND = 0.15  # In red.
THICK_CLOUD = 0.16  # In blue.
SHADE = 0.003  # A shadow darkens water by at least this.

# These are ratios.
# Under a few decimetres of water, sand returns some near infrared, but no short-wave infrared.
INFRARED_OF_SAND = {"nir": 0.25, "swir1": 0.08}  # Over green less infrared.
SAND_REDNESS = 1.08  # Red over blue. Dry sand is yellowish, and cloud is white or bluish.
BARE = 1.35  # Near infrared over red. Plants have more, even under a thin cloud.
WHITE = (0.7, 1.5)  # Near infrared over blue.
SHADED = 0.9  # Of the darker open water.
MOST_SHADOW_FOR_CLOUD = 2  # Clouds do not cast more than twice their own area of shadow.
MOSTLY_FLAGGED = 0.3  # Where so much of the water is such "shadow", that is what its deep water looks like.


@dataclass(frozen=True)
class Screen:
    """How one scene's cells are judged."""

    water: ClearWater | None
    searches: bool  # The flags cannot be relied on to mark the cloud, so it is looked for too.
    has_cloud: bool
    # The water that is flagged as shadow, if clouds cannot explain the flags.
    false_shadow: ClearWater | None


def plan_screen(sample: Bands, flags: np.ndarray, searches: bool) -> Screen:
    """From a sample of the scene's cells, and their flags."""
    is_cloud = flags & (quality.CLOUD | quality.CIRRUS) != 0
    if searches:
        is_cloud |= is_thick_cloud(sample) & (flags & quality.NO_DATA == 0)
    is_clear = (flags & (0xFF ^ quality.NOT_WATER) == 0) & ~is_cloud
    water = _water_among(sample, is_clear)
    is_shadow = flags == quality.SHADOW
    if _can_judge(sample):
        is_seabed = _is_bright_seabed(sample, water) & ~_is_veiled(sample, water)
        is_cloud &= ~(is_seabed | _is_dry_sand(sample))
    false_shadow = None
    if is_shadow.sum() > max(MOST_SHADOW_FOR_CLOUD * is_cloud.sum(), FEWEST_CELLS):
        wet = is_water(sample)
        is_most = (wet & is_shadow).sum() > MOSTLY_FLAGGED * (wet & (is_shadow | is_clear)).sum()
        false_shadow = _water_among(sample, is_shadow | is_clear) if is_most else water
    return Screen(water, searches, bool(is_cloud.any()), false_shadow)


def _can_judge(bands: Bands) -> bool:
    return {"blue", "green"} <= bands.keys() and infrared_name(bands) is not None


def _water_among(sample: Bands, chosen: np.ndarray) -> ClearWater | None:
    water = open_water({name: values[chosen] for name, values in sample.items()})
    return None if water is None else describe_water(water)


def needs_colours(flags: np.ndarray, screen: Screen) -> bool:
    """Whether `judge_cells` will look at the bands."""
    return screen.searches or bool((flags & (quality.CLOUD | quality.SHADOW | quality.NOT_WATER)).any())


def judge_cells(bands: Bands, flags: np.ndarray, screen: Screen) -> np.ndarray:
    """What becomes of each cell: CLEAR, RESTORED, CLOUD, SHADOW, UNUSABLE or NO_DATA."""
    flagged_cloud = flags & quality.CLOUD != 0
    flagged_shadow = flags & quality.SHADOW != 0
    cloud = flagged_cloud
    shadow = flagged_shadow
    if _can_judge(bands):
        cloud = _find_cloud(bands, flags, screen)
        shadow = _find_shadow(bands, flagged_shadow, screen)
    fates = (flagged_cloud | flagged_shadow).astype(np.uint8) * np.uint8(RESTORED)
    fates[shadow] = SHADOW
    fates[cloud | (flags & quality.CIRRUS != 0)] = CLOUD
    fates[flags & quality.UNUSABLE != 0] = UNUSABLE
    fates[flags & quality.NO_DATA != 0] = NO_DATA
    return fates


def _find_cloud(bands: Bands, flags: np.ndarray, screen: Screen) -> np.ndarray:
    suspect = flags & quality.CLOUD != 0
    not_water = flags & quality.NOT_WATER != 0
    if not_water.any():
        suspect |= not_water & _is_white(bands)
    if screen.searches:
        # Surf, boats and roofs are white too, but narrow.
        wide = ~grown(~is_thick_cloud(bands), 2)
        suspect |= grown(wide, 2)
    if not suspect.any():
        return suspect
    is_veiled = _is_veiled(bands, screen.water)
    is_sand = _is_dry_sand(bands)
    seabed = suspect & ~is_veiled & _is_bright_seabed(bands, screen.water)
    # A flag is coarser than the reef that set it off, and takes in the darker patches of that reef too.
    near_seabed = grown(seabed, REACH)
    # The cells of a waterline are part land, which returns infrared as cloud does.
    is_waterline = near_seabed & grown(is_sand | ~_is_no_land(bands), REACH)
    cloud = suspect & ~is_sand & ~is_waterline & (is_veiled | ~near_seabed)
    core = ~grown(~(cloud & is_veiled), 1)
    fringe = grown(core, REACH + 1) & is_veiled & ~is_sand & _is_no_land(bands)
    # The thin edge of a true cloud lets a bright seabed through.
    return np.asarray(cloud | fringe | (suspect & ~is_sand & grown(core, REACH + 1)))


def _is_veiled(bands: Bands, water: ClearWater | None) -> np.ndarray:
    """Whether there is more infrared than water and its bed can return."""
    name = "swir1" if "swir1" in bands else str(infrared_name(bands))
    nearest = bands[str(infrared_name(bands))]
    excess = bands[name] - (water.high[name] if water else USUAL_INFRARED)
    allowed = np.maximum(VEIL, INFRARED_OF_SAND[name] * (bands["green"] - nearest))
    # A cloud of ice is dark in the short-wave infrared, but not in the near infrared.
    is_icy = (nearest > THICK_CLOUD) & (nearest > WHITE[0] * bands["green"])
    return np.asarray((excess > allowed) | is_icy)


def _is_bright_seabed(bands: Bands, water: ClearWater | None) -> np.ndarray:
    name = str(infrared_name(bands))
    least = BRIGHT_SEABED
    if water:
        least = min(least, water.usual["green"] - water.usual[name] + SEABED_OVER_WATER)
    return np.asarray(bands["green"] - bands[name] > least)


def _is_dry_sand(bands: Bands) -> np.ndarray:
    if "red" not in bands:
        return np.zeros(bands["blue"].shape, bool)
    red = bands["red"]
    is_bare = bands[str(infrared_name(bands))] < BARE * red
    return np.asarray((red > BRIGHT_SAND) & (red > SAND_REDNESS * bands["blue"]) & is_bare)


def _is_no_land(bands: Bands) -> np.ndarray:
    return np.asarray(bands[str(infrared_name(bands))] < WHITE[1] * bands["blue"])


def _is_white(bands: Bands) -> np.ndarray:
    return np.asarray(_is_no_land(bands) & (bands[str(infrared_name(bands))] > WHITE[0] * bands["blue"]))


def is_thick_cloud(bands: Bands) -> np.ndarray:
    if "blue" not in bands or infrared_name(bands) is None:
        return np.zeros(next(iter(bands.values())).shape, bool)
    return np.asarray((bands["blue"] > THICK_CLOUD) & _is_white(bands) & ~_is_dry_sand(bands))


def _find_shadow(bands: Bands, flagged: np.ndarray, screen: Screen) -> np.ndarray:
    names = ("blue", "green", str(infrared_name(bands)))
    shadow = flagged
    if screen.false_shadow and flagged.any():
        water = screen.false_shadow
        is_deep_water = bands["green"] < water.high["green"] + SHADE
        for name in names:
            is_deep_water &= bands[name] > water.low[name] - SHADE
        shadow = flagged & ~is_deep_water
    if screen.searches and screen.has_cloud and screen.water:
        # Seagrass can be darker than deep water too, but not in the infrared.
        is_dark = np.ones(flagged.shape, bool)
        for name in names:
            low = screen.water.low[name]
            is_dark &= bands[name] < min(SHADED * low, low - SHADE)
        shadow = shadow | grown(~grown(~is_dark, 1), 2)
    return shadow


def grown(cells: np.ndarray, reach: int) -> np.ndarray:
    """True within a square of `reach` cells around each true cell. Shifts are much faster than a filter."""
    cells = cells.copy()
    for turned in (cells, cells.T):
        for _ in range(reach):
            turned[1:] |= turned[:-1]
            turned[:-1] |= turned[1:]
    return cells
