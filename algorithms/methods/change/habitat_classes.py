"""Which classes of two maps are the same, and the legend of a map of their changes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...limits import MAX_CLASSES
from ..assessment.reference import is_code
from ..classes.colours import DISTINCT, spare_colours
from ..classes.legend import Legend, MapClass

# The two that usually fill the map are pale, so that the changes stand out.
NO_CHANGE = MapClass(1, "No change", "#e6ebee")
UNCERTAIN = MapClass(2, "Uncertain", "#e3d5b3")  # Not grey, which relief would hide.
OTHER_CHANGE = "Other change"
# Strong colours first, for the largest changes. A habitat's own colour would suggest that the habitat is there.
CHANGE_COLOURS = ("#cc3311", "#2277ee", "#ffaa33", "#117733", "#aa4499", "#332288", "#44aa99", "#663300")
TOO_PALE = ("#dddddd", "#ddcc77")  # They would pass for the pale two.


@dataclass(frozen=True)
class Pairing:
    """`legend` has the earlier map's classes, and then those that only the later one has."""

    legend: Legend
    before: dict[int, int]  # For each code of that map, its position in `legend`.
    after: dict[int, int]
    by_code: bool  # A map has no names, so its codes stood in for them.

    @property
    def shared(self) -> np.ndarray:
        """By position: whether both maps have the class."""
        both = set(self.before.values()) & set(self.after.values())
        return np.array([position in both for position in range(len(self.legend.classes))], bool)


def has_names(classes: Sequence[MapClass]) -> bool:
    return not all(is_code(entry.name) for entry in classes)


def pair_classes(
    before: Sequence[MapClass], after: Sequence[MapClass], stored_codes: Sequence[Mapping[int, int]]
) -> Pairing:
    """By name, old ones included. Only where a map has no names at all do its codes count, as it stores them."""
    by_code = not (has_names(before) and has_names(after))
    classes, of_before = _merged_as_later(before, after)
    found = Legend(tuple(classes)).match(after)
    matches = {entry.code: None if same is None else classes.index(same) for entry, same in zip(after, found)}
    if has_names(before) != has_names(after):
        free = {
            stored_codes[0][entry.code]: position
            for position, entry in enumerate(classes)
            if position not in matches.values()
        }
        for code in [code for code, position in matches.items() if position is None]:
            matches[code] = free.get(stored_codes[1][code])

    of_after = {}
    for entry in after:
        position = matches[entry.code]
        if position is None:
            position = len(classes)
            classes.append(entry)
        elif is_code(classes[position].name) and not is_code(entry.name):
            classes[position] = entry
        of_after[entry.code] = position
    legend = Legend(tuple(replace(entry, code=position) for position, entry in enumerate(classes)))
    return Pairing(legend, of_before, of_after, by_code)


def _merged_as_later(
    before: Sequence[MapClass], after: Sequence[MapClass]
) -> tuple[list[MapClass], dict[int, int]]:
    """The earlier classes, and each code's position among them. Those that the later map has merged become one."""
    later = Legend(tuple(after)).match(before)
    classes: list[MapClass] = []
    positions: dict[int, int] = {}
    for number, (entry, same) in enumerate(zip(before, later)):
        first = later.index(same) if same else number
        if same and first < number:
            positions[entry.code] = positions[before[first].code]
            classes[positions[entry.code]] = replace(same, code=before[first].code)
        else:
            positions[entry.code] = len(classes)
            classes.append(entry)
    return classes, positions


def best_agreement(areas: np.ndarray) -> float:
    """The share on which two maps would agree if their classes were paired as suits them best."""
    rows, columns = linear_sum_assignment(areas, maximize=True)
    return float(areas[rows, columns].sum() / areas.sum())


def change_legend(names: Sequence[str], areas: np.ndarray) -> tuple[Legend, np.ndarray]:
    """The legend for these (from, to) areas of change, largest first, and the (from, to) table of their codes.

    Where a class map cannot hold them all, the smallest share its last class.
    """
    changes = np.argwhere(areas > 0)
    changes = changes[np.argsort(-areas[tuple(changes.T)], kind="stable")]
    classes = [NO_CHANGE, UNCERTAIN]
    room = MAX_CLASSES - len(classes)
    named = changes if len(changes) <= room else changes[: room - 1]
    colours = spare_colours(list(dict.fromkeys([*CHANGE_COLOURS, *DISTINCT])), TOO_PALE)

    codes = np.where(areas > 0, MAX_CLASSES, UNCERTAIN.code).astype(np.int32)
    for was, became in named.tolist():
        classes.append(MapClass(len(classes) + 1, f"{names[was]} → {names[became]}", next(colours)))
        codes[was, became] = classes[-1].code
    if len(named) < len(changes):
        classes.append(MapClass(MAX_CLASSES, OTHER_CHANGE, next(colours)))
    np.fill_diagonal(codes, NO_CHANGE.code)
    return Legend(tuple(classes)), codes
