"""Soundings from a text file or a point layer, as batches of x, y and z."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from osgeo import ogr

from ...corrections import Corrections, how_to_correct
from ...errors import SeabedError
from ...methods.soundings.dropouts import are_dropouts
from ...no_value import BEYOND_ANY_SOUNDING, NUMBERS_FOR_NO_BOTTOM, NUMBERS_IN_SOUNDINGS
from ...readings import Evidence, Item
from ...run import Run
from ..crs import crs_name, is_geographic
from ..rasters.depths import DEEPEST
from ..references import Layer, LayerInput
from ..tables.coordinate_columns import POSITION_PARAMETERS, Axis, name_words
from ..tables.coordinates import Reading, find_reading, in_degrees
from ..tables.layout import bare_name, line_list
from ..tables.reader import Table, split_uri
from ..tables.stated import are_ruled_out, stated_items
from ..tables.stream import TableStream
from ..units import metres_in, stated_length
from .layers import as_table, read_layer
from .set_aside import NO_BOTTOM, record_set_aside

DEPTH_NAMES = ("depth", "z", "elevation", "elev", "bathymetry", "bathy", "height", "sounding", "tiefe")
VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gml", ".kml", ".sqlite", ".gdb", ".tab")
REMEMBERED = 20_000  # Earlier soundings that a suspect one is compared with.


def find_column(table: Table, field: str, names: Sequence[str]) -> int | None:
    """The column `field`, by name or by number from 1; without it, the one that has one of `names`."""
    if field:
        return table.named_or_numbered(field)
    bare = [bare_name(column) for column in table.columns]
    exact = next((bare.index(name) for name in names if name in bare), None)
    words = [{*name_words(column), *re.split(r"[\W_]", column.casefold())} for column in table.columns]
    partly = [c for c, found in enumerate(words) if found & set(names)]
    return partly[0] if exact is None and len(partly) == 1 else exact


def missing_column(table: Table, what: str, parameter: str) -> SeabedError:
    return SeabedError(
        f"It is unclear which column of “{table.name}” holds the {what}. Give its name or number "
        f"({parameter}). The columns are: {', '.join(table.columns[:40])}."
    )


def is_depth(z: np.ndarray, said: Corrections) -> np.ndarray:
    """False for NaN, for what the user rules out, and for the numbers that programs write in place of NaN."""
    usable = np.isfinite(z) & ~are_ruled_out(z, said)
    if said.outliers is None:
        usable &= (np.abs(z) < BEYOND_ANY_SOUNDING) & ~np.isin(z, NUMBERS_IN_SOUNDINGS)
    return np.asarray(usable)


class Soundings:
    def __init__(
        self,
        source: LayerInput,
        run: Run,
        x_field: str = "",
        y_field: str = "",
        z_field: str = "",
        crs: str = "",
    ) -> None:
        self._stream: TableStream | None = None
        if isinstance(source, Layer) or split_uri(source)[0].suffix.lower() in VECTOR_SUFFIXES:
            layer = read_layer(source, run, located=False)
            table = replace(as_table(layer), parameters=POSITION_PARAMETERS)
            located = any(layer.geometries) and not (layer.corrections.x or layer.corrections.y)
        else:
            self._stream = TableStream(source, run, parameters=POSITION_PARAMETERS)
            table = self._stream.head
            located = False
        self.name = table.name
        self._path = table.path
        column = find_column(table, z_field, DEPTH_NAMES)
        evidence = Evidence.USER if z_field else Evidence.NAME
        if column is None:
            evidence = Evidence.FILE if located else Evidence.ASSUMED
        if located:
            self.crs, self._points = crs or layer.crs, _layer_points(layer, table, column, run)
            if crs:
                run.record(self.name, self._path, Item("crs", crs_name(crs), Evidence.USER))
        else:
            reading = find_reading(table, run, None, x_field, y_field, crs, x_first=True)
            column = _only_other_column(table, reading) if column is None else column
            self.crs, self._axes = reading.crs, [reading.x, reading.y, Axis(column, angles=False)]
            if self._stream is None:
                self._points = np.array(table.lines), np.column_stack([a.values(table) for a in self._axes])
        origin = "the points' own Z" if column is None else f"“{table.columns[column]}”"
        run.record(self.name, self._path, Item("value field", origin, evidence))
        if column is None:
            self._settle_unit_and_sign(replace(table, columns=["Z"]), 0, run)
        else:
            self._settle_unit_and_sign(table, column, run)

    def _settle_unit_and_sign(self, table: Table, column: int, run: Run) -> None:
        field = table.columns[column]
        self._said = table.said_of(column)
        self.positive = self._said.positive or ""
        if self._said.unit:
            stated_length(self._said.unit, self.name)
        unit, evidence = table.unit(column)
        self.unit = unit if metres_in(unit) else ""
        run.record(
            self.name,
            self._path,
            Item("unit", self.unit or "none", evidence, part=field),
            *stated_items(self._said, ["positive", "bounds", "outliers"], field),
        )
        if metres_in(unit) not in (None, 1):
            log = run.info if evidence is Evidence.USER else run.warn
            log(
                f"The depths of “{field}” are in {unit}, not metres. The grid keeps that unit and records it, "
                "so the terrain tools convert it: leave their Z factor at 1."
            )

    def batches(self, run: Run) -> Iterator[np.ndarray]:
        """(n, 3) arrays. Rows without a position or a depth are left out, and counted in the log."""
        known, waiting = np.empty((0, 3)), np.empty((0, 3))
        dropped: Counter[float] = Counter()
        deepest = 0.0
        set_aside: Counter[str] = Counter()
        no_bottom = NUMBERS_FOR_NO_BOTTOM if self._said.outliers is None else ()
        for batch in self._complete_rows(set_aside, run):
            suspect = np.isin(batch[:, 2], no_bottom)
            if suspect.any():
                waiting, batch = np.concatenate([waiting, batch[suspect]]), batch[~suspect]
            if len(waiting) and len(batch) + len(known):
                lost = are_dropouts(waiting, np.concatenate([known, batch]))
                dropped.update(waiting[lost, 2].tolist())
                real, waiting = waiting[~lost], waiting[:0]
            else:
                real = waiting[:0]
            known = np.concatenate([known, batch[-REMEMBERED:]])[-REMEMBERED:]
            deepest = max(deepest, np.abs(batch[:, 2]).max(initial=0))
            yield from filter(len, (batch, real))
        yield from filter(len, [waiting])
        for value, count in dropped.items():
            run.warn(
                f"{count:,} soundings of exactly {value:g} lie among quite other depths. They are taken for the "
                f"sounder's “no bottom”, and left out. If they are real, as a shoreline is, "
                f"{how_to_correct('outliers=none')}."
            )
            set_aside[NO_BOTTOM] += count
        record_set_aside(self.name, self._path, set_aside, run)
        if deepest * (metres_in(self.unit) or 1) > DEEPEST:
            run.warn(
                f"“{self.name}” has a depth of {deepest:,.0f}, and no sea is that deep. Check Z_FIELD and its unit."
            )

    def _complete_rows(self, set_aside: Counter[str], run: Run) -> Iterator[np.ndarray]:
        if self._stream is None:
            parts = iter([self._points])
        else:
            parts = ((block.lines, block.values) for block in self._stream.blocks(self._axes, run))
        examples: list[int] = []
        lost = kept = 0
        for lines, values in parts:
            x, y, z = values.T
            good = (in_degrees(x, y) if is_geographic(self.crs) else np.isfinite(x + y)) & is_depth(
                z, self._said
            )
            count = int(good.sum())
            lost, kept = lost + len(good) - count, kept + count
            examples = [*examples, *lines[~good][:6].tolist()][:6]
            if count:
                yield values if count == len(good) else values[good]
        if not kept:
            raise SeabedError(f"“{self.name}” has no row with both a position and a depth. Check Z_FIELD.")
        if lost:
            set_aside["without a position or a usable depth"] = lost
            unusable = "a fill value such as -9999"
            if self._said.outliers is not None:
                unusable = "a stated outlier"
            if self._said.bounds is not None:
                unusable += ", or a depth outside the stated bounds"
            run.warn(
                f"{lost:,} rows of “{self.name}” are left out: they lack a position or a depth, or hold "
                f"{unusable} ({line_list(examples)})."
            )


def _only_other_column(table: Table, reading: Reading) -> int:
    """The one column of numbers besides the position; in a file with no header, the next after it."""
    taken = {column for axis in (reading.x, reading.y) for column in (axis.column, *axis.parts)}
    others = [
        column
        for column in range(0 if table.has_header else max(taken), len(table.columns))
        if column not in taken and any(table.parse(text) is not None for text in table.texts(column))
    ]
    if not others or (table.has_header and len(others) > 1):
        raise missing_column(table, "depths", "Z_FIELD")
    return others[0]


def _layer_points(layer: Layer, table: Table, column: int | None, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Each point's feature number, and its x, y and z."""
    found = []
    for feature, wkb in enumerate(layer.geometries):
        run.check()
        shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
        if shape is None:
            found.append((feature, np.nan, np.nan, np.nan))
            continue
        if "POINT" not in shape.GetGeometryName():
            raise SeabedError(f"“{layer.name}” holds lines or polygons. Choose a point layer.")
        if column is None and not shape.Is3D():
            raise missing_column(table, "depths", "Z_FIELD")
        points = [shape.GetGeometryRef(n) for n in range(shape.GetGeometryCount())] or [shape]
        found += [(feature, point.GetX(), point.GetY(), point.GetZ()) for point in points]
    rows = np.array(found)
    features = rows[:, 0].astype(np.int64)
    if column is not None:
        rows[:, 3] = Axis(column, angles=False).values(table)[features]
    return np.array(table.lines)[features], rows[:, 1:]
