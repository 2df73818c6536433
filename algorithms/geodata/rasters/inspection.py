"""Looking a raster over before it is used: what it is, and which of its bands and cells are data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import no_value
from ...corrections import how_to_correct
from ...errors import SeabedError
from ...readings import Evidence
from ...run import Feedback, Run
from ..references import RasterInput
from .content import (
    BACKSCATTER,
    CLASSES,
    DEPTH,
    IMAGE,
    MOST_GUESSED_CLASSES,
    OTHER,
    PICTURE,
    Role,
    band_role,
    data_bands,
    declared_role,
    is_grey,
    is_spectral,
    named_kind,
)
from .fills import Fill, find_fills, lies_apart, sides_held
from .raster import BEYOND_MEASURE, FAR, Band, Raster
from .reading.blank_areas import Verdict, find_blanks
from .reading.record import band_items, declared_items, fill_item, record, role_item
from .reading.transparency import measured_alphas
from .tile_sample import MOST_TILES, TileSample, sample_tiles

MOST_IMAGE_BANDS = 24
ALL_BANDS = "all bands at once"
ROUND_FILLS = (-1, -99, -99.9, -99.99, -1000, -10_000)


@dataclass(frozen=True)
class Content:
    """`kind` is DEPTH, BACKSCATTER, IMAGE (spectral bands), PICTURE (colours for the eye), CLASSES or OTHER."""

    kind: str
    data_bands: tuple[int, ...]  # Numbers from 1, without transparency and bookkeeping.
    names: tuple[str, ...]  # Of those bands.
    guessed: bool = False  # Only the values suggest the kind; neither a name nor the file says so.


@dataclass(frozen=True)
class Inspected:
    """Each list has one entry for each band of `raster`."""

    raster: Raster
    seen: list[TileSample]  # Without the fills.
    kinds: list[str]
    guessed: list[bool]
    role: Role  # Of the data bands as a whole.
    data: list[int]  # The positions of those bands. Of three equal colours, only the first.


def describe_raster(raster: RasterInput, name: str = "") -> Content:
    """What a raster is, and which of its bands are data, from a few tiles. `name` is its layer's."""
    found = inspect(raster, Run(_Silence(), threads=1, use_numba=False), name=name, most=4)
    data = found.raster.select(found.data)
    return Content(found.role.kind, tuple(band.number for band in data.bands), data.names, found.role.guessed)


class _Silence(Feedback):
    def warn(self, message: str) -> None:
        """The tool that goes on to use the raster gives the warnings."""


def inspect(
    raster: RasterInput,
    run: Run,
    band: int | None = None,
    *,
    used_as: str | None = None,
    name: str = "",
    most: int = MOST_TILES,
    as_data: Collection[int] = (),
    needs_alpha: bool | None = None,
    as_heights: bool = False,
) -> Inspected:
    """One band, or all, with a record of how they were read. `used_as` is the role that the tool takes it for.

    `as_data` numbers bands that the user chose as data, whatever their mark. `needs_alpha` says whether a saved model
    needs a band that is marked as alpha. `as_heights` says that positive values will be taken to lie above the sea.
    """
    whole = Raster(raster, as_data=as_data)
    run.expect(whole.grid.height * whole.grid.width)
    measured = measured_alphas(raster, whole, run, needs_alpha)
    as_data = [*as_data, *measured]
    if measured:
        whole = Raster(raster, as_data=as_data)
    source = whole if band is None else Raster(raster, band, as_data)
    for note in source.notes:
        run.info(note)
    seen = sample_tiles(source, run, most)
    if not seen:
        raise SeabedError(f"“{source.label}” holds only nodata. Check the band and its nodata value.")
    _say_measured(whole, {number: why for number, why in measured.items() if number != band}, run)
    _check_use(source, used_as, run)

    huge = _huge_values(source, seen[0], run)
    blanks: list[float] = []
    scene = _scene_bands(whole, used_as)
    if scene:
        scene_seen = [seen[n] for n in scene] if band is None else sample_tiles(whole.select(scene), run)
        source, blanks = _without_blanks(source, whole.select(scene), scene_seen, used_as, run)
        if blanks:
            seen = sample_tiles(source, run, most) or seen
    # A lone band that serves as an image may be a sonar mosaic, and its fills are judged by what it is.
    taken_for = None if used_as == IMAGE else used_as
    file = _File(source.label, name, declared_role(whole), bool(scene), taken_for, as_heights)
    bands, rests, roles = zip(*(_inspect_band(*pair, file, run) for pair in zip(source.bands, seen)))
    source = source.with_bands(bands)
    role, data = _as_a_whole(source, list(rests), roles[0], name)

    items = [role_item(source, role, used_as), *declared_items(source)]
    if blanks:
        items.append(fill_item(blanks, ALL_BANDS))
    for own in bands:
        stored = [*(huge if own is bands[0] else ()), *map(own.to_stored, own.fills)]
        if stored:
            items.append(fill_item(stored, f"band {own.number}"))
    record(source, run, *items, *band_items(whole, measured, all_are_read=band is None))
    kinds, guesses = [own.kind for own in roles], [own.guessed for own in roles]
    return Inspected(source, list(rests), kinds, guesses, role, data)


def _as_a_whole(source: Raster, seen: list[TileSample], first: Role, name: str) -> tuple[Role, list[int]]:
    """The role of the data bands together, and their positions. `first` is that of the first band."""
    positions = data_bands(source)
    may_be_grey = first.kind == PICTURE or first.evidence is Evidence.USER
    role = first
    if may_be_grey and len(positions) == 3 and is_grey(seen):
        positions = positions[:1]
        role = band_role(source.bands[0], seen[0], name, Path(source.label).stem)
    elif first.kind not in (IMAGE, PICTURE) and _scene_bands(source, None):
        if all(seen[n].values.size and np.median(seen[n].values) >= 0 for n in positions):
            role = Role(IMAGE, Evidence.VALUES, "three or more unnamed bands, none negative")
    if role.kind == CLASSES and len(positions) > 1 and role.evidence is not Evidence.USER:
        role = Role(OTHER, role.evidence, "its bands are no one map of classes")
    return role, positions


def _check_use(source: Raster, used_as: str | None, run: Run) -> None:
    """The role that the user gave a layer, and the use that the user makes of it, should agree."""
    said = source.bands[0].declared.said.role
    if said is None or used_as not in (DEPTH, BACKSCATTER, IMAGE, CLASSES):
        return
    kind = Role(said, Evidence.USER).kind
    if kind != used_as and (used_as != IMAGE or kind == CLASSES):
        run.problem(
            f"The role of “{source.label}” is set to “{said}”, but it is used here as “{used_as}”.",
            f"Choose another layer, or {how_to_correct(f'role={used_as}')}.",
        )


def _say_measured(whole: Raster, measured: Mapping[int, Evidence], run: Run) -> None:
    for number, evidence in measured.items():
        if evidence is Evidence.VALUES:
            names = list(whole.given_names)
            names[number - 1] = "alpha"
            run.warn(
                f"Band {number} of “{whole.label}” is marked as transparency, but varies from cell to cell as a "
                "measurement such as infrared does, and is used as data. If it is transparency, "
                f"{how_to_correct('bands=' + ','.join(names))}."
            )


def _scene_bands(whole: Raster, used_as: str | None) -> list[int]:
    """The positions of an image's bands, where the raster may be one."""
    positions = data_bands(whole)
    names = [whole.bands[position].declared.description for position in positions]
    role = declared_role(whole)
    if len(positions) < 2:
        is_scene = False
    elif role:
        is_scene = role.kind in (IMAGE, PICTURE)
    elif used_as == IMAGE:
        is_scene = not any(map(named_kind, names))
    else:
        is_scene = len(positions) >= 3 and not any(names)
    return positions[:MOST_IMAGE_BANDS] if is_scene else []


def _without_blanks(
    source: Raster, scene: Raster, seen: list[TileSample], used_as: str | None, run: Run
) -> tuple[Raster, list[float]]:
    """The source without the cells where its whole scene is blank, and the stored values that were found there."""
    if not seen:
        return source, []
    role = declared_role(scene)
    # Marks of colour do not show an image: GDAL gives them to any three bands of bytes.
    is_image = used_as == IMAGE or (role is not None and role.evidence is not Evidence.FILE)
    found = []
    for stored, verdict in find_blanks(scene.bands, seen, is_image):
        if verdict is Verdict.DOUBTFUL:
            _say_kept(source.label, f"areas of {stored:.10g} in every band", stored, run)
            continue
        source = source.with_collar(stored, [band.number for band in scene.bands])
        if verdict is Verdict.NODATA:
            found.append(stored)
            _say_left_out(source.label, f"{stored:.10g} in every band", run)
        else:
            record(source, run, fill_item([stored], ALL_BANDS, "if there is any; none was seen"))
    return source, found


class _File(NamedTuple):
    label: str
    layer_name: str
    role: Role | None  # Where the user, or its bands as a whole, declare one.
    is_scene: bool
    used_as: str | None
    as_heights: bool


def _inspect_band(band: Band, seen: TileSample, file: _File, run: Run) -> tuple[Band, TileSample, Role]:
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
        _say_left_out(file.label, f"{band.to_stored(fill.value):.10g}", run)
    for fill in lakes:
        _say_kept(file.label, "level areas of 0 among its heights", band.to_stored(fill.value), run)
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


def _huge_values(source: Raster, seen: TileSample, run: Run) -> list[float]:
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


def _may_be_lake(fill: Fill, band: Band, file: _File, rest: TileSample) -> bool:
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


def _say_left_out(label: str, value: str, run: Run) -> None:
    run.warn(
        f"“{label}” holds the value {value}, which looks like nodata but is not declared so. Those cells stand "
        f"apart from all others, and are left out. If they are data, {how_to_correct('nodata=none')}."
    )


def _say_kept(label: str, areas: str, stored: float, run: Run) -> None:
    run.warn(
        f"“{label}” has {areas}, which stand apart but could be real, and are used as data. If they are nodata, "
        f"{how_to_correct(f'nodata={stored:.10g}')}."
    )


def _say_doubtful(label: str, stored: float, run: Run) -> None:
    run.problem(
        f"“{label}” has a border of {stored:.10g}, which looks like nodata but is not declared so, and is used as data.",
        f"If it is nodata, {how_to_correct(f'nodata={stored:.10g}')}. If it is data, set nodata=none.",
    )
