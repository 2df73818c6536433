"""The metadata files of Sentinel-2 and Landsat: the date, and how stored numbers become reflectance.

GDAL's Sentinel-2 driver is not used. It splits a product by resolution, needs the granule's metadata too, and
does not apply the offset.
"""

from __future__ import annotations

import math
import posixpath
import re
from dataclasses import dataclass
from xml.etree import ElementTree

from ...errors import SeabedError
from ...readings import Evidence
from .folders import DOWNLOAD_AGAIN, files_beside, read_text, stem_of
from .names import date_in
from .scene import Packing

SENTINEL_FILE = re.compile(r"mtd_msil(1c|2a).*\.xml|product_metadata\.xml", re.IGNORECASE)
LANDSAT_FILE = re.compile(r"(.*_)?mtl\.(txt|xml|json)", re.IGNORECASE)
# In the order of the metadata's band_id.
SENTINEL_BANDS = ("1", "2", "3", "4", "5", "6", "7", "8", "8a", "9", "10", "11", "12")
FIRST_BASELINE_WITH_OFFSET = 4.0
SENTINEL_OFFSET = -1000
# These are the same in every scene of Landsat's Collection 2.
LANDSAT_LEVEL_2 = (2.75e-5, -0.2)
LANDSAT_LEVEL_1 = (2e-5, -0.1)


@dataclass(frozen=True)
class Metadata:
    path: str
    identifier: str
    date: str
    is_top_of_atmosphere: bool
    packings: dict[str, Packing]  # By the band's number, such as "8a".


def is_metadata(path: str) -> bool:
    name = posixpath.basename(path)
    return bool(SENTINEL_FILE.fullmatch(name) or LANDSAT_FILE.fullmatch(name))


def sentinel_metadata(folder: str) -> Metadata | None:
    """That of the product whose top folder this is."""
    paths = [path for path in files_beside(f"{folder}/") if SENTINEL_FILE.fullmatch(posixpath.basename(path))]
    if not paths:
        return None
    path = paths[0]
    name = posixpath.basename(path)
    try:
        elements = list(ElementTree.fromstring(read_text(path).strip()).iter())
        texts = {element.tag.rpartition("}")[2]: (element.text or "").strip() for element in elements}
        scale = 1 / float(
            texts.get("BOA_QUANTIFICATION_VALUE")
            or texts.get("L2A_BOA_QUANTIFICATION_VALUE")
            or texts["QUANTIFICATION_VALUE"]
        )
        offsets = {
            SENTINEL_BANDS[int(element.attrib["band_id"])]: float(element.text or "")
            for element in elements
            if element.tag.endswith(("BOA_ADD_OFFSET", "RADIO_ADD_OFFSET"))
        }
        has_offset = float(texts.get("PROCESSING_BASELINE") or 0) >= FIRST_BASELINE_WITH_OFFSET
    except (ElementTree.ParseError, LookupError, ValueError, ZeroDivisionError):
        raise SeabedError(f"“{name}” is not whole Sentinel-2 metadata. {DOWNLOAD_AGAIN}") from None
    unlisted = SENTINEL_OFFSET if has_offset else 0
    packings = {
        number: Packing(scale, offsets.get(number, unlisted) * scale, Evidence.FILE, name)
        for number in SENTINEL_BANDS
    }
    identifier = (texts.get("PRODUCT_URI") or "").removesuffix(".SAFE")
    is_level_1 = "1C" in texts.get("PROCESSING_LEVEL", name)
    return Metadata(path, identifier, date_in(texts.get("PRODUCT_START_TIME", "")), is_level_1, packings)


def landsat_metadata(band_file: str) -> Metadata | None:
    """From an MTL file beside the band's file that lists it, or that is named like it."""
    stem = stem_of(band_file)
    for path in files_beside(band_file):
        match = LANDSAT_FILE.fullmatch(posixpath.basename(path))
        if match is None:
            continue
        text = read_text(path)
        if (match[1] and stem.startswith(match[1])) or f"{stem}." in text:
            return _read_mtl(path, text, is_level_2="_SR_" in stem.upper())
    return None


def _read_mtl(path: str, text: str, is_level_2: bool) -> Metadata:
    """The text, XML and JSON forms have the same names. A level-2 file also holds the figures of its level 1."""
    name = posixpath.basename(path)
    group = "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS" if is_level_2 else "RADIOMETRIC_RESCALING"
    figures = text.partition(group)[2]
    packings = {}
    try:
        # Level 1 is not yet corrected for the height of the sun.
        sun = 1.0 if is_level_2 else math.sin(math.radians(float(_value(text, "SUN_ELEVATION"))))
        for number in "1234567":
            if scale := _value(figures, f"REFLECTANCE_MULT_BAND_{number}"):
                offset = float(_value(figures, f"REFLECTANCE_ADD_BAND_{number}"))
                packings[number] = Packing(float(scale) / sun, offset / sun, Evidence.FILE, name)
    except (ValueError, ZeroDivisionError):
        packings = {}
    if not packings:
        raise SeabedError(f"“{name}” does not say how its bands become reflectance. {DOWNLOAD_AGAIN}")
    if sun < 0:
        raise SeabedError(f"“{name}” is a scene of the night, which shows no seabed. Leave it out.")
    identifier = _value(text.partition("PRODUCT_CONTENTS")[2] or text, "LANDSAT_PRODUCT_ID")
    return Metadata(path, identifier, date_in(_value(text, "DATE_ACQUIRED")), not is_level_2, packings)


def _value(text: str, key: str) -> str:
    """The first, in KEY = "value", <KEY>value</KEY> or "KEY": "value"."""
    match = re.search(rf'\b{key}"?\s*[=:>]\s*"?([^"<,\s}}]+)', text)
    return match[1] if match else ""
