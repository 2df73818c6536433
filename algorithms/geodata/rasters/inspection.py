"""Looking a raster over before it is used: what it is, and which of its bands and cells are data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import no_value
from ...errors import SeabedError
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
    band_kind,
    data_bands,
    declared_kind,
    is_grey,
    is_spectral,
    named_kind,
)
from .fills import Fill, find_fills, sides_held
from .raster import BEYOND_MEASURE, FAR, Band, Raster
from .tile_sample import MOST_TILES, TileSample, sample_tiles

MOST_IMAGE_BANDS = 24
ROUND_FILLS = (-1, -99, -99.9, -99.99, -1000, -10_000)
TRANSPARENCY = "Layer Properties ▸ Transparency"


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


def describe_raster(raster: RasterInput, name: str = "") -> Content:
    """What a raster is, and which of its bands are data, from a few tiles. `name` is its layer's."""
    found = inspect(raster, Run(_Silence(), threads=1, use_numba=False), name=name, most=4)
    source, seen = found.raster, found.seen
    positions, kind, guessed = data_bands(source), found.kinds[0], found.guessed[0]
    if kind == PICTURE and len(positions) == 3 and is_grey(seen):
        positions = positions[:1]
        kind, guessed = band_kind(source.bands[0], seen[0], name, Path(source.label).stem)
    elif kind not in (IMAGE, PICTURE) and _scene_bands(source):
        bright = all(seen[n].values.size and np.median(seen[n].values) >= 0 for n in positions)
        kind, guessed = (IMAGE, True) if bright else (kind, guessed)
    if kind == CLASSES and len(positions) > 1:
        kind = OTHER
    numbers = tuple(source.bands[position].number for position in positions)
    return Content(kind, numbers, tuple(source.names[position] for position in positions), guessed)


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
) -> Inspected:
    """One band, or all. `used_as` is the kind that the tool takes it for."""
    whole = Raster(raster)
    source = whole if band is None else Raster(raster, band)
    run.expect(source.grid.height * source.grid.width)
    for note in source.notes:
        run.info(note)
    seen = sample_tiles(source, run, most)
    if not seen:
        raise SeabedError(f"“{source.label}” holds only nodata. Check the band and its nodata value.")
    _report_huge_values(source, seen[0], run)
    scene = _scene_bands(whole)
    collar = _collar(whole.select(scene), seen if source is whole else None, scene, run) if scene else None
    if collar is not None:
        source = source.with_collar(collar, [whole.bands[position].number for position in scene])
        _say_left_out(source.label, f"{collar:.10g} in every band", run)
        seen = sample_tiles(source, run, most)
    file = _File(source.label, name, declared_kind(whole), bool(scene), used_as)
    bands, rests, kinds, guesses = zip(*(_inspect_band(*pair, file, run) for pair in zip(source.bands, seen)))
    return Inspected(source.with_bands(bands), list(rests), list(kinds), list(guesses))


class _File(NamedTuple):
    label: str
    layer_name: str
    kind: str | None  # Where its bands as a whole declare one.
    is_scene: bool
    used_as: str | None


def _inspect_band(band: Band, seen: TileSample, file: _File, run: Run) -> tuple[Band, TileSample, str, bool]:
    """The band with its fills, the sample of tiles without them, its kind, and whether that is a guess."""
    stem = Path(file.label).stem
    sonar = (
        band.declared.unit.casefold() == "db" or named_kind(band.declared.description or stem) == BACKSCATTER
    )
    fills = find_fills(
        seen, band.scale, band.offset, decibels=sonar and not seen.is_whole and seen.distinct[0] < 0
    )
    fills = [fill for fill in fills if _may_be_fill(fill, band) and (fill.marker or not file.is_scene)]
    rest = _without(seen, fills)
    kind, guessed = (file.kind, False) if file.kind else band_kind(band, rest, file.layer_name, stem)
    role = file.used_as or (IMAGE if is_spectral(band.declared.description or stem) else kind)
    sure = [fill for fill in fills if _is_sure(fill, band, role, guessed and not file.used_as, rest)]
    if _has_unnamed_border(band, rest):
        sure.append(Fill(0, marker=False, sides=1))
    for fill in sure:
        _say_left_out(file.label, f"{fill.value:.10g}", run)
    for fill in fills:
        if fill not in sure and _is_doubtful(fill, band, role, guessed, rest):
            _say_doubtful(file.label, fill.value, run)
    seen = rest if sure == fills else _without(seen, sure)
    band = replace(band, fills=tuple(fill.value for fill in sure), categorical=kind == CLASSES)
    return replace(band, far_markers=_far_markers(band, seen)), seen, kind, guessed


def _report_huge_values(source: Raster, seen: TileSample, run: Run) -> None:
    """These are always left out. Headers round them, so any that is declared stands for all."""
    band = source.bands[0]
    if abs(band.nodata or 0) >= BEYOND_MEASURE or not np.issubdtype(band.stored_as, np.floating):
        return
    gappy = [window for window, tile in zip(seen.windows, seen.tiles) if np.isnan(tile).any()]
    for window in gappy[:1]:
        values = source.select([0]).with_bands([replace(band, limit=np.inf)]).read(window)
        for value in np.unique(values[np.abs(values) >= BEYOND_MEASURE])[:1]:
            _say_left_out(source.label, f"{value:g}", run)


def _without(seen: TileSample, fills: list[Fill]) -> TileSample:
    for fill in fills:
        seen = seen.without(fill.value)
    return seen


def _far_markers(band: Band, seen: TileSample) -> tuple[float, ...]:
    """Where the values that were seen come nowhere near the usual fills, those are fills wherever they lie."""
    plain = (band.scale, band.offset) == (1, 0) and band.shown_nodata is None and not band.categorical
    partly_seen = seen.extent.height * seen.extent.width > sum(tile.size for tile in seen.tiles)
    if not (plain and partly_seen and np.abs(seen.values).max(initial=0) < FAR / 2):
        return ()
    return tuple(marker for marker in no_value.NUMBERS if marker >= FAR)


def _may_be_fill(fill: Fill, band: Band) -> bool:
    """Not a class with a name, nor what the user has switched back on. Their own list outranks a guess."""
    named = fill.value in band.declared.class_names and fill.value >= 0
    return not named and fill.value != band.shown_nodata and (fill.marker or not band.hidden)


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


def _scene_bands(whole: Raster) -> list[int]:
    """The positions of an image's bands, where the raster may be one."""
    positions = data_bands(whole)
    unnamed = len(positions) >= 3 and all(whole.unnamed[position] for position in positions)
    scene = declared_kind(whole) in (IMAGE, PICTURE) or unnamed
    return positions[:MOST_IMAGE_BANDS] if scene else []


def _collar(scene: Raster, seen: list[TileSample] | None, positions: list[int], run: Run) -> float | None:
    """The stored value that every band holds around a scene. In one band alone, 0 is merely dark."""
    bands = [seen[position] for position in positions] if seen else sample_tiles(scene, run)
    if not bands:
        return None
    first = scene.bands[0]
    tiles = [_brightness(layers) for layers in zip(*(band.tiles for band in bands))]
    for fill in find_fills(replace(bands[0], tiles=tiles), first.scale, first.offset):
        stored = round((fill.value - first.offset) / first.scale, 6)
        if (
            not fill.marker
            and fill.sides
            and _may_be_fill(fill, first)
            and (stored in (0, 255) or fill.sides == 4)
        ):
            return float(stored)
    return None


def _brightness(layers: tuple[np.ndarray, ...]) -> np.ndarray:
    """The mean of the bands, which is exactly their value where they agree."""
    if not any(layers[0].strides):
        return np.broadcast_to(_brightness(tuple(layer[:1, :1].copy() for layer in layers)), layers[0].shape)
    return np.asarray(layers[0] + sum(layer - layers[0] for layer in layers[1:]) / len(layers))


def _say_left_out(label: str, value: str, run: Run) -> None:
    run.warn(
        f"“{label}” holds the value {value}, which looks like nodata but is not declared so. Those cells stand "
        f"apart from all others, and are left out. To settle it, set a nodata value under {TRANSPARENCY}."
    )


def _say_doubtful(label: str, value: float, run: Run) -> None:
    run.warn(
        f"“{label}” has a border of {value:.10g}, which looks like nodata but is not declared so, and is used as "
        f"data. If it is nodata, add it under {TRANSPARENCY} and run again."
    )
