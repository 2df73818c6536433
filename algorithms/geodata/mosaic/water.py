"""A land model's flat sea or lake, which must neither hide a survey of the bed nor be levelled to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...corrections import how_to_correct
from ...methods.joining.flat_areas import flat_level, holds_level, is_water_surface
from ...readings import Evidence, Item
from ...run import Run
from .conventions import Conventions
from .overlaps import Contacts, Overlap, Pair
from .surveys import Survey


def find_water_surfaces(
    each: Sequence[Survey], contacts: Contacts, conventions: Conventions, run: Run
) -> dict[int, float]:
    """The value that stands for water, as in the file, by the position of each input that has one."""
    to_height = -conventions.factors if conventions.down else conventions.factors
    surfaces: dict[int, float] = {}
    for pair in sorted(contacts.overlaps):
        values = contacts.first_band(pair)
        for side in (0, 1):
            n, other = pair[side], pair[1 - side]
            if n in surfaces or each[n].said.nodata is not None:  # The user's list outranks a guess.
                continue
            level = flat_level(values[side], values[1 - side])
            if level is None:
                continue
            bed = values[1 - side, holds_level(values[side], level)] * to_height[other]
            if is_water_surface(level * to_height[n], each[n].values * to_height[n], bed):
                surfaces[n] = level
                _say_found(each[n], each[other], level, run)
    return surfaces


def _say_found(survey: Survey, other: Survey, level: float, run: Run) -> None:
    detail = f"“{other.name}” shows a bed below it"
    survey.record(run, Item("water surface", f"{level:g}", Evidence.VALUES, detail))
    run.warn(
        f"“{survey.name}” holds {level:g} throughout an area where “{other.name}” shows a bed below that, as a land "
        f"model does over water. So that value is used only where no other input has data, and is no depth there. "
        f"To leave it out, {how_to_correct(f'nodata={level:g}')}."
    )


def without_water(overlaps: dict[Pair, Overlap], surfaces: dict[int, float]) -> dict[Pair, Overlap]:
    """The overlaps in which both inputs show the ground."""
    kept = {}
    for pair, overlap in overlaps.items():
        values = overlap.values
        for side, n in enumerate(pair):
            if n in surfaces:
                water = holds_level(values[:, side, 0], surfaces[n])
                values = np.where(water[:, None, None], np.nan, values)
        left = ~np.isnan(values).all(axis=(1, 2, 3))
        if values is overlap.values:
            kept[pair] = overlap
        elif left.any():
            share = np.count_nonzero(~np.isnan(values)) / np.count_nonzero(~np.isnan(overlap.values))
            kept[pair] = replace(
                overlap,
                cells=round(overlap.cells * share),
                places=overlap.places[left],
                values=values[left],
                depth=overlap.depth[left],
            )
    return kept
