"""Reading the text of a table too long for memory, a block of rows at a time. `stream` does so for numbers."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from ...corrections import split_corrections
from ...run import Run
from ..references import FilePath
from .encoding import TextFile
from .layout import EMPTY, SAMPLE_LINES, HeaderTest, Layout, delimiter_of, line_list
from .reader import file_errors, make_table, read_table, split_uri
from .records import (
    BLANKS,
    COMMENT_MARKS,
    MAX_LINES_IN_CELL,
    SPACES,
    Record,
    is_marked,
    split_records,
    unguarded,
)
from .sheets import is_spreadsheet
from .stated import RowChoice
from .stream import CAREFUL_LINES, CUT_SHORT


@dataclass
class TextBlock:
    lines: list[int]
    rows: list[Sequence[str]]  # As they were split, each with a cell for every column.
    guarded: bool = False  # Some cells may be written as a spreadsheet's text: '=1+1 or ="007".

    def texts(self, column: int) -> list[str]:
        cells = [row[column].strip(BLANKS) for row in self.rows]
        if self.guarded:
            return [unguarded(cell) if cell.startswith(("'", "=")) else cell for cell in cells]
        return cells


class TextStream:
    """`head` holds the first rows, to find columns in. The arguments are those of `read_table`."""

    def __init__(
        self, path: FilePath, run: Run, is_header: HeaderTest = None, parameters: Sequence[str] = ()
    ) -> None:
        address, said = split_corrections(path)
        file = split_uri(address)[0]
        self._layout: Layout | None = None
        self._short_lines: list[int] = []
        with file_errors(file):
            if is_spreadsheet(file):
                self.head = read_table(path, parameters=parameters, is_header=is_header, run=run)
                return
            self._text = TextFile(file, said.encoding or "", parameters)
            lines = list(islice(self._text.lines(), SAMPLE_LINES))
        delimiter = delimiter_of(lines, is_header)
        records = list(split_records(lines, delimiter))
        self._layout = Layout(records, delimiter, is_header)
        rows = list(self._layout.rows(records))
        self._layout.drop_footer(rows)
        self.head = make_table(path, self._layout, rows, "", parameters)
        # A delimiter may end every line, or the header alone.
        self._usual_width = Counter(map(len, self.head.rows)).most_common(1)[0][0]

    def blocks(self, run: Run) -> Iterator[TextBlock]:
        """Every row. How the table was read, and what was skipped, is logged."""
        head = self.head
        head.record(run)
        if self._layout is None:
            head.refuse_long_rows()
            yield TextBlock(head.lines, [self._padded(row) for row in head.rows])
            return
        choice = (
            RowChoice(head.corrections.where, head.name, head.columns) if head.corrections.where else None
        )
        for block in self._all_blocks(self._layout, run):
            if choice:
                chosen = choice.rows_among(block.texts(choice.column))
                block.lines = [block.lines[row] for row in chosen]
                block.rows = [block.rows[row] for row in chosen]
            if block.rows:
                yield block
        if items := [*self._text.items(), *([choice.outcome()] if choice else [])]:
            run.record(head.name, head.path, *items)
        if self._text.doubt:
            run.warn(self._text.doubt)
        if self._layout.skipped:
            (run.warn if self._layout.skipped[CUT_SHORT] else run.info)(self._layout.skipped_note(head.name))
        if self._short_lines:
            run.warn(
                f"Some rows of “{head.name}” have fewer cells than the others ({line_list(self._short_lines)}). "
                "Their last cells are taken as empty, so check that none is missing from the middle."
            )

    def _all_blocks(self, layout: Layout, run: Run) -> Iterator[TextBlock]:
        layout.forget_skipped()
        first = 1
        held: list[str] = []
        for block in self._text.blocks():
            # The last lines wait, since a table's end needs a closer look.
            lines = held + block
            end = _end_of_a_record(lines, max(0, len(lines) - CAREFUL_LINES))
            lines, held = lines[:end], lines[end:]
            yield self._quick(layout, lines, first) or self._careful(layout, lines, first)
            first += len(lines)
            run.progress(self._text.fraction_read)
        while held and not held[-1].strip():
            held.pop()
        yield self._careful(layout, held, first, last=True)

    def _quick(self, layout: Layout, lines: list[str], first: int) -> TextBlock | None:
        """Python's own splitting, or None where that could differ from `split_records`."""
        text, delimiter = "\n".join(lines), layout.delimiter
        if delimiter == SPACES or not layout.header:
            return None
        # Rows are tuples, which Python's garbage collector soon stops looking at.
        if '"' not in text:
            rows = [tuple(line.split(delimiter)) for line in lines]
            numbers = list(range(first, first + len(lines)))
        else:
            reader = csv.reader(
                (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
            )
            rows, numbers = [], [first]
            try:
                for cells in reader:
                    rows.append(tuple(cells))
                    numbers.append(first + reader.line_num)
            except csv.Error:
                return None
        block = TextBlock([], [], "'" in text or '="' in text)
        width = len(self.head.columns)
        named, name = next((column, name) for column, name in enumerate(layout.header) if name)
        for number, row in zip(numbers, rows):
            line = lines[number - first]
            is_plain = (
                len(row) == self._usual_width > named
                and number > layout.first_line
                and row[named] != name
                and line.strip(' \t,;|"')
                and not line.startswith(COMMENT_MARKS)
                and not any(row[width:])
            )
            if is_plain:
                block.lines.append(number)
                block.rows.append(row if len(row) >= width else self._padded(row))
            elif not line:
                layout.skip(number, EMPTY)
            else:
                record = Record(number, [cell.strip(BLANKS) for cell in row], is_marked(line))
                self._add(block, list(layout.rows([record])))
        return block

    def _careful(self, layout: Layout, lines: list[str], first: int, last: bool = False) -> TextBlock:
        records = list(layout.rows(split_records(lines, layout.delimiter, first)))
        if last:
            layout.drop_footer(records)
            if records and self._text.ends_mid_line and len(records[-1].cells) < self._usual_width:
                layout.skip(records.pop().line, CUT_SHORT)
        block = TextBlock([], [])
        self._add(block, records)
        return block

    def _add(self, block: TextBlock, records: Sequence[Record]) -> None:
        width = len(self.head.columns)
        if long := [record for record in records if any(record.cells[width:])]:
            replace(self.head, rows=[r.cells for r in long], lines=[r.line for r in long]).refuse_long_rows()
        for record in records:
            if len(record.cells) < min(width, self._usual_width):
                self._short_lines.append(record.line)
            block.lines.append(record.line)
            block.rows.append(self._padded(record.cells))

    def _padded(self, cells: Sequence[str]) -> Sequence[str]:
        return (*cells, *[""] * (len(self.head.columns) - len(cells)))


def _end_of_a_record(lines: Sequence[str], end: int) -> int:
    """`end`, or an earlier place if a quoted cell runs over it."""
    quotes = "".join(lines[:end]).count('"')
    for place in range(end, max(0, end - MAX_LINES_IN_CELL) - 1, -1):
        if quotes % 2 == 0:
            return place
        quotes -= lines[place - 1].count('"')
    return end  # A quote that is never closed is just a character.
