"""The rows of a layer or table of measurements. A long table is streamed, and reads as a short one does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ....readings import Evidence, Item
from ....run import Run
from ...rasters.grid import Grid
from ...references import TABLE_SUFFIXES, FilePath, Layer, LayerInput
from ...tables.coordinate_columns import Axis
from ...tables.coordinates import find_reading
from ...tables.reader import Table, split_uri
from ...tables.stream import TableStream
from ..layers import as_table, read_layer
from ..soundings import missing_column
from .amounts import Amounts, read_amounts
from .depth_columns import Photons, depth_column, photon_columns, read_photons
from .heights import in_unit_of_crs, own_heights

STREAMED_BYTES = 1_000_000  # From here on, a table's cells as Python objects cost much time and memory.
WKB_POINT = b"\x01\x01\x00\x00\x00"  # How a plain point starts, in little-endian order.


class Rows(NamedTuple):
    layer: Layer  # That of a streamed table has no features.
    fields: list[Amounts]
    lines: np.ndarray  # Each row's line in its table, or its place in its layer.
    points: np.ndarray | None  # (rows, 2) in the layer's CRS, if no row has more than one plain point.
    as_text: Callable[[np.ndarray], Table]  # All the columns of the rows at these rising indices.
    photons: Photons = Photons({}, None)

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
    of_photons = photon_columns(head) if soundings else {}
    wanted = [*columns, *of_photons.values()]
    axes = [reading.x, reading.y, *(Axis(column, angles=False) for column in wanted)]

    lines = []
    numbers = []
    texts: list[dict[int, str]] = [{} for _ in wanted]
    first_row = 0
    for block in stream.blocks(axes, run):
        for column, values, found in zip(wanted, block.values.T[2:], texts):
            gaps = np.flatnonzero(np.isnan(values)).tolist()
            cells = block.texts(column) if gaps else []
            found.update((first_row + row, cells[row]) for row in gaps if cells[row])
        lines.append(block.lines)
        numbers.append(block.values)
        first_row += len(block.lines)

    x, y, *by_field = np.concatenate(numbers).T
    all_lines = np.concatenate(lines)
    photon_cells = list(zip(by_field, texts))[len(columns) :]
    return Rows(
        layer=Layer(head.name, [], [], [], reading.crs, head.path, corrections=head.corrections),
        fields=[read_amounts(head, *field, run) for field in zip(columns, by_field, texts)],
        lines=all_lines,
        points=np.column_stack(reading.placed(x, y, grid)),
        as_text=partial(_read_again, stream, axes, all_lines, run),
        photons=_photons(dict(zip(of_photons, photon_cells)), head, head.columns[columns[0]]),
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
    head = _as_text(layer, np.arange(1))
    lines = np.array(layer.lines or range(1, len(layer.rows) + 1))
    heights = None
    if soundings and not fields[0]:
        heights = own_heights(layer, lines, has_field=depth_column(head) is not None)
    if heights:
        layer, lines, z = heights
        run.record(layer.name, layer.path, Item("value field", "the points' own Z", Evidence.FILE))
        amounts = read_amounts(replace(head, columns=["Z"]), 0, z, {}, run)
        found = [in_unit_of_crs(amounts, layer, run)]
    else:
        position = {0, 1} if layer.lines and len(layer.fields) == 3 else set()
        columns = _value_columns(head, fields, soundings, position, run)
        found = [read_amounts(head, column, *_numbers_and_texts(layer, column), run) for column in columns]
    of_photons = photon_columns(head) if soundings else {}
    photon_cells = {name: _numbers_and_texts(layer, column) for name, column in of_photons.items()}
    photons = _photons(photon_cells, head, found[0].name)
    return Rows(layer, found, lines, _plain_points(layer), partial(_as_text, layer), photons)


def _as_text(layer: Layer, rows: np.ndarray) -> Table:
    return as_table(layer.subset(rows.tolist()))


def _photons(cells: dict[str, tuple[np.ndarray, dict[int, str]]], table: Table, field: str) -> Photons:
    return read_photons(cells, keep_doubtful=table.corrections.of_field(field).outliers is not None)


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
        evidence = Evidence.NAME if depth_column(table) == columns[0] else Evidence.ASSUMED
    names = ", ".join(f"“{table.columns[column]}”" for column in columns)
    run.record(table.name, table.path, Item("value field", names, evidence))
    return columns


def _column(table: Table, field: str | None, soundings: bool, position: set[int]) -> int:
    if field:
        return table.named_or_numbered(field)
    named = depth_column(table) if soundings else None
    if named is not None:
        return named
    others = [column for column in range(len(table.columns)) if column not in position]
    if position and len(others) == 1:
        return others[0]
    raise missing_column(table, "depths" if soundings else "values", "VALUE_FIELD")


def _plain_points(layer: Layer) -> np.ndarray | None:
    """Straight from their bytes, which is fifty times as fast as through OGR."""
    points = [wkb for wkb in layer.geometries if wkb and wkb.startswith(WKB_POINT)]
    if len(points) < len(layer.geometries):
        return None
    return np.frombuffer(b"".join(points), np.dtype([("head", "V5"), ("xy", "<f8", 2)]))["xy"]
