"""Bringing depths to one unit and one sign. Inputs that already agree are left as they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...corrections import how_to_correct
from ...methods.joining.scales import FEWEST_VALUES, LARGEST_TIDE
from ...phrases import quoted
from ...readings import Evidence, Item
from ...run import Run
from ..rasters.content import DEPTH
from ..rasters.grid import Window
from .depth_signs import Sign, find_signs
from .depth_units import SAME_UNIT, Unit, find_units
from .overlaps import Contacts
from .ratios import Meeting, compare_inputs, gap_and_depth, levels_in_words
from .surveys import Survey, Surveys

GIVE_UNIT_OR_SIGN = f"If one has another unit or sign, say so: for feet, {how_to_correct('unit=ft')}."


@dataclass(frozen=True)
class Conventions:
    factors: np.ndarray  # What each input is multiplied by.
    down: bool = False  # The mosaic's depths are then known to be positive.


def common_conventions(
    surveys: Surveys, windows: Sequence[Window], contacts: Contacts, run: Run
) -> Conventions:
    """Where units differ the result is metres; where signs do, depths are negative.

    What the user says comes first, then what the file says, and last how the values compare where inputs meet.
    """
    each = surveys.each
    if not surveys.may_be_depths:
        _leave_as_they_are(surveys, run)
        down = all(survey.positive == "down" for survey in each)
        return Conventions(np.ones(len(each)), down)

    meetings = compare_inputs(each, contacts)
    units = find_units(each, [meeting for meeting in meetings if meeting.is_link])
    heights = [survey.values * unit.metres for survey, unit in zip(each, units)]
    are_depths = surveys.kind == DEPTH and surveys.evidence is Evidence.USER
    signs = find_signs(each, heights, windows, meetings, are_depths)

    factors = np.ones(len(each))
    units_differ = not all(math.isclose(unit.metres, units[0].metres, rel_tol=SAME_UNIT) for unit in units)
    if units_differ:
        factors *= [unit.metres for unit in units]
        _say_converted(each, units, run)
    all_down = all(sign.down for sign in signs)
    if not all_down:
        factors *= [-1 if sign.down else 1 for sign in signs]
        _say_turned(each, signs, run)
    if surveys.kind == DEPTH or (factors != 1).any():
        for survey, unit, sign in zip(each, units, signs):
            survey.record(
                run,
                Item("unit", unit.name, unit.evidence, unit.detail),
                Item("positive", "down" if sign.down else "up", sign.evidence, sign.detail),
            )
    for meeting in meetings:
        _check_meeting(meeting, surveys, factors, run)
    return Conventions(factors, all_down)


def _leave_as_they_are(surveys: Surveys, run: Run) -> None:
    """Records the units that are given, and says so if those or the signs differ."""
    each = surveys.each
    for survey in each:
        if survey.unit:
            survey.record(run, Item("unit", survey.unit, survey.unit_evidence))
        if survey.positive:
            survey.record(run, Item("positive", survey.positive, survey.sign_evidence))
    lengths = {f"{survey.metres:.4g}" for survey in each if survey.metres}
    downs = {survey.positive == "down" for survey in each}
    if len(lengths) > 1 or len(downs) > 1:
        stated = [survey.name for survey in each if survey.metres or survey.positive]
        run.warn(
            f"The unit or sign that is given for {quoted(stated)} is not that of all the inputs. Nothing is "
            "converted, since that is done only for a single band of depths. If they are depths, set “The inputs "
            "hold” (KIND) to “depths”."
        )


def _say_converted(each: Sequence[Survey], units: Sequence[Unit], run: Run) -> None:
    run.info("The inputs differ in unit, so the mosaic is in metres.")
    for name, metres in sorted({(unit.name, unit.metres) for unit in units if unit.metres != 1}):
        judged = [
            survey.name
            for survey, unit in zip(each, units)
            if unit.name == name and unit.evidence is Evidence.VALUES
        ]
        if judged:
            run.warn(
                f"No unit is given for {quoted(judged)}. Where the inputs meet, the values fit “{name}”, so they "
                f"are multiplied by {metres:g}. If they are metres, {how_to_correct('unit=m')}."
            )


def _say_turned(each: Sequence[Survey], signs: Sequence[Sign], run: Run) -> None:
    turned = [(survey.name, sign.evidence) for survey, sign in zip(each, signs) if sign.down]
    stated = [name for name, evidence in turned if evidence in (Evidence.USER, Evidence.FILE)]
    guessed = [name for name, _ in turned if name not in stated]
    doubtful = [survey.name for survey, sign in zip(each, signs) if sign.doubtful]
    if stated:
        run.info(f"The inputs differ in sign, so positive depths are made negative: {quoted(stated)}.")
    if guessed:
        run.warn(
            f"Read as depths that are positive, and made negative like the others: {quoted(guessed)}. If they are "
            f"heights, {how_to_correct('positive=up')}."
        )
    if doubtful:
        run.warn(
            f"The values of {quoted(doubtful)} are positive, and no other input confirms that they are depths. "
            f"So they are kept as heights. If they are depths, {how_to_correct('positive=down')}."
        )


def _check_meeting(meeting: Meeting, surveys: Surveys, factors: np.ndarray, run: Run) -> None:
    """Warns where two inputs may still differ in unit or sign."""
    first, second = meeting.pair
    ratio = meeting.ratio
    if meeting.values.shape[1] < FEWEST_VALUES:
        return
    if ratio and math.isclose(factors[second] / factors[first], ratio.value, rel_tol=SAME_UNIT):
        return
    levels = levels_in_words(meeting, surveys.each)
    gap, depth = gap_and_depth(meeting, factors)
    if meeting.is_link:
        run.problem(
            f"{levels}. That does not fit the units and signs that are given or assumed, which are kept.",
            f"Check them for both inputs. {GIVE_UNIT_OR_SIGN}",
        )
    elif surveys.kind != DEPTH:
        return
    elif meeting.overlap and gap > max(LARGEST_TIDE, depth / 2):
        run.problem(
            f"{levels}. That is more than any tide, and their relief does not show the cause.",
            f"{GIVE_UNIT_OR_SIGN} If they have different datums, level them (HARMONISE).",
        )
    elif ratio and (meeting.overlap or gap > LARGEST_TIDE):
        run.warn(
            f"{levels}. Another unit or sign would explain that, but they do not show the same relief there, so "
            f"it is not assumed. {GIVE_UNIT_OR_SIGN}"
        )
