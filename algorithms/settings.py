"""Typed records of what the user asked for.

A workflow gathers its arguments into a few frozen dataclasses, such as the survey's files or the scheme of
validation, and hands those to its steps. Its report lists the same records, so that it shows what the steps were
given. A field is named after its argument, and the functions here mark the fields that a report treats specially.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

MASK = "a mask"  # The `data` that only says where to map.


def data(words: str, default: Any = MISSING) -> Any:
    """A raster, or a list of them, that the Methods text names in these `words`, such as "an image"."""
    return field(default=default, metadata={"words": words})


def only_with(other: str, default: Any = MISSING) -> Any:
    """A setting that means nothing unless the field `other` of the same record is given."""
    return field(default=default, metadata={"needs": other})


def choice(default: Any = MISSING) -> Any:
    """The key of one of several options, such as "random_forest". A report shows it with spaces."""
    return field(default=default, metadata={"choice": True})


@dataclass(frozen=True)
class Setting:
    """One field of a record."""

    name: str
    value: object
    words: str = ""  # What it is, if it is `data`.


def settings_in_use(records: Iterable[Any]) -> list[Setting]:
    """The fields of the records that were given and that played a part, in order. A repeated name counts once."""
    found: dict[str, Setting] = {}
    for record in records:
        for item in fields(record):
            value = getattr(record, item.name)
            needed = getattr(record, item.metadata.get("needs", item.name))
            if not (_is_given(value) and _is_given(needed)):
                continue
            if item.metadata.get("choice"):
                value = value.replace("_", " ")
            found.setdefault(item.name, Setting(item.name, value, item.metadata.get("words", "")))
    return list(found.values())


def _is_given(value: object) -> bool:
    if isinstance(value, (str, list, tuple)):
        return len(value) > 0
    return value is not None
