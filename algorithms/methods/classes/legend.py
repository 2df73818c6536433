"""The classes of a map: codes, names and colours."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...errors import SeabedError
from .colours import UNCLASSIFIED_COLOUR, default_colours, is_colour

MAX_CODE = 65534
NO_CLASS = -1  # Marks nodata in arrays of class codes.


@dataclass(frozen=True)
class MapClass:
    code: int
    name: str
    colour: str  # "#rrggbb"
    visible: bool = True


@dataclass(frozen=True)
class Legend:
    """`unclassified` is the code of the class, if any, that holds cells with data but no label."""

    classes: tuple[MapClass, ...]
    unclassified: int | None = None

    def __post_init__(self) -> None:
        for entry in self.classes:
            if not 0 <= entry.code <= MAX_CODE:
                raise SeabedError(f"Class “{entry.name}” has code {entry.code}. Use 0 to {MAX_CODE:,}.")
            if not is_colour(entry.colour):
                raise SeabedError(f"Class “{entry.name}” has colour “{entry.colour}”. Use the form #rrggbb.")
        for code, count in Counter(self.codes).items():
            if count > 1:
                raise SeabedError(f"Code {code} stands for {count} classes. Give each its own code.")

    @classmethod
    def of(cls, names: Sequence[str], codes: Iterable[int] | None = None) -> Legend:
        """Classes in the default colours, coded 1…N unless `codes` are given."""
        codes = itertools.count(1) if codes is None else codes
        return cls(tuple(MapClass(int(c), n, k) for c, n, k in zip(codes, names, default_colours(names))))

    @property
    def codes(self) -> list[int]:
        return [entry.code for entry in self.classes]

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.classes]

    @property
    def colours(self) -> list[str]:
        return [entry.colour for entry in self.classes]

    def by_code(self, code: int) -> MapClass:
        return self.classes[self.codes.index(code)]

    def by_name(self, name: str) -> MapClass | None:
        key = label_key(name)
        return next((entry for entry in self.classes if label_key(entry.name) == key), None)

    def positions(self, codes: np.ndarray) -> np.ndarray:
        """Each code's place in `classes`, or NO_CLASS."""
        table = np.full(MAX_CODE + 2, NO_CLASS, np.int32)
        table[self.codes] = np.arange(len(self.classes))
        return table[codes]

    def with_unclassified(self, name: str = "Unclassified") -> Legend:
        """Adds the class for unlabelled cells, coded 0 where that is free."""
        if self.unclassified is not None:
            return self
        code = next(code for code in (0, max(self.codes, default=0) + 1) if code not in self.codes)
        return Legend((*self.classes, MapClass(code, name, UNCLASSIFIED_COLOUR)), code)

    def to_json(self) -> dict[str, Any]:
        return {"classes": [asdict(entry) for entry in self.classes], "unclassified": self.unclassified}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Legend:
        classes = tuple(
            MapClass(int(c["code"]), str(c["name"]), str(c["colour"]), bool(c.get("visible", True)))
            for c in stored["classes"]
        )
        return cls(classes, stored.get("unclassified"))


def label_text(value: object) -> str:
    """A field's value as a label: trimmed, 3.0 as "3", and empty for null."""
    if value is None or value != value:
        return ""
    text = " ".join(str(value).split())
    return str(int(text.split(".")[0])) if re.fullmatch(r"[+-]?(0|[1-9][0-9]*)(\.0*)?", text) else text


def label_key(label: str) -> str:
    """What is left of a label when case, spacing and Unicode form are ignored.

    The arrow in the name of a change may be typed as "->".
    """
    plain = unicodedata.normalize("NFKC", label).casefold().replace("→", "->")
    return "".join(c for c in plain if not c.isspace() and unicodedata.category(c) != "Cf")


def code_labels(labels: Sequence[str]) -> tuple[Legend, np.ndarray, dict[str, list[str]]]:
    """The legend of these labels, each label's code, and the spellings that were joined.

    Whole numbers keep their values. Text is coded 1…N in sorted order and takes its commonest spelling.
    """
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for label, count in Counter(labels).items():
        spellings[label_key(label)][label] = count
    keys = sorted(spellings)
    numbers = [int(key) for key in keys if re.fullmatch(r"[0-9]{1,5}", key)]
    codes = list(range(1, len(keys) + 1))
    if len(set(numbers)) == len(keys) and max(numbers, default=0) <= MAX_CODE:
        keys.sort(key=int)
        codes = sorted(numbers)
    names = [min(spellings[key], key=lambda s, k=key: (-spellings[k][s], s)) for key in keys]  # type: ignore[misc]
    code_of = {label: code for key, code in zip(keys, codes) for label in spellings[key]}
    joined = {name: sorted(spellings[key]) for key, name in zip(keys, names) if len(spellings[key]) > 1}
    return Legend.of(names, codes), np.array([code_of[label] for label in labels], np.int32), joined
