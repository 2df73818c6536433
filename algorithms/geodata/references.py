"""How inputs and outputs are handed to a workflow. It imports nothing heavy, as QGIS loads it at start-up."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, Union, cast

from ..corrections import Corrections, split_corrections
from ..errors import SeabedError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", ".xlsx", ".xls", ".ods")

FilePath = Union[str, Path]
Item = TypeVar("Item")


@dataclass(frozen=True)
class RasterFile:
    """A raster's path, with what its file lacks or has wrong. It serves wherever an input raster is wanted.

    Processing makes one from the settings of each QGIS layer. Bands are counted from 1.

    Parameters
    ----------
    path : str
        The raster's file, or another name that GDAL opens.
    crs : str
        A CRS that overrides the file's own, as a code such as ``"EPSG:32755"`` or as WKT. If it is empty, the
        file's is used.
    nodata : tuple of (int, float, float)
        Further values that count as nodata, each range as (band, lowest, highest).
    nodata_off : tuple of int
        The bands whose own nodata value counts as data.
    hidden_colours : tuple of tuple of (int, float)
        Colours that count as nodata, such as the white border of a picture. Each is given as (band, value) for
        all of its bands.
    classes : tuple of (int, int, str, str)
        The classes as a layer shows them, each as (band, code, name, colour), with a colour like ``"#88ccee"``.
    corrections : Corrections
        What you say of how the raster is read. Any that follow the path, as in ``"depth.tif|read:unit=ft"``, are
        moved here.
    """

    path: str
    crs: str = ""
    nodata: tuple[tuple[int, float, float], ...] = ()
    nodata_off: tuple[int, ...] = ()
    hidden_colours: tuple[tuple[tuple[int, float], ...], ...] = ()
    classes: tuple[tuple[int, int, str, str], ...] = ()
    corrections: Corrections = field(default_factory=Corrections)

    def __post_init__(self) -> None:
        path, stated = split_corrections(self.path)
        object.__setattr__(self, "path", path)
        object.__setattr__(self, "corrections", self.corrections.overruled_by(stated))

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


RasterInput = Union[str, Path, RasterFile]


@dataclass(frozen=True)
class Layer:
    """Features as rows of plain values, each with its geometry as WKB or None."""

    name: str
    fields: list[str]
    rows: list[Sequence[Any]]
    geometries: list[bytes | None]
    crs: str = ""
    path: str = ""  # The file that it came from, if any.
    lines: list[int] | None = None  # Each row's line, if that was a table.
    typed: list[list[str]] | None = None  # Each row's cells as they were typed, likewise.
    units: tuple[tuple[str, str], ...] = ()  # (field, unit), from a table's row of units.
    table: str = ""  # Its name in the file, if that holds several.
    corrections: Corrections = field(default_factory=Corrections)
    thousands: str = ""  # The mark that makes 1,234 or 1.234 a whole number, in a field of text.

    def __str__(self) -> str:
        return self.path or self.name

    def column(self, field: str) -> list[Any]:
        index = self._index(field)
        return [row[index] for row in self.rows]

    def typed_column(self, field: str) -> list[str]:
        index = self._index(field)
        return [row[index] if index < len(row) else "" for row in self.typed or ()]

    def _index(self, field: str) -> int:
        keys = [name.strip().casefold() for name in self.fields]
        if field.strip().casefold() not in keys:
            raise SeabedError(
                f"“{self.name}” has no field “{field}”. Its fields are: {', '.join(self.fields)}."
            )
        return self.fields.index(field) if field in self.fields else keys.index(field.strip().casefold())

    def subset(self, indices: Sequence[int]) -> Layer:
        lines = self.lines and [self.lines[i] for i in indices]
        rows, geometries = [self.rows[i] for i in indices], [self.geometries[i] for i in indices]
        typed = self.typed and [self.typed[i] for i in indices]
        return replace(self, rows=rows, geometries=geometries, lines=lines, typed=typed)


LayerInput = Union[str, Path, Layer]


def as_raster_file(raster: RasterInput) -> RasterFile:
    """With any corrections that follow its path."""
    return raster if isinstance(raster, RasterFile) else RasterFile(os.fspath(raster))


def as_list(given: Item | Sequence[Item] | None) -> list[Item]:
    """A script may give one path or name where a list of them is expected."""
    if isinstance(given, (str, os.PathLike)):
        return [cast(Item, given)]
    return list(cast(Sequence[Item], given or ()))


def layer_address(uri: FilePath) -> tuple[str, str]:
    """The file and the layer, if any, in a.gpkg|layername=b or in QGIS's ogr:dbname='a.gpkg' table="b"."""
    text = os.fspath(uri)
    database = re.match(r"""ogr:dbname='((?:\\.|[^'])*)'.*?\btable="((?:\\.|[^"])*)\"""", text)
    if database:
        file, name = (re.sub(r"""\\([\\'"])""", r"\1", part) for part in database.groups())
        return file, name
    named = re.search(r"\|layername=([^|]*)", text)
    return (text.split("|")[0], named[1]) if named and not os.path.exists(text) else (text, "")
