"""Reading the classification dictionaries of Benthic Terrain Modeler: CSV, spreadsheet or XML."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from xml.parsers import expat

from ...errors import SeabedError
from ...limits import MAX_CLASSES
from ...methods.classes.legend import MAX_CODE
from ...methods.classes.zones import Bounds, Rule
from ...run import Run
from ..databases import refuse_database
from ..references import FilePath
from ..tables.layout import line_list
from ..tables.reader import Table, file_errors, read_table, split_uri
from ..tables.sheets import is_spreadsheet

# The ten columns, under their names in XML. SSB is the broad scale and LSB the fine: small-scale, as a map is.
TAGS = (
    "Class",
    "Zone",
    *(f"{layer}_{end}Bounds" for layer in ("SSB", "LSB", "Slope", "Depth") for end in ("Lower", "Upper")),
)
COLUMNS = "class, zone, then the lower and upper bounds of broad BPI, fine BPI, slope and depth"


def read_dictionary(path: FilePath, run: Run) -> list[Rule]:
    """The rules in their order. Columns are read by position, whatever the header calls them."""
    file, _ = split_uri(path)  # type: ignore[arg-type]
    refuse_database(file, "a dictionary")
    with file_errors(file), open(file, "rb") as stream:
        start = stream.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if start.startswith(b"<"):
        table = _xml_table(file)
    else:
        table = read_table(path, run=run)  # type: ignore[arg-type]
        _check_shape(table, is_spreadsheet(file))
        table.log(run)
    rules = [_rule(table, row) for row in range(len(table.rows))]
    if all(rule.is_empty for rule in rules):
        raise SeabedError(f"“{file.name}” has no rule with a bound. A dictionary's columns are {COLUMNS}.")
    if len({rule.code for rule in rules}) > MAX_CLASSES:
        raise SeabedError(
            f"“{file.name}” has more than {MAX_CLASSES} classes. Check that it is a dictionary."
        )
    return rules


def _check_shape(table: Table, spreadsheet: bool) -> None:
    if len(table.columns) < len(TAGS):
        raise SeabedError(
            f"“{table.name}” has {len(table.columns)} columns. A dictionary has ten, under a header: {COLUMNS}."
        )
    table.refuse_long_rows()
    # Which bound lost its comma cannot be told, and each one after it would move to the wrong column.
    short = [line for line, row in zip(table.lines, table.rows) if len(row) < len(TAGS)]
    if short and not spreadsheet:
        raise SeabedError(
            f"“{table.name}” has fewer than ten cells on {line_list(short)}. Add the missing comma: "
            "an open bound is an empty cell, and still needs its own."
        )


def _rule(table: Table, row: int) -> Rule:
    place, code = f"line {table.lines[row]}", table.parse(table.cell(row, 0))
    if code is None or code != int(code) or not 0 <= code < MAX_CODE:
        raise SeabedError(
            f"The class on {place} of “{table.name}” is “{table.cell(row, 0)}”. "
            f"Give a whole number from 1 to {MAX_CODE - 1:,}; the zone's name goes in the second column."
        )
    bounds = tuple(Bounds(table.number(row, c), table.number(row, c + 1)) for c in range(2, len(TAGS), 2))
    return Rule(int(code), " ".join(table.cell(row, 1).split()) or f"Class {code:g}", bounds, place)


def _xml_table(file: Path) -> Table:
    """A row for each ClassRec element."""
    table, parser = Table(file.name, list(TAGS), [], []), expat.ParserCreate()
    columns = {tag.casefold(): column for column, tag in enumerate(TAGS)}
    open_tags: list[str] = []

    def start(tag: str, _attributes: object) -> None:
        if tag.casefold() == "classrec":
            table.rows.append([""] * len(TAGS))
            table.lines.append(parser.CurrentLineNumber)
        elif open_tags[-1:] == ["classrec"] and tag.casefold() not in columns and "bound" in tag.casefold():
            raise SeabedError(
                f"Line {parser.CurrentLineNumber} of “{file.name}” has the unknown bound <{tag}>. "
                f"Use: {', '.join(TAGS[2:])}."
            )
        open_tags.append(tag.casefold())

    def text(data: str) -> None:
        if open_tags[-2:-1] == ["classrec"] and open_tags[-1] in columns:
            table.rows[-1][columns[open_tags[-1]]] += data

    def entity(*_: Sequence[object]) -> None:
        raise SeabedError(f"“{file.name}” defines XML entities. Write their values out instead.")

    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: open_tags.pop()
    parser.EntityDeclHandler = entity  # type: ignore[assignment]
    try:
        with file_errors(file), open(file, "rb") as stream:
            parser.ParseFile(stream)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise SeabedError(
            f"“{file.name}” is not well-formed XML ({error}). Correct it there, and save it as UTF-8."
        ) from error
    if not table.rows:
        raise SeabedError(f"“{file.name}” has no <ClassRec> element. Choose a BTM dictionary.")
    table.rows = [[cell.strip() for cell in row] for row in table.rows]
    return table
