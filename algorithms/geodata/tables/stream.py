"""Reading a table too long for memory, a block of rows at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from operator import methodcaller
from typing import Any, Callable

import numpy as np

from ...corrections import split_corrections
from ...run import Run
from ..references import FilePath
from .coordinate_columns import Axis
from .encoding import TextFile
from .layout import EMPTY, SAMPLE_LINES, Layout
from .reader import Table, file_errors, make_table, read_table, split_uri
from .records import COMMENT_MARKS, SPACES, Record, find_delimiter, split_records
from .sheets import is_spreadsheet
from .stated import RowChoice

CAREFUL_LINES = 64
SPREAD_LINES = 2000  # As many as are tried on the raster, to find the coordinates.
UNEVEN = "with too many or too few cells"
CUT_SHORT = "that looks cut short"


@dataclass
class Block:
    lines: np.ndarray
    values: np.ndarray  # (rows, wanted columns), NaN where a cell holds no number.
    cells: Callable[[], list[list[str]]]  # The rows as text, which is slower.
    texts: Callable[[int], list[str]]  # One column as text.

    def take(self, rows: list[int]) -> Block:
        def picked(items: list[Any]) -> list[Any]:
            return [items[row] for row in rows]

        return Block(
            self.lines[rows],
            self.values[rows],
            lambda: picked(self.cells()),
            lambda column: picked(self.texts(column)),
        )


class TableStream:
    """`head` holds the first rows, to find columns in. A text file is laid out as `read_table` would.

    With `spread` it also holds rows from all through the file, which costs a quick pass. `parameters` are those
    that the tool has for reading a table.
    """

    def __init__(
        self, path: FilePath, run: Run, spread: bool = False, parameters: Sequence[str] = ()
    ) -> None:
        address, said = split_corrections(path)
        file = split_uri(address)[0]
        self._layout: Layout | None = None
        with file_errors(file):
            if is_spreadsheet(file):
                self.head = read_table(path, parameters=parameters, run=run)
            else:
                self._text = TextFile(file, said.encoding or "", parameters)
                lines = list(islice(self._text.lines(), SAMPLE_LINES))
                delimiter = find_delimiter(lines)
                records = list(split_records(lines, delimiter))
                self._layout = Layout(records, delimiter)
                if spread and lines:
                    records += self._later_records(lines, delimiter, run)
                self.head = make_table(path, self._layout, list(self._layout.rows(records)), "", parameters)
                self._record_encoding(run)
        self.head.record(run)
        self._width = len(self.head.columns)
        lengths = [len(row) for row in self.head.rows]
        # A delimiter may end every line, or the header alone.
        self._usual_width = max(set(lengths), key=lengths.count)
        if 2 * sum(any(row[self._width :]) for row in self.head.rows) > len(lengths):
            self.head.refuse_long_rows()
        # Between spaces, a date and its time are two words in one column.
        self._words = [1] * self._usual_width
        if self._layout is not None and self._layout.delimiter == SPACES:
            if self._usual_width < self._width:
                pairs = ", ".join(
                    f"{name} = {cell}" for name, cell in zip(self.head.columns, self.head.rows[0])
                )
                run.warn(
                    f"The header of “{file.name}” has more words than the rows have cells, so check that the names "
                    f"fit: {pairs}. If they do not, give the columns by number."
                )
            shapes = Counter(tuple(len(cell.split()) for cell in row) for row in self.head.rows)
            self._words = list(shapes.most_common(1)[0][0]) if len(shapes) == 1 else self._words

    def blocks(self, axes: Sequence[Axis], run: Run) -> Iterator[Block]:
        """Every row, with the numbers in these columns. What is skipped is logged at the end."""
        head = self.head
        if self._layout is None:
            yield _careful_block(head, axes)
            return
        blocks = self._all_blocks(self._layout, axes, run)
        if head.corrections.where:
            choice = RowChoice(head.corrections.where, head.name, head.columns)
            for block in blocks:
                if chosen := choice.rows_among(block.texts(choice.column)):
                    yield block.take(chosen)
            run.record(head.name, head.path, choice.outcome())
        else:
            yield from blocks
        self._record_encoding(run)  # The first line that is not UTF-8 can come late.

    def _record_encoding(self, run: Run) -> None:
        if self._text.doubt:
            run.warn(self._text.doubt)
        if items := self._text.items():
            run.record(self.head.name, self.head.path, *items)

    def _later_records(self, first_lines: list[str], delimiter: str, run: Run) -> list[Record]:
        """About SPREAD_LINES of those after the first lines, evenly spaced."""
        line_bytes = 1 + sum(map(len, first_lines)) / len(first_lines)
        step = 1 + int(self._text.path.stat().st_size / line_bytes / SPREAD_LINES)
        records: list[Record] = []
        first = 1
        for block in self._text.blocks():
            run.check()
            for index in range(max(0, len(first_lines) + 1 - first), len(block), step):
                records += split_records([block[index]], delimiter, first + index)
            first += len(block)
        return records

    def _all_blocks(self, layout: Layout, axes: Sequence[Axis], run: Run) -> Iterator[Block]:
        number = 1
        layout.forget_skipped()
        held: list[str] = []
        for block in self._text.blocks():
            # The last lines wait, since a table's end needs a closer look.
            lines = held + block
            lines, held = lines[:-CAREFUL_LINES], lines[-CAREFUL_LINES:]
            yield from self._parts(layout, lines, number, axes, run)
            number += len(lines)
            run.progress(self._text.fraction_read)
        while held and not held[-1].strip():
            held.pop()
        if self._text.ends_mid_line and _lacks_digits(held):
            held.pop()
            layout.skip(number + len(held), CUT_SHORT)
        yield self._careful(layout, held, number, axes, last=True)
        if layout.skipped:
            lost = layout.skipped[UNEVEN] or layout.skipped[CUT_SHORT]
            (run.warn if lost else run.info)(layout.skipped_note(self.head.name))

    def _parts(
        self, layout: Layout, lines: list[str], first: int, axes: Sequence[Axis], run: Run
    ) -> Iterator[Block]:
        """Halves a block until its odd lines are alone, so that they do not slow the rest."""
        run.check()
        plain = (
            all(a.is_plain and self._words[a.column : a.column + 1] == [1] for a in axes)
            and first >= layout.first_line
        )
        block = self._quick(layout, lines, first, [axis.column for axis in axes]) if plain else None
        if block is not None:
            yield block
        elif len(lines) <= CAREFUL_LINES:
            yield self._careful(layout, lines, first, axes)
        else:
            half = len(lines) // 2
            yield from self._parts(layout, lines[:half], first, axes, run)
            yield from self._parts(layout, lines[half:], first + half, axes, run)

    def _quick(self, layout: Layout, lines: list[str], first: int, columns: list[int]) -> Block | None:
        """NumPy's parser, or None unless all the lines are regular rows."""
        numbers, empty = np.arange(first, first + len(lines)), []
        if "" in lines:
            filled = np.array(list(map(bool, lines)))
            lines, numbers, empty = list(filter(None, lines)), numbers[filled], numbers[~filled].tolist()
        text = "\n" + "\n".join(lines)
        delimiter = None if layout.delimiter == SPACES else layout.delimiter
        if not text.strip() or any("\n" + mark in text for mark in COMMENT_MARKS if mark[0] in text):
            return None
        if self.head.thousands not in ("", delimiter) and self.head.thousands in text:
            return None
        width, columns = sum(self._words), [sum(self._words[:column]) for column in columns]
        # With every column in use, NumPy itself checks that the rows are even.
        every = width == len(set(columns))
        if not every and len(lines) * width != (
            text.count(delimiter) + len(lines) if delimiter else len(text.split())
        ):
            return None
        pointed = text[1:].replace(",", ".").split("\n") if delimiter != "," and "," in text else lines
        wanted: Any = None if every else columns
        try:
            values = np.loadtxt(pointed, comments=None, delimiter=delimiter, usecols=wanted, ndmin=2)
        except (ValueError, IndexError):
            return None
        if values.shape != (len(lines), width if every else len(columns)):
            return None
        values = values[:, columns] if every else values
        values[np.isinf(values)] = np.nan
        for line in empty:
            layout.skip(line, EMPTY)

        def split() -> Iterator[list[str]]:
            rows = _split(lines, layout.delimiter)
            return rows if width == self._usual_width else map(layout.joined_words, rows)

        def texts_of(column: int) -> list[str]:
            return [row[column] if column < len(row) else "" for row in split()]

        return Block(numbers, values, lambda: list(split()), texts_of)

    def _careful(
        self, layout: Layout, lines: list[str], first: int, axes: Sequence[Axis], last: bool = False
    ) -> Block:
        records = list(layout.rows(split_records(lines, layout.delimiter, first)))
        if last:
            layout.drop_footer(records)
        rows = []
        for record in records:
            # Between spaces, a missing cell moves the others.
            short = layout.delimiter == SPACES and len(record.cells) < min(self._width, self._usual_width)
            if short or any(record.cells[self._width :]):
                layout.skip(record.line, UNEVEN)
            else:
                rows.append(record)
        return _careful_block(
            replace(self.head, rows=[r.cells for r in rows], lines=[r.line for r in rows]), axes
        )


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """One row for each line. Most exports have nothing to unquote or trim."""
    text = "\n".join(["", *lines, ""])
    padding = [] if delimiter == SPACES else [f" {delimiter}", f"{delimiter} ", "\n ", " \n"]
    if any(mark in text for mark in ('"', "'", *padding)):
        return (next(split_records([line], delimiter)).cells for line in lines)
    return map(methodcaller("split", None if delimiter == SPACES else delimiter), lines)


def _careful_block(table: Table, axes: Sequence[Axis]) -> Block:
    values = np.column_stack([axis.values(table) for axis in axes])
    return Block(np.array(table.lines, np.int64), values, lambda: table.rows, table.texts)


def _lacks_digits(lines: Sequence[str]) -> bool:
    """Whether the lines end with a fixed number of decimals, and the last one does not."""
    decimals = [len(line.rstrip()) - max(line.rfind("."), line.rfind(",")) for line in lines]
    return len(lines) > 20 and len(set(decimals[:-1])) == 1 and decimals[-1] != decimals[0] < 10
