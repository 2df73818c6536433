"""Which part of the spectrum each band of an image holds, from the bands' names.

A name can say so in words ("Near infrared"), by a wavelength ("Rrs_865", "842 nm") or by a satellite's number for
the band ("B08"), and they are trusted in that order. Dialogs load this module, so it does not import numpy.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

COASTAL = "coastal"
BLUE = "blue"
GREEN = "green"
YELLOW = "yellow"
RED = "red"
RED_EDGE = "red edge"
NIR = "nir"  # Near infrared.
SWIR = "swir"  # Short-wave infrared.
THERMAL = "thermal"
PANCHROMATIC = "panchromatic"

VISIBLE = (COASTAL, BLUE, GREEN, YELLOW, RED, PANCHROMATIC)

SENTINEL_2 = "Sentinel-2"
LANDSAT_8 = "Landsat 8 and 9"
LANDSAT_7 = "Landsat 4, 5 and 7"


class _Row(NamedTuple):
    kind: str
    words: str  # A regular expression, in which a space stands for any separator or none.
    nanometres: range  # The central wavelengths that count as this kind.
    numbers: dict[str, tuple[str, ...]]  # What follows the B in each satellite's names.


# The first row whose words fit a name decides. So "short-wave infrared" comes before "infrared", and "red edge" and
# "coastal blue" before "red" and "blue".
_TABLE = (
    _Row(THERMAL, "thermal infra red|tirs|lwir", range(0), {LANDSAT_8: ("10", "11"), LANDSAT_7: ("6",)}),
    _Row(
        SWIR,
        "swir|short wave( infra red| ir)?|mid(dle)? infra red",
        range(1500, 2400),
        {SENTINEL_2: ("11", "12"), LANDSAT_8: ("6", "7"), LANDSAT_7: ("5", "7")},
    ),
    _Row(
        NIR,
        "nir( narrow)?|(near )?infra red",
        range(760, 900),
        {SENTINEL_2: ("8", "8a"), LANDSAT_8: ("5",), LANDSAT_7: ("4",)},
    ),
    _Row(RED_EDGE, "red edge", range(690, 760), {SENTINEL_2: ("5", "6", "7")}),
    _Row(COASTAL, "coastal|aerosol", range(400, 450), {SENTINEL_2: ("1",), LANDSAT_8: ("1",)}),
    _Row(BLUE, "blue", range(450, 520), {SENTINEL_2: ("2",), LANDSAT_8: ("2",), LANDSAT_7: ("1",)}),
    _Row(GREEN, "green", range(520, 590), {SENTINEL_2: ("3",), LANDSAT_8: ("3",), LANDSAT_7: ("2",)}),
    _Row(YELLOW, "yellow", range(590, 630), {}),
    _Row(RED, "red", range(630, 690), {SENTINEL_2: ("4",), LANDSAT_8: ("4",), LANDSAT_7: ("3",)}),
    _Row(PANCHROMATIC, "panchromatic", range(0), {LANDSAT_8: ("8",), LANDSAT_7: ("8",)}),
)

# What gives a satellite away in a name: a product's prefix, or a band that only its products have.
_SATELLITE_SIGNS = {
    LANDSAT_7: "l[te]0?[457](?![0-9])|landsat [457](?![0-9])|b6 vcid|st b6",
    LANDSAT_8: "l[co]0?[89](?![0-9])|landsat [89](?![0-9])|sr b6|st b10",
    SENTINEL_2: "s2[a-d]?(?![0-9])|sentinel 2",
}
_ANY_LANDSAT = "landsat|sr b[0-9]"
_ONLY_NUMBERED = re.compile(r"((?<![a-z])(b|band|layer|channel) ?|_)\d{1,2}(_\d+m)?$", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![a-z])b0?(\d{1,2}a?)(?![a-z0-9])", re.IGNORECASE)
# Processors of water colour name their reflectances Rrs_443, rhow_443 and so on.
_WAVELENGTH = re.compile(
    r"(?<![\d.])(\d{3,4})(?:\.\d+)? ?nm|(?<![a-z])(?:rrs|rho[swt]?)_?(\d+)", re.IGNORECASE
)


def band_kinds(names: Sequence[str], guess: bool = False) -> list[str | None]:
    """The kind of each band, such as BLUE or NIR, or None where its name does not tell.

    Give all of an image's names together, since a number means nothing until they show which satellite it is from.
    With `guess`, B2, B3 and B4 of an unknown satellite are blue, green and red, as on both Sentinel-2 and Landsat 8.
    That will do to draw an image, but not to compute with.
    """
    satellite = _satellite(names)
    kinds = []
    for name in names:
        kind = _by_words(name) or _by_wavelength(name) or _by_number(name, satellite)
        if kind is None and satellite is None and guess:
            kind = _by_shared_number(name)
        kinds.append(kind)
    return kinds


def find_kinds(names: Sequence[str], wanted: Sequence[str], guess: bool = False) -> list[int]:
    """The position from 0 of the first band of each wanted kind, or an empty list unless the names tell them all."""
    kinds = band_kinds(names, guess)
    if not all(kind in kinds for kind in wanted):
        return []
    return [kinds.index(kind) for kind in wanted]


def find_infrared(names: Sequence[str]) -> int | None:
    """The position from 0 of a band that tells land from water. Short-wave bands come second, being often coarser."""
    found = find_kinds(names, [NIR]) or find_kinds(names, [SWIR])
    if found:
        return found[0]
    # B5 is near infrared on Landsat 8 and short-wave on Landsat 7, so it serves whichever this is.
    if any(_has_words(name, _ANY_LANDSAT) for name in names):
        return next((n for n, name in enumerate(names) if _number_in(name) == "5"), None)
    return None


def is_only_numbered(name: str) -> bool:
    """Whether a name gives a band's number and no more, as "Band_4", "B5" and "scene_4" do."""
    return bool(_ONLY_NUMBERED.search(name)) and not (_by_words(name) or _WAVELENGTH.search(name))


def names_a_band(name: str) -> bool:
    """Whether a name is that of an image's band, even of one whose kind it does not tell, such as "SR_B5"."""
    if _by_words(name) or _WAVELENGTH.search(name):
        return True
    # Only a number at the end counts: "block_B2_grid" is no image.
    return any(match.end() == len(name) for match in _NUMBER.finditer(name))


def band_numbers(names: Sequence[str]) -> tuple[str | None, list[str | None]]:
    """The satellite, if the names show it, and each band's number, such as "8a", if its name has one."""
    return _satellite(names), [_number_in(name) for name in names]


def _has_words(name: str, words: str) -> bool:
    pattern = words.replace(" ", r"[\W_]*")
    return bool(re.search(f"(?<![a-z])({pattern})(?![a-z])", name, re.IGNORECASE))


def _by_words(name: str) -> str | None:
    return next((row.kind for row in _TABLE if _has_words(name, row.words)), None)


def _by_wavelength(name: str) -> str | None:
    match = _WAVELENGTH.search(name)
    if match is None:
        return None
    nanometres = int(match[1] or match[2])
    return next((row.kind for row in _TABLE if nanometres in row.nanometres), None)


def _by_number(name: str, satellite: str | None) -> str | None:
    if satellite is None:
        return None
    number = _number_in(name)
    return next((row.kind for row in _TABLE if number in row.numbers.get(satellite, ())), None)


def _by_shared_number(name: str) -> str | None:
    kind = _by_number(name, SENTINEL_2)
    return kind if kind == _by_number(name, LANDSAT_8) else None


def _number_in(name: str) -> str | None:
    """The band's number without its B or a leading zero: "8a" for "T55LCD_B8A_20m"."""
    numbers = _NUMBER.findall(name)
    return numbers[-1].lower() if numbers else None


def _satellite(names: Sequence[str]) -> str | None:
    for satellite, signs in _SATELLITE_SIGNS.items():
        if any(_has_words(name, signs) for name in names):
            return satellite
    numbers = {_number_in(name) for name in names}
    if numbers & {"8a", "12"}:
        return SENTINEL_2
    if {"10", "11"} <= numbers:  # Landsat's two thermal bands. Sentinel-2's B10 rarely comes without its B12.
        return LANDSAT_8
    if "8" in numbers and not any(_has_words(name, "landsat") for name in names):
        # Landsat's B8 has finer cells than its other bands, and is seldom stacked with them.
        return SENTINEL_2
    return None
