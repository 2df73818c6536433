"""The cells of a spreadsheet: XLSX, XLS or ODS."""

from __future__ import annotations

import re
from pathlib import Path

from osgeo import gdal, ogr

from ...errors import SeabedError
from ...run import Run
from ..databases import refuse_database
from ..gdal_calls import gdal_errors
from ..gdal_options import gdal_options
from .records import BLANKS, Record, is_marked

DRIVERS = ("XLSX", "XLS", "ODS")
# GDAL's own guesses about headers and types go wrong under a title.
_AS_THEY_ARE = {
    f"OGR_{driver}_{option}": value
    for driver in DRIVERS
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def is_spreadsheet(path: Path) -> bool:
    """By its content, since many programs name a text file .xls."""
    refuse_database(path, "a table")
    with open(path, "rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(path: Path, wanted: str, run: Run) -> tuple[list[Record], str]:
    """The rows of the sheet `wanted`, or of the first with a table, and a doubt if others hold one too."""
    remedy = "Check that it is whole, has no password, and ends with .xlsx, .xls or .ods."
    with gdal_errors(f"“{path.name}” cannot be read as a spreadsheet", remedy), gdal_options(_AS_THEY_ARE):
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, list(DRIVERS))
        sheets = {book.GetLayer(n).GetName(): book.GetLayer(n) for n in range(book.GetLayerCount())}
        if wanted and wanted not in sheets:
            raise SeabedError(f"“{path.name}” has no sheet “{wanted}”. Its sheets are: {', '.join(sheets)}.")
        filled = [wanted] if wanted else [name for name, sheet in sheets.items() if sheet.GetFeatureCount()]
        names = [name for name in filled if len(sheets[name].schema) > 1] or filled
        records = _records(sheets[names[0]], run) if names else []
    if len(filled) < 2:
        return records, ""
    return records, (
        f"“{path.name}” has the sheets {', '.join(filled)}; “{names[0]}” is read. For another, add that "
        "sheet to QGIS, or end the path with |layername=SHEET."
    )


def _records(sheet: ogr.Layer, run: Run) -> list[Record]:
    records, width = [], len(sheet.schema)
    for feature in sheet:
        run.check()
        cells = [
            _as_shown(feature.GetFieldAsString(n).strip(BLANKS).replace("\xa0", " ")) for n in range(width)
        ]
        records.append(Record(feature.GetFID(), cells, bool(cells) and is_marked(cells[0])))
    return records


def _as_shown(cell: str) -> str:
    """Excel stores 0.1 as 0.10000000000000001, and shows 15 digits."""
    return (
        f"{float(cell):.15g}"
        if re.fullmatch(r"-?(?=[0-9.]{17})[0-9]+\.[0-9]+(E[-+]?[0-9]+)?", cell)
        else cell
    )
