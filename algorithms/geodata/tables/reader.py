"""The one reader of tables: delimited text and spreadsheets, as people save them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from ...corrections import Corrections, split_corrections
from ...errors import SeabedError
from ...methods.classes.legend import label_key
from ...no_value import is_missing, is_sheet_error
from ...readings import Evidence, Item
from ...run import Run
from ..units import unit_in_name
from .encoding import TextFile
from .layout import SAMPLE_LINES, HeaderTest, Layout, delimiter_of, line_list
from .numbers import number_marks, parse_number
from .records import DELIMITERS, Record, split_records
from .sheets import is_spreadsheet, read_sheet
from .stated import OF_POSITIONS, OF_VALUES, RowChoice, check_corrections, note_unused, remedy_for

Row = TypeVar("Row")

MAX_TABLE_BYTES = 50 * 1024**2
THOUSANDS_FOR_DECIMAL = {"point": ",", "comma": "."}


@dataclass
class Table:
    """Trimmed text cells. A row may be shorter or longer than `columns`; `cell` pads it."""

    name: str
    columns: list[str]  # field_1, field_2… where the file has no header.
    rows: list[list[str]]
    lines: list[int]  # Each row's line in the file, from 1.
    has_header: bool = True
    decimal_comma: bool = False
    notes: list[str] = field(default_factory=list)  # How it was read and what was skipped, for the log.
    doubts: list[str] = field(default_factory=list)  # Those of the notes that deserve a warning.
    thousands: str = ""  # The mark that makes 1,234 or 1.234 a whole number.
    units: dict[str, str] = field(default_factory=dict)  # By column, from a row of units under the header.
    path: str = ""  # Its file and sheet.
    corrections: Corrections = field(default_factory=Corrections)
    parameters: Sequence[str] = ()  # Those that the tool has for reading a table, which a remedy may name.
    items: list[Item] = field(default_factory=list)  # What was open and is settled, for the record.

    def find(self, *names: str) -> int | None:
        """The first column with one of these names, whatever its case and spacing."""
        keys = [label_key(column) for column in self.columns]
        return next((keys.index(label_key(name)) for name in names if label_key(name) in keys), None)

    def require(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            raise SeabedError(
                f"“{self.name}” has no column “{name}”. Its columns are: {', '.join(self.columns)}."
            )
        return column

    def named_or_numbered(self, field: str) -> int:
        """As `require`, but "3" may stand for the third column."""
        numbered = self.find(field) is None and field.isdecimal() and 1 <= int(field) <= len(self.columns)
        return int(field) - 1 if numbered else self.require(field)

    def said_of(self, column: int) -> Corrections:
        return self.corrections.of_field(self.columns[column])

    def unit(self, column: int) -> tuple[str, Evidence]:
        """A column's unit, or nothing. Unless the user states it, only a length, phi or % is recognised."""
        name = self.columns[column]
        stated = self.said_of(column).unit
        if stated is not None:
            return stated, Evidence.USER
        under_the_header = self.units.get(name, "")
        declared = "%" if under_the_header == "%" else unit_in_name(f"_{under_the_header}")
        if declared:
            return declared, Evidence.FILE
        named = unit_in_name(name)
        return named, Evidence.NAME if named else Evidence.ASSUMED

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def parse(self, text: str) -> float | None:
        """The number in a cell's text, or None."""
        return parse_number(text, self.thousands)

    def number(self, row: int, column: int) -> float | None:
        """None for a cell that is empty or says NA. Other text, or a failed formula, is refused by its line."""
        text = self.cell(row, column)
        value = self.parse(text)
        if value is None and (is_sheet_error(text) or not is_missing(text)):
            raise SeabedError(
                f"Line {self.lines[row]} of “{self.name}” has “{text}” under “{self.columns[column]}”. "
                "Put a number there."
            )
        return value

    def refuse_long_rows(self) -> None:
        """A row with more cells than there are columns has some of them in the wrong place."""
        width = len(self.columns)
        lines = [line for line, row in zip(self.lines, self.rows) if any(row[width:])]
        if lines:
            raise SeabedError(
                f"“{self.name}” has {width} columns, but more cells than that on {line_list(lines)}. Put "
                "quotes around a label or number that holds the delimiter, or give every column a name."
            )

    def note(self, message: str, doubt: bool = False) -> None:
        if message:
            self.notes.append(message)
            if doubt:
                self.doubts.append(message)

    def record(self, run: Run) -> None:
        """Logs how a table of samples or soundings was read, and adds that to the run's record."""
        for note in self.notes:
            (run.warn if note in self.doubts else run.info)(note)
        if self.items:
            run.record(self.name, self.path, *self.items)

    def log(self, run: Run) -> None:
        """As `record`, for a table of anything else, such as a palette."""
        self.record(run)
        note_unused(self.corrections, OF_POSITIONS + OF_VALUES, self.name, "it holds no samples", run)


def read_table(
    path: str | Path,
    *,
    encoding: str = "",
    decimal: str = "",
    parameters: Sequence[str] = (),
    is_header: HeaderTest = None,
    run: Run | None = None,
) -> Table:
    """A text file or spreadsheet; "book.xlsx|layername=Sheet" chooses a sheet.

    `encoding`, and `decimal` ("point" or "comma"), settle what the file leaves open, and outrank any corrections
    that follow the path. `parameters` are those that the tool has for such things. `run` lets it be cancelled.
    `is_header` knows the header by its names, which helps in a table that has few numbers.
    """
    run = run or Run()
    address, said = split_corrections(path)
    file, sheet = split_uri(address)
    with file_errors(file):
        if file.stat().st_size > MAX_TABLE_BYTES:
            raise SeabedError(
                f"“{file.name}” is larger than {MAX_TABLE_BYTES // 1024**2} MB, the limit for a table of "
                "samples. If it holds soundings, use “Grid soundings”."
            )
        if is_spreadsheet(file):
            records, doubt = read_sheet(file, sheet, run)
            delimiter = ""
            items = []
        else:
            text = TextFile(file, encoding or said.encoding or "", parameters)
            lines = list(text.lines())
            delimiter = delimiter_of(lines[:SAMPLE_LINES], is_header)
            doubt = text.doubt
            items = text.items()
            records = list(checked(split_records(lines, delimiter), run))
    while records and not any(records[-1].cells):
        records.pop()
    layout = Layout(records[:SAMPLE_LINES], delimiter, is_header)
    rows = list(checked(layout.rows(records), run))
    layout.drop_footer(rows)
    table = make_table(path, layout, rows, decimal, parameters)
    table.items += items
    _drop_unused_columns(table, layout)
    table.note(doubt, doubt=True)
    if said.encoding and not delimiter:
        table.note(f"“{file.name}” is a spreadsheet, so it has no use for encoding={said.encoding}.")
    table.note(layout.skipped_note(file.name))
    uneven = [line for line, row in zip(table.lines, table.rows) if len(row) != len(table.columns)]
    if uneven:
        table.note(
            f"Some rows of “{file.name}” do not have {len(table.columns)} cells ({line_list(uneven)}).", True
        )
    if said.where:
        choice = RowChoice(said.where, table.name, table.columns)
        chosen = choice.rows_among(table.texts(choice.column))
        table.rows = [table.rows[row] for row in chosen]
        table.lines = [table.lines[row] for row in chosen]
        table.items.append(choice.outcome())
    return table


def make_table(
    uri: str | Path, layout: Layout, rows: Sequence[Record], decimal: str = "", parameters: Sequence[str] = ()
) -> Table:
    """The table of these rows of the file at `uri`, with its decimal mark settled."""
    address, said = split_corrections(uri)
    name = split_uri(address)[0].name
    decimal = decimal or said.decimal or ""
    if decimal and decimal not in THOUSANDS_FOR_DECIMAL:
        raise SeabedError(f"The decimal mark is “{decimal}”. Give “point” or “comma”.")
    if not rows:
        raise SeabedError(f"“{name}” has no rows of data. Check that it is the right file and is whole.")
    table = Table(name, layout.columns, [r.cells for r in rows], [r.line for r in rows], bool(layout.header))
    table.units = layout.units
    table.path = address
    table.corrections = said
    table.parameters = parameters
    check_corrections(said, name, table.columns)
    cells = chain.from_iterable(islice(table.rows, 50_000))
    table.decimal_comma, table.thousands, unsure = number_marks(cells, layout.delimiter)
    if decimal:
        table.decimal_comma, table.thousands, unsure = decimal == "comma", THOUSANDS_FOR_DECIMAL[decimal], ""
    if not layout.delimiter and table.thousands == ".":  # A sheet's own numbers always come with a point.
        table.thousands = ""
    form = [f"separated by {DELIMITERS.get(layout.delimiter, layout.delimiter)}"] if layout.delimiter else []
    if table.decimal_comma:
        form.append("decimal commas")
    form.append(f"header on line {layout.header_line}" if layout.header else "no header")
    table.note(f"“{name}”: {', '.join(form)}.")
    if decimal:
        table.items.append(Item("decimal", decimal, Evidence.USER))
    elif unsure:
        _doubt_decimal_mark(table, unsure)
    elif table.decimal_comma:
        table.items.append(Item("decimal", "comma", Evidence.VALUES))
    return table


def _doubt_decimal_mark(table: Table, cell: str) -> None:
    """For a cell such as 1,234."""
    mark, other = ("comma", "point") if "," in cell else ("point", "comma")
    if table.thousands:
        mark, other = other, mark
    table.items.append(Item("decimal", mark, Evidence.ASSUMED, f"“{cell}” could be read either way"))
    table.note(
        f"In “{table.name}”, “{cell}” could hold a decimal mark or a thousands mark; it is read as "
        f"{table.parse(cell):g}. If that is wrong, {remedy_for(f'decimal={other}', table.parameters)}.",
        doubt=True,
    )


def split_uri(uri: str | Path) -> tuple[Path, str]:
    """The file, and the sheet or layer that "|layername=" names."""
    text = os.fspath(uri)
    path, *options = [text] if os.path.exists(text) else text.split("|")
    return Path(path), next((o.partition("=")[2] for o in options[::-1] if o.startswith("layername=")), "")


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SeabedError(
            f"“{path}” cannot be read ({error.strerror}). Check that the file is there, and close it in Excel."
        ) from error


def checked(rows: Iterable[Row], run: Run) -> Iterator[Row]:
    """The same rows, with a look for a cancel now and then."""
    for count, row in enumerate(rows):
        if count % 1000 == 0:
            run.check()
        yield row


def _drop_unused_columns(table: Table, layout: Layout) -> None:
    """Removes what a margin, or a delimiter at the end of every line, leaves. A lone extra cell stays visible."""
    width = len(table.columns)
    usual = Counter(map(len, table.rows)).most_common(1)[0][0]
    if usual > width:
        table.rows = [
            row[:width] if len(row) == usual and not any(row[width:]) else row for row in table.rows
        ]
    used = [c for c in range(width) if (layout.header and layout.header[c]) or any(table.texts(c))]
    # Without a header an empty column may stand for an open limit, so only a margin goes.
    kept = used if layout.header else list(range(used[0] if used else 0, width))
    if len(kept) < width:
        table.columns = [table.columns[c] for c in kept] if layout.header else table.columns[: len(kept)]
        table.rows = [[row[c] for c in kept if c < len(row)] + row[width:] for row in table.rows]
