"""What the test found, and the text that tells of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from textwrap import indent
from typing import NamedTuple

PASSED, FAILED, SKIPPED = "passed", "FAILED", "skipped"


class Outcome(NamedTuple):
    title: str
    status: str
    seconds: float = 0.0
    # The figures, the error's message or the reason for skipping.
    detail: str = ""
    traceback: str = ""

    def line(self) -> str:
        return f"{self.status:<8}{self.seconds:5.1f} s  {self.title}"


@dataclass
class Findings:
    """Nothing in it is personal, since it is meant to be published."""

    system: list[str]
    outcomes: list[Outcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def count(self, status: str) -> int:
        return sum(outcome.status == status for outcome in self.outcomes)

    @property
    def passed(self) -> bool:
        return not self.count(FAILED)

    def summary(self) -> str:
        seconds = sum(outcome.seconds for outcome in self.outcomes)
        counts = ", ".join(f"{self.count(status)} {status.lower()}" for status in (PASSED, FAILED, SKIPPED))
        return f"{counts}, in {seconds:.0f} s"

    def text(self) -> str:
        lines = [f"Seabed Mapper installation test: {self.summary()}", "", *self.system, ""]
        for outcome in self.outcomes:
            lines += [outcome.line(), indent(outcome.detail, " " * 19)]
        for note in self.notes:
            lines += ["", note]
        for outcome in self.outcomes:
            if outcome.traceback:
                lines += ["", f"--- {outcome.title}", outcome.traceback.rstrip()]
        return "\n".join(lines) + "\n"
