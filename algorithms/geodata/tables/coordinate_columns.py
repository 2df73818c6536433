"""The columns of a table that hold coordinates, by their names and the form of their cells."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...corrections import how_to_correct
from ...errors import SeabedError
from ...no_value import is_missing
from .layout import bare_name
from .numbers import parse_angle
from .reader import Table

# The parameters of a tool that can be told a table's coordinates. Its remedies name these, and not the corrections.
POSITION_PARAMETERS = ("X_FIELD", "Y_FIELD", "CRS")
NAMES = {
    "longitude": "longitude lon long lng longitud longitudine länge längengrad lengtegraad londd longdd",
    "latitude": "latitude lat latitud latitudine breite breitengrad breedtegraad latdd",
    "easting": "easting eastings east utme utmx rechtswert ost e",
    "northing": "northing northings north utmn utmy hochwert nord n",
    "x": "x xcoord",
    "y": "y ycoord",
}
PAIRS = (("longitude", "latitude"), ("easting", "northing"), ("x", "y"))
_NOT_A_PLACE = {
    "min",
    "minutes",
    "sec",
    "seconds",
    "error",
    "err",
    "sd",
    "accuracy",
    "hem",
    "hemisphere",
    "dir",
}


@dataclass(frozen=True)
class Axis:
    """A coordinate's column, with those after it that hold its minutes, seconds and hemisphere."""

    column: int
    parts: tuple[int, ...] = ()
    hemisphere: int | None = None
    negative: bool = False  # Its name says west or south, and its cells have no sign.
    kind: str = ""  # A key of NAMES, where its name or its letters tell.
    angles: bool = True  # Off for a column of plain numbers, such as depths.

    @property
    def is_plain(self) -> bool:
        return not self.parts and self.hemisphere is None and not self.negative

    def values(self, table: Table) -> np.ndarray:
        """NaN where a row has no readable coordinate."""
        texts = table.texts(self.column)
        if not self.angles:
            return np.array([table.parse(text) for text in texts], float)
        if self.parts:
            texts = [" ".join(cells).strip() for cells in zip(texts, *map(table.texts, self.parts))]
        values = np.array(
            [_degrees(text) if self.parts else _coordinate(text, table) for text in texts], float
        )
        if self.hemisphere is not None:
            flip = [cell.upper() in ("S", "W") for cell in table.texts(self.hemisphere)]
            return np.where(flip, -np.abs(values), values)
        return -np.abs(values) if self.negative else values


def how_to_name_columns(table: Table) -> str:
    """A remedy, in a full sentence."""
    if "X_FIELD" in table.parameters:
        return "Name the columns with X_FIELD and Y_FIELD, and give the CRS."
    return f"To name the columns, {how_to_correct('x=COLUMN')}, and likewise y and crs."


def name_words(name: str) -> list[str]:
    """ "decimalLatitude" and "Lat_DD (°S)" as lower-case words."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def axis_at(table: Table, column: int, kind: str = "") -> Axis:
    words, after = name_words(table.columns[column]), column + 1
    kind = kind or next((k for k, names in NAMES.items() if set(names.split()) & set(words)), "")
    cells = [cell for cell in table.texts(column)[:200] if not is_missing(cell)]
    whole = all(re.fullmatch(r"[-+]?[0-9]{1,3}°?", cell) for cell in cells)
    parts = []
    for names in ({"min", "minutes"}, {"sec", "seconds"}):
        if whole and after < len(table.columns) and names & set(name_words(table.columns[after])):
            parts.append(after)
            after += 1
    letters = {angle[1] for cell in cells if table.parse(cell) is None and (angle := parse_angle(cell))} - {
        ""
    }
    beside = {cell.upper() for cell in table.texts(after)} - {""}
    allowed = {"longitude": ["EW"], "latitude": ["NS"], "": ["EW", "NS"]}.get(kind, [])
    in_range = all(abs(table.parse(cell) or 0) <= 360 for cell in cells)
    hemisphere = after if beside and in_range and any(beside <= set(pair) for pair in allowed) else None
    letters |= beside if hemisphere is not None else set()
    if letters:
        kind = "latitude" if letters <= set("NS") else "longitude" if letters <= set("EW") else kind
    says = {"longitude": {"w", "west"}, "latitude": {"s", "south"}}.get(kind, set()) & set(words)
    signed = letters or any(cell.startswith(("-", "−")) for cell in cells)
    negative = bool(says) and not signed and not {"e", "east", "n", "north"} & set(words)
    return Axis(column, tuple(parts), hemisphere, negative, kind)


def named_axes(table: Table, projected: bool = False) -> tuple[Axis, Axis] | None:
    """x and y by their names. Degrees come first, unless the CRS is known to be `projected`."""
    pairs = [*PAIRS[1:], PAIRS[0]] if projected else PAIRS
    for exact in (True, False):
        for pair in pairs:
            x, y = (_columns_named(table, kind, exact) for kind in pair)
            if x and y and not exact and len(x + y) > 2:
                names = ", ".join(table.columns[column] for column in sorted(x + y))
                raise SeabedError(
                    f"“{table.name}” has several positions in a row: {names}. {how_to_name_columns(table)}"
                )
            if x and y:
                return axis_at(table, x[0], pair[0]), axis_at(table, y[0], pair[1])
    return None


def unnamed_axes(table: Table, x_first: bool = False) -> list[tuple[Axis, Axis]]:
    """Each pair of neighbouring columns that could be a position, from the left."""
    start = 1 if _counts_rows(table) and len(table.columns) > (3 if x_first else 2) else 0
    axes = [axis_at(table, c) for c in range(start, len(table.columns)) if _could_be_axis(table, c)]
    return [
        (first, second)
        for first, second in zip(axes, axes[1:])
        if second.column == max(first.column, first.hemisphere or 0) + 1
    ]


def _columns_named(table: Table, kind: str, exact: bool) -> list[int]:
    names = set(NAMES[kind].split())
    if exact:
        found = [c for c, name in enumerate(table.columns) if bare_name(name) in names]
    else:
        words = [set(name_words(name)) for name in table.columns]
        found = [c for c, some in enumerate(words) if some & (names - {"e", "n"}) and not some & _NOT_A_PLACE]
    return [column for column in found if not all(map(is_missing, table.texts(column)))]


def _could_be_axis(table: Table, column: int) -> bool:
    cells = [cell for cell in table.texts(column)[:200] if not is_missing(cell)]
    return 2 * sum(_coordinate(cell, table) is not None for cell in cells) > len(cells)


def _counts_rows(table: Table) -> bool:
    """Whether the first column numbers the rows."""
    values = np.array([table.parse(text) for text in table.texts(0)], float)
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == np.diff(table.lines)).all())


def _coordinate(text: str, table: Table) -> float | None:
    value = table.parse(text)
    return _degrees(text) if value is None else value


def _degrees(text: str) -> float | None:
    angle = parse_angle(text)
    return angle and angle[0]
