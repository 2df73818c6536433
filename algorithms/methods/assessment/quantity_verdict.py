"""What is known of a finished map of a quantity, and the verdict that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..learning.quantity import Quantity
from .errors import Errors, QuantityAccuracy
from .importance import Importance
from .verdict import WEAK, Verdict, how_much_better, scheme_name, where_it_holds, why_untested
from .whole_map import Overview

GOOD = 0.75  # The R² at which the error is half that of a guess.
FAIR = 0.35  # The R² at which it is four fifths.


@dataclass(frozen=True)
class QuantityFindings:
    """All that is known of a finished map of a quantity."""

    accuracy: QuantityAccuracy
    quantity: Quantity
    parts: tuple[Errors, ...]  # Of each quantity, on the first split.
    whole_map: tuple[Errors, ...]  # Of each quantity, on folds matched to the map's distances.
    as_learnt: Errors | None  # The first of those on the learner's scale, if that is logarithmic.
    importance: Importance
    overview: Overview | None
    by_submodel: np.ndarray  # The share of the map that each submodel made.
    untested: float  # The share of the map beyond the folds' reach.
    samples: int  # The separate points and polygons that made the map.

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """One for each quantity."""
        parts = range(len(self.quantity.names))
        return [replace(_judge(self, part), samples=self.samples) for part in parts]

    @property
    def verdict(self) -> Verdict:
        return self.verdicts[0]


def amount(value: float, unit: str = "") -> str:
    number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{number} points" if unit == "%" else f"{number} {unit}".strip()


def _judge(findings: QuantityFindings, part: int) -> Verdict:
    if not findings.whole_map:
        cause = (
            "The samples are too few to test the whole map"
            if findings.parts
            else "This map was not validated"
        )
        return Verdict(f"{cause}, so its error is unknown.", "", "Error not known.")
    whole = findings.whole_map[part]
    near = findings.parts[part]
    name = findings.quantity.names[part]
    unit = findings.quantity.unit
    outside_share = findings.overview.outside_share if findings.overview else 0.0
    untested = why_untested(findings.untested, outside_share)

    is_poor = whole.r2 < WEAK
    better = how_much_better(whole.r2)
    where = where_it_holds(findings.untested, outside_share)
    if is_poor and findings.as_learnt and findings.as_learnt.r2 >= WEAK:
        advice = (
            f"This map shows only where “{name}” tends to be high or low {where}: its amounts are {better} "
            "than a guess."
        )
    elif is_poor:
        advice = f"Do not rely on this map: it is {better} than a guess. The rasters do not explain “{name}”."
    elif whole.r2 >= GOOD:
        advice = f"This map is good for telling “{name}” at a given place {where}."
    elif whole.r2 >= FAIR:
        advice = f"This map is good for the broad pattern of “{name}”, not for single places, {where}."
    else:
        advice = f"This map is only a rough guide to “{name}”, good for planning more sampling, {where}."

    details = (
        f"{untested} Over the whole map, the error (RMSE) is {amount(whole.rmse, unit)}, against "
        f"{amount(whole.rmse_of_the_mean, unit)} for always guessing the mean: R² {whole.r2:.2f}. "
        f"On {scheme_name(near.split)} it is {amount(near.rmse, unit)}."
    )
    line = f"Estimated error of the whole map: RMSE {amount(whole.rmse, unit)}, R² {whole.r2:.2f}"
    if untested:
        line += "; a best case, as the samples cannot test most of it"
    if is_poor:
        line += f"; {better} than a guess"
    as_learnt = findings.as_learnt if part == 0 else None
    return Verdict(
        advice,
        details.strip(),
        f"{line}.",
        is_poor,
        needs_caution=is_poor or bool(untested),
        rmse=float(whole.rmse),
        log_rmse=float(as_learnt.rmse * findings.quantity.scale) if as_learnt else None,
    )
