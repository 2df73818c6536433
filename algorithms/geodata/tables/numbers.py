"""Numbers and angles as people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TIME = re.compile(
    r"([0-9][0-9/.-]{5,9}[T ])?[0-9]{1,2}(:[0-9]{2}){1,2}([.,][0-9]+)? ?([AaPp][Mm]|Z|[+-][0-9:]+)?"
)
_MINUS_SIGNS = str.maketrans("−–‐‑", "----")

_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?) ?{_PART} ?(?:(?:[°˚:*]|deg|d|-| ) ?(?:{_PART} ?(?:(?:['’′´:]|min|m|-| ) ?"
    rf"(?:{_PART} ?(?:[\"”″]|''|’’|′′|sec|(?-i:s)(?= ?[NSEW]))?)?)?)?)? ?([NSEW]?)",
    re.IGNORECASE,
)


def parse_number(text: str, thousands: str = "") -> float | None:
    """The finite number in `text`, or None. 1.234 and 1,234 are decimals unless `thousands` is their mark."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)
    if thousands and thousands in text and _EITHER_WAY.fullmatch(text):
        return float(text.replace(thousands, ""))
    if _PLAIN.fullmatch(text):
        value = float(text)
    elif _COMMA.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    else:
        return None
    return value if math.isfinite(value) else None


def parse_angle(text: str) -> tuple[float, str] | None:
    """Signed degrees and the hemisphere letter, if any, from such as 14°40'53.2"S, W 91 40.186 or -0:18:00."""
    spaced = " ".join(text.replace("º", "°").translate(_MINUS_SIGNS).split())
    found = _ANGLE.fullmatch(spaced)
    if not found:
        return None
    before, sign, *texts, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in texts if part]
    letter = (before + after).upper()
    if (
        len(letter) > 1
        or spaced.endswith(("-", ":"))
        or (sign == "-" and letter in ("N", "E"))
        or any(part > 60 for part in parts[1:])
        or not all(part.is_integer() for part in parts[:-1])
    ):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    if degrees > (90 if letter in ("N", "S") else 360):
        return None
    return (-degrees if sign == "-" or letter in ("S", "W") else degrees), letter


def is_value(cell: str) -> bool:
    """Whether a cell holds what a header would not: a number, an angle, a time or a colour."""
    return (
        parse_number(cell) is not None
        or (":" in cell and bool(_TIME.fullmatch(cell)))
        or bool(re.fullmatch(r"#[0-9a-fA-F]{6}", cell))
        or (bool(re.search(r"[°º ']|\.[0-9]", cell)) and parse_angle(cell) is not None)
    )


def number_marks(cells: Iterable[str], delimiter: str) -> tuple[bool, str, str]:
    """Whether a table has decimal commas, its thousands mark, and a cell that could be read otherwise."""
    decimals: set[str] = set()
    groups: set[str] = set()
    open_cells: dict[str, str] = {}
    for cell in cells:
        if "," not in cell and "." not in cell:
            continue
        if either := _EITHER_WAY.fullmatch(cell):
            open_cells.setdefault(either[1], cell)
        elif _PLAIN.fullmatch(cell):
            decimals.add(".")
        elif _COMMA.fullmatch(cell):
            decimals.add(",")
        elif grouped := _GROUPED.fullmatch(cell):
            groups.add(grouped[2])
            if grouped[3]:
                decimals.add(cell[grouped.end(1)])
    grouping = "".join(sorted(groups & {".", ","} - decimals))
    if len(grouping) == 1:
        return grouping == ".", grouping, ""
    if "," in open_cells and "," not in decimals:
        grouped_commas = "." in decimals or delimiter == ","
        return not grouped_commas, "," if grouped_commas else "", open_cells[","]
    unsure = "." not in decimals and ("," in decimals or delimiter == ";")
    return "," in decimals, "", open_cells.get(".", "") if unsure else ""
