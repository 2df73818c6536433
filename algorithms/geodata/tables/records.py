"""Finding a text table's delimiter, and splitting its lines into cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from .numbers import is_value, parse_number

SPACES = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
COMMENT_MARKS = ("#", "//", "%", "!")
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
BLANKS = " \t\r\n\xa0\u200b\u202f\u3000"
MAX_LINES_IN_CELL = 50

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DECIMAL_COMMA_WORD = re.compile(r"(?<!\S)[-+−]?[0-9.]+,[0-9]+(?:[eE][-+]?[0-9]+)?(?!\S)")
_NOT_A_COMMENT = re.compile(r"#([0-9a-f]{6}([0-9a-f]{2})?\b|N/A|[A-Z/0]+!)", re.IGNORECASE)


class Record(NamedTuple):
    line: int
    cells: list[str]
    marked: bool = False  # It starts as a comment does.


def is_marked(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and not _NOT_A_COMMENT.match(line)


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that most lines hold and that leaves most of their numbers whole."""
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        return declared[1]
    # Commas inside numbers that stand between spaces are decimal marks.
    bare = [
        _DECIMAL_COMMA_WORD.sub("0", line) if len(line.split()) > 1 else line
        for line in lines
        if line.strip()
    ]
    if not bare:
        return ","
    rows = {delimiter: _last_rows(bare, delimiter) for delimiter in DELIMITERS}
    words = rows.pop(SPACES)
    # Titles may outnumber the rows of a short table, but they come first.
    scores = {
        delimiter: _score(found)
        for delimiter, found in rows.items()
        if 2 * sum(len(row) > 1 for row in found) > len(found) or all(len(row) > 1 for row in found[-2:])
    }
    values, even_rows = _score(words)
    if not scores:
        return SPACES if values or 2 * even_rows > len(words) else ","
    best = max(scores, key=lambda delimiter: scores[delimiter])
    numeric = sum(all(parse_number(word) is not None for word in [*row, ""][:2]) for row in words)
    # Columns of numbers may be lined up with tabs and spaces together.
    lined_up = (
        best == "\t"
        and all(parse_number(word) is not None for word in words[-1])
        and (even_rows, len(words[-1])) > (scores[best][1], len(rows[best][-1]))
    )
    return SPACES if 2 * numeric > len(words) and (lined_up or not scores[best][0]) else best


def _last_rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    records = list(split_records(lines, delimiter))
    plain = [record for record in records if not record.marked]
    return [record.cells for record in (plain if len(plain) > 1 else records)[-200:]]


def _score(rows: Sequence[Sequence[str]]) -> tuple[int, int]:
    """How many characters stand in whole values, and how many rows share one length."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return sum(len(cell) for row in rows for cell in row if is_value(cell)), max(widths.values(), default=0)


def split_records(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """Trimmed cells. A quoted cell may run over lines; a quote that is never closed is just a character."""
    source = iter(lines)
    ahead: list[str] = []
    number = first_line
    while ahead := ahead or list(islice(source, 1)):
        line = ahead.pop(0)
        marked = is_marked(line)
        if number == 1 and _DECLARATION.fullmatch(line):
            cells, used = [], 1
        elif '"' not in line:
            cells, used = line.split(None if delimiter == SPACES else delimiter), 1
        else:
            cells, used, unclosed = _split_quoted(line, delimiter)
            if unclosed and not marked:
                ahead += islice(source, MAX_LINES_IN_CELL - len(ahead))
                cells, used, _ = _split_quoted("\n".join([line, *ahead]), delimiter)
                del ahead[: used - 1]
        cells = [cell.strip(BLANKS) for cell in cells]
        if "'" in line or '="' in line:
            cells = [unguarded(cell) for cell in cells]
        yield Record(number, cells, marked)
        number += used


@lru_cache(maxsize=8)
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = r" \t" if delimiter == SPACES else re.escape(delimiter)
    gap = r"[ \t]+" if delimiter == SPACES else mark
    return re.compile(rf'(?: *"([^"]*(?:""[^"]*)*)" *?|([^{mark}\n]*))(?:({gap})|\n|\Z)')


def _split_quoted(text: str, delimiter: str) -> tuple[list[str], int, bool]:
    """The first record's cells, how many lines it takes, and whether a quote was left open."""
    cells, unclosed = [], False
    start = len(text) - len(text.lstrip()) if delimiter == SPACES else 0
    for found in _cell_pattern(delimiter).finditer(text, start):
        quoted, plain, gap = found.groups()
        if plain or quoted is not None or delimiter != SPACES:
            cells.append(plain if quoted is None else quoted.replace('""', '"'))
        unclosed = unclosed or (quoted is None and plain.lstrip().startswith('"'))
        if not gap:
            break
    return cells, 1 + sum(cell.count("\n") for cell in cells), unclosed


def unguarded(cell: str) -> str:
    """Undoes the two ways to make a spreadsheet keep text as text: '=1+1 and ="007"."""
    if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_MARKS):
        return cell[1:]
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell
