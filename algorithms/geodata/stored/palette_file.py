"""Reading and writing palettes: QGIS colour-map text, .clr, .qml and tables."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...about import RESOURCES
from ...errors import SeabedError
from ...limits import check_choice
from ...methods.classes.colours import to_hex, to_rgb
from ...methods.classes.legend import Legend
from ...methods.classes.palette import Palette, Swatch
from ...run import Run
from ..outputs.csv_output import write_csv
from ..outputs.styles import style_path, write_class_style
from ..references import FilePath
from ..tables.encoding import TextFile
from ..tables.layout import bare_name
from ..tables.reader import MAX_TABLE_BYTES, Table, file_errors, read_table, split_uri
from ..tables.sheets import is_spreadsheet

PRESETS = {
    "default": "default.csv",
    "sediment": "sediment.csv",
    "spectral": "spectral.txt",
    "caicos": "caicos.csv",
}
COLUMNS = {
    "code": ("code", "value", "classcode", "pixelvalue", "gridcode", "id"),
    "name": ("name", "classname", "label", "habitat", "class", "category"),
    "colour": ("colour", "color", "hex", "rgb", "hexcolour", "hexcolor"),
    "red": ("red", "r"),
    "green": ("green", "g"),
    "blue": ("blue", "b"),
    "visible": ("visible", "shown", "show"),
    "alpha": ("alpha", "a"),
}
SWITCHES = {
    **dict.fromkeys(("", "yes", "y", "true", "1", "on"), True),
    **dict.fromkeys(("no", "n", "false", "0", "off"), False),
}

_GAP = r"(?:\s*[,:;]\s*|\s+)"
_ENTRY = re.compile(
    rf"([-+]?(?:[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|inf)){_GAP}([0-9]+){_GAP}([0-9]+){_GAP}([0-9]+)"
    rf"(?:{_GAP}([0-9]+))?(?:(?:\s*[,:;]|\s)(.*))?",
    re.IGNORECASE,
)
_INTERPOLATION = re.compile(r"INTERPOLATION\s*:\s*(\w+)\W*", re.IGNORECASE)
_FOR_NODATA = re.compile(r"(nv|nodata|default)\b", re.IGNORECASE)


class _Entry(NamedTuple):
    line: int
    value: float | None
    name: str
    colour: str
    visible: bool


def read_preset(key: str, run: Run) -> Palette:
    check_choice("palette", key, PRESETS)
    return read_palette(RESOURCES / "palettes" / PRESETS[key], run)


def read_palette(path: FilePath, run: Run) -> Palette:
    """The format is told from the content, since all but .qml are often named .txt."""
    file, _ = split_uri(path)  # type: ignore[arg-type]
    with file_errors(file):
        if file.stat().st_size > MAX_TABLE_BYTES:
            raise SeabedError(f"“{file.name}” is too large to be a palette. Check that it is the right file.")
        text = TextFile(file)
        lines = [] if is_spreadsheet(file) else [line.strip() for line in text.lines()]
    filled = [
        (number, line) for number, line in enumerate(lines, 1) if line.strip(",; \t") and line[0] != "#"
    ]
    first = filled[0][1] if filled else ""
    if first.startswith("<"):
        entries, continuous = _style_entries(file.name, "\n".join(lines))
    elif file.suffix.lower() == ".clr" or any(p.match(first) for p in (_ENTRY, _INTERPOLATION, _FOR_NODATA)):
        entries, continuous = _text_entries(file.name, filled)
    else:
        table = read_table(path, run=run)  # type: ignore[arg-type]
        table.log(run)
        return _palette(file.name, list(_table_entries(table)), False)
    if text.doubt:
        run.warn(text.doubt.partition(" If that")[0] + " If that is misspelt, save the file as UTF-8.")
    return _palette(file.name, entries, continuous)


def check_palette_name(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".csv", ".txt", ".clr", ".qml"):
        raise SeabedError(f"A palette cannot be saved as “{Path(path).name}”. Use .csv, .txt, .clr or .qml.")


def write_palette(path: Path, legend: Legend) -> None:
    """In the format of the name's ending."""
    check_palette_name(path)
    suffix = path.suffix.lower()
    if suffix == ".qml":
        write_class_style(path, legend)
        style_path(path).replace(path)  # The ending may be in capitals.
    elif suffix == ".csv":
        width = 3 if all(entry.visible for entry in legend.classes) else 4
        rows = [(c.code, c.name, c.colour, "yes" if c.visible else "no")[:width] for c in legend.classes]
        write_csv(path, ("code", "name", "colour", "visible")[:width], rows)
    else:
        lines, gap = (["INTERPOLATION:EXACT"], ",") if suffix == ".txt" else ([], " ")
        for entry in legend.classes:
            cells = (entry.code, *to_rgb(entry.colour), 255 * entry.visible, " ".join(entry.name.split()))
            lines.append(gap.join(map(str, cells)))
        # No byte-order mark: with one, QGIS may lose the first class.
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _palette(name: str, entries: Sequence[_Entry], continuous: bool) -> Palette:
    if not entries:
        raise SeabedError(
            f"“{name}” holds no colours for a raster. Choose a colour map, a table of colours, or the style "
            "of a paletted or pseudocolour layer."
        )
    values = [entry.value for entry in entries if entry.value is not None]
    if continuous and not all(value >= 0 and value.is_integer() for value in values):
        stops = sorted(entries, key=lambda entry: entry.value or 0)
        return Palette(name, [Swatch(None, "", stop.colour) for stop in stops], is_ramp=True)
    swatches: list[Swatch] = []
    by_code: dict[int, Swatch] = {}
    for line, value, label, colour, visible in entries:
        if value is not None and not value.is_integer():
            raise SeabedError(f"The code on line {line} of “{name}” is {value:g}. Give a whole number.")
        code, label = None if value is None else int(value), " ".join(label.split())
        # What QGIS writes for a class that nobody has named.
        if code is not None and re.fullmatch(rf"{code}([.,]0*)?|Color entry [0-9]+", label):
            label = ""
        swatches.append(Swatch(code, label, colour, visible))
        if code is not None and by_code.setdefault(code, swatches[-1]) != swatches[-1]:
            raise SeabedError(
                f"Line {line} of “{name}” repeats the code {code}. Keep one line for each code."
            )
    return Palette(name, swatches)


def _text_entries(name: str, lines: Sequence[tuple[int, str]]) -> tuple[list[_Entry], bool]:
    entries, continuous = [], False
    for number, line in lines:
        if declared := _INTERPOLATION.fullmatch(line):
            continuous = declared[1].upper() != "EXACT"
        elif found := _ENTRY.fullmatch(line):
            value, red, green, blue, alpha, label = found.groups("")
            colour = _colour(f"{red},{green},{blue}", number, name)
            if int(alpha or 0) > 255:
                raise SeabedError(
                    f"The opacity on line {number} of “{name}” is {alpha}. Give 0 to 255 there, before the name."
                )
            entries.append(_Entry(number, float(value), label, colour, int(alpha or 255) > 0))
        elif not _FOR_NODATA.match(line):
            raise SeabedError(
                f"Line {number} of “{name}” is “{line[:60]}”. Give a code, then red, green and blue from 0 to "
                "255, and if you like an opacity and a name."
            )
    return entries, continuous


def _style_entries(name: str, text: str) -> tuple[list[_Entry], bool]:
    parser, entries = expat.ParserCreate(), []
    continuous = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal continuous
        if tag == "colorrampshader":
            continuous = attributes.get("colorRampType") != "EXACT"
        elif tag in ("paletteEntry", "item") and "color" in attributes:
            line, value = parser.CurrentLineNumber, float(attributes["value"])
            colour, visible = _colour(attributes["color"], line, name), attributes.get("alpha") != "0"
            if not math.isnan(value):
                entries.append(_Entry(line, value, attributes.get("label", ""), colour, visible))

    def entity(*_: object) -> None:
        raise SeabedError(f"“{name}” defines XML entities, as no QGIS style does. Save it from QGIS again.")

    parser.StartElementHandler, parser.EntityDeclHandler = start, entity
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, KeyError, ValueError) as error:
        raise SeabedError(
            f"“{name}” is not a whole QGIS style ({error}). Save it from QGIS again."
        ) from error
    return entries, continuous


def _table_entries(table: Table) -> Iterator[_Entry]:
    table.refuse_long_rows()
    columns = _columns(table)
    for row, line in enumerate(table.lines):
        cells = {role: table.cell(row, column) for role, column in columns.items()}
        colour = cells["colour"] if "colour" in cells else "{red},{green},{blue}".format(**cells)
        visible = SWITCHES.get(cells.get("visible", "").casefold())
        if visible is None:
            raise SeabedError(
                f"Line {line} of “{table.name}” has “{cells['visible']}” under “visible”. Give yes or no."
            )
        visible = visible and not ("alpha" in columns and table.number(row, columns["alpha"]) == 0)
        code = table.number(row, columns["code"]) if "code" in columns else None
        yield _Entry(line, code, cells.get("name", ""), _colour(colour, line, table.name), visible)


def _columns(table: Table) -> dict[str, int]:
    names = [bare_name(column) for column in table.columns]
    columns = {}
    for role, known in COLUMNS.items():
        if found := [names.index(name) for name in known if name in names]:
            columns[role] = found[0]
    # "class" heads a column of codes as often as one of names.
    if "code" not in columns and "class" in names:
        column = names.index("class")
        if all(text.isdecimal() for text in table.texts(column)):
            columns = {**{role: c for role, c in columns.items() if c != column}, "code": column}
    coloured = "colour" in columns or {"red", "green", "blue"} <= columns.keys()
    keyed = "code" in columns or "name" in columns or len(columns) == len(names)
    if not (coloured and keyed):
        raise SeabedError(
            f"“{table.name}” is not a palette. A table needs a header with the columns code, name and colour; "
            + (
                f"this one has: {', '.join(table.columns)}."
                if table.has_header
                else "this one has no header."
            )
        )
    return columns


def _colour(text: str, line: int, name: str) -> str:
    if re.fullmatch(r"#?[0-9a-fA-F]{6}", text):
        return "#" + text[-6:].lower()
    parts = re.fullmatch(r"(?:rgb)?\(?\s*([0-9]+)[,; ]+([0-9]+)[,; ]+([0-9]+)\s*\)?", text, re.IGNORECASE)
    if parts and max(map(int, parts.groups())) <= 255:
        return to_hex(*map(int, parts.groups()))
    raise SeabedError(
        f"The colour on line {line} of “{name}” is “{text}”. Give #rrggbb, or red, green and blue from 0 to 255."
    )
