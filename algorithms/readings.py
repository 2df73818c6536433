"""The record of how each input was read, and of the problems that were found in it.

The readers write it through `Run.record` and `Run.problem`. The log, every report, Check my data and the desktop all
show that one record.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum


class Evidence(Enum):
    """What an item rests on, from the strongest to the weakest. A weaker kind never overrules a stronger."""

    USER = "you said so"
    FILE = "the file says so"
    NAME = "from a name"
    VALUES = "judged from the values"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Item:
    """One thing that was understood of an input."""

    what: str  # The name of the correction that overrules it, such as "unit". "set aside" and the like have none.
    value: str  # In words, such as "feet".
    evidence: Evidence
    detail: str = ""  # More on the evidence, such as the name that it came from.
    part: str = ""  # The band or field that it is about, if not the whole input.

    @property
    def subject(self) -> str:
        if self.what == "bands" and self.part:
            return self.part  # "band 4: transparency", and not "bands of band 4".
        what = self.what.replace("_", " ")
        return f"{what} of {self.part}" if self.part else what

    @property
    def grounds(self) -> str:
        return f"{self.evidence.value}: {self.detail}" if self.detail else self.evidence.value

    def __str__(self) -> str:
        return f"{self.subject}: {self.value} ({self.grounds})"


@dataclass
class Reading:
    """All that was understood of one input."""

    label: str  # What messages call the input.
    path: str = ""  # Its file, if it has one. Two inputs can have the same label.
    items: list[Item] = field(default_factory=list)

    def add(self, item: Item) -> None:
        """A later item on the same subject takes the place of the earlier."""
        for index, earlier in enumerate(self.items):
            if earlier.subject == item.subject:
                self.items[index] = item
                return
        self.items.append(item)


@dataclass(frozen=True)
class Problem:
    """Something in the inputs that would make a map wrong. A lesser matter is a plain warning."""

    cause: str  # What was found, in a full sentence that names the input.
    remedy: str  # What to do, in a full sentence. It names only what this tool has.

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"
