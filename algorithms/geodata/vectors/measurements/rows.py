"""The rows of a layer or table of measurements. A long table is streamed, and reads as a short one does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from osgeo import ogr

from ....readings import Evidence, Item
from ....run import Run
from ...rasters.grid import Grid
from ...references import TABLE_SUFFIXES, FilePath, Layer, LayerInput
from ...tables.coordinate_columns import Axis
from ...tables.coordinates import find_reading
from ...tables.reader import Table, split_uri
from ...tables.stream import TableStream
from ..layers import as_table, read_layer
from ..soundings import DEPTH_NAMES, find_column, missing_column
from .amounts import Amounts, read_amounts

STREAMED_BYTES = 1_000_000  # From here on, a table's cells as Python objects cost much time and memory.
HEIGHT_NAMES = ("ortho_h", "geoid_corrected_h", "corrected_depth", "h_ph", "photon_height")  # ICESat-2's.
WKB_POINT = b"\x01\x01\x00\x00\x00"  # How a plain point starts, in little-endian order.


class Rows(NamedTuple):
    layer: Layer  # That of a streamed table has no features.
    fields: list[Amounts]
    lines: np.ndarray  # Each row's line in its table, or its place in its layer.
    points: np.ndarray | None  # (rows, 2) in the layer's CRS, if no row has more than one plain point.
    as_text: Callable[[np.ndarray], Table]  # All the columns of the rows at these rising indices.

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)


def read_rows(
    truth: LayerInput, fields: Sequence[str | None], grid: Grid, soundings: bool, whole_layer: bool, run: Run
) -> Rows:
    if not whole_layer and not isinstance(truth, Layer) and _is_long_table(truth):
        return _streamed(truth, fields, grid, soundings, run)
    return _of_layer(read_layer(truth, run, grid), fields, soundings, run)


def _is_long_table(uri: FilePath) -> bool:
    path, _ = split_uri(uri)
    return path.suffix.lower() in TABLE_SUFFIXES and path.is_file() and path.stat().st_size > STREAMED_BYTES


def _streamed(uri: FilePath, fields: Sequence[str | None], grid: Grid, soundings: bool, run: Run) -> Rows:
    stream = TableStream(uri, run, spread=True)
    head = stream.head
    reading = find_reading(head, run, grid)
    columns = _value_columns(head, fields, soundings, {reading.x.column, reading.y.column}, run)
    axes = [reading.x, reading.y, *(Axis(column, angles=False) for column in columns)]

    lines = []
    numbers = []
    texts: list[dict[int, str]] = [{} for _ in columns]
    first_row = 0
    for block in stream.blocks(axes, run):
        for column, values, found in zip(columns, block.values.T[2:], texts):
            gaps = np.flatnonzero(np.isnan(values)).tolist()
            cells = block.texts(column) if gaps else []
            found.update((first_row + row, cells[row]) for row in gaps if cells[row])
        lines.append(block.lines)
        numbers.append(block.values)
        first_row += len(block.lines)

    x, y, *by_field = np.concatenate(numbers).T
    all_lines = np.concatenate(lines)
    return Rows(
        layer=Layer(head.name, [], [], [], reading.crs, head.path, corrections=head.corrections),
        fields=[read_amounts(head, *field, run) for field in zip(columns, by_field, texts)],
        lines=all_lines,
        points=np.column_stack(reading.placed(x, y, grid)),
        as_text=partial(_read_again, stream, axes, all_lines, run),
    )


def _read_again(
    stream: TableStream, axes: list[Axis], lines: np.ndarray, run: Run, rows: np.ndarray
) -> Table:
    cells = []
    for block in stream.blocks(axes, run):
        wanted = np.flatnonzero(np.isin(block.lines, lines[rows])).tolist()
        if wanted:
            cells += block.take(wanted).cells()
    return replace(stream.head, rows=cells, lines=lines[rows].tolist())


def _of_layer(layer: Layer, fields: Sequence[str | None], soundings: bool, run: Run) -> Rows:
    def as_text(rows: np.ndarray) -> Table:
        return as_table(layer.subset(rows.tolist()))

    head = as_text(np.arange(1))
    lines = np.array(layer.lines or range(1, len(layer.rows) + 1))
    if soundings and not fields[0] and _depth_column(head) is None:
        heights = _heights(layer)
        if heights is not None:
            run.record(layer.name, layer.path, Item("value field", "the points' own Z", Evidence.FILE))
            amounts = read_amounts(replace(head, columns=["Z"]), 0, heights, {}, run)
            return Rows(layer, [amounts], lines, None, as_text)
    position = {0, 1} if layer.lines and len(layer.fields) == 3 else set()
    columns = _value_columns(head, fields, soundings, position, run)
    found = [read_amounts(head, column, *_numbers_and_texts(layer, column), run) for column in columns]
    return Rows(layer, found, lines, _plain_points(layer), as_text)


def _numbers_and_texts(layer: Layer, column: int) -> tuple[np.ndarray, dict[int, str]]:
    numbers = np.full(len(layer.rows), np.nan)
    texts = {}
    for row, cells in enumerate(layer.rows):
        if type(cells[column]) in (int, float):
            numbers[row] = cells[column]
        elif cells[column] is not None and (text := str(cells[column]).strip()):
            texts[row] = text
    return numbers, texts


def _value_columns(
    table: Table, fields: Sequence[str | None], soundings: bool, position: set[int], run: Run
) -> list[int]:
    columns = [_column(table, field, soundings, position) for field in fields]
    if fields[0]:
        evidence = Evidence.USER
    else:
        evidence = Evidence.NAME if _depth_column(table) == columns[0] else Evidence.ASSUMED
    names = ", ".join(f"“{table.columns[column]}”" for column in columns)
    run.record(table.name, table.path, Item("value field", names, evidence))
    return columns


def _column(table: Table, field: str | None, soundings: bool, position: set[int]) -> int:
    if field:
        return table.named_or_numbered(field)
    named = _depth_column(table) if soundings else None
    if named is not None:
        return named
    others = [column for column in range(len(table.columns)) if column not in position]
    if position and len(others) == 1:
        return others[0]
    raise missing_column(table, "depths" if soundings else "values", "VALUE_FIELD")


def _depth_column(table: Table) -> int | None:
    return find_column(table, "", (*DEPTH_NAMES, *HEIGHT_NAMES))


def _heights(layer: Layer) -> np.ndarray | None:
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in layer.geometries]
    if not any(shape and shape.GetDimension() == 0 and shape.Is3D() for shape in shapes):
        return None
    return np.array([shape.GetZ() if shape else np.nan for shape in shapes])


def _plain_points(layer: Layer) -> np.ndarray | None:
    """Straight from their bytes, which is fifty times as fast as through OGR."""
    points = [wkb for wkb in layer.geometries if wkb and wkb.startswith(WKB_POINT)]
    if len(points) < len(layer.geometries):
        return None
    return np.frombuffer(b"".join(points), np.dtype([("head", "V5"), ("xy", "<f8", 2)]))["xy"]
