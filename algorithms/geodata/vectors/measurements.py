"""Ground truth that is a number, averaged by cell. A million soundings need little more memory than their values."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...errors import SeabedError
from ...methods.hashing import cell_hashes
from ...methods.soundings.dropouts import are_dropouts
from ...no_value import NUMBERS_FOR_NO_BOTTOM
from ...phrases import joined, listed, quoted
from ...run import Run
from ..crs import crs_name, transform_points
from ..rasters.grid import Grid
from ..rasters.masks import check_excluded_samples
from ..rasters.source import Source
from ..references import TABLE_SUFFIXES, Layer, LayerInput
from ..tables.coordinate_columns import Axis
from ..tables.coordinates import find_reading
from ..tables.reader import Table, split_uri
from ..tables.stream import TableStream
from ..tiling.passes import values_at
from .amounts import NO_VALUE, outliers, read_amounts
from .coverage import Coverage, cover_cells
from .layers import as_table, read_layer
from .samples import OFF_GRID, ON_NODATA, SampledCells, SetAside
from .soundings import DEPTH_NAMES, find_column, missing_column

MOST_CELLS = 10_000
STREAMED_BYTES = 1_000_000
LISTED = 500
HEIGHT_NAMES = ("ortho_h", "geoid_corrected_h", "corrected_depth", "h_ph", "photon_height")  # ICESat-2's.
NOT_A_WHOLE = "whose parts do not make a whole"


@dataclass(frozen=True)
class Measurements(SampledCells):
    """Cells with the mean amount of one quantity, or of each part of a whole."""

    amounts: np.ndarray  # (samples, fields)
    quartiles: np.ndarray  # From 0 to 3: the quarter of the first field's values that each sample is in.
    names: tuple[str, ...]
    percent: bool
    unit: str  # Of length, where the column names one.
    unused: Counter[str]  # How many rows were set aside, by reason.

    @property
    def strata(self) -> np.ndarray:
        return self.quartiles


class _Rows(NamedTuple):
    layer: Layer
    names: tuple[str, ...]
    values: np.ndarray  # (rows, fields)
    reasons: dict[int, str]
    percent: bool
    unit: str
    lines: np.ndarray
    points: np.ndarray | None  # (rows, 2) in the layer's CRS, if every row is one plain point.


def read_measurements(
    truth: LayerInput,
    fields: Sequence[str | None],
    footprint: Source,
    run: Run,
    *,
    seed: int = 0,
    soundings: bool = False,
    whole_layer: bool = False,
) -> Measurements:
    """Several `fields` are parts of a whole, and come back as percentages.

    For `soundings` the field may be None, and is then found. `whole_layer` keeps the other fields of a long table.
    """
    grid = footprint.grid
    rows = None if whole_layer else _stream(truth, fields, grid, soundings, run)
    rows = rows or _read(truth, fields, grid, soundings, run)
    values, reasons = _checked(rows, run)
    cover = _cover(rows, np.isfinite(values).all(axis=1), grid, seed, run)
    if soundings:
        cover = _without_dropouts(cover, values[:, 0], grid, reasons)
    cells, first, owner = np.unique(
        cover.rows * grid.width + cover.cols, return_index=True, return_inverse=True
    )
    means = np.column_stack(
        [np.bincount(owner, part[cover.features]) / np.bincount(owner) for part in values.T]
    )
    # Some more than will be kept, since some lie on nodata.
    chosen = np.sort(np.argsort(cell_hashes(cells, seed))[: 4 * MOST_CELLS])
    on_data = ~np.isnan(values_at(footprint, cover.rows[first[chosen]], cover.cols[first[chosen]], run)[:, 0])
    sampled = first[chosen]
    check_excluded_samples(footprint, cover.rows[sampled], cover.cols[sampled], on_data, rows.layer.name, run)
    unused = _unused(rows, values, reasons, cover, np.isin(owner, chosen[~on_data]))
    kept = chosen[on_data]
    if len(kept) > MOST_CELLS:
        kept = np.sort(kept[np.argsort(cell_hashes(cells[kept], seed))[:MOST_CELLS]])
    summary = _summary(rows, len(kept), unused, thinned=len(kept) < on_data.sum() or len(chosen) < len(cells))
    if not len(kept):
        raise SeabedError(
            f"No sample lies on the data of “{footprint.label}”. {summary} The likely cause is a wrong CRS or swapped "
            f"coordinates: the samples are read as {crs_name(rows.layer.crs)} and the raster as {crs_name(grid.crs)}."
        )
    (run.warn if unused else run.info)(summary)
    amounts = means[kept]
    ranks = amounts[:, 0].argsort(kind="stable").argsort()
    at = first[kept]
    return Measurements(
        rows.layer,
        grid,
        rows=cover.rows[at],
        cols=cover.cols[at],
        features=cover.features[at],
        places=cover.places[at],
        weights=cover.weights[at],
        set_aside=tuple(
            SetAside(int(rows.lines[row]), "", reason)
            for reason, some in unused.items()
            for row in some[:LISTED]
        ),
        amounts=amounts,
        quartiles=4 * ranks // len(amounts),
        names=rows.names,
        percent=rows.percent,
        unit=rows.unit,
        unused=Counter({reason: len(some) for reason, some in unused.items()}),
    )


def _stream(
    truth: LayerInput, fields: Sequence[str | None], grid: Grid, soundings: bool, run: Run
) -> _Rows | None:
    """A long table of plain numbers, a block at a time. None for anything else."""
    path = None if isinstance(truth, Layer) else split_uri(truth)[0]
    if not (
        path
        and path.suffix.lower() in TABLE_SUFFIXES
        and path.is_file()
        and path.stat().st_size > STREAMED_BYTES
    ):
        return None
    stream = TableStream(os.fspath(truth), run)  # type: ignore[arg-type]
    head = stream.head
    reading = find_reading(head, run, grid)
    columns = [_column(head, field, soundings, {reading.x.column, reading.y.column}) for field in fields]
    if any(set(text) & set("%<>≤≥") for column in columns for text in head.texts(column)):
        return None
    axes = [reading.x, reading.y, *(Axis(column, angles=False) for column in columns)]
    blocks = list(stream.blocks(axes, run))
    lines, values = np.concatenate([b.lines for b in blocks]), np.concatenate([b.values for b in blocks])
    layer, names = (
        Layer(head.name, [], [], [], reading.crs, str(path)),
        tuple(head.columns[c] for c in columns),
    )
    return _Rows(layer, names, values[:, 2:], {}, False, head.unit(columns[0])[0], lines, values[:, :2])


def _read(truth: LayerInput, fields: Sequence[str | None], grid: Grid, soundings: bool, run: Run) -> _Rows:
    layer = read_layer(truth, run, grid)
    head, lines = (
        as_table(layer.subset(range(min(200, len(layer.rows))))),
        layer.lines or range(1, len(layer.rows) + 1),
    )
    if (
        soundings
        and not fields[0]
        and _depth_column(head) is None
        and (heights := _heights(layer)) is not None
    ):
        return _Rows(layer, ("Z",), heights[:, None], {}, False, "", np.array(lines), None)
    position = {0, 1} if layer.lines and len(layer.fields) == 3 else set()
    columns = [_column(head, field, soundings, position) for field in fields]
    names = tuple(layer.fields[column] for column in columns)
    parts = [read_amounts(layer, name, run) for name in names]
    reasons = {row: reason for part in parts for row, reason in part.reasons.items()}
    values, percent = np.column_stack([part.values for part in parts]), parts[0].percent
    return _Rows(
        layer,
        names,
        values,
        reasons,
        percent,
        head.unit(columns[0])[0],
        np.array(lines),
        _plain_points(layer),
    )


def _column(table: Table, field: str | None, soundings: bool, position: set[int]) -> int:
    column = find_column(table, field, ()) if field else _depth_column(table) if soundings else None
    others = [column for column in range(len(table.columns)) if column not in position]
    if column is None and position and len(others) == 1:
        return others[0]
    if column is None:
        raise missing_column(table, "depths" if soundings else "values", "VALUE_FIELD")
    return column


def _depth_column(table: Table) -> int | None:
    return find_column(table, "", (*DEPTH_NAMES, *HEIGHT_NAMES))


def _heights(layer: Layer) -> np.ndarray | None:
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in layer.geometries]
    if not any(shape and shape.GetDimension() == 0 and shape.Is3D() for shape in shapes):
        return None
    return np.array([shape.GetZ() if shape else np.nan for shape in shapes])


def _plain_points(layer: Layer) -> np.ndarray | None:
    """Straight from their bytes, which is fifty times as fast as through OGR."""
    if not all(wkb and wkb[:5] == b"\x01\x01\x00\x00\x00" for wkb in layer.geometries):
        return None
    return np.frombuffer(b"".join(layer.geometries), np.dtype([("head", "V5"), ("xy", "<f8", 2)]))["xy"]  # type: ignore[arg-type]


def _checked(rows: _Rows, run: Run) -> tuple[np.ndarray, dict[int, str]]:
    values, reasons = rows.values.copy(), dict(rows.reasons)
    for name, part in zip(rows.names, values.T):
        strays = np.flatnonzero(outliers(part, name, rows.percent))
        if strays.size:
            run.warn(
                f"In “{name}”, {listed([f'{value:g}' for value in np.unique(part[strays])], 5)} cannot be right beside "
                "the other values, and is set aside as an outlier. Correct it if it is real."
            )
        reasons.update((row, f"with the outlier {part[row]:g}") for row in strays.tolist())
        part[strays] = np.nan
    if len(rows.names) > 1:
        values = _as_percentages(values, rows.names, reasons)
    if not np.isfinite(values).all(axis=1).any():
        raise SeabedError(
            f"“{rows.layer.name}” has no usable value of {quoted(rows.names)}. Choose a field of numbers."
        )
    return values, reasons


def _as_percentages(parts: np.ndarray, names: Sequence[str], reasons: dict[int, str]) -> np.ndarray:
    """A blank beside parts that already make the whole is 0."""
    totals, given = np.nansum(parts, axis=1), ~np.isnan(parts).all(axis=1)
    usual = float(np.median(totals[given])) if given.any() else 100.0
    whole = 1.0 if usual < 10 else 100.0
    if abs(usual / whole - 1) > 0.05:
        raise SeabedError(
            f"{joined([f'“{name}”' for name in names])} usually add up to {usual:.3g}, so they do not make a whole. "
            "Give all the parts (MORE_FIELDS), as percentages or fractions, or map each field on its own."
        )
    good = (np.abs(totals / whole - 1) <= 0.1) & ~(np.nan_to_num(parts) < 0).any(axis=1)
    for row in np.flatnonzero(given & ~good).tolist():
        reasons.setdefault(row, NOT_A_WHOLE)
    return np.where(good[:, None], 100 * np.nan_to_num(parts) / np.where(good, totals, 1)[:, None], np.nan)


def _cover(rows: _Rows, usable: np.ndarray, grid: Grid, seed: int, run: Run) -> Coverage:
    if rows.points is None or (grid.crs and not rows.layer.crs and rows.layer.rows):
        return cover_cells(rows.layer, grid, run, np.where(usable, 0, -1), seed=seed, most=MOST_CELLS)
    with np.errstate(invalid="ignore"):
        row, col, inside = grid.cells(
            *transform_points(rows.points[:, 0], rows.points[:, 1], rows.layer.crs, grid.crs)
        )
    kept = np.flatnonzero(usable & inside)
    return Coverage(kept, kept, row[kept], col[kept], np.ones(len(kept)), set())


def _without_dropouts(cover: Coverage, depths: np.ndarray, grid: Grid, reasons: dict[int, str]) -> Coverage:
    points = np.column_stack([grid.metres(cover.rows, cover.cols), depths[cover.features]])
    lost = np.isin(points[:, 2], NUMBERS_FOR_NO_BOTTOM)
    if not lost.any() or lost.all():
        return cover
    lost[lost] = are_dropouts(points[lost], points[~lost])
    reasons.update(dict.fromkeys(cover.features[lost].tolist(), "with the sounder's “no bottom”"))
    arrays = ("features", "places", "rows", "cols", "weights")
    return cover._replace(**{name: getattr(cover, name)[~lost] for name in arrays})


def _unused(
    rows: _Rows, values: np.ndarray, reasons: dict[int, str], cover: Coverage, on_nodata: np.ndarray
) -> dict[str, np.ndarray]:
    """The rows that give no sample, by reason."""
    covers, used = np.zeros(len(values), bool), np.zeros(len(values), bool)
    covers[cover.features], used[cover.features[~on_nodata]] = True, True
    named: dict[str, list[int]] = {}
    for row, reason in sorted(reasons.items()):
        if not used[row]:
            named.setdefault(reason, []).append(row)
            used[row] = True
    blank = ~np.isfinite(values).all(axis=1)
    others = {NO_VALUE: blank, OFF_GRID: ~blank & ~covers, ON_NODATA: covers}
    found = {
        **{r: np.array(some) for r, some in named.items()},
        **{r: np.flatnonzero(m & ~used) for r, m in others.items()},
    }
    return {reason: some for reason, some in found.items() if len(some)}


def _summary(rows: _Rows, cells: int, unused: dict[str, np.ndarray], thinned: bool) -> str:
    used = (
        f"“{rows.layer.name}”: {len(rows.values):,} features give {cells:,} samples of {quoted(rows.names)}, "
        f"each the mean in one cell{', drawn at random from many more' * thinned}."
    )
    unit = "feature" if rows.layer.rows and not rows.layer.lines else "line"
    reasons = [
        f"{len(some):,} {reason} ({unit} {', '.join(map(str, rows.lines[some[:5]]))}{'…' * (len(some) > 5)})"
        for reason, some in list(unused.items())[:12]
    ]
    return f"{used} Set aside: {'; '.join(reasons)}." if reasons else used
