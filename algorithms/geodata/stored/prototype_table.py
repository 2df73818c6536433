"""The CSV of LFH prototypes. Every row carries its settings, so that tables can be cut and joined."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_CLASSES
from ...methods.classes.legend import MAX_CODE, code_labels, label_key, label_text
from ...methods.texture.lfh import LfhSettings
from ...methods.texture.prototypes import Prototype, PrototypeSet
from ...run import Run
from ..outputs.csv_output import write_csv
from ..references import FilePath
from ..tables.reader import Table, read_table, split_uri
from ..tables.sheets import is_spreadsheet

VERSION = 1
RANGE_COLUMNS = ("range0", "range1", "range2", "range3")
SETTING_COLUMNS = ("radius", "block_size", "bins", *RANGE_COLUMNS, "use_depth", "min_valid")
MAX_PROTOTYPES = 1000
SUM_TOLERANCE = 0.045  # Eight shares printed to two decimals.
SWITCHES = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def write_prototypes(table: PrototypeSet, path: Path) -> None:
    s = table.settings
    header = ["id", "source", "name", "count", *map(str.upper, s.names), "colour", *SETTING_COLUMNS]
    stored = [s.radius, s.block_size, s.bins, *[None, *s.ranges][-4:], int(s.use_depth), s.min_valid]
    stored += [table.cell_metres and float(f"{table.cell_metres:.6g}"), VERSION]
    rows = (
        [
            p.code,
            p.source,
            p.name,
            p.count,
            *(f"{v:.7f}".rstrip("0").rstrip(".") for v in p.shares),
            p.colour,
            *stored,
        ]
        for p in table.prototypes
    )
    write_csv(path, [*header, "cell_size", "version"], rows)


def read_prototypes(path: FilePath, ranges: Sequence[float], run: Run) -> PrototypeSet:
    """Our tables, and bare ones with a name and the histograms, which need `ranges`."""
    table = read_table(path, run=run)
    _drop_repeated_headers(table)
    if len(table.rows) > MAX_PROTOTYPES:
        raise SeabedError(
            f"“{table.name}” has {len(table.rows):,} rows. Keep at most {MAX_PROTOTYPES:,} prototypes."
        )
    columns = _histogram_columns(table)
    _check_lengths(table, max(columns.values()) + 1, is_spreadsheet(split_uri(path)[0]))
    if max(_numbers(table, "version"), default=VERSION) > VERSION:
        raise SeabedError(f"“{table.name}” was made by a newer Seabed Mapper. Update the plugin to read it.")
    settings = _settings(table, columns, ranges, run)
    missing = [name.upper() for name in settings.names if name not in columns]
    if missing:
        raise SeabedError(
            f"“{table.name}” has no column “{missing[0]}”. Put it back, or make the table again."
        )
    used = [columns[name] for name in settings.names]
    shares = [_shares(table, row, used, settings) for row in range(len(table.rows))]
    codes, names = _classes(table, min(columns.values()), run)
    counts = [int(n) if n.isdecimal() else None for n in map(label_text, _texts(table, "count", "NumRows"))]
    fields = zip(codes, _texts(table, "source"), names, counts, shares, _colours(table))
    sizes = list(_numbers(table, "cell_size"))
    if sizes and not 0 < max(sizes) < 1.05 * min(sizes):
        run.warn(
            f"“{table.name}” mixes prototypes from cells of {min(sizes):g} and {max(sizes):g} m, whose textures differ."
        )
    table.log(run)
    return PrototypeSet([Prototype(*row) for row in fields], settings, sizes[0] if sizes else None)


def _drop_repeated_headers(table: Table) -> None:
    """As two files pasted end to end have."""
    header = [label_key(name) for name in table.columns]
    kept = [n for n, row in enumerate(table.rows) if [label_key(cell) for cell in row] != header]
    table.rows, table.lines = [table.rows[n] for n in kept], [table.lines[n] for n in kept]


def _histogram_columns(table: Table) -> dict[str, int]:
    keys = [re.sub(r"[\s_.-]+", "_", name.casefold()) for name in table.columns]
    found = {key: n for n, key in enumerate(keys) if re.fullmatch(r"lfh[0-3]_[0-9]{1,2}", key)}
    # The report's LFH 1…LFH 32.
    in_turn = [n for n, key in enumerate(keys) if re.fullmatch(r"lfh_?[0-9]+", key)]
    in_turn = in_turn if table.has_header else list(range(1, len(keys)))
    if not found and len(in_turn) == len(LfhSettings().names):
        found = dict(zip(LfhSettings().names, in_turn))
    if not found:
        raise SeabedError(
            f"“{table.name}” has no columns LFH0_0 to LFH3_7. Choose a table from “LFH prototypes” or "
            "“LFH clusters”, or give it a header: name, then LFH0_0 to LFH3_7."
        )
    return found


def _check_lengths(table: Table, histograms_end: int, is_sheet: bool) -> None:
    """A row may stop after its histograms, and then shares the settings of the others."""
    width = len(table.columns)
    for number, (line, row) in enumerate(zip(table.lines, table.rows), 1):
        short = (
            len(row) < width and len(row) != histograms_end and not (is_sheet and len(row) > histograms_end)
        )
        if short or any(row[width:]):
            raise SeabedError(
                f"Row {number} (line {line}) of “{table.name}” has {len(row)} values, but there are {width} "
                "columns. Give one value for each column, and put quotes around a name that holds a comma."
            )


def _texts(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return [""] * len(table.rows) if column is None else table.texts(column)


def _numbers(table: Table, name: str) -> dict[float, int]:
    """The different numbers in a column, each with the first line that has it."""
    column = table.find(name, name.replace("_", " "))
    if column is None:
        return {}
    found: dict[float, int] = {}
    for row, line in enumerate(table.lines):
        switch = SWITCHES.get(table.cell(row, column).casefold()) if name == "use_depth" else None
        value = table.number(row, column) if switch is None else switch
        if value is not None:
            found.setdefault(value, line)
    return found


def _settings(table: Table, columns: dict[str, int], ranges: Sequence[float], run: Run) -> LfhSettings:
    stored: dict[str, Any] = {}
    for name in SETTING_COLUMNS:
        found = _numbers(table, name)
        if len(found) > 1:
            (first, line), (second, other), *_ = found.items()
            raise SeabedError(
                f"In “{table.name}”, {name} is {first:g} on line {line} but {second:g} on line {other}, so those "
                "prototypes cannot be compared. Make them with the same settings, RANGES included."
            )
        if found:
            stored[name] = next(iter(found))
    stored["use_depth"] = bool(stored.get("use_depth", "lfh0_0" in columns))
    stored.setdefault("bins", max(int(name.split("_")[1]) for name in columns) + 1)
    tops = [stored.pop(name, None) for name in RANGE_COLUMNS][0 if stored["use_depth"] else 1 :]
    try:
        settings = LfhSettings(**stored, ranges=() if None in tops else tops)
    except SeabedError as error:
        raise SeabedError(f"“{table.name}” has a wrong setting. {error}") from None
    given = replace(settings, ranges=ranges)
    if not settings.ranges and not given.ranges:
        raise SeabedError(
            f"“{table.name}” does not hold the ranges of its histograms. Give them as RANGES. Cutter (2004) used "
            "300,1.5,0.25,0.35 for cells of 5 and 10 m, and 300,2.5,0.5,0.5 for 20 m."
        )
    if settings.ranges and given.ranges and given.tops != settings.tops:
        run.warn(f"RANGES is not used: “{table.name}” holds the ranges that its prototypes were made with.")
    if "radius" not in stored or "block_size" not in stored:
        run.info(
            f"“{table.name}” is taken to have radius {settings.radius} and block_size {settings.block_size}."
        )
    return settings if settings.ranges else given


def _shares(table: Table, row: int, columns: Sequence[int], settings: LfhSettings) -> np.ndarray:
    where = f"Row {row + 1} (line {table.lines[row]}) of “{table.name}”"
    values = [table.number(row, column) for column in columns]
    if None in values:
        raise SeabedError(
            f"{where} has {len(values) - values.count(None)} of {len(values)} histogram values: "
            f"“{table.columns[columns[values.index(None)]]}” is empty. Fill every bin, with 0 for an empty one."
        )
    histograms = np.array(values, np.float64).reshape(-1, settings.bins)
    for k, histogram in zip(settings.orders, histograms):
        total = histogram.sum()
        if not (abs(total - 1) <= SUM_TOLERANCE and histogram.min() >= 0):
            raise SeabedError(
                f"{where} has LFH{k} values that sum to {total:g}, the least being {histogram.min():g}. Give "
                "shares from 0 to 1 that sum to 1, and check that none has slipped into another column."
            )
        if abs(total - 1) > 1e-4:
            histogram /= total
    return histograms.ravel()


def _classes(table: Table, first_histogram: int, run: Run) -> tuple[list[int], list[str]]:
    """Rows with one name are one class, which takes the id of the first."""
    column = table.find("name", "class", "habitat", "label", "substr")
    if column is None and first_histogram == 0:
        raise SeabedError(f"“{table.name}” has no column of names. Add one, headed “name”.")
    labels = [label_text(text) for text in table.texts(column or 0)]
    if "" in labels:
        raise SeabedError(f"Line {table.lines[labels.index('')]} of “{table.name}” has no name. Give it one.")
    legend, codes, _ = code_labels(labels)
    if len(legend.classes) > MAX_CLASSES:
        raise SeabedError(
            f"“{table.name}” has {len(legend.classes)} different names. Keep at most {MAX_CLASSES}."
        )
    names = [legend.by_code(code).name for code in codes]
    for name, rows in Counter(names).items():
        if rows > 1:
            run.info(f"{rows} prototypes are named “{name}”, and make one class.")
    ids = [label_text(text) for text in _texts(table, "id")]
    id_of = {
        name: int(text)
        for name, text in zip(names[::-1], ids[::-1])
        if text.isdecimal() and int(text) <= MAX_CODE
    }
    if len(set(id_of.values())) == len(legend.classes):
        return [id_of[name] for name in names], names
    if any(ids):
        run.info(
            f"The ids of “{table.name}” repeat or are missing, so the classes are coded in order of name."
        )
    return codes.tolist(), names


def _colours(table: Table) -> list[str]:
    colours = _texts(table, "colour", "color")
    for line, colour in zip(table.lines, colours):
        if not re.fullmatch(r"(#?[0-9a-fA-F]{6})?", colour):
            raise SeabedError(
                f"Line {line} of “{table.name}” has the colour “{colour}”. Use the form #rrggbb, or none."
            )
    return [colour and f"#{colour.lstrip('#').lower()}" for colour in colours]
