"""Looking a raster over before it is used: what it is, and which of its bands and cells are data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run, Silence
from ..references import RasterInput
from .content import (
    BACKSCATTER,
    CLASSES,
    DEPTH,
    IMAGE,
    OTHER,
    PICTURE,
    Role,
    band_role,
    data_bands,
    declared_role,
    is_grey,
    named_kind,
)
from .raster import Raster
from .reading.blank_areas import Blank, Finding, find_blanks
from .reading.fill_rules import FileSigns, huge_values, inspect_band, say_kept, say_left_out
from .reading.record import band_items, declared_items, fill_item, record, role_item
from .reading.transparency import measured_alphas
from .tile_sample import MOST_TILES, TileSample, sample_tiles

MOST_IMAGE_BANDS = 24
ALL_BANDS = "all bands at once"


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
    # The tool that goes on to use the raster gives the warnings.
    found = inspect(raster, Run(Silence(), threads=1, use_numba=False), name=name, most=4)
    data = found.raster.select(found.data)
    return Content(found.role.kind, tuple(band.number for band in data.bands), data.names, found.role.guessed)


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

    huge = huge_values(source, seen[0], run)
    blanks: list[Blank] = []
    scene = _scene_bands(whole, used_as)
    if scene:
        scene_seen = [seen[n] for n in scene] if band is None else sample_tiles(whole.select(scene), run)
        source, blanks = _without_blanks(source, whole.select(scene), scene_seen, used_as, run)
        if any(blank.finding is Finding.NODATA for blank in blanks):
            seen = sample_tiles(source, run, most) or seen
    # A lone band that serves as an image may be a sonar mosaic, and its fills are judged by what it is.
    taken_for = None if used_as == IMAGE else used_as
    file = FileSigns(source.label, name, declared_role(whole), bool(scene), taken_for, as_heights)
    bands, rests, roles = zip(*(inspect_band(*pair, file, run) for pair in zip(source.bands, seen)))
    source = source.with_bands(bands)
    role, data = _as_a_whole(source, list(rests), roles[0], name)

    items = [role_item(source, role, used_as), *declared_items(source)]
    if source.scene:
        items = [
            item for item in items if item.what not in ("scale", "offset") or item.evidence is Evidence.USER
        ]
        items += source.scene.items(source.corrections, run)
    if blanks:
        items.append(_blank_item(blanks))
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
) -> tuple[Raster, list[Blank]]:
    """The source without the cells where its whole scene is blank, and the blanks that are so left out."""
    if not seen:
        return source, []
    role = declared_role(scene)
    # Marks of colour do not show an image: GDAL gives them to any three bands of bytes.
    is_image = used_as == IMAGE or (role is not None and role.evidence is not Evidence.FILE)
    left_out = []
    for blank in find_blanks(scene.bands, seen, is_image):
        if blank.finding is Finding.DOUBTFUL:
            say_kept(source.label, f"areas of {blank.stored:.10g} in every band", blank.stored, run)
            continue
        source = source.with_collar(blank.stored, [band.number for band in scene.bands])
        left_out.append(blank)
        if blank.finding is Finding.NODATA:
            say_left_out(source.label, f"{blank.stored:.10g} in every band", run)
    return source, left_out


def _blank_item(blanks: list[Blank]) -> Item:
    stored = [blank.stored for blank in blanks]
    if all(blank.finding is Finding.UNSEEN for blank in blanks):
        return fill_item(stored, ALL_BANDS, "if there is any; none was seen")
    return fill_item(stored, ALL_BANDS)
