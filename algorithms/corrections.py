"""What the user says about an input. It outranks all that the file declares, and every guess.

A correction is written `item=value`. In QGIS a layer keeps its corrections in the project. In a script they follow the
path, each after `|read:`, as in `depth.tif|read:unit=ft|read:positive=down`. One that is about a single field of a
table names that field: `grabs.csv|read:unit.d50=mm`. docs/reading.md lists them.

QGIS loads this module at start-up, so it does not import numpy.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Callable, NamedTuple

from .errors import SeabedError

MARK = "|read:"
NONE = "none"
ROLES = ("depth", "backscatter", "image", "picture", "classes", "mask", "other")
RASTER, TABLE, FIELD = "raster", "table", "field"


@dataclass(frozen=True)
class Corrections:
    """Each item is None where the user has said nothing."""

    role: str | None = None  # One of ROLES.
    unit: str | None = None  # Empty for "none".
    positive: str | None = None  # "up" or "down".
    water_level: float | None = None  # As an elevation in metres. Infinite for "none": nothing is land.
    # Beside what the file declares. With any, even none, none is guessed.
    nodata: tuple[float, ...] | None = None
    scale: float | None = None  # The value is the stored number × scale + offset.
    offset: float | None = None
    bands: tuple[str, ...] | None = None  # A name for each band of the file. An empty one changes nothing.
    keep: tuple[float, ...] | None = None  # The values of a mask where the cells are to be mapped.
    x: str | None = None
    y: str | None = None
    crs: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma".
    where: tuple[str, str] | None = None  # (field, value): only the rows that hold this value are used.
    bounds: tuple[float | None, float | None] | None = None  # The least and the most that a quantity can be.
    # The values to set aside. With any, even none, none is guessed.
    outliers: tuple[float, ...] | None = None
    by_field: tuple[tuple[str, Corrections], ...] = ()

    @classmethod
    def parse(cls, statements: Iterable[str]) -> Corrections:
        """From texts such as "unit=ft" and "bounds.coral=0,100". A later one replaces an earlier."""
        found = cls()
        for statement in statements:
            name, equals, text = statement.partition("=")
            item, _, field = name.strip().partition(".")
            item = item.casefold()
            if not equals or item not in ITEMS:
                raise SeabedError(
                    f"“{statement}” is no correction of how an input is read. Write item=value, where the item is one "
                    f"of: {', '.join(ITEMS)}."
                )
            found = found.with_item(item, text, field)
        return found

    def with_item(self, item: str, text: str, field: str = "") -> Corrections:
        """With one item as the user wrote it, for the whole input or for one `field`."""
        rule = ITEMS[item]
        if field:
            if FIELD not in rule.applies_to:
                raise SeabedError(
                    f"The correction “{item}” is for a whole input, and not for the field “{field}”."
                )
            by_field = dict(self.by_field)
            by_field[field] = by_field.get(field, Corrections()).with_item(item, text)
            return replace(self, by_field=tuple(by_field.items()))
        try:
            return replace(self, **{item: rule.parse(text.strip())})
        except ValueError:
            raise SeabedError(f"The correction “{item}” cannot be “{text}”. Give {rule.form}.") from None

    def without_item(self, item: str, field: str = "") -> Corrections:
        """With nothing said of one item, for the whole input or for one `field`."""
        name = f"{item}.{field}" if field else item
        return Corrections.parse(said for said in self.statements() if not said.startswith(f"{name}="))

    def overruled_by(self, later: Corrections) -> Corrections:
        """With the items of `later` in place of any of the same name."""
        return Corrections.parse([*self.statements(), *later.statements()])

    def of_field(self, field: str) -> Corrections:
        """Those of the whole table, overruled by any for this field."""
        own = [said for name, said in self.by_field if name.strip().casefold() == field.strip().casefold()]
        whole = replace(self, by_field=())
        return whole.overruled_by(own[-1]) if own else whole

    def texts(self) -> dict[str, str]:
        """Each item that is set for the whole input, as the user would write it."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name in ITEMS}
        return {item: ITEMS[item].write(value) for item, value in values.items() if value is not None}

    def statements(self) -> list[str]:
        """The inverse of `parse`."""
        statements = [f"{item}={text}" for item, text in self.texts().items()]
        for field, own in self.by_field:
            statements += [f"{item}.{field}={text}" for item, text in own.texts().items()]
        return statements

    def after_path(self) -> str:
        """The text that states these when it follows a path."""
        return "".join(MARK + statement for statement in self.statements())

    def check_applies(self, kind: str, label: str) -> None:
        """Refuses an item that this kind of input has not, since it would otherwise be ignored."""
        wrong = [item for item in self.texts() if kind not in ITEMS[item].applies_to]
        if kind == RASTER:
            wrong += [f"{item}.{field}" for field, own in self.by_field for item in own.texts()]
        if wrong:
            allowed = ", ".join(item for item, rule in ITEMS.items() if kind in rule.applies_to)
            raise SeabedError(
                f"“{label}” is a {kind}, which has no “{wrong[0]}” to correct. It has: {allowed}."
            )


def split_corrections(uri: str | os.PathLike[str]) -> tuple[str, Corrections]:
    """The address without its corrections, and those. Other options, such as `|layername=`, stay in the address."""
    text = os.fspath(uri)
    if MARK not in text or os.path.exists(text):
        return text, Corrections()
    address, *parts = text.split(MARK)
    statements = []
    for part in parts:
        statement, bar, other_options = part.partition("|")
        statements.append(statement)
        address += bar + other_options
    return address, Corrections.parse(statements)


def how_to_correct(statement: str) -> str:
    """The end of a remedy, such as "If they are feet, …". `statement` is like "unit=ft"."""
    return f"set {statement} in “How this layer is read” (in a script, add {MARK}{statement} to its path)"


def _one_of(*options: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.casefold() not in options:
            raise ValueError(text)
        return text.casefold()

    return parse


def _name(text: str) -> str:
    if not text or "|" in text:  # A bar would end the correction where it follows a path.
        raise ValueError(text)
    return text


def _unit(text: str) -> str:
    return "" if text.casefold() == NONE else _name(text)


def _number(text: str) -> float:
    number = float(text.replace("−", "-"))
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def _scale(text: str) -> float:
    if _number(text) == 0:
        raise ValueError(text)
    return _number(text)


def _level(text: str) -> float:
    return math.inf if text.casefold() == NONE else _number(text)


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(_number(word) for word in text.split(","))


def _numbers_or_none(text: str) -> tuple[float, ...]:
    return () if text.casefold() == NONE else _numbers(text)


def _names(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in _name(text).split(","))


def _bounds(text: str) -> tuple[float | None, float | None]:
    if text.casefold() == NONE:
        return None, None
    low, high = (None if word.casefold() in ("", NONE) else _number(word) for word in _names(text))
    if low is not None and high is not None and low >= high:
        raise ValueError(text)
    return low, high


def _field_and_value(text: str) -> tuple[str, str]:
    field, _, value = text.partition(":")
    return _name(field.strip()), _name(value.strip())


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_written, value)) or NONE
    if value is None or value in ("", math.inf):
        return NONE
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Rule(NamedTuple):
    """How one item is written."""

    # RASTER, TABLE for any table or vector layer, and FIELD if each field has its own.
    applies_to: tuple[str, ...]
    form: str  # What to write, in words that follow "Give".
    parse: Callable[[str], Any]  # It raises ValueError for what it cannot read.
    write: Callable[[Any], str] = _written


ITEMS = {
    "role": Rule((RASTER,), f"one of: {', '.join(ROLES)}", _one_of(*ROLES)),
    "unit": Rule((RASTER, TABLE, FIELD), "a unit such as m, ft, cm, dB or %, or none", _unit),
    "positive": Rule((RASTER, TABLE, FIELD), "up for heights, or down for depths", _one_of("up", "down")),
    "water_level": Rule((RASTER,), "the height of the water in metres, or none to map the land too", _level),
    "nodata": Rule((RASTER,), "numbers with commas between them, or none", _numbers_or_none),
    "scale": Rule((RASTER,), "the number that each stored value is multiplied by", _scale),
    "offset": Rule((RASTER,), "the number that is then added", _number),
    "bands": Rule((RASTER,), "a name for each band, such as blue,green,red,nir", _names, ",".join),
    "keep": Rule(
        (RASTER,), "the mask's values where the seabed is to be mapped, with commas between", _numbers
    ),
    "x": Rule((TABLE,), "the column of longitudes or eastings", _name),
    "y": Rule((TABLE,), "the column of latitudes or northings", _name),
    "crs": Rule((TABLE,), "a code such as EPSG:4326", _name),
    "encoding": Rule((TABLE,), "an encoding such as utf-8 or cp1251", _name),
    "decimal": Rule((TABLE,), "point or comma", _one_of("point", "comma")),
    "where": Rule((TABLE,), "a field and the value to use, as in category:Coral", _field_and_value, ":".join),
    "bounds": Rule((TABLE, FIELD), "the least and the most, as in 0,100 or 0,none, or none", _bounds),
    "outliers": Rule(
        (TABLE, FIELD), "the values to set aside, with commas between them, or none", _numbers_or_none
    ),
}
