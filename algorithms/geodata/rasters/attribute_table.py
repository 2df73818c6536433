"""Raster attribute tables: how ArcGIS, ERDAS and newer QGIS name and colour a map's classes."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from osgeo import gdal

from ...errors import SeabedError
from ...methods.classes.colours import to_rgb
from ...methods.classes.legend import Legend
from ..gdal_calls import gdal_errors
from ..gdal_options import gdal_options

Rgb = tuple[int, int, int]
Columns = dict[str, list[Any]]

MOST_ROWS = 65_536
_ROLES = {
    gdal.GFU_MinMax: "value",
    gdal.GFU_Name: "class_name",
    gdal.GFU_Red: "red",
    gdal.GFU_Green: "green",
    gdal.GFU_Blue: "blue",
}
_NAME_COLUMNS = ("^class_name$", "class|habitat|substrat|sediment", "name|label", "desc|type|categ|zone", "")


def table_in_sidecar() -> AbstractContextManager[None]:
    """From GDAL 3.12 a table goes inside a TIFF, where older programs do not look. This keeps it in the .aux.xml.

    The block must last until the file is closed, since GDAL asks again as it writes.
    """
    if int(gdal.VersionInfo()) < 3_12_00_00:
        return nullcontext()
    return gdal_options({"GTIFF_WRITE_RAT_TO_PAM": "YES"})


def write_attribute_table(band: gdal.Band, legend: Legend, cells: Mapping[int, int]) -> None:
    """One row for each class, under the column names that ArcGIS looks for. See `table_in_sidecar`."""
    table = gdal.RasterAttributeTable()
    table.SetTableType(gdal.GRTT_THEMATIC)
    counted_as = gdal.GFT_Integer if max(cells.values(), default=0) < 2**31 else gdal.GFT_Real
    table.CreateColumn("Value", gdal.GFT_Integer, gdal.GFU_MinMax)
    table.CreateColumn("Count", counted_as, gdal.GFU_PixelCount)
    table.CreateColumn("Class_name", gdal.GFT_String, gdal.GFU_Name)
    for name, usage in (("Red", gdal.GFU_Red), ("Green", gdal.GFU_Green), ("Blue", gdal.GFU_Blue)):
        table.CreateColumn(name, gdal.GFT_Integer, usage)
    table.SetRowCount(len(legend.classes))
    for row, entry in enumerate(sorted(legend.classes, key=lambda entry: entry.code)):
        for column, value in enumerate(
            (entry.code, cells.get(entry.code, 0), entry.name, *to_rgb(entry.colour))
        ):
            table.SetValueAsString(row, column, str(value))
    band.SetDefaultRAT(table)


def read_attribute_table(dataset: gdal.Dataset, number: int) -> tuple[dict[int, str], dict[int, Rgb]]:
    """The names and the colours, by code. A table of counts alone, as any grid may have, gives neither."""
    columns = _gdal_columns(dataset.GetRasterBand(number)) or _esri_columns(dataset.GetDescription())
    if "value" not in columns:
        return {}, {}
    rows = {int(code): row for row, code in enumerate(columns["value"]) if isinstance(code, (int, float))}
    texts = _name_column(columns)
    names = {code: texts[row].strip() for code, row in rows.items() if texts and (texts[row] or "").strip()}
    return names, _colours(columns, rows)


def _name_column(columns: Columns) -> list[str]:
    worded = {
        name: values
        for name, values in columns.items()
        if any(isinstance(value, str) and re.match(r"(?!#).*\w", value) for value in values)
    }
    return next((worded[name] for hint in _NAME_COLUMNS for name in worded if re.search(hint, name)), [])


def _colours(columns: Columns, rows: dict[int, int]) -> dict[int, Rgb]:
    channels = [columns.get(name) or columns.get(name[0]) or [None] for name in ("red", "green", "blue")]
    levels = [level for channel in channels for level in channel]
    if not all(isinstance(level, (int, float)) and 0 <= level <= 255 for level in levels):
        return {}
    full = 255 if max(levels) <= 1 else 1  # ERDAS and ArcGIS may give shares of 1.
    red, green, blue = ([round(level * full) for level in channel] for channel in channels)
    return {code: (red[row], green[row], blue[row]) for code, row in rows.items()}


def _gdal_columns(band: gdal.Band) -> Columns:
    table = band.GetDefaultRAT()
    if table is None or not 0 < table.GetRowCount() <= MOST_ROWS:
        return {}
    rows, columns = range(table.GetRowCount()), {}
    for index in range(table.GetColumnCount()):
        usage = table.GetUsageOfCol(index)
        if usage in (gdal.GFU_Min, gdal.GFU_Max):  # Its rows are ranges of a quantity.
            return {}
        name = table.GetNameOfCol(index).casefold()
        read = (
            table.GetValueAsString if table.GetTypeOfCol(index) == gdal.GFT_String else table.GetValueAsDouble
        )
        role = _ROLES.get(usage, name)
        columns[name if role in columns else role] = [read(row, index) for row in rows]
    if "value" not in columns:
        binned, first, step = table.GetLinearBinning()
        columns["value"] = [first + row * step if binned else row for row in rows]
    return columns


def _esri_columns(path: str) -> Columns:
    """ArcGIS keeps the table in a dBASE file beside the raster, which older GDAL passes over."""
    columns: Columns = {}
    if os.path.isfile(path + ".vat.dbf"):
        with suppress(SeabedError), gdal_errors("", ""):
            file = gdal.OpenEx(path + ".vat.dbf", gdal.OF_VECTOR)
            layer = file.GetLayer(0)
            if layer.GetFeatureCount() <= MOST_ROWS:
                rows = [feature.items() for feature in layer]
                columns = {name.casefold(): [_text(row[name]) for row in rows] for name in (rows or [{}])[0]}
    return columns


def _text(value: Any) -> Any:
    """A dBASE file that names no code page comes as raw bytes."""
    if not isinstance(value, str):
        return value
    raw = value.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
