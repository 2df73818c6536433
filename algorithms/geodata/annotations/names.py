"""The names of images and stations, which two tables seldom spell alike."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from ...methods.classes.legend import label_key

# Only these are cut off, since a station may well be called 10.02 or B.north.
_ENDINGS = re.compile(
    r"(?<=.)(\.(jpe?g|png|tiff?|bmp|gif|webp|heic|dng|cr2|nef|arw|orf|gpr|mp4|m4v|mov|avi|mpe?g|mts|mkv|wmv|webm))+$",
    re.IGNORECASE,
)
_LEADING_ZEROS = re.compile(r"(?<![0-9.])0+(?=[0-9])")  # Not after a point: 1.01 is not 1.1.
_VIEW = re.compile(r"((?<=[0-9])|[ _-])([NESW]|north|east|south|west|(for|back|down)wards?)$", re.IGNORECASE)


def without_ending(name: str) -> str:
    return _ENDINGS.sub("", name)


def without_view(name: str) -> str:
    """The drop that an image of a camera with several views belongs to: 12 for 12N.jpg."""
    return _VIEW.sub("", without_ending(name))


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """What is left of a name without its file ending, case and spaces."""
    bare = without_ending(name)
    return "".join(bare.lower().split()) if bare.isascii() else label_key(bare)


@lru_cache(maxsize=2**16)
def loose_key(name: str) -> str:
    """As `name_key`, and without a file's folder, leading zeros, or the .0 that a spreadsheet adds."""
    if _ENDINGS.search(name):
        name = re.split(r"[\\/]", name)[-1]
    key = re.sub(r"^([0-9]+)\.0$", r"\1", name_key(name))
    return _LEADING_ZEROS.sub("", key)


def distinct_names(choices: Sequence[Sequence[str]]) -> list[str]:
    """A name of its own for each thing. Each comes with its name, and then with what may tell it from a namesake."""
    names = [choice[0] for choice in choices]
    for step in range(1, max(map(len, choices), default=0)):
        counts = Counter(map(str.casefold, names))
        if len(counts) == len(names):
            return names
        namesakes: dict[str, list[int]] = {}
        for index, name in enumerate(names):
            if counts[name.casefold()] > 1:
                namesakes.setdefault(name.casefold(), []).append(index)
        for group in namesakes.values():
            if len({choices[index][step] for index in group}) > 1:
                for index in group:
                    names[index] = " / ".join(filter(None, [choices[index][step], names[index]]))
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name.casefold()] += 1
        if seen[name.casefold()] > 1:
            names[index] = f"{name} ({seen[name.casefold()]})"
    return names
