"""How a scene's stored numbers become reflectance: from the user, the metadata, or else the darkest water."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...methods.imagery.clear_water import FEWEST_CELLS
from ...readings import Evidence, Item
from .metadata import LANDSAT_LEVEL_2
from .scene import ACOLITE, LANDSAT, Packing, Scene

USUAL_SCALE = 1e-4
MOST_REFLECTANCE = 2  # Cloud can pass 1. A scene whose median is above this is in stored numbers.
OFFSET = 0.1  # What Sentinel-2 has added to reflectance since processing baseline 04.00.
DARKEST_PERCENTILE = 1
# Water returns next to no infrared. These ranges of the darkest water allow for haze and for an atmospheric
# correction that overshoots.
BELIEVABLE = (-0.05, 0.085)
WITH_OFFSET_LEFT_IN = (0.085, 0.17)
WITH_OFFSET_OFF_TWICE = (-0.13, -0.05)
REMEDY = (
    "give the offset yourself, as OFFSET in Prepare satellite scenes or with |read:offset= after the path"
)


class Unpacking(NamedTuple):
    by_band: dict[str, Packing]
    darkest_water: float | None  # As reflectance. None if the scene shows no water.
    warning: str = ""

    def reflectance(self, name: str, stored: np.ndarray) -> np.ndarray:
        values = stored.astype(np.float32)
        values *= self.by_band[name].scale
        values += self.by_band[name].offset
        return values

    def items(self) -> list[Item]:
        first = next(iter(self.by_band.values()))
        check = "no water to check it against"
        if self.darkest_water is not None:
            check = f"the darkest water is then {self.darkest_water:.3f}"
        detail = "; ".join(filter(None, [first.detail, check]))
        return [
            Item("offset", f"{first.offset:.6g} after a scale of {first.scale:.6g}", first.evidence, detail)
        ]


def settle_packing(
    scene: Scene,
    sample: Mapping[str, np.ndarray],
    declared: Mapping[str, tuple[float, float]],
    offset: float | None,
) -> Unpacking:
    """`sample` has the stored numbers of clear cells, and `declared` the scale and offset in each band's own file.

    `offset` is the user's, for scenes that have no correction of their own.
    """
    by_values = _by_values(scene, sample)
    by_band = {}
    is_said = False
    for name in sample:
        band = scene.bands[name]
        packing = _stated(band.packing, declared[name], by_values)
        said = band.file.corrections
        said_offset = offset if said.offset is None else said.offset
        if said.scale is not None:
            packing = packing._replace(scale=said.scale)
        if said_offset is not None:
            packing = Packing(packing.scale, said_offset, Evidence.USER)
            is_said = True
        by_band[name] = packing
    return _checked(scene, Unpacking(by_band, _darkest_water(sample, by_band)), is_said)


def _stated(stated: Packing | None, in_file: tuple[float, float], by_values: Packing) -> Packing:
    is_reflectance = by_values.scale == 1
    # A factor between two kinds of reflectance, which comes on top of the file's.
    if stated and stated.scale > 1:
        return stated._replace(scale=stated.scale * in_file[0], offset=stated.scale * in_file[1])
    if stated and not is_reflectance and by_values.scale != 1 / 255:
        return stated
    if in_file != (1, 0):
        return Packing(*in_file, Evidence.FILE)
    return by_values


def _by_values(scene: Scene, sample: Mapping[str, np.ndarray]) -> Packing:
    """For a scene that states nothing."""
    first = next(iter(sample.values()))
    if first.dtype == np.uint8:
        return Packing(1 / 255, 0, Evidence.ASSUMED, "bytes, which are seldom true reflectance")
    if first.dtype.kind == "f" and (not first.size or np.median(first) < MOST_REFLECTANCE):
        return Packing(1, 0, Evidence.VALUES, "they are reflectance already")
    landsat = Packing(*LANDSAT_LEVEL_2, Evidence.VALUES, "the water is dark only on Landsat's scale")
    darkest = _darkest_water(sample, dict.fromkeys(sample, landsat))
    if darkest is not None and _within(darkest, BELIEVABLE):
        return landsat
    return Packing(USUAL_SCALE, 0, Evidence.ASSUMED)


def _darkest_water(sample: Mapping[str, np.ndarray], packings: Mapping[str, Packing]) -> float | None:
    """The least reflectance of water in red or infrared, where the darkest cells are water and not ground."""
    values = {name: stored * packings[name].scale + packings[name].offset for name, stored in sample.items()}
    visible = [values[name] for name in ("blue", "green") if name in values]
    absorbed = [values[name] for name in ("nir", "swir1", "red") if name in values]
    if not visible or not absorbed or absorbed[0].size < FEWEST_CELLS:
        return None
    dark = absorbed[0] <= np.percentile(absorbed[0], DARKEST_PERCENTILE)
    if np.median(absorbed[0][dark]) >= max(np.median(band[dark]) for band in visible):
        return None
    return min(float(np.median(band[dark])) for band in absorbed)


def _checked(scene: Scene, found: Unpacking, is_said: bool) -> Unpacking:
    darkest = found.darkest_water
    if darkest is None or _within(darkest, BELIEVABLE):
        return found
    first = next(iter(found.by_band.values()))
    shift = 0.0
    if _within(darkest, WITH_OFFSET_LEFT_IN) and first.offset == 0:
        shift = -OFFSET
    elif _within(darkest, WITH_OFFSET_OFF_TWICE):
        shift = OFFSET
    seen = f"The darkest water of “{scene.name}” would have a reflectance of {darkest:.3f}, where about 0 is right"
    # Only Sentinel-2's offset comes and goes, and a picture of bytes has none.
    if is_said or not shift or scene.product in (LANDSAT, ACOLITE) or first.scale == 1 / 255:
        return found._replace(
            warning=f"{seen}. Its scale or offset may be wrong, or the scene very hazy. They are left as they are."
        )
    by_band = {
        name: Packing(packing.scale, round(packing.offset + shift, 9), Evidence.VALUES)
        for name, packing in found.by_band.items()
    }
    used = next(iter(by_band.values())).offset
    stated = f", and not the {first.offset:g} that its files give" if first.evidence is Evidence.FILE else ""
    warning = f"{seen}. So its offset is taken to be {used:g}{stated}. If that is wrong, {REMEDY}."
    return Unpacking(by_band, darkest + shift, warning)


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value < limits[1]
