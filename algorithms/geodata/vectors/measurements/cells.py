"""Measurements averaged by cell. A million soundings need little more memory than their values."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....methods.classes.stations import POINTS_FIELD, station_weights, with_usual_points
from ....methods.hashing import cell_hashes
from ....methods.learning.quantity_bounds import Bounds
from ....methods.soundings.dropouts import are_dropouts
from ....no_value import NUMBERS_FOR_NO_BOTTOM
from ....phrases import quoted
from ....readings import Evidence
from ....run import Run
from ...crs import transform_points
from ...rasters.grid import Grid
from ...rasters.masks import check_excluded_samples
from ...rasters.source import Source
from ...references import LayerInput
from ...tables.layout import line_list
from ...tiling.passes import values_at
from ..coverage import Coverage, cover_cells
from ..samples import SampledCells, SetAside, points_in
from ..set_aside import (
    NO_BOTTOM,
    NO_LOCATION,
    NO_VALUE,
    OFF_GRID,
    ON_NODATA,
    no_sample_left,
    record_set_aside,
)
from .meaning import unit_and_bounds
from .rows import Rows, read_rows
from .screening import check_one_thing_is_measured, screened

MOST_CELLS = 10_000
TRIED_CELLS = 4 * MOST_CELLS  # More than will be kept, since some lie on nodata.
LISTED = 500  # Rows for each reason, which is as many as a report lists.
LOGGED_REASONS = 12


class Returns(NamedTuple):
    """The single soundings behind the cells' means. Each array has an entry for each sounding in each cell."""

    samples: np.ndarray  # The position of its cell among the measurements, as they were read.
    values: np.ndarray  # In the file's unit and sign.
    lines: np.ndarray
    unit_evidence: Evidence
    surface: float | None  # The height of the sea above the geoid, if the table gives it.


@dataclass(frozen=True)
class Measurements(SampledCells):
    """Cells with the mean amount of one quantity, or of each part of a whole."""

    amounts: np.ndarray  # (samples, fields)
    quartiles: np.ndarray  # From 0 to 3: the quarter of the first field's values that each sample is in.
    names: tuple[str, ...]
    unit: str
    bounds: Bounds
    unused: Counter[str]  # How many rows were set aside, by reason.
    returns: Returns | None = None  # Only soundings have them.
    # The annotated points of each cell's stations, if the layer counts them.
    annotated: np.ndarray | None = None

    @property
    def strata(self) -> np.ndarray:
        return self.quartiles

    @property
    def training_weights(self) -> np.ndarray | None:
        return None if self.annotated is None else station_weights(self.annotated)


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
    rows = read_rows(truth, fields, grid, soundings, whole_layer, run)
    values, reasons = screened(rows, soundings, run)
    check_one_thing_is_measured(rows, values[:, 0], run)
    cover = _cover(rows, np.isfinite(values).all(axis=1), grid, seed, run)
    if soundings and rows.layer.corrections.of_field(rows.names[0]).outliers is None:
        cover = _without_dropouts(cover, values[:, 0], grid, reasons)

    # `first` has an entry of the cover for each cell, and `cell_of` a cell for each entry of the cover.
    cells, first, cell_of = np.unique(
        cover.rows * grid.width + cover.cols, return_index=True, return_inverse=True
    )
    tried = _at_random(cells, TRIED_CELLS, seed)
    tried_rows = cover.rows[first[tried]]
    tried_cols = cover.cols[first[tried]]
    on_data = ~np.isnan(values_at(footprint, tried_rows, tried_cols, run)[:, 0])
    check_excluded_samples(footprint, tried_rows, tried_cols, on_data, rows.layer.name, run)
    kept = tried[on_data]
    kept = kept[_at_random(cells[kept], MOST_CELLS, seed)]

    unused = _unused(rows, values, reasons, cover, np.isin(cell_of, tried[~on_data]))
    counts = Counter({reason: len(some) for reason, some in unused.items()})
    summary = _summary(rows, len(kept), unused, thinned=len(kept) < on_data.sum() or len(tried) < len(cells))
    record_set_aside(rows.layer.name, rows.layer.path, counts, run)
    if not len(kept):
        raise no_sample_left(rows.layer, footprint, counts, summary)
    (run.warn if unused else run.info)(summary)

    # Stations in one cell pool their annotated points. Other samples count alike.
    points = None if soundings else _annotated_points(rows, cover)
    counted = np.ones(len(cell_of)) if points is None else points
    totals = np.bincount(cell_of, counted)
    sums = np.column_stack([np.bincount(cell_of, counted * field[cover.features]) for field in values.T])
    amounts = (sums / totals[:, None])[kept]
    is_kept = np.isin(cell_of, kept)
    used = cover.features[is_kept]
    unit, bounds = unit_and_bounds(rows, values[used, 0], soundings, run)
    returns = None
    if soundings:
        samples = np.searchsorted(kept, cell_of[is_kept])
        evidence = rows.fields[0].unit_evidence
        returns = Returns(samples, values[used, 0], rows.lines[used], evidence, rows.photons.surface)
    entries = first[kept]
    return Measurements(
        rows.layer,
        grid,
        rows=cover.rows[entries],
        cols=cover.cols[entries],
        features=cover.features[entries],
        places=cover.places[entries],
        weights=cover.weights[entries],
        set_aside=tuple(
            SetAside(int(rows.lines[row]), "", reason)
            for reason, some in unused.items()
            for row in some[:LISTED]
        ),
        amounts=amounts,
        quartiles=quartiles_of(amounts[:, 0]),
        names=rows.names,
        unit=unit,
        bounds=bounds,
        unused=counts,
        returns=returns,
        annotated=None if points is None else totals[kept],
    )


def quartiles_of(values: np.ndarray) -> np.ndarray:
    ranks = values.argsort(kind="stable").argsort()
    return np.asarray(4 * ranks // len(values))


def _annotated_points(rows: Rows, cover: Coverage) -> np.ndarray | None:
    """For each entry of the cover. None if the layer does not count them, or if they are what is mapped."""
    if not rows.layer.rows or POINTS_FIELD in map(str.casefold, rows.names):
        return None
    return with_usual_points(points_in(rows.layer)[cover.features])


def _at_random(cells: np.ndarray, most: int, seed: int) -> np.ndarray:
    """The rising indices of up to `most` of the cells."""
    return np.sort(np.argsort(cell_hashes(cells, seed))[:most])


def _cover(rows: Rows, usable: np.ndarray, grid: Grid, seed: int, run: Run) -> Coverage:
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
    reasons.update(dict.fromkeys(cover.features[lost].tolist(), NO_BOTTOM))
    arrays = ("features", "places", "rows", "cols", "weights")
    return cover._replace(**{name: getattr(cover, name)[~lost] for name in arrays})


def _unused(
    rows: Rows, values: np.ndarray, reasons: dict[int, str], cover: Coverage, on_nodata: np.ndarray
) -> dict[str, np.ndarray]:
    """The rows that give no sample, by the first reason that applies."""
    left = np.ones(len(values), bool)
    left[cover.features[~on_nodata]] = False
    by_own_reason = defaultdict(list)
    for row, reason in sorted(reasons.items()):
        if left[row]:
            by_own_reason[reason].append(row)
            left[row] = False
    unused = {reason: np.array(some) for reason, some in by_own_reason.items()}

    on_grid = np.zeros(len(values), bool)
    on_grid[cover.features] = True
    if rows.points is None:
        unplaced = np.array([wkb is None for wkb in rows.layer.geometries])
    else:
        unplaced = np.isnan(rows.points[:, 0])
    blank = ~np.isfinite(values).all(axis=1)
    for reason, applies in {
        NO_VALUE: blank,
        NO_LOCATION: unplaced,
        OFF_GRID: ~on_grid,
        ON_NODATA: on_grid,
    }.items():
        if (left & applies).any():
            unused[reason] = np.flatnonzero(left & applies)
            left &= ~applies
    return unused


def _summary(rows: Rows, cells: int, unused: dict[str, np.ndarray], thinned: bool) -> str:
    used = (
        f"“{rows.layer.name}”: {len(rows.lines):,} features give {cells:,} samples of {quoted(rows.names)}, "
        "each the mean in one cell"
    )
    if thinned:
        used += ", drawn at random from many more"
    noun = "feature" if rows.layer.rows and not rows.layer.lines else "line"
    reasons = [
        f"{len(some):,} {reason} ({line_list(rows.lines[some[:6]].tolist(), noun)})"
        for reason, some in list(unused.items())[:LOGGED_REASONS]
    ]
    return f"{used}. Set aside: {'; '.join(reasons)}." if reasons else f"{used}."
