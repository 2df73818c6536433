"""What the codes of a scene's quality band mean. Each kind of band is decoded to the same few flags."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

NO_DATA = 1
UNUSABLE = 2  # Saturated or defective, or hidden by a mask that does not say why.
CLOUD = 4
CIRRUS = 8
SHADOW = 16
NOT_WATER = 32  # Too bright for water, so either land or cloud.

CODES = 2**16  # No band has a flag that matters above its 16th bit.
MEANINGS = {
    UNUSABLE: "saturated or defective",
    CLOUD: "cloud",
    CIRRUS: "cirrus",
    SHADOW: "cloud shadow",
    NOT_WATER: "land or cloud",
}


class QualityKind(NamedTuple):
    """A band whose values are classes, or whose bits are. Each table gives the flag of a class or of a bit."""

    title: str
    classes: tuple[tuple[int, int], ...] = ()
    bits: tuple[tuple[int, int], ...] = ()
    otherwise: int = 0  # The flag of every class that is not listed.
    finds_cloud: bool = True  # Whether it can be relied on to mark the thick cloud and its shadow.

    def flags(self, codes: np.ndarray) -> np.ndarray:
        """Of whole numbers."""
        return np.asarray(_table(self).take(codes.astype(np.uint16, copy=False)))

    @property
    def hides(self) -> list[str]:
        """What it marks, in words."""
        used = {self.otherwise, *(flag for _, flag in self.classes + self.bits)}
        return [words for flag, words in MEANINGS.items() if flag in used]


@lru_cache(maxsize=16)
def _table(kind: QualityKind) -> np.ndarray:
    """The flags of every code, at the code's position."""
    codes = np.arange(CODES)
    flags = np.full(CODES, kind.otherwise, np.uint8)
    for code, flag in kind.classes:
        flags[code] = flag
    for bit, flag in kind.bits:
        flags[codes & (1 << bit) != 0] |= flag
    return flags


# Class 2, "dark area", is kept: it is what deep water and seagrass are often called.
SCL = QualityKind(
    "Sentinel-2's scene classification (SCL)",
    classes=((0, NO_DATA), (1, UNUSABLE), (3, SHADOW), (8, CLOUD), (9, CLOUD), (10, CIRRUS)),
)
QA_PIXEL = QualityKind(
    "Landsat's QA_PIXEL", bits=((0, NO_DATA), (1, CLOUD), (2, CIRRUS), (3, CLOUD), (4, SHADOW))
)
QA_RADSAT = QualityKind(
    "Landsat's QA_RADSAT", bits=tuple((bit, UNUSABLE) for bit in range(7)), finds_cloud=False
)
QA60 = QualityKind("Sentinel-2's QA60", bits=((10, CLOUD), (11, CIRRUS)), finds_cloud=False)
OPAQUE_CLOUD = QualityKind(
    "Sentinel-2's mask of opaque cloud", classes=((0, 0),), otherwise=CLOUD, finds_cloud=False
)
CIRRUS_CLOUD = QualityKind(
    "Sentinel-2's mask of cirrus", classes=((0, 0),), otherwise=CIRRUS, finds_cloud=False
)
L2_FLAGS = QualityKind(
    "ACOLITE's l2_flags",
    bits=((0, NOT_WATER), (1, CIRRUS), (2, NOT_WATER), (4, NO_DATA)),
    finds_cloud=False,
)
FMASK = QualityKind("Fmask's classes", classes=((2, SHADOW), (4, CLOUD), (255, NO_DATA)))
HLS_FMASK = QualityKind(
    "the Fmask bits of HLS",
    classes=((255, NO_DATA),),
    bits=((0, CIRRUS), (1, CLOUD), (2, CLOUD), (3, SHADOW)),
)
ZERO_HIDES = QualityKind("a mask whose 0 is left out", classes=((0, UNUSABLE),))
ZERO_KEEPS = QualityKind("a mask whose 0 is clear", classes=((0, 0),), otherwise=UNUSABLE)

# The file MSK_CLASSI has opaque cloud in its first band, and cirrus in its second.
_NAMED = (
    ("scl|scene[ _]classification", SCL),
    ("qa_?pixel", QA_PIXEL),
    ("qa_?radsat", QA_RADSAT),
    ("qa60", QA60),
    ("msk_classi_cirrus", CIRRUS_CLOUD),
    ("msk_classi(_b00|_opaque)?(?!_snow)", OPAQUE_CLOUD),
    ("l2_flags", L2_FLAGS),
    ("fmask", FMASK),
)
QUALITY_WORDS = "|".join(words for words, _ in _NAMED)
MOST_SCL_CLASS = 11
SCL_WATER = 6
LANDSAT_CONFIDENCES = 0b0001_0101_0000_0000  # QA_PIXEL rates cloud, shadow and snow as "low" at the least.


def kind_by_name(name: str) -> QualityKind | None:
    """From the name of a band or of its file."""
    for words, kind in _NAMED:
        if re.search(f"(?<![a-z])({words})(?![a-z])", name, re.IGNORECASE):
            return kind
    return None


def confirmed(kind: QualityKind, codes: np.ndarray) -> QualityKind | None:
    """The kind that a name suggests, if these codes fit it. A mask of 0 and 1 often keeps its source's name."""
    codes = np.unique(codes[~np.isnan(codes)])
    if (codes != np.rint(codes)).any():
        return None
    is_two_valued = bool(np.isin(codes, (0, 1, 255)).all() and (codes == 1).any())
    if kind in (SCL, QA_PIXEL, QA60) and is_two_valued:
        return None
    if kind is FMASK and not np.isin(codes, (0, 1, 2, 3, 4, 255)).all():
        return HLS_FMASK
    return kind


def looks_like_qa_pixel(codes: np.ndarray) -> bool:
    """Every code but the fill has its confidences, and says "clear" (bit 6) only if it does not say "cloud"."""
    codes = np.unique(codes[codes > 1])
    if not codes.size or codes[-1] >= CODES or (codes != np.rint(codes)).any():
        return False
    bits = codes.astype(np.int64)
    is_rated = (bits | bits >> 1) & LANDSAT_CONFIDENCES == LANDSAT_CONFIDENCES
    is_clear = bits & (1 << 6) != 0
    is_cloud = bits & (1 << 3) != 0
    return bool((is_rated & ~(is_clear & is_cloud)).all())


def looks_like_scl(codes: np.ndarray) -> bool:
    """Any map of a few classes does too, so this is evidence only of a raster that is known to be a cloud mask."""
    codes = np.unique(codes[~np.isnan(codes)])
    return bool(np.isin(codes, np.arange(MOST_SCL_CLASS + 1)).all() and (codes >= SCL_WATER).any())
