"""Telling a table's header and rows from the titles, comments and summaries around them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Callable, Optional

from ...methods.classes.legend import label_key
from ...no_value import is_missing
from .numbers import is_value
from .records import DELIMITERS, SPACES, Record, find_delimiter, split_records

# Whether these cells are the names that a tool expects.
HeaderTest = Optional[Callable[[Sequence[str]], bool]]

SAMPLE_LINES = 1000
HEADER_LINES = 50  # No program writes a longer title.
TITLE, COMMENT, EMPTY = "above the table", "of comment", "empty"
SUMMARY, REPEATED = "of summary or notes", "of units or repeated header"

_FAMILIAR = re.compile(
    r"lon|long|longitude|lat|latitude|easting|northing|x|y|z|depth|class|code|colou?r|habitat|label|name|id"
    r"|zone|site|station|value|ping|profile|beam"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|units?:?|[cdkmuµμ]?m|microns?|phi|[φϕ]|ft|feet|fathoms?|fm|s|db|%|°[NSEW]?|dd|met(er|re)s?|(decimal.?)?deg.*|-",
    re.I,
)
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|mean|average|median|count)( ?[:=].*)?", re.I)
# These could also be a label or a diver's name.
_STATISTIC = re.compile(
    r"totals? .*|(min|max|minimum|maximum|avg|sd|std|stdev|n|end|eof)\.?( ?[:=].*)?", re.I
)
_DATE_AND_TIME = re.compile(r"([0-9]+[-/.][0-9/.-]+) ([0-9]{1,2}:[0-9]{2}\S*)")


def bare_name(name: str) -> str:
    """A column's name without its unit, case, spaces and punctuation: "Depth (m)" gives "depth"."""
    return re.sub(r"[\W_]", "", label_key(re.sub(r"(?<=.)[(\[].*", "", name)))


def delimiter_of(lines: Sequence[str], is_header: HeaderTest) -> str:
    """The delimiter that gives the expected header, or else the one that suits the rows."""
    for delimiter in DELIMITERS:
        if is_header and delimiter != SPACES:
            records = split_records(lines[:HEADER_LINES], delimiter)
            if any(is_header(record.cells) for record in records):
                return delimiter
    return find_delimiter(lines)


def distinct_columns(names: Sequence[str]) -> list[str]:
    """A name of its own for each column, whatever the case."""
    taken: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        base = candidate = name or f"field_{number}"
        repeat = 1
        while candidate.casefold() in taken:
            repeat += 1
            candidate = f"{base}_{repeat}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


class Layout:
    """Found from a table's first records. `rows` then sifts any of its records, and counts what it skips.

    The first record that passes `is_header` is the header. Without one, the header is told from the values.
    """

    def __init__(self, sample: Sequence[Record], delimiter: str, is_header: HeaderTest = None) -> None:
        self.delimiter = delimiter
        self.skipped: Counter[str] = Counter()
        self._skipped_lines: dict[str, list[int]] = defaultdict(list)
        filled = [record for record in sample if any(record.cells)]
        # Where the last rows all start with #, and no plain row holds a value, # starts an id such as #12.
        self._marks_are_data = not any(
            sum(map(is_value, r.cells)) > 1 for r in filled if not r.marked
        ) and any(sum(map(is_value, r.cells[1:])) > 1 and re.fullmatch(r"#\w+", r.cells[0]) for r in filled)
        body = [record for record in filled if not self._is_comment(record)]
        self._measure(body[-200:])
        self.header: list[str] = []
        self.header_line = 0
        expected = next((r for r in body[:HEADER_LINES] if is_header and is_header(r.cells)), None)
        if expected:
            self._set_header(expected, [])
            self.first_line = expected.line + 1
        else:
            self.first_line = self._find_header(body, filled) if body else 1
        under = [r.cells for r in body if self.header and self.header_line < r.line <= self.first_line]
        self.units = {
            column: unit.strip("()[] ")
            for cells in under
            if _is_units(cells)
            for column, unit in zip(self.columns, cells)
        }

    @property
    def columns(self) -> list[str]:
        return distinct_columns([" ".join(name.split()) for name in self.header] or [""] * self.width)

    def rows(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if record.line == self.header_line:
                continue
            if reason := self._reason_to_skip(record):
                self.skip(record.line, reason)
            elif self.delimiter == SPACES and len(record.cells) > self.width:
                yield record._replace(cells=self.joined_words(record.cells))
            else:
                yield record

    def drop_footer(self, rows: list[Record]) -> None:
        """Removes the totals and notes that end a table."""
        firsts = Counter(_first(record.cells) for record in rows)
        while len(rows) > 1:
            cells = rows[-1].cells
            first, sparse = _first(cells), _filled(cells) < self._typical_filled
            note = len(cells) == 1 < self.width and not is_value(first)
            summary = _TOTAL.fullmatch(first) or (sparse and _STATISTIC.fullmatch(first))
            if not note and not (summary and firsts[first] == 1):
                break
            self.skip(rows.pop().line, SUMMARY)

    def skip(self, line: int, reason: str) -> None:
        self.skipped[reason] += 1
        if len(self._skipped_lines[reason]) <= 5:
            self._skipped_lines[reason].append(line)

    def forget_skipped(self) -> None:
        self.skipped.clear()
        self._skipped_lines.clear()

    def skipped_note(self, name: str) -> str:
        parts = [
            f"{n:,} {reason} ({line_list(self._skipped_lines[reason])})" for reason, n in self.skipped.items()
        ]
        return f"Lines skipped in “{name}”: {'; '.join(parts)}." if parts else ""

    def _measure(self, body: Sequence[Record]) -> None:
        """The usual width of a row, and the columns that hold values."""
        counts = [sum(map(is_value, record.cells)) for record in body]
        usual = _commonest(count for count in counts if count)
        rows = [record.cells for record, count in zip(body, counts) if 2 * count >= usual]
        self.width = _commonest(map(len, rows))
        self._typical_values, self._typical_filled = usual, _commonest(map(_filled, rows))
        self.value_columns = []
        for column in range(self.width):
            cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
            if 2 * sum(map(is_value, cells)) >= len(cells) > 0:
                self.value_columns.append(column)
        if self.delimiter == SPACES:  # Labels of several words make rows longer.
            self.width = min((len(row) for row in rows if self._is_data(row)), default=self.width)

    def _tally(self, cells: Sequence[str]) -> tuple[int, int]:
        """How many values, and how many words, a row has in the value columns."""
        found = [
            is_value(cells[c]) for c in self.value_columns if c < len(cells) and not is_missing(cells[c])
        ]
        return sum(found), len(found) - sum(found)

    def _is_data(self, cells: Sequence[str]) -> bool:
        values, words = self._tally(cells)
        return (
            values > words
            and 2 * values >= self._typical_values
            and 2 * _filled(cells) > self._typical_filled
        )

    def _is_header(self, cells: Sequence[str]) -> bool:
        values, words = self._tally(cells)
        if not self.value_columns:
            return _filled(cells) >= self._typical_filled
        if _familiar(cells) > 1 or (_familiar(cells) and _filled(cells) >= self.width):
            return words > 0
        if self.delimiter == SPACES and not len(self.value_columns) <= len(_with_units(cells)) <= self.width:
            return False
        named = {cells[c] for c in self.value_columns if c < len(cells)}
        # The same word under every column, such as "no fix", is a row's.
        repeats = len(named) == 1 < words
        return words > 0 and not values and not repeats and 2 * _filled(cells) > self._typical_filled

    def _find_header(self, body: Sequence[Record], filled: Sequence[Record]) -> int:
        """Sets the header, if there is one, and returns the line where the rows start."""
        start = next(
            (n for n, r in enumerate(body) if self._is_data(r.cells) and not self._is_header(r.cells)),
            len(body),
        )
        # A line such as "Sites,49" above the header looks like a row.
        plain = next(
            (n for n, r in enumerate(body[:30]) if _familiar(r.cells) > 1 and self._is_header(r.cells)), 0
        )
        if plain > start and all(_filled(r.cells) < _filled(body[plain].cells) for r in body[:plain]):
            start = plain + 1
        candidates = [n for n in range(start) if self._is_header(body[n].cells)]
        if candidates:
            best = (
                max(candidates, key=lambda n: self._header_rank(body[n]))
                if self.value_columns
                else candidates[0]
            )
            self._set_header(body[best], body[best - 1].cells if best else [])
            return body[best].line + 1
        if start == len(body):
            return body[0].line
        while start and self._is_damaged_row(body[start - 1].cells):
            start -= 1
        for record in reversed([r for r in filled if r.marked and r.line < body[start].line]):
            first = record.cells[0].lstrip("#/%! ")
            if record.cells[0].startswith("%") and first and not _familiar([first]):
                first = record.cells[0]  # Such as "% cover".
            cells = (
                [first or "#", *record.cells[1:]] if first or self.delimiter != SPACES else record.cells[1:]
            )
            if self._is_header(cells) and (
                _familiar(cells) or (self.delimiter != SPACES and len(cells) == self.width)
            ):
                self._set_header(record._replace(cells=cells), [])
                break
        return body[start].line

    def _is_damaged_row(self, cells: Sequence[str]) -> bool:
        """Without a header, a first row that lacks some of its values must not pass for a title."""
        full = self.delimiter != SPACES and _filled(cells) >= self._typical_filled
        return len(cells) == self.width and (full or self._tally(cells)[0] > 0)

    def _header_rank(self, record: Record) -> tuple[int, ...]:
        cells = record.cells
        fullness = min(_filled(cells), self.width)
        return (
            not _is_units(cells),
            _familiar(cells) > 1,
            fullness,
            _familiar(cells),
            len(set(cells)),
            record.line,
        )

    def _set_header(self, record: Record, above: Sequence[str]) -> None:
        names = _with_units(record.cells) if self.delimiter == SPACES else list(record.cells)
        self._header_keys = [cell.casefold() for cell in record.cells]
        repeated = {name for name, count in Counter(names).items() if name and count > 1}
        if repeated and _filled(above) > 1:  # Merged cells above name groups of columns.
            group = ""
            for column, name in enumerate(names):
                group = (above[column] if column < len(above) else "") or group
                if name in repeated or not name:
                    names[column] = f"{group} {name}".strip()
        self.header, self.header_line, self.width = names, record.line, len(names)

    def _is_comment(self, record: Record) -> bool:
        return record.marked and not (self._marks_are_data and re.fullmatch(r"#\w+", record.cells[0]))

    def _reason_to_skip(self, record: Record) -> str:
        cells = record.cells
        if not any(cells):
            return EMPTY
        if self._is_comment(record):
            return COMMENT
        if record.line < self.first_line:
            return TITLE
        first = _first(cells)
        if first[0].isdigit() and len(cells) > 1 and cells[1]:
            return ""
        if self.header and first.casefold() == _first(self._header_keys):
            return REPEATED if [cell.casefold() for cell in cells] == self._header_keys else ""
        if record.line == self.first_line and self.value_columns and _is_units(cells):
            return REPEATED
        if cells.index(first) in self.value_columns and not is_value(first) and not is_missing(first):
            alone = _filled(cells) == 1 < self.width
            return SUMMARY if alone or _TOTAL.fullmatch(first) or _STATISTIC.fullmatch(first) else ""
        return ""

    def joined_words(self, cells: list[str]) -> list[str]:
        """Between spaces, joins a date to its time, and the words of a label if only one run can be it."""
        surplus = len(cells) - self.width
        if surplus < 1:
            return cells
        for start in range(len(cells) - 1):
            if ":" in cells[start + 1] and _DATE_AND_TIME.fullmatch(
                stamp := " ".join(cells[start : start + 2])
            ):
                joined = [*cells[:start], stamp, *cells[start + 2 :]]
                return self.joined_words(joined)
        runs = [
            list(run) for value, run in groupby(range(len(cells)), lambda c: is_value(cells[c])) if not value
        ]
        starts = [run[0] for run in runs if len(run) == surplus + 1]
        if len(starts) != 1:
            return cells
        start, end = starts[0], starts[0] + surplus + 1
        return [*cells[:start], " ".join(cells[start:end]), *cells[end:]]


def line_list(lines: Sequence[int], noun: str = "line") -> str:
    first = ", ".join(map(str, sorted(lines)[:5]))
    return f"{noun}{'s' if len(lines) > 1 else ''} {first}{'…' if len(lines) > 5 else ''}"


def _first(cells: Sequence[str]) -> str:
    return next(filter(None, cells), "")


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _familiar(cells: Sequence[str]) -> int:
    return len({name for name in map(bare_name, cells) if _FAMILIAR.fullmatch(name)})


def _is_units(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > _filled(cells) and not any(
        map(is_value, cells)
    )


def _with_units(words: Sequence[str]) -> list[str]:
    """Names that were split at spaces, with "(m)" and "#" joined to the word before."""
    names: list[str] = []
    for word in words:
        if names and (
            word.startswith(("(", "[")) or word == "#" or names[-1].count("(") > names[-1].count(")")
        ):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _commonest(values: Iterable[int]) -> int:
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value), default=0)
