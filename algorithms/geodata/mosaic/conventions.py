"""Bringing depths to one unit and one sign. Inputs that already agree are left as they are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...methods.joining.chains import chains
from ...methods.joining.scales import likely_factor
from ...phrases import quoted
from ...run import Run
from ..rasters.content import DEPTH
from .overlaps import Contacts
from .surveys import Survey, Surveys

AS_THEY_ARE = "To join the values as they are, set “The inputs hold” (KIND) to “something else”."
NEARLY_ALL = 0.9
SOME_LAND = 0.05


def common_factors(surveys: Surveys, contacts: Contacts, run: Run) -> np.ndarray:
    """What each input is multiplied by. Where units differ the result is metres; where signs do, depths are negative.

    A file's own word on its unit comes first, and then how its values compare with those that it meets.
    """
    each = surveys.each
    if len(each[0].raster.names) > 1 or not (surveys.kind == DEPTH or surveys.guessed):
        return np.ones(len(each))
    stated = np.array([survey.raster.bands[0].declared.metres or np.nan for survey in each])
    factors = np.nan_to_num(stated, nan=1.0)
    groups = chains(len(each), [*contacts.overlaps, *contacts.touching])
    for group in groups:
        _match(group, factors, stated, contacts)
        if (factors[group] < 0).any() and _share_positive(group, each, factors) > 0.5:
            factors[group] *= -1
    _say_turned([each[n] for n in np.flatnonzero(factors < 0)], "where they meet negative ones", run)
    # A guess of backscatter may be wrong, and backscatter that is positive comes in bytes.
    in_bytes = any(survey.raster.bands[0].stored_as == np.uint8 for survey in each)
    if surveys.kind == DEPTH or not in_bytes:
        _turn_lone_groups(groups, each, factors, run)
    if np.allclose(np.abs(factors), abs(factors[0]), rtol=1e-4):
        return np.sign(factors)
    _say_converted(each, np.abs(factors), stated, run)
    return factors


def _match(group: list[int], factors: np.ndarray, stated: np.ndarray, contacts: Contacts) -> None:
    """Changes the group's factors until its members agree, in metres."""
    for place, survey in enumerate(group[1:], 1):
        met = []
        for other in group[:place]:
            pair = min(other, survey), max(other, survey)
            if pair in contacts.overlaps or pair in contacts.touching:
                values = contacts.first_band(pair) * factors[list(pair), None]
                met.append(values if other < survey else values[::-1])
        has_unit = not np.isnan(stated[survey])
        others_have_unit = not np.isnan(stated[group[:place]]).all()
        known, own = np.hstack(met)
        found = likely_factor(known, own, same_unit=has_unit and others_have_unit)
        # Metres are the largest of the units that can be told, so it is the larger numbers that shrink.
        others_shrink = not others_have_unit and (has_unit or abs(found) > 1)
        if others_shrink:
            factors[group[:place]] /= abs(found)
        factors[survey] *= np.sign(found) if others_shrink else found


def _share_positive(group: Sequence[int], each: Sequence[Survey], factors: np.ndarray) -> float:
    return float((np.concatenate([each[n].values * factors[n] for n in group]) > 0).mean())


def _turn_lone_groups(groups: list[list[int]], each: Sequence[Survey], factors: np.ndarray, run: Run) -> None:
    """With nothing to compare them to, positive values among negative ones are depths, unless the others show land."""
    shares = [_share_positive(group, each, factors) for group in groups]
    below = [n for group, share in zip(groups, shares) if share < 0.5 for n in group]
    if not below:
        return
    shows_land = _share_positive(below, each, factors) > SOME_LAND
    for group, share in zip(groups, shares):
        members = [each[n] for n in group]
        says_down = any(survey.raster.bands[0].declared.down for survey in members)
        if (says_down and share > 0.5) or (share > NEARLY_ALL and not shows_land):
            factors[group] *= -1
            _say_turned(members, "while the others are negative", run)
        elif share > NEARLY_ALL:
            run.warn(
                f"The values of {quoted(survey.name for survey in members)} are positive and meet no others, so "
                "they are kept as heights on land. If they are depths, multiply them by −1 in the Raster Calculator."
            )


def _say_turned(surveys: Sequence[Survey], evidence: str, run: Run) -> None:
    stated = [survey.name for survey in surveys if survey.raster.bands[0].declared.down]
    guessed = [survey.name for survey in surveys if survey.name not in stated]
    if stated:
        run.info(f"Positive depths, as the file says, are made negative: {quoted(stated)}.")
    if guessed:
        run.warn(
            f"Read as depths that are positive {evidence}, and made negative: {quoted(guessed)}. {AS_THEY_ARE}"
        )


def _say_converted(each: Sequence[Survey], sizes: np.ndarray, stated: np.ndarray, run: Run) -> None:
    run.info("The inputs differ in unit, so the mosaic is in metres.")
    unstated = np.isnan(stated)
    for size in np.unique(sizes[unstated & ~np.isclose(sizes, 1)].round(6)):
        names = quoted(each[n].name for n in np.flatnonzero(unstated & np.isclose(sizes, size, 1e-3)))
        run.warn(
            f"No unit is given for {names}, but multiplied by {size:g} the depths match those that they meet, so "
            f"that is done. {AS_THEY_ARE}"
        )
    assumed = [each[n].name for n in np.flatnonzero(unstated & np.isclose(sizes, 1))]
    if assumed:
        run.info(f"No unit is given for {quoted(assumed)}; metres are assumed.")
