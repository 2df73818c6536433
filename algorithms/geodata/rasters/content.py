"""The signs of what a raster holds: the user's word first, then its declarations, then names, then its values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...readings import Evidence
from ...spectral_bands import names_a_band
from .declared import Declared
from .raster import Band, Raster
from .tile_sample import TileSample

DEPTH, BACKSCATTER, IMAGE, PICTURE, CLASSES, OTHER = (
    "depth",
    "backscatter",
    "image",
    "picture",
    "classes",
    "other",
)
MASK = "mask"  # A role. As a kind it is CLASSES, since its values are codes.
MOST_GUESSED_CLASSES = 24
MOST_COLOURED_CLASSES = 64
LEAST_PATCHINESS = 0.3  # In a map of classes, more than this share of a cell's neighbours have its code.


class Role(NamedTuple):
    """What a band holds, and how that is known."""

    name: str  # One of `corrections.ROLES`.
    evidence: Evidence
    detail: str = ""

    @property
    def kind(self) -> str:
        return CLASSES if self.name == MASK else self.name

    @property
    def guessed(self) -> bool:
        return self.evidence is Evidence.VALUES


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(?<![a-z])({pattern})", re.IGNORECASE)


# The first that fits a name decides: "bathy_slope" is no depth, and "backscatter_classes" no backscatter.
_NAMED = (
    (CLASSES, _words(r"class|geolog|litholog|substrat|habitat|facies|zones?(?![a-z])|cluster|geomorph")),
    (
        OTHER,
        _words(
            r"slope|aspect|bpi|tpi|tri(?![a-z])|vrm|rug[og]|rough|curvature|(east|north)ness|hill.?shade|shaded"
            r"|glcm|lf[hm]|invariant|uncertain|confidence|reliab|probab|applicab|mask|cover|percent|pct|count"
            r"|density|distance|fishing|trawl|effort|thickness|change|diff(erence)?(?![a-z])"
        ),
    ),
    (BACKSCATTER, _words(r"back.?scat|side.?scan|intensity|reflectivity|amplitude|(bs|sss)(?![a-z])")),
    (DEPTH, _words(r"(topo)?bath[yi]|depth|elev|d[et]m(?![a-z])|gebco|etopo|profond|tiefe|batim")),
)
# What survey software stores beside a measurement, and what comes with satellite scenes.
_SURVEY_BOOKKEEPING = re.compile(
    r"(.*[ _])?(interpolated|holidays|uncertainty|contributor|hypothesis[ _](count|strength)|user[ _]nominated)"
    r"|(node[ _])?std[ _]?dev|density|(sounding[ _])?count|soundings|source|tid",
    re.IGNORECASE,
)
_SCENE_BOOKKEEPING = re.compile(
    r"qa(\d\d|_\w+)?|\w+_qa(_\w+)?|bqa|scl|msk_\w+|udm2?|(data|cloud|f)_?mask|(l2_|quality_)?flags",
    re.IGNORECASE,
)


def data_bands(raster: Raster) -> list[int]:
    """Positions from 0. Bookkeeping is known by its name, and only beside something that is not."""
    names = [band.declared.description for band in raster.bands]
    surveyed = named_kind(names[0]) in (DEPTH, BACKSCATTER)
    return [
        position
        for position, name in enumerate(names)
        if position == 0
        or not (_SCENE_BOOKKEEPING.fullmatch(name) or (surveyed and _SURVEY_BOOKKEEPING.fullmatch(name)))
    ]


def named_kind(name: str) -> str | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return next((kind for kind, words in _NAMED if words.search(spaced) or words.search(name)), None)


def is_spectral(name: str) -> bool:
    """Such as "nir", "B08" or "LC09_SR_B5"."""
    return named_kind(name) is None and names_a_band(name)


def declared_role(raster: Raster) -> Role | None:
    """What the user says, or IMAGE or PICTURE where the bands as a whole are one. `raster` has all of its bands."""
    bands = [raster.bands[position] for position in data_bands(raster)]
    said = {band.declared.said.role for band in bands}
    if said != {None}:  # The bands of a stack may each have their own.
        return Role(str(said.pop()), Evidence.USER) if len(said) == 1 else None
    names = [band.declared.description for band in bands]
    if len(bands) < 2 or any(name and not names_a_band(name) for name in names):
        return None
    if len(bands) == 3 and all(band.declared.colour and band.stored_as == np.uint8 for band in bands):
        return Role(PICTURE, Evidence.FILE, "bytes of red, green and blue")
    if all(names):
        return Role(IMAGE, Evidence.NAME, "those of its bands")
    if all(band.declared.colour for band in bands[:3]):
        return Role(IMAGE, Evidence.FILE, "its bands are marked as colours")
    return None


def band_role(band: Band, seen: TileSample, *names: str) -> Role:
    """What one band holds. `names` are those of its layer and its file."""
    declared = band.declared
    if declared.said.role:
        return Role(declared.said.role, Evidence.USER)
    telling = next(filter(named_kind, (declared.description, *names)), "")
    named = named_kind(telling)
    # ERDAS and ArcGIS call many a grid of whole numbers thematic.
    if (
        declared.thematic
        and seen.is_whole
        and (declared.class_names or len(seen.distinct) <= MOST_COLOURED_CLASSES)
    ):
        return Role(CLASSES, Evidence.FILE)
    if declared.palette and seen.is_whole and not _is_ramp(declared, seen):
        kind = CLASSES if len(seen.distinct) <= MOST_COLOURED_CLASSES else PICTURE
        return Role(kind, Evidence.FILE, "it has a palette")
    if declared.unit.casefold() in ("db", "decibel", "decibels"):
        return Role(BACKSCATTER, Evidence.USER if declared.said.unit else Evidence.FILE, "it is in decibels")
    if named not in (None, CLASSES):
        return Role(str(named), Evidence.NAME, f"“{telling}”")
    if not declared.unit and not declared.said.positive and _looks_like_classes(band, seen, named == CLASSES):
        if named:
            return Role(CLASSES, Evidence.NAME, f"“{telling}”")
        return Role(CLASSES, Evidence.VALUES, "a few whole numbers in patches")
    if declared.said.positive:
        return Role(DEPTH, Evidence.USER, f"it is positive {declared.said.positive}")
    if declared.description:
        return Role(OTHER, Evidence.NAME, f"“{declared.description}”")
    if declared.down:
        return Role(DEPTH, Evidence.FILE, "it is positive down")
    return Role(_kind_of_values(band, seen), Evidence.VALUES)


def is_grey(seen: Sequence[TileSample]) -> bool:
    """Sonar mosaics are often saved as three equal bands."""
    return all(np.array_equal(seen[0].values, other.values) for other in seen[1:3])


def _is_ramp(declared: Declared, seen: TileSample) -> bool:
    """Whether the palette shades a quantity, as that of a sonar mosaic does."""
    colours = [declared.palette.get(int(level), (0, 0, 0)) for level in seen.distinct]
    changes = np.abs(np.diff(np.array(colours).reshape(-1, 3), axis=0)).sum(axis=1)
    return len(colours) > MOST_GUESSED_CLASSES and np.percentile(changes, 90) <= 40


def _looks_like_classes(band: Band, seen: TileSample, named: bool) -> bool:
    """A few codes in patches, which meet in any order. A rounded quantity passes through each level in turn."""
    if not seen.values.size or not seen.is_whole or (band.scale, band.offset) != (1, 0):
        return False
    levels, (first, second) = seen.distinct, seen.pairs
    if named:
        return len(levels) <= MOST_COLOURED_CLASSES
    # Two values in floating point are a mask or a share, whose mean has a meaning.
    fewest, highest = (2, 65_535) if np.issubdtype(band.stored_as, np.integer) else (3, MOST_GUESSED_CLASSES)
    if not (fewest <= len(levels) <= MOST_GUESSED_CLASSES and 0 <= levels[0] <= levels[-1] <= highest):
        return False
    edges = first != second
    if not edges.any() or edges.mean() > 0.3 or _looks_like_counts(seen):
        return False
    skipped = np.abs(np.searchsorted(levels, first[edges]) - np.searchsorted(levels, second[edges])) > 1
    return len(levels) <= 4 or skipped.mean() > 0.15


def _looks_like_counts(seen: TileSample) -> bool:
    """Sparse counts are mostly 0, and each higher number is rarer. Unlike classes, they form no patches."""
    levels, cells = np.unique(seen.values, return_counts=True)
    if not np.array_equal(levels, np.arange(len(levels))) or (np.diff(cells) > 0).any():
        return False
    first, second = seen.pairs
    counted = first > 0
    return bool(counted.any() and (first[counted] == second[counted]).mean() < LEAST_PATCHINESS)


def _kind_of_values(band: Band, seen: TileSample) -> str:
    if not seen.values.size:
        return OTHER
    if band.declared.metres is not None:
        return DEPTH
    low, middle, high = np.percentile(seen.values, [2, 50, 98])
    if (band.stored_as == np.uint8 or (low > -70 and middle < 0 and high < 20)) and _is_speckled(seen):
        return BACKSCATTER
    return DEPTH if middle < 0 and high < -low / 2 else OTHER


def _is_speckled(seen: TileSample) -> bool:
    """Speckle makes neighbours differ about as much as cells farther apart do. Relief does not."""
    near, far = (_steps(seen, lag) for lag in (1, 8))
    return bool(near.size and far.size and np.median(near) > max(0.25, 0.4 * np.median(far)))


def _steps(seen: TileSample, lag: int) -> np.ndarray:
    rows = [tile[:: 4 * len(seen.varied)] for tile in seen.varied]
    steps = np.concatenate([np.empty(0), *(np.abs(row[:, lag:] - row[:, :-lag]).ravel() for row in rows)])
    return steps[~np.isnan(steps)]
