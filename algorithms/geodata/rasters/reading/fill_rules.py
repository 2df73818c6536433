"""Deciding which of a band's possible fills are nodata, by what the band holds, and telling the user."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .... import no_value
from ....corrections import how_to_correct
from ....readings import Evidence
from ....run import Run
from ..content import (
    BACKSCATTER,
    CLASSES,
    DEPTH,
    IMAGE,
    MOST_GUESSED_CLASSES,
    OTHER,
    Role,
    band_role,
    is_spectral,
    named_kind,
)
from ..fills import Fill, find_fills, lies_apart, sides_held
from ..raster import BEYOND_MEASURE, FAR, Band, Raster
from ..tile_sample import TileSample

ROUND_FILLS = (-1, -99, -99.9, -99.99, -1000, -10_000)


class FileSigns(NamedTuple):
    """What is known of the file that a band is in, and of its use."""

    label: str
    layer_name: str
    role: Role | None  # Where the user, or its bands as a whole, declare one.
    is_scene: bool
    used_as: str | None
    as_heights: bool


def inspect_band(band: Band, seen: TileSample, file: FileSigns, run: Run) -> tuple[Band, TileSample, Role]:
    """The band with its fills, the sample of tiles without them, and its role."""
    stem = Path(file.label).stem
    if band.declared.said.nodata is not None:
        role = file.role or band_role(band, seen, file.layer_name, stem)
        return replace(band, categorical=role.kind == CLASSES), seen, role
    decibels = _is_sonar(band, stem) and not seen.is_whole and seen.distinct[0] < 0
    fills = find_fills(seen, band.scale, band.offset, decibels)
    fills = [fill for fill in fills if _may_be_fill(fill, band) and (fill.marker or not file.is_scene)]
    rest = _without(seen, fills)
    role = file.role or band_role(band, rest, file.layer_name, stem)
    kind = file.used_as or role.kind
    if (
        not file.used_as
        and role.evidence is not Evidence.USER
        and is_spectral(band.declared.description or stem)
    ):
        kind = IMAGE
    lakes = [fill for fill in fills if _may_be_lake(fill, band, file, rest)]
    fills = [fill for fill in fills if fill not in lakes]
    sure = [fill for fill in fills if _is_sure(fill, band, kind, role.guessed and not file.used_as, rest)]
    if _has_unnamed_border(band, rest):
        sure.append(Fill(0, marker=False, sides=1))
    for fill in sure:
        say_left_out(file.label, f"{band.to_stored(fill.value):.10g}", run)
    for fill in lakes:
        say_kept(file.label, "level areas of 0 among its heights", band.to_stored(fill.value), run)
    for fill in fills:
        if fill not in sure and _is_doubtful(fill, band, kind, role.guessed, rest):
            _say_doubtful(file.label, band.to_stored(fill.value), run)
    seen = rest if sure == fills and not lakes else _without(seen, sure)
    band = replace(band, fills=tuple(fill.value for fill in sure), categorical=role.kind == CLASSES)
    return replace(band, far_markers=_far_markers(band, seen)), seen, role


def _is_sonar(band: Band, stem: str) -> bool:
    declared = band.declared
    if declared.said.role:
        return declared.said.role == BACKSCATTER
    return declared.unit.casefold() == "db" or named_kind(declared.description or stem) == BACKSCATTER


def huge_values(source: Raster, seen: TileSample, run: Run) -> list[float]:
    """These are always left out. Headers round them, so any that is declared stands for all."""
    band = source.bands[0]
    is_declared = abs(band.nodata or 0) >= BEYOND_MEASURE or band.declared.said.nodata is not None
    gappy = next((window for window, tile in zip(seen.windows, seen.tiles) if np.isnan(tile).any()), None)
    if is_declared or gappy is None or not np.issubdtype(band.stored_as, np.floating):
        return []
    values = source.select([0]).with_bands([replace(band, limit=np.inf)]).read(gappy)
    huge = [float(f"{value:g}") for value in np.unique(values[np.abs(values) >= BEYOND_MEASURE])[:1]]
    for value in huge:
        run.warn(
            f"“{source.label}” holds the value {value:g}, which looks like nodata but is not declared so. No "
            "measurement is that large, so those cells are left out."
        )
    return huge


def _without(seen: TileSample, fills: list[Fill]) -> TileSample:
    for fill in fills:
        seen = seen.without(fill.value)
    return seen


def _far_markers(band: Band, seen: TileSample) -> tuple[float, ...]:
    """Where the values that were seen come nowhere near the usual fills, those are fills in the other tiles too."""
    plain = (band.scale, band.offset) == (1, 0) and band.shown_nodata is None and not band.categorical
    if not (plain and seen.is_partial and np.abs(seen.values).max(initial=0) < FAR / 2):
        return ()
    markers = [sign * marker for marker in no_value.NUMBERS if marker >= FAR for sign in (1, -1)]
    return tuple(marker for marker in markers if marker not in band.fills)


def _may_be_fill(fill: Fill, band: Band) -> bool:
    """Not a class with a name, nor what the user has switched back on. Their own list outranks a guess."""
    named = fill.value in band.declared.class_names and fill.value >= 0
    return not named and fill.value != band.shown_nodata and (fill.marker or not band.hidden)


def _may_be_lake(fill: Fill, band: Band, file: FileSigns, rest: TileSample) -> bool:
    """Water at 0 behind steep banks, inside a grid of heights that come down nearly to it."""
    are_heights = (file.as_heights or band.declared.said.positive == "up") and not band.declared.down
    if not are_heights or fill.value != 0 or fill.sides or not rest.values.size:
        return False
    return bool(np.median(rest.values) > 0) and not lies_apart(0, rest.values)


def _is_sure(fill: Fill, band: Band, kind: str, guessed: bool, rest: TileSample) -> bool:
    if fill.marker:
        return True
    white = fill.value == 255 and band.stored_as == np.uint8
    if kind == CLASSES:
        return white and not band.declares_nodata
    blank = fill.value == band.offset or (white and fill.sides > 0)
    # Below zero lie depths and decibels. Above it, 0 may be an honest count or cover.
    below_zero = bool(rest.values.size) and np.percentile(rest.values, 90) < 0
    # Any other value below zero could be a level seabed.
    frame = fill.sides == 4 and (fill.value > 0 or round(fill.value, 2) in ROUND_FILLS)
    if kind in (DEPTH, BACKSCATTER) and not guessed:
        return blank or (below_zero and frame)
    # No count or cover leaps from 0 to hundreds everywhere.
    if blank and fill.sides and rest.values.size and (kind == IMAGE or (guessed and rest.values.min() > 100)):
        return True
    return below_zero and kind != OTHER and (blank or frame)


def _has_unnamed_border(band: Band, seen: TileSample) -> bool:
    """Where every class has a name, a 0 without one is the background of a rasterised map."""
    names = band.declared.class_names
    if len(names) < 2 or band.declares_nodata or band.hidden:
        return False
    return set(seen.distinct.tolist()) - set(names) == {0} and sides_held(seen, 0) > 0


def _is_doubtful(fill: Fill, band: Band, kind: str, guessed: bool, rest: TileSample) -> bool:
    if band.declares_nodata or not fill.sides or kind == CLASSES or (kind == OTHER and not guessed):
        return False
    if len(rest.distinct) <= MOST_GUESSED_CLASSES:  # A few levels meet in cliffs everywhere.
        return False
    share = fill.value == 0 and rest.values.min() >= 0 and rest.values.max() <= 100
    return fill.sides == 4 or not share


def say_left_out(label: str, value: str, run: Run) -> None:
    run.warn(
        f"“{label}” holds the value {value}, which looks like nodata but is not declared so. Those cells stand "
        f"apart from all others, and are left out. If they are data, {how_to_correct('nodata=none')}."
    )


def say_kept(label: str, areas: str, stored: float, run: Run) -> None:
    run.warn(
        f"“{label}” has {areas}, which stand apart but could be real, and are used as data. If they are nodata, "
        f"{how_to_correct(f'nodata={stored:.10g}')}."
    )


def _say_doubtful(label: str, stored: float, run: Run) -> None:
    run.problem(
        f"“{label}” has a border of {stored:.10g}, which looks like nodata but is not declared so, and is used "
        "as data.",
        f"If it is nodata, {how_to_correct(f'nodata={stored:.10g}')}. If it is data, set nodata=none.",
    )
