"""The classes of a map: codes, names and colours."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import SeabedError
from .colours import UNCLASSIFIED_COLOUR, default_colours, is_colour

MAX_CODE = 65534
NO_CLASS = -1  # Marks nodata in arrays of class codes.
_PLACEHOLDER = re.compile(r"(cluster|class|rand)?[0-9]+")


@dataclass(frozen=True)
class MapClass:
    code: int
    name: str
    colour: str  # "#rrggbb"
    visible: bool = True
    # Both are empty until the class is renamed or merged. Neither changes how it looks, so neither is compared.
    # The first names of the classes that it is made of.
    labels: tuple[str, ...] = field(default=(), compare=False)
    former_names: tuple[str, ...] = field(default=(), compare=False)  # Those that it has had in between.

    @property
    def stands_for(self) -> tuple[str, ...]:
        """In a trained map, these are the labels of its samples."""
        return self.labels or (self.name,)

    @property
    def all_names(self) -> tuple[str, ...]:
        return _distinct([self.name, *self.labels, *self.former_names])

    def made_of(self, sources: Sequence[MapClass]) -> MapClass:
        """This class, with the memory of the classes whose cells it takes over."""
        labels = _distinct(label for source in sources for label in source.stands_for)
        known = {label_key(name) for name in (self.name, *labels)}
        names = _distinct(name for source in sources for name in source.all_names)
        former = tuple(name for name in names if label_key(name) not in known)
        return replace(self, labels=() if labels == (self.name,) else labels, former_names=former)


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
        """By its present name. Ground truth and other maps go through `match`."""
        key = label_key(name)
        return next((entry for entry in self.classes if label_key(entry.name) == key), None)

    def match(self, others: Sequence[str | MapClass]) -> list[MapClass | None]:
        """The class here for each label of some ground truth, or for each class of another map.

        Renamed and merged classes are found by their old names too, so several of `others` can get one class.
        Give them all at once: a name may have passed from one class to another, and only the whole set shows
        whether it is meant as it was at first or as it is now.
        """
        theirs = [MapClass(0, other, "") if isinstance(other, str) else other for other in others]
        classes = self.classes[::-1]  # So that the first of two with one name has it.
        now = {label_key(entry.name): entry for entry in classes}
        # Two maps both have a "Cluster 1", which makes them no more alike.
        at_first = {label_key(label): entry for entry in classes for label in _telling(entry.stands_for)}
        ever = {label_key(name): entry for entry in classes for name in entry.all_names}

        by_name = [_only_class(now, [other.name]) for other in theirs]
        by_label = [_only_class(at_first, other.stands_for) for other in theirs]
        first, second = (
            (by_label, by_name) if by_label.count(None) <= by_name.count(None) else (by_name, by_label)
        )
        return [
            best
            or next_best
            or _only_class(ever, [other.name])
            or _only_class(ever, _telling(other.all_names))
            for best, next_best, other in zip(first, second, theirs)
        ]

    def remembering(self, earlier: Legend, codes: Sequence[int] | None = None) -> Legend:
        """With the memory of the legend that it replaces. `codes` are the new ones of those classes, if any change."""
        sources = defaultdict(list)
        for entry, code in zip(earlier.classes, codes or earlier.codes):
            if code != self.unclassified and entry.code != earlier.unclassified:  # That stands for no label.
                sources[code].append(entry)
        return replace(self, classes=tuple(entry.made_of(sources[entry.code]) for entry in self.classes))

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
        classes = [
            {key: value for key, value in asdict(entry).items() if value != ()} for entry in self.classes
        ]
        return {"classes": classes, "unclassified": self.unclassified}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Legend:
        classes = tuple(
            MapClass(
                int(c["code"]),
                str(c["name"]),
                str(c["colour"]),
                bool(c.get("visible", True)),
                labels=tuple(map(str, c.get("labels", ()))),
                former_names=tuple(map(str, c.get("former_names", ()))),
            )
            for c in stored["classes"]
        )
        return cls(classes, stored.get("unclassified"))


def is_placeholder(name: str) -> bool:
    """Such as "3" or "Cluster 3", which say nothing of the seabed."""
    return bool(_PLACEHOLDER.fullmatch(label_key(name)))


def _telling(names: Iterable[str]) -> list[str]:
    return [name for name in names if not is_placeholder(name)]


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _only_class(classes: Mapping[str, MapClass], names: Iterable[str]) -> MapClass | None:
    """The class that these names lead to, unless they lead to several."""
    found = {classes[key] for key in map(label_key, names) if key in classes}
    return found.pop() if len(found) == 1 else None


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
