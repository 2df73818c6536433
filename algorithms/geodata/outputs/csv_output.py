"""Writing CSV that Excel opens correctly, and that `read_table` reads back unchanged."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..tables.records import COMMENT_MARKS, FORMULA_MARKS

_NEGATIVE_NUMBER = re.compile(r"-[0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?")
_HARMLESS_CELL = r"(?:\w[\w.: /-]*|-[0-9]+(?:\.[0-9]+)?|)"
_HARMLESS = re.compile(rf"{_HARMLESS_CELL}(?:,{_HARMLESS_CELL})*")
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]')


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers are written in full, None and NaN as empty cells, and text so that it stays text."""
    # Without the byte-order mark, Excel reads UTF-8 as the computer's code page.
    with open(path, "w", encoding="utf-8-sig", errors="replace", newline="") as file:
        file.write(_line(header))
        file.writelines(map(_line, rows))


def _line(row: Sequence[object]) -> str:
    # Most rows of a long table are text that needs no care, and one search of the line shows it.
    if set(map(type, row)) == {str}:
        line = ",".join(row)  # type: ignore[arg-type]
        if line.count(",") == len(row) - 1 and _HARMLESS.fullmatch(line):
            return line + "\r\n"
    cells = [_cell(value) for value in row]
    if cells and cells[0].lstrip().startswith(COMMENT_MARKS):
        cells[0] = f'"{cells[0]}"'
    return ",".join(cells) + "\r\n"


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    text = str(value)
    formula = isinstance(value, str) and text.lstrip().lstrip("'").startswith(FORMULA_MARKS)
    if formula and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text.lstrip()
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
