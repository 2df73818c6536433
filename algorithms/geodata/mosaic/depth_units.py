"""The unit of each input's depths: what the user or the file says, or else what the inputs that it meets show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...methods.joining.chains import chains
from ...readings import Evidence
from .ratios import UNITS, Meeting, spread_from
from .surveys import Survey

SAME_UNIT = 1e-4  # The international and the US survey foot differ by less than this share.


@dataclass(frozen=True)
class Unit:
    name: str
    metres: float
    evidence: Evidence
    detail: str = ""


ASSUMED_METRES = Unit("m", 1.0, Evidence.ASSUMED)


def find_units(each: Sequence[Survey], links: Sequence[Meeting]) -> list[Unit]:
    units = {
        n: Unit(survey.unit or "none", survey.metres or 1.0, survey.unit_evidence)
        for n, survey in enumerate(each)
        if survey.metres or survey.said.unit is not None
    }
    for group in chains(len(each), [link.pair for link in links]):
        if not any(n in units for n in group):
            units[_in_largest_unit(group[0], links)] = ASSUMED_METRES
    for n, origin, ratio in spread_from(list(units), links):
        units[n] = _unit_beside(units[origin], abs(ratio), each[origin].name)
    return [units[n] for n in range(len(each))]


def _in_largest_unit(start: int, links: Sequence[Meeting]) -> int:
    """Of the inputs linked to `start`. Metres are the largest of the units that values can tell."""
    sizes = {start: 1.0}
    for n, origin, ratio in spread_from([start], links):
        sizes[n] = sizes[origin] * abs(ratio)
    return max(sizes, key=lambda n: sizes[n])


def _unit_beside(known: Unit, ratio: float, known_name: str) -> Unit:
    """The unit of an input whose values, times `ratio`, are those of one in the `known` unit."""
    if math.isclose(ratio, 1, rel_tol=SAME_UNIT):
        if known.evidence is Evidence.ASSUMED:
            return known
        return Unit(known.name, known.metres, Evidence.VALUES, f"it agrees with “{known_name}”")
    for metres, name in UNITS.items():
        if math.isclose(known.metres * ratio, metres, rel_tol=SAME_UNIT):
            detail = (
                f"where they meet, its values are {1 / ratio:.3g} times as large as those of “{known_name}”"
            )
            return Unit(name, metres, Evidence.VALUES, detail)
    return ASSUMED_METRES
