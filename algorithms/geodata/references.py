"""How inputs and outputs are handed to a workflow. It imports nothing heavy, as QGIS loads it at start-up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Union

from ..errors import SeabedError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".dat", ".xlsx", ".xls", ".ods")

FilePath = Union[str, Path]


@dataclass(frozen=True)
class RasterFile:
    """A raster with what a QGIS layer may add to its file."""

    path: str
    crs: str = ""  # Overrides the file's own.
    nodata: tuple[tuple[int, float, float], ...] = ()  # Further nodata, as (band, lowest, highest).
    nodata_off: tuple[int, ...] = ()  # The bands whose own nodata value counts as data.
    hidden_colours: tuple[tuple[tuple[int, float], ...], ...] = ()  # Each as (band, value) for all its bands.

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

    def __str__(self) -> str:
        return self.path or self.name

    def column(self, field: str) -> list[Any]:
        keys = [name.strip().casefold() for name in self.fields]
        if field.strip().casefold() not in keys:
            raise SeabedError(
                f"“{self.name}” has no field “{field}”. Its fields are: {', '.join(self.fields)}."
            )
        index = self.fields.index(field) if field in self.fields else keys.index(field.strip().casefold())
        return [row[index] for row in self.rows]

    def subset(self, indices: Sequence[int]) -> Layer:
        lines = self.lines and [self.lines[i] for i in indices]
        rows, geometries = [self.rows[i] for i in indices], [self.geometries[i] for i in indices]
        return replace(self, rows=rows, geometries=geometries, lines=lines)


LayerInput = Union[str, Path, Layer]
