"""Telling which field of a table holds the classes, or the quantity to map."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

# The likeliest first. A word counts alone or in a longer name, such as Folk_class or HabitatType.
CLASS_WORDS = (
    "class|classes|classname|klasse|classe|clase",
    "habitat|hab|biotope|eunis",
    "label",
    "substrate|substratum|sediment|folk|facies|lithology|seabed|bottom|benthos|benthic",
    "category|type|cover|community|zone",
)
BOOKKEEPING = (
    "id|fid|objectid|gid|uuid|site|station|sample|dive|transect|survey|cruise|group|split|method|gear|date|time|"
    "file|image|photo|observer|comment|comments|notes|colour|color|evidence|confidence|x|y|z|lon|lat|long|"
    "longitude|latitude|easting|northing|depth"
)
# Numbers that say where or when a sample was taken, in the spellings that BOOKKEEPING lacks.
PLACE_AND_TIME = (
    "lng|longitud|longitudine|latitud|latitudine|(lon|long|lat)(dd|deg)|[xy]coord|coords?|eastings|northings|"
    "east|north|utm[enxy]?|rechtswert|hochwert|länge|breite|längengrad|breitengrad|lengtegraad|breedtegraad|"
    "year|month|day|hour|timestamp"
)
DEPTH_WORDS = "depths?|z|elev|elevation|soundings?|bathymetry|profondeur|tiefe"
SHARES = "pct|percent"
MOST_CLASSES = 40
FEWEST_TO_JUDGE = 6  # Fewer features may well be one polygon for each class.


def likely_class_field(columns: Mapping[str, Sequence[object]]) -> str:
    """By its name, or else the only text that repeats as classes do. Empty if there is no telling."""
    named, unnamed = [], []
    for position, (name, values) in enumerate(columns.items()):
        words, labels = _words(name), _labels(values)
        if _any_of(f"{BOOKKEEPING}|{SHARES}", words) and not _is_class_code(words):
            continue
        if (values and not labels) or any(map(_is_fraction, labels)):
            continue
        is_text = not all(label.lstrip("-").isdecimal() for label in labels)
        rank = next((n for n, pattern in enumerate(CLASS_WORDS) if _any_of(pattern, words)), None)
        if rank is not None:
            named.append((is_unique(values), not is_text, rank, len(words), position, name))
        elif is_text and 2 <= len(set(labels)) <= min(MOST_CLASSES, len(labels) / 2):
            unnamed.append(name)
    if named:
        return min(named)[-1]
    return unnamed[0] if len(unnamed) == 1 else ""


def likely_value_field(columns: Mapping[str, Sequence[object]]) -> str:
    """The first with varied numbers that are no id, coordinate, depth or count of points. Empty if there is none."""
    for name, values in columns.items():
        numbers = {label for label in _labels(values) if re.fullmatch(r"[+-]?\d*[.,]?\d+(e[+-]?\d+)?", label)}
        is_varied = len(numbers) > max(2, len(set(_labels(values))) / 2)
        # In a table without headings the coordinates come first, and are called field_1 or by a number.
        is_heading = _words(name) not in ([], ["field"])
        if is_varied and is_heading and not _any_of(f"{BOOKKEEPING}|{PLACE_AND_TIME}|points", _words(name)):
            return name
    return ""


def has_depths(names: Sequence[str]) -> bool:
    """Whether a table with these fields may be one of soundings."""
    return any(_any_of(DEPTH_WORDS, _words(name)) for name in names)


def is_unique(values: Sequence[object]) -> bool:
    """Whether every feature has a value of its own, as with an id."""
    labels = _labels(values)
    return len(labels) >= FEWEST_TO_JUDGE and len(set(labels)) == len(labels)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _any_of(pattern: str, words: list[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def _is_class_code(words: list[str]) -> bool:
    return len(words) == 2 and words[1] == "id" and _any_of("|".join(CLASS_WORDS), words[:1])


def _labels(values: Sequence[object]) -> list[str]:
    texts = (
        f"{value:.15g}" if isinstance(value, float) else str(value).strip()
        for value in values
        if value is not None
    )
    return [text for text in texts if text]


def _is_fraction(label: str) -> bool:
    """A measurement. EUNIS's A5.1 is none."""
    return bool(re.fullmatch(r"[+-]?\d*[.,]\d*[1-9]\d*", label))
