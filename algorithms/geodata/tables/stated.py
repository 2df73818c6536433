"""What the user's corrections mean for the rows and values of a table or layer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...corrections import TABLE, Corrections, how_to_correct
from ...errors import SeabedError
from ...methods.classes.legend import label_key, label_text
from ...phrases import listed, quoted
from ...readings import Evidence, Item
from ...run import Run

OF_POSITIONS = ("x", "y", "crs")
OF_VALUES = ("unit", "positive", "bounds", "outliers")
# A value is copied from a message or from QGIS, which show six digits or more of what may be a 32-bit number.
SAME_VALUE = 1e-6
SHOWN_VALUES = 8


def remedy_for(statement: str, parameters: Sequence[str]) -> str:
    """How to state something such as "decimal=comma": by the tool's own parameter, if it is among these."""
    parameter = statement.partition("=")[0].upper()
    return f"give {parameter}" if parameter in parameters else how_to_correct(statement)


def check_corrections(corrections: Corrections, label: str, fields: Sequence[str]) -> None:
    """Refuses a correction that no table has, or that is for a field which this one lacks."""
    corrections.check_applies(TABLE, label)
    known = {field.strip().casefold() for field in fields}
    for field, own in corrections.by_field:
        if field.strip().casefold() not in known:
            raise SeabedError(
                f"The correction of {listed(list(own.texts()))} is for the field “{field}”, which “{label}” does "
                f"not have. Its fields are: {', '.join(fields)}."
            )


def note_unused(corrections: Corrections, items: Sequence[str], label: str, why: str, run: Run) -> None:
    """Says which of these items are stated in vain. It is no warning, since a layer keeps them for other tools."""
    unused = [text for text in corrections.statements() if text.partition("=")[0].partition(".")[0] in items]
    if unused:
        run.info(f"For “{label}”, this tool has no use for {quoted(unused)}: {why}.")


class RowChoice:
    """The correction `where`. It counts the rows that it is shown, which may come a block at a time."""

    def __init__(self, where: tuple[str, str], label: str, fields: Sequence[str]) -> None:
        self.field, self.value = where
        self.label = label
        keys = [label_key(field) for field in fields]
        if label_key(self.field) not in keys:
            raise SeabedError(
                f"The correction “where” names the field “{self.field}”, which “{label}” does not have. Its "
                f"fields are: {', '.join(fields)}."
            )
        self.column = keys.index(label_key(self.field))
        self._seen = 0
        self._kept = 0
        self._examples: list[str] = []

    def rows_among(self, cells: Iterable[object]) -> list[int]:
        """The indices of the cells that hold the value, whatever their case and spacing."""
        texts = [label_text(cell) for cell in cells]
        distinct = list(dict.fromkeys(texts))
        wanted = label_key(label_text(self.value))
        matching = {text for text in distinct if label_key(text) == wanted}
        chosen = [index for index, text in enumerate(texts) if text in matching]
        self._seen += len(texts)
        self._kept += len(chosen)
        self._examples = list(dict.fromkeys([*self._examples, *distinct]))[:SHOWN_VALUES]
        return chosen

    def outcome(self) -> Item:
        """For the record, once all rows have been seen. It refuses a choice that leaves none."""
        if not self._kept:
            raise SeabedError(
                f"No row of “{self.label}” has “{self.value}” under “{self.field}”, as the correction “where” "
                f"asks. That field holds such values as {quoted(self._examples)}."
            )
        rows = f"“{self.field}” is “{self.value}”, in {self._kept:,} of {self._seen:,} rows"
        return Item("where", rows, Evidence.USER)


def are_stated_outliers(values: np.ndarray, said: Corrections) -> np.ndarray:
    found = np.zeros(len(values), bool)
    for outlier in said.outliers or ():
        found |= np.isclose(values, outlier, rtol=SAME_VALUE, atol=0)
    return found


def are_beyond_stated_bounds(values: np.ndarray, said: Corrections) -> np.ndarray:
    low, high = said.bounds or (None, None)
    found = np.zeros(len(values), bool)
    if low is not None:
        found |= values < low
    if high is not None:
        found |= values > high
    return found


def are_ruled_out(values: np.ndarray, said: Corrections) -> np.ndarray:
    """By the stated outliers or bounds of their field."""
    return np.asarray(are_stated_outliers(values, said) | are_beyond_stated_bounds(values, said))


def stated_items(said: Corrections, items: Sequence[str], field: str) -> list[Item]:
    """Those of the items that are stated for this field, for the record."""
    return [
        Item(item, text, Evidence.USER, part=field) for item, text in said.texts().items() if item in items
    ]
