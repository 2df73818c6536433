"""How the depths of inputs compare where they meet, and what that says of one whose unit or sign is not known."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...methods.joining.flat_areas import flat_level, holds_level
from ...methods.joining.scales import Ratio, find_ratio, typical_size
from ..units import FOOT
from .overlaps import Contacts, Pair
from .surveys import Survey

UNITS = {1.0: "m", FOOT: "ft", 0.01: "cm"}  # Those that values can tell apart, by their length in metres.


@dataclass(frozen=True)
class Meeting:
    """Two inputs where they overlap or touch."""

    pair: Pair
    values: np.ndarray  # (2, n), as in the files. There may be none, where one input is flat.
    overlap: bool
    ratio: Ratio | None

    @property
    def is_link(self) -> bool:
        """Whether it shows how the unit and sign of one input follow from the other's."""
        return self.ratio is not None and self.ratio.certain


def compare_inputs(each: Sequence[Survey], contacts: Contacts) -> list[Meeting]:
    meetings = []
    for pair in sorted({*contacts.overlaps, *contacts.touching}):
        overlap = pair in contacts.overlaps
        values = _without_flat_areas(contacts.first_band(pair))
        step = None if overlap else contacts.step_at_seam(pair)
        ratio = find_ratio(values[0], values[1], _sizes(each[pair[0]], each[pair[1]]), step)
        if ratio and ratio.value < 0 and not overlap and _is_shore(each, pair, values):
            ratio = None
        meetings.append(Meeting(pair, values, overlap, ratio))
    return meetings


def _without_flat_areas(values: np.ndarray) -> np.ndarray:
    """A land model's 0 over the sea says nothing of its unit."""
    for side in (0, 1):
        level = flat_level(values[side], values[1 - side])
        if level is not None:
            values = values[:, ~holds_level(values[side], level)]
    return values


def _sizes(first: Survey, second: Survey) -> list[float]:
    """The ratios that the units of the two could give."""
    sizes = [(second.metres or 1.0) / (first.metres or 1.0)]
    for unit in UNITS:
        sizes += [unit / (first.metres or 1.0), (second.metres or 1.0) / unit, unit, 1 / unit]
    return sizes


def _is_shore(each: Sequence[Survey], pair: Pair, values: np.ndarray) -> bool:
    """Whether the positive one of two that touch is named as land. A coast can rise as the seabed falls."""
    return each[pair[int(np.median(values, axis=1).argmax())]].is_named_as_land


def spread_from(known: Iterable[int], links: Sequence[Meeting]) -> Iterator[tuple[int, int, float]]:
    """Each further input that links reach, the one that it is reached from, and that one's values over its own."""
    neighbours: dict[int, list[tuple[int, float]]] = {}
    for link in links:
        first, second = link.pair
        ratio = link.ratio.value if link.ratio else 1.0
        neighbours.setdefault(first, []).append((second, ratio))
        neighbours.setdefault(second, []).append((first, 1 / ratio))
    waiting = deque(known)
    reached = set(waiting)
    while waiting:
        origin = waiting.popleft()
        for survey, ratio in neighbours.get(origin, ()):
            if survey not in reached:
                reached.add(survey)
                waiting.append(survey)
                yield survey, origin, ratio


def levels_in_words(meeting: Meeting, each: Sequence[Survey]) -> str:
    """The start of a sentence that says what was measured."""
    first, second = (each[n].name for n in meeting.pair)
    first_level, second_level = np.median(meeting.values, axis=1)
    return (
        f"Where they {'overlap' if meeting.overlap else 'touch'}, “{first}” holds about {first_level:,.4g} and "
        f"“{second}” about {second_level:,.4g}"
    )


def gap_and_depth(meeting: Meeting, factors: np.ndarray) -> tuple[float, float]:
    """How far apart the two lie once multiplied by their factors, and the size of the larger."""
    first, second = meeting.values * factors[list(meeting.pair), None]
    return typical_size(first - second), max(typical_size(first), typical_size(second))
