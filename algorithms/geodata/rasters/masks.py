"""The cells that the user leaves out: those that a mask hides, and those above a stated water level.

Whatever leaves cells out is kept with the source as an `Exclusion`, so that it can be named if it takes the samples.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import no_value
from ...corrections import Corrections, how_to_correct
from ...errors import SeabedError
from ...methods.imagery import quality
from ...phrases import joined, listed, share_in_words
from ...readings import Evidence, Item
from ...run import Run
from ..references import RasterInput, as_raster_file
from ..tiling.passes import values_at
from ..tiling.patches import cover_whole, even_patches, has_any_data, sample_patches, values_in
from .align import on_grid
from .grid import Window
from .raster import Raster
from .source import Exclusion, Masked, Source, has_value

MOST_CODES = 32  # A mask with more different values is a raster of measurements, which masks by its nodata.
WHITE = 255  # Beside a 1, this is the usual nodata of a mask of bytes.
MOST_SAMPLES = 0.5  # An exclusion that takes a greater share of the samples is probably the wrong way round.


def corrections_of(raster: RasterInput) -> Corrections:
    """What the user said of the raster, with its layer or after its path."""
    return as_raster_file(raster).corrections


class Mask(Source):
    """1 in the cells to be mapped, and 0 in the rest.

    Those are the cells whose code is one of `keep`. Without it, they are all that have a code other than `hidden`.
    """

    def __init__(self, codes: Source, keep: tuple[float, ...] | None, hidden: tuple[float, ...]) -> None:
        super().__init__(codes.grid, ["mask"], codes.label)
        self.codes = codes
        self.keep = keep
        self.hidden = hidden

    def keeps(self, codes: np.ndarray) -> np.ndarray:
        """Whether a cell with each of these codes is mapped."""
        if self.keep is not None:
            return np.isin(codes, np.array(self.keep, codes.dtype))
        return ~np.isnan(codes) & ~np.isin(codes, np.array(self.hidden, codes.dtype))

    def tile(self, window: Window) -> np.ndarray | None:
        codes = self.codes.tile(window)
        return None if codes is None else self.keeps(codes).astype(np.float32)

    @property
    def rule(self) -> str:
        """Which cells are mapped, in words that follow "where it is"."""
        if self.keep is not None:
            return _codes_in_words(self.keep, " or ")
        return f"neither {_codes_in_words(self.hidden, ' nor ')} nor nodata"

    @property
    def remedy(self) -> str:
        """For a mask that hides too much."""
        if self.keep is not None:
            return "Correct its “keep” to the values that mark the seabed, or choose another mask."
        return f"If its 0 marks the cells to be mapped, {how_to_correct('keep=0')}. Otherwise choose another mask."


class QualityMask(Mask):
    """A satellite product's quality band, which keeps the cells that it does not flag."""

    def __init__(self, codes: Source, kinds: list[quality.QualityKind]) -> None:
        super().__init__(codes, None, ())
        self.kinds = kinds  # One for each band of the codes.

    def keeps(self, codes: np.ndarray) -> np.ndarray:
        """`codes` has a first axis of bands."""
        whole_numbers = np.nan_to_num(codes).astype(np.int64)
        is_clear = [kind.flags(own) == 0 for kind, own in zip(self.kinds, whole_numbers)]
        kept = np.array(is_clear) & ~np.isnan(codes)
        return np.asarray(np.all(kept, axis=0, keepdims=True))

    @property
    def rule(self) -> str:
        return f"not flagged as {', '.join(words for kind in self.kinds for words in kind.hides)} or nodata"

    @property
    def remedy(self) -> str:
        return f"To map other values of it, list them: {how_to_correct('keep=…')}. Otherwise choose another mask."


class _AnyBand(Source):
    """One band, with data where any of the source's has. Patches of hundreds of bands would fill the memory."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.grid, ["has data"], source.label)
        self.source = source

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        return np.where(np.isnan(values).all(axis=0, keepdims=True), np.float32(np.nan), np.float32(1))


def masked(source: Source, mask: RasterInput | None, run: Run) -> Source:
    """The source without the cells that the mask, if there is one, hides."""
    return source if mask is None else with_mask(source, open_mask(mask, source, run))


def with_mask(source: Source, mask: Mask) -> Source:
    """The source without the cells that the mask hides, which is named if it takes the samples."""
    cause = f"hidden by the mask “{mask.label}”, which keeps the cells where it is {mask.rule}"
    return excluding(source, Masked(source, mask), cause, mask.remedy)


def open_mask(file: RasterInput, data: Source, run: Run) -> Mask:
    """The mask on the grid of the `data` that it is for. It is refused if it hides all of them.

    It is not inspected as other rasters are, since its areas of one value would be taken for fills.
    """
    said = corrections_of(file)
    raster = _with_kept_nodata(Raster(file, 1), said.keep or ())
    for note in raster.notes:
        run.info(note)
    codes = on_grid(raster, data.grid, run, categorical=True)
    patches, values = sample_patches(_AnyBand(data), run)
    seen = values_in(codes, patches, run)[0]
    hidden = (0.0,) if said.nodata is not None else (0.0, *_undeclared_nodata(raster, seen))
    mask = Mask(codes, said.keep, hidden)
    evidence = Evidence.ASSUMED if said.keep is None else Evidence.USER
    if said.keep is None and (found := _as_quality_band(file, seen, data, run)):
        mask, evidence = found

    has_data = ~np.isnan(values[0])
    kept = values_in(mask, patches, run)[0][has_data] == 1
    if not kept.any() and not has_any_data(Masked(data, mask), run) and has_any_data(data, run):
        if not has_any_data(raster, run):
            raise SeabedError(
                f"The mask “{mask.label}” holds only nodata, so it hides everything. If its nodata value marks the "
                f"cells to be mapped, {how_to_correct('keep=…')}. Otherwise choose another mask."
            )
        raise SeabedError(
            f"The mask “{mask.label}” hides all of “{data.label}”: it keeps the cells where it is {mask.rule}, and "
            f"none of those has data. {mask.remedy}"
        )
    detail = "" if kept.all() else f"that hides {share_in_words(1 - kept.mean())} of the cells with data"
    run.record(raster.label, raster.path, Item("keep", f"cells that are {mask.rule}", evidence, detail))
    if isinstance(mask, QualityMask):
        # It is no fault of a quality band that the sky was clear.
        titles = joined([kind.title for kind in mask.kinds])
        run.record(raster.label, raster.path, Item("role", f"mask, as {titles}", evidence))
    elif kept.size and kept.all():
        _check_hides_something(mask, np.unique(seen[has_data]), data, run)
    return mask


def _as_quality_band(
    file: RasterInput, seen: np.ndarray, data: Source, run: Run
) -> tuple[Mask, Evidence] | None:
    """If the file is, or holds, a product's quality band. `seen` are some values of its first band."""
    whole = Raster(file)
    names = [band.declared.description for band in whole.bands]
    kinds = {n: kind for n, name in enumerate(names) if (kind := quality.kind_by_name(name))}
    evidence = Evidence.NAME
    if not kinds and (kind := quality.kind_by_name(Path(whole.label).stem)):
        is_classi = kind is quality.OPAQUE_CLOUD and len(names) > 1
        kinds = {0: kind, 1: quality.CIRRUS_CLOUD} if is_classi else {0: kind}
    if 0 in kinds:
        first = quality.confirmed(kinds.pop(0), seen)
        kinds = {0: first, **kinds} if first else kinds
    elif not kinds and quality.looks_like_qa_pixel(seen):
        kinds = {0: quality.QA_PIXEL}
        evidence = Evidence.VALUES
    if not kinds:
        return None
    codes = whole.select(list(kinds))
    codes = codes.with_bands(
        [replace(band, nodata=None) if band.nodata == 0 else band for band in codes.bands]
    )
    return QualityMask(on_grid(codes, data.grid, run, categorical=True), list(kinds.values())), evidence


def _with_kept_nodata(raster: Raster, keep: tuple[float, ...]) -> Raster:
    """Many a mask declares its 0 as nodata. The user's word that it is to be kept outranks that."""
    band = raster.bands[0]
    return raster.with_bands([replace(band, nodata=None)]) if band.nodata in keep else raster


def _undeclared_nodata(raster: Raster, seen: np.ndarray) -> list[float]:
    """The usual marks of nodata, such as -9999, where they stand beside the 1 of a mask of 0 and 1."""
    others = set(np.unique(seen[~np.isnan(seen)]).tolist()) - {0}
    marks = {-mark for mark in no_value.NUMBERS}
    if 1 in others and len(others) == 2 and not raster.bands[0].declares_nodata:
        marks |= {WHITE, *no_value.NUMBERS}
    return sorted((others & marks) - {raster.bands[0].shown_nodata})


def _check_hides_something(mask: Mask, codes: np.ndarray, data: Source, run: Run) -> None:
    """For a mask that hides no data in the patches, where it has these `codes`."""
    patches = even_patches(mask.grid)
    is_seen_whole = cover_whole(patches, mask.grid)
    has_several_codes = mask.keep is None and 1 < len(codes) <= MOST_CODES
    if not has_several_codes:
        if not is_seen_whole:
            return  # A small cloud may lie between the patches.
        if not (values_in(mask, patches, run) == 1).all():
            return  # It is a sound mask, of cells that have no data anyway.
    where = f"“{data.label}”" if is_seen_whole else f"the parts of “{data.label}” that were checked"
    holds = listed([f"{code:g}" for code in codes.tolist()])
    run.problem(
        f"The mask “{mask.label}” hides nothing of {where}: it keeps the cells where it is {mask.rule}, and there "
        f"it holds only {holds}.",
        f"To map only some of its values, list them: {how_to_correct('keep=…')}. Otherwise choose another mask, "
        "or none.",
    )


def _codes_in_words(codes: tuple[float, ...], between: str) -> str:
    return between.join(f"{code:.10g}" for code in codes)


class UnderWater(Source):
    """The elevations of `ground`, without those above the water's `level`."""

    def __init__(self, ground: Source, level: float) -> None:
        super().__init__(ground.grid, ground.names, ground.label, ground.dtypes)
        self.inherit(ground)
        self.ground = ground
        self.level = level

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.ground.tile(window)
        if values is None:
            return None
        values[values > self.level] = np.nan
        return values if has_value(values) else None


class _NotLand(Source):
    """0 where the ground is above the water, and 1 elsewhere, also where its height is not known."""

    def __init__(self, depth: UnderWater) -> None:
        super().__init__(depth.grid, ["not land"], depth.label)
        self.depth = depth

    def tile(self, window: Window) -> np.ndarray:
        is_land = self.depth.ground.read(window) > self.depth.level
        return (~is_land).astype(np.float32)


def under_water(ground: Source, path: str, level: float | None, run: Run) -> Source:
    """The elevations without their land, if the user has stated the water's level. No level is ever guessed."""
    if level is None or np.isinf(level):
        evidence = Evidence.ASSUMED if level is None else Evidence.USER
        run.record(ground.label, path, Item("water_level", "none, so no height is left out", evidence))
        return ground
    depth = UnderWater(ground, level)
    remedy = "Correct its “water_level”, which is a height in metres, or the sign of its depths."
    _, heights = sample_patches(ground, run)
    is_land = heights[~np.isnan(heights)] > level
    if is_land.all() and not has_any_data(depth, run):
        raise SeabedError(f"All of “{ground.label}” is above its water level of {level:g} m. {remedy}")
    detail = f"{share_in_words(is_land.mean())} of it is higher, and is left out" if is_land.size else ""
    run.record(ground.label, path, Item("water_level", f"{level:g} m", Evidence.USER, detail))
    return excluding(ground, depth, f"above the water level of “{ground.label}”, {level:g} m", remedy)


def without_land(source: Source, depth: Source | None) -> Source:
    """The source without the cells that `depth`, on the same grid, has above a stated water level."""
    if not isinstance(depth, UnderWater):
        return source
    at_sea = Masked(source, _NotLand(depth))
    at_sea.exclusions += depth.exclusions
    return at_sea


def excluding(before: Source, after: Source, cause: str, remedy: str) -> Source:
    """`after`, with the record of why it has fewer cells than `before`."""
    recorded = copy.copy(after)
    recorded.exclusions = (*before.exclusions, Exclusion(before, after, cause, remedy))
    return recorded


def check_excluded_samples(
    source: Source, rows: np.ndarray, cols: np.ndarray, on_data: np.ndarray, name: str, run: Run
) -> None:
    """Names whatever took most of the samples in these cells. If none is left, that is a refusal."""
    lost = ~on_data
    for exclusion in source.exclusions:
        if lost.sum() <= on_data.sum():
            return
        before, after = (
            ~np.isnan(values_at(stage, rows[lost], cols[lost], run.part(1, 1))).all(axis=1)
            for stage in (exclusion.before, exclusion.after)
        )
        taken = int((before & ~after).sum())
        total = taken + int(on_data.sum())
        if taken and not on_data.any():
            raise SeabedError(
                f"No sample of “{name}” is left: {taken:,} of its {len(rows):,} cells on the raster are "
                f"{exclusion.cause}. {exclusion.remedy}"
            )
        if taken > MOST_SAMPLES * total:
            run.problem(
                f"Of the {total:,} cells that “{name}” samples, {taken:,} are {exclusion.cause}.",
                exclusion.remedy,
            )
