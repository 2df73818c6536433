"""The box table: class, code, colour, then <band>_min and <band>_max for each band. One row is one box."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import SeabedError
from ...limits import MAX_CLASSES
from ...methods.classes.boxes import BoxSet, ClassBox
from ...methods.classes.colours import is_colour
from ...methods.classes.legend import MAX_CODE, Legend, label_key, label_text
from ...run import Run
from ..outputs.csv_output import write_csv
from ..references import FilePath
from ..tables.layout import SUMMARY, distinct_columns, line_list
from ..tables.reader import Table, read_table, split_uri
from ..tables.sheets import is_spreadsheet

COLUMNS = "class, code, colour, then <band>_min and <band>_max for each band"
MAX_BOXES = 1000
HIGHEST_CODE = MAX_CODE - 2  # Leaves room for the unclassified and the overlapping cells.
_LIMIT = re.compile(r"(.+?)[ _.-]+(min|max)(?:imum)?\.?(_[0-9]+)?(?: ?[(\[].*[)\]])?", re.IGNORECASE)


def write_boxes(boxes: BoxSet, path: Path) -> None:
    header = [f"{band}_{end}" for band in distinct_columns(boxes.bands) for end in ("min", "max")]
    rows = []
    for box in boxes.boxes:
        entry = boxes.legend.by_code(box.code)
        limits = (
            limit if math.isfinite(limit) else None for pair in zip(box.low, box.high) for limit in pair
        )
        rows.append([entry.name, entry.code, entry.colour, *limits])
    write_csv(path, ["class", "code", "colour", *header], rows)


def read_boxes(path: FilePath, run: Run) -> BoxSet:
    """Only the class and the limits are needed: codes and colours that are left out are filled in."""
    table = read_table(path, run=run)
    name_column = table.find("class", "habitat", "name", "label")
    bands = _limit_columns(table)
    if name_column is None or not bands:
        raise SeabedError(
            f"“{table.name}” is not a box table, whose header is {COLUMNS}. Make one with “Class signatures”."
        )
    _check_shape(table, is_spreadsheet(split_uri(path)[0]))
    table.doubts += [note for note in table.notes if SUMMARY in note]  # It could have been a class named “N”.
    table.log(run)
    columns = name_column, table.find("code"), table.find("colour", "color")
    used = {*columns, *itertools.chain(*bands.values())}
    if unused := [f"“{name}”" for column, name in enumerate(table.columns) if column not in used]:
        run.warn(f"These columns of “{table.name}” are not limits, and are ignored: {', '.join(unused)}.")
    legend, codes = _classes(table, *columns)
    boxes = BoxSet(tuple(bands), legend, tuple(_box(table, row, c, bands) for row, c in enumerate(codes)))
    if not boxes.limited:
        raise SeabedError(f"“{table.name}” has no limits. Give each box a minimum or maximum in some band.")
    if open_lines := [n for n, b in zip(table.lines, boxes.boxes) if all(map(math.isinf, b.low + b.high))]:
        run.warn(f"A box without limits holds every cell: see {line_list(open_lines)} of “{table.name}”.")
    return boxes


def match_bands(wanted: Sequence[str], present: Sequence[str], run: Run) -> list[int]:
    """The position in `present` of each of a box table's bands: by name, else by order."""
    keys = [_band_key(name) for name in present]
    found = [
        present.index(name) if name in present else keys.index(key) if key in keys else None
        for name, key in zip(wanted, map(_band_key, wanted))
    ]
    if None not in found:
        return [position for position in found if position is not None]
    if len(wanted) != len(present) or any(position not in (None, n) for n, position in enumerate(found)):
        raise SeabedError(
            f"The box table has the bands {', '.join(wanted[:40])}, but the rasters have "
            f"{', '.join(present[:40])}. Name its columns after the rasters' bands, or give as many bands as it "
            "has, in its order."
        )
    pairs = ", ".join(f"“{ours}” is “{theirs}”" for ours, theirs in zip(wanted, present))
    run.warn(f"The box table's bands have other names than the rasters', so they match by order: {pairs}.")
    return list(range(len(wanted)))


def _band_key(name: str) -> str:
    """The same for “TM_13” and “tm 13”."""
    return label_key(re.sub(r"\s+", "_", name))


def _limit_columns(table: Table) -> dict[str, tuple[int, int]]:
    """The columns of each band's minimum and maximum."""
    names: dict[str, str] = {}
    found: dict[tuple[str, str], int] = {}
    for column, title in enumerate(table.columns):
        if limit := _LIMIT.fullmatch(title):
            key = _band_key(limit[1])
            names.setdefault(key, limit[1])
            if found.setdefault((key, limit[2].lower()), column) != column:
                raise SeabedError(f"“{table.name}” has two columns “{limit[1]}_{limit[2]}”. Remove one.")
    for key, end in itertools.product(names, ("min", "max")):
        if (key, end) not in found:
            raise SeabedError(
                f"“{table.name}” has no column “{names[key]}_{end}”. Add it; its cells may be left empty."
            )
    return {name: (found[key, "min"], found[key, "max"]) for key, name in names.items()}


def _check_shape(table: Table, spreadsheet: bool) -> None:
    if len(table.rows) > MAX_BOXES:
        raise SeabedError(f"“{table.name}” has more than {MAX_BOXES:,} boxes. Use fewer.")
    table.refuse_long_rows()
    short = [line for line, row in zip(table.lines, table.rows) if len(row) < len(table.columns)]
    if short and not spreadsheet:
        raise SeabedError(
            f"“{table.name}” has fewer than {len(table.columns)} cells on {line_list(short)}. Add the missing "
            "comma: an open limit is an empty cell, and still needs its own."
        )


def _box(table: Table, row: int, code: int, bands: dict[str, tuple[int, int]]) -> ClassBox:
    limits = []
    for band, columns in bands.items():
        low, high = (table.number(row, column) for column in columns)
        if low is not None and high is not None and low > high:
            raise SeabedError(
                f"{_place(table, row)} has a minimum of {low:.15g} for “{band}”, above its maximum of "
                f"{high:.15g}. Correct or swap them."
            )
        limits.append((-math.inf if low is None else low, math.inf if high is None else high))
    return ClassBox(code, *zip(*limits))


def _classes(
    table: Table, name_column: int, code_column: int | None, colour_column: int | None
) -> tuple[Legend, list[int]]:
    """The classes in the order of their first rows, and each row's code."""
    names: dict[str, str] = {}
    codes: dict[str, int] = {}
    colours: dict[str, str] = {}
    keys = []
    for row in range(len(table.rows)):
        name = label_text(table.cell(row, name_column))
        key = label_key(name)
        if not key:
            raise SeabedError(f"{_place(table, row)} has no class. Name the class on each of its rows.")
        names.setdefault(key, name)
        keys.append(key)
        if code_column is not None and table.cell(row, code_column):
            code = _code(table, row, code_column)
            other = next((names[k] for k, taken in codes.items() if taken == code and k != key), None)
            if codes.setdefault(key, code) != code or other:
                clash = f"“{other}” has that code" if other else f"an earlier row gives it {codes[key]}"
                raise SeabedError(
                    f"{_place(table, row)} gives “{name}” the code {code}, but {clash}. Give each class one "
                    "code of its own; to merge two classes, give them the same name too."
                )
        if colour_column is not None and table.cell(row, colour_column):
            colours.setdefault(key, _colour(table, row, colour_column))
    if len(names) > MAX_CLASSES:
        raise SeabedError(f"“{table.name}” has more than {MAX_CLASSES} classes. Merge some.")
    if not codes and all(re.fullmatch(r"0|[1-9][0-9]{0,3}", key) for key in names):
        codes = {key: int(key) for key in names}
    free = (code for code in itertools.count(1) if code not in codes.values())
    for key in sorted(set(names) - set(codes)):
        codes[key] = next(free)
    legend = Legend.of(list(names.values()), [codes[key] for key in names])
    classes = (
        replace(entry, colour=colours.get(key, entry.colour)) for key, entry in zip(names, legend.classes)
    )
    return Legend(tuple(classes)), [codes[key] for key in keys]


def _code(table: Table, row: int, column: int) -> int:
    code = table.parse(table.cell(row, column))
    if code is None or not code.is_integer() or not 0 <= code <= HIGHEST_CODE:
        raise SeabedError(
            f"{_place(table, row)} has the code “{table.cell(row, column)}”. "
            f"Give a whole number from 0 to {HIGHEST_CODE:,}."
        )
    return int(code)


def _colour(table: Table, row: int, column: int) -> str:
    text = table.cell(row, column)
    if not is_colour(text):
        raise SeabedError(
            f"{_place(table, row)} has the colour “{text}”. Use the form #rrggbb, or leave it empty."
        )
    return text.lower()


def _place(table: Table, row: int) -> str:
    return f"Line {table.lines[row]} of “{table.name}”"
