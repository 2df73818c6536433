"""The numbers in a field of ground truth, as people write them: 12%, <1, NA."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ....errors import SeabedError
from ....no_value import is_missing
from ....phrases import quoted
from ....readings import Evidence
from ....run import Run
from ...tables.reader import Table
from ...units import metres_in

_WRITTEN = re.compile(
    r"(?:<=?|≤|>=?|≥|~|≈|ca?\.)?\s*(?P<number>.*?)\s*"
    r"(?P<unit>%|[µμu]m|[cdm]?m|(?:centi)?met(?:er|re)s?|ft|feet|foot|fms?|fathoms?)?",
    re.I | re.S,
)


class Amounts(NamedTuple):
    """One field's values, with an entry for each row."""

    name: str
    values: np.ndarray  # NaN where there is none.
    reasons: dict[int, str]  # Why a row has none, if its cell holds text.
    unit: str  # As the user, the file or the name gives it. Empty if none does.
    unit_evidence: Evidence


def read_amounts(table: Table, column: int, numbers: np.ndarray, texts: dict[int, str], run: Run) -> Amounts:
    """`numbers` has NaN for the cells that are empty or are no plain number. `texts` has the latter, by row."""
    name = table.columns[column]
    counts = Counter(text for text in texts.values() if not is_missing(text))
    read = {text: value for text in counts if (value := _amount(text, table)) is not None}
    unread = [text for text in counts if text not in read]
    values = numbers.copy()
    values[list(texts)] = [read.get(text, np.nan) for text in texts.values()]
    if unread and np.isfinite(values).sum() <= sum(counts[text] for text in unread):
        raise SeabedError(
            f"The field “{name}” of “{table.name}” holds {quoted(unread, 4)}, and not numbers. "
            "Choose a field of numbers, or for classes use “Map the seabed”."
        )
    _log_limits(name, read, run)

    reasons = {}
    if counts:  # Among plain numbers, NA is just an empty cell.
        reasons = {row: f"with the text “{text}”" for row, text in texts.items() if text not in read}
    unit, evidence = table.unit(column)
    written_unit = _written_unit(name, list(read))
    if written_unit and evidence is not Evidence.USER:
        return Amounts(name, values, reasons, written_unit, Evidence.FILE)
    return Amounts(name, values, reasons, unit, evidence)


def _part(text: str, part: str) -> str:
    match = _WRITTEN.fullmatch(text)
    return (match[part] or "") if match else ""


def _amount(text: str, table: Table) -> float | None:
    value = table.parse(_part(text, "number"))
    return value / 2 if value is not None and text[0] in "<≤" else value


def _written_unit(name: str, texts: list[str]) -> str:
    units = {re.sub("[µμu]", "µ", _part(text, "unit").lower()) for text in texts} - {""}
    if len({metres_in(unit) for unit in units}) > 1:
        raise SeabedError(
            f"The field “{name}” mixes the units {quoted(sorted(units))}. Give all its values in one."
        )
    return min(units, default="")


def _log_limits(name: str, read: dict[str, float], run: Run) -> None:
    limits = sorted(text for text in read if text[0] in "<≤>≥")
    if limits:
        readings = ", ".join(f"“{text}” as {read[text]:g}" for text in limits[:6])
        run.info(
            f"In “{name}”, a value under a limit is read as half of it, and one over a limit as the limit: {readings}."
        )
