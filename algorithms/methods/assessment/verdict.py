"""A map's one verdict. The log, the report, the map's own file and its sheet all print from this record."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...phrases import joined
from .validation import Split

MOST = 0.5  # When more of a map than this cannot be tested, the verdict says so.
NOTABLY_OUTSIDE = 0.1  # A few cells are always unlike the samples. More of the map than this limits its use.
WEAK = 0.1  # A map that removes less than this share of a guess's error is hardly better than the guess.


@dataclass(frozen=True)
class Verdict:
    advice: str  # One plain sentence: what the map is good for, and where.
    details: str  # The figures behind it, in full sentences.
    line: str  # The main figure alone, for where there is little room.
    is_poor: bool = False  # The map is hardly better than a guess.
    needs_caution: bool = False  # It is poor, or mostly untested.
    samples: int | None = None  # How many points and polygons made the map.
    changes: tuple[str, ...] = ()  # What has changed the cells since the map was tested, such as "smoothing".
    rmse: float | None = None  # Of a quantity, over the whole map.
    log_rmse: float | None = None  # The same in natural logarithms, if it was learnt in those.

    @property
    def in_full(self) -> str:
        return self._dated(f"{self.advice} {self.details}".strip())

    @property
    def in_brief(self) -> str:
        return self._dated(self.line)

    def after(self, change: str) -> Verdict:
        """For a map that is made from this one by changing its cells."""
        if change in self.changes:
            return self
        return replace(self, changes=(*self.changes, change))

    def renamed(self, new_names: Mapping[str, str]) -> Verdict:
        """In the words of a new legend. `new_names` has every class, by the name that it had."""
        if all(old == new for old, new in new_names.items()):
            return self
        advice, details, line = (_renamed(text, new_names) for text in (self.advice, self.details, self.line))
        return replace(self, advice=advice, details=details, line=line)

    def _dated(self, text: str) -> str:
        if not self.changes:
            return text
        return f"Before {' and before '.join(self.changes)}: {text}"


def _renamed(text: str, new_names: Mapping[str, str]) -> str:
    """What was said of only some of the classes that are merged now holds for part of the new class."""
    one_name = f"“({'|'.join(map(re.escape, new_names))})”"

    def new_list(found: re.Match[str]) -> str:
        named = re.findall(one_name, found[0])
        partly = {new for old, new in new_names.items() if old not in named}
        classes = dict.fromkeys(new_names[old] for old in named)
        words = [f"part of “{new}”" if new in partly else f"“{new}”" for new in classes]
        return joined(words) if "” and “" in found[0] else ", ".join(words)

    return re.sub(f"{one_name}((, | and ){one_name})*", new_list, text)


def how_much_better(gain: float) -> str:
    """For a poor map, from its gain over a guess."""
    return "hardly better" if gain > 0 else "no better"


def where_it_holds(beyond_share: float, outside_share: float) -> str:
    """A phrase for the advice, from the shares of the map beyond the folds' reach and unlike the samples."""
    if beyond_share > max(MOST, outside_share):
        return f"in the {1 - beyond_share:.0%} of the survey that is near the samples"
    if outside_share <= NOTABLY_OUTSIDE:
        return "across the survey"
    return f"in the {1 - outside_share:.0%} of the survey that is like the samples"


def why_untested(beyond_share: float, outside_share: float) -> str:
    """A sentence if the samples cannot test most of the map, and otherwise nothing."""
    causes = []
    if beyond_share > MOST:
        causes.append(f"{beyond_share:.0%} of it lies farther from the samples than they lie from each other")
    if outside_share > MOST:
        causes.append(f"{outside_share:.0%} of it is unlike any training sample")
    if not causes:
        return ""
    return f"The samples cannot test most of this map: {', and '.join(causes)}."


def scheme_name(split: Split) -> str:
    if split.block_size:
        return f"spatial blocks of {split.block_size:,.6g} m"
    return "distance-matched folds" if split.kind == "distance" else f"{split.kind} folds"
