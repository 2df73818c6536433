"""What the names of a scene's files and bands tell: the satellite, the band and the date."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

from ... import spectral_bands as spectral
from ...spectral_bands import LANDSAT_7, LANDSAT_8, SENTINEL_2

# The bands that are written, in their order: the wavelength in nanometres that each stands for, and the range in
# which the nearest band is taken for it. Other tools take the first three for the visible ones.
BANDS = {
    "blue": (490, range(450, 520)),
    "green": (560, range(520, 590)),
    "red": (660, range(630, 690)),
    "nir": (842, range(760, 900)),
    "coastal": (443, range(400, 450)),
    "yellow": (610, range(590, 630)),
    "rededge": (705, range(690, 730)),
    "swir1": (1610, range(1500, 1800)),
    "swir2": (2200, range(2000, 2400)),
}
MAIN_BANDS = ("blue", "green", "red", "nir")
WAVELENGTHS = {
    SENTINEL_2: {
        "1": 443,
        "2": 490,
        "3": 560,
        "4": 665,
        "5": 705,
        "8": 842,
        "8a": 865,
        "11": 1610,
        "12": 2190,
    },
    LANDSAT_8: {"1": 443, "2": 482, "3": 561, "4": 655, "5": 865, "6": 1609, "7": 2201},
    LANDSAT_7: {"1": 485, "2": 560, "3": 660, "4": 835, "5": 1650, "7": 2220},
}
# The names that catalogues give to the second and third bands of a kind.
_LATER_BANDS = {
    r"swir[ _]?22?": 2200,
    r"nir[ _]?(08|2|narrow)": 865,
    r"nir[ _]?09": 945,
    r"red[ _]?edge[ _]?[23]": 740,
}
_KINDS = {spectral.RED_EDGE: "rededge", spectral.SWIR: "swir1"}
# ACOLITE's quantities, from the most useful here to the least.
QUANTITIES = ("rhos", "rhow", "rrs", "rhorc", "rhot")
_QUANTITY = re.compile(rf"(?<![a-z])({'|'.join(QUANTITIES)})_(\d{{3,4}})(?!\d)", re.IGNORECASE)
_NANOMETRES = re.compile(r"(?<![\d.])(\d{3,4})(?:\.\d+)? ?nm", re.IGNORECASE)
_SATELLITES = {
    LANDSAT_7: r"l[te]0[457]|landsat[ _-]?[457]",
    LANDSAT_8: r"l[co]0?[89]|landsat|l30",
    SENTINEL_2: r"s2[a-d]?|sentinel[ _-]?2|s30|t\d\d[c-x][a-z]{2}",
}
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


def satellite_in(text: str) -> str | None:
    for satellite, signs in _SATELLITES.items():
        if re.search(f"(?<![a-z0-9])({signs})(?![a-z0-9])", text, re.IGNORECASE):
            return satellite
    return None


def satellite_of_bands(names: Sequence[str]) -> str | None:
    """From the bands' names alone. Only Sentinel-2 writes B02, and only Landsat SR_B2."""
    satellite, numbers = spectral.band_numbers(names)
    text = " ".join(names)
    if satellite:
        return satellite
    if re.search(r"sr_b\d", text, re.IGNORECASE):
        return LANDSAT_8
    if re.search(r"(?<![a-z])b0\d", text, re.IGNORECASE):
        return SENTINEL_2
    if "5" in numbers:
        return LANDSAT_8
    return SENTINEL_2 if any(numbers) else None  # The two agree on bands 1 to 4.


def date_in(text: str) -> str:
    """The first date in a name, as 2023-08-21, or nothing."""
    for match in _DATE.finditer(text):
        with suppress(ValueError):
            return datetime.date(int(match[1]), int(match[3]), int(match[4])).isoformat()
    return ""


def quantity_in(name: str) -> str:
    """Such as "rhos", or nothing if the name is not one of ACOLITE's."""
    match = _QUANTITY.search(name)
    return match[1].lower() if match else ""


def choose_bands(names: Sequence[str], satellite: str | None) -> dict[str, int]:
    """For each of our bands that is there, its position among the names. Of two equals, the earlier is taken."""
    quantities = [quantity_in(name) for name in names]
    best = next((quantity for quantity in QUANTITIES if quantity in quantities), "")
    wavelengths = [_wavelength(name, satellite) if own == best else 0 for name, own in zip(names, quantities)]
    chosen = {}
    for band, (centre, span) in BANDS.items():
        fitting = [(abs(own - centre), position) for position, own in enumerate(wavelengths) if own in span]
        if fitting:
            chosen[band] = min(fitting)[1]
    return chosen


def _wavelength(name: str, satellite: str | None) -> int:
    """In nanometres. It is 0 for a band that is not known, or not wanted."""
    if match := _QUANTITY.search(name):
        return int(match[2])
    if match := _NANOMETRES.search(name):
        return int(match[1])
    for words, wavelength in _LATER_BANDS.items():
        if re.search(f"(?<![a-z]){words}(?![0-9])", name, re.IGNORECASE):
            return wavelength
    kind = spectral.band_kinds([name])[0]
    _, (number,) = spectral.band_numbers([name])
    if number and satellite and re.fullmatch(r"(.*[\W_])?b\d+a?", name, re.IGNORECASE):
        return WAVELENGTHS[satellite].get(number, 0)
    band = _KINDS.get(kind or "", kind)
    return BANDS[band][0] if band in BANDS else 0
