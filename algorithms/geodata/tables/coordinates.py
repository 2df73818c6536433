"""Finding the coordinates in a table, and their CRS."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from ..crs import WGS84, crs_name, is_geographic, to_wkt, transform_points
from ..rasters.grid import Grid
from .coordinate_columns import Axis, axis_at, how_to_name_columns, named_axes, unnamed_axes
from .reader import Table
from .stated import remedy_for

TRIED_ROWS = 2000


class Reading(NamedTuple):
    """One way to read a table's positions."""

    x: Axis
    y: Axis
    crs: str

    def points(self, table: Table) -> tuple[np.ndarray, np.ndarray]:
        """NaN for a row without a position. Longitudes are left as they are written."""
        return self._valid(self.x.values(table), self.y.values(table))

    def placed(self, x: np.ndarray, y: np.ndarray, grid: Grid | None) -> tuple[np.ndarray, np.ndarray]:
        """From the numbers in the two columns. Longitudes are turned to suit the grid."""
        x, y = self._valid(x, y)
        return (_longitudes_for(x, grid) if is_geographic(self.crs) else x), y

    def _valid(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        valid = in_degrees(x, y) if is_geographic(self.crs) else np.isfinite(x + y)
        return np.where(valid, x, np.nan), np.where(valid, y, np.nan)

    def swapped(self) -> Reading:
        return Reading(self.y, self.x, self.crs)

    def describe(self, table: Table) -> str:
        x, y = ("longitude", "latitude") if is_geographic(self.crs) else ("easting", "northing")
        return f"{x} is {_described(self.x, table)} and {y} is {_described(self.y, table)}, in {crs_name(self.crs)}"


def _described(axis: Axis, table: Table) -> str:
    words = f"“{table.columns[axis.column]}”"
    if axis.parts or axis.hemisphere:
        words += " with the columns after it"
    if axis.negative:
        words += " made negative"
    return words


def in_degrees(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (np.abs(x) <= 360) & (np.abs(y) <= 90)


def table_points(
    table: Table, run: Run, grid: Grid | None = None, x_field: str = "", y_field: str = "", crs: str = ""
) -> tuple[np.ndarray, np.ndarray, str]:
    """x and y for every row (NaN where it has none) and their CRS. `grid` settles what the table leaves open."""
    reading = find_reading(table, run, grid, x_field, y_field, crs)
    x, y = reading.placed(reading.x.values(table), reading.y.values(table), grid)
    return x, y, reading.crs


def find_reading(
    table: Table,
    run: Run,
    grid: Grid | None = None,
    x_field: str = "",
    y_field: str = "",
    crs: str = "",
    x_first: bool = False,
) -> Reading:
    """Which columns hold the positions, and in what CRS. With `x_first`, unnamed columns are in XYZ order.

    The tool's own `x_field`, `y_field` and `crs` outrank the table's corrections.
    """
    x_field = x_field or table.corrections.x or ""
    y_field = y_field or table.corrections.y or ""
    crs = crs or to_wkt(table.corrections.crs or "")
    step = max(1, len(table.rows) // TRIED_ROWS)
    table = replace(table, rows=table.rows[::step], lines=table.lines[::step])
    if bool(x_field) != bool(y_field):
        raise SeabedError(
            f"Only one coordinate column of “{table.name}” is named. {how_to_name_columns(table)}"
        )
    if x_field:
        named = (
            axis_at(table, table.named_or_numbered(x_field)),
            axis_at(table, table.named_or_numbered(y_field)),
        )
        if named[0].column == named[1].column:
            raise SeabedError(f"The columns of x and y are both “{x_field}”. Give two different columns.")
    else:
        named = named_axes(table, bool(crs) and not is_geographic(crs))  # type: ignore[assignment]
    pairs = [named] if named else unnamed_axes(table, x_first)
    if not pairs or (
        not named and table.has_header and grid is None and not x_first and not pairs[0][0].kind
    ):
        raise SeabedError(
            f"“{table.name}” has no columns named longitude and latitude, or easting and northing. "
            f"Its columns are: {', '.join(table.columns[:40])}. {how_to_name_columns(table)}"
        )
    reading = None
    if grid is not None and x_field:
        reading = _in_crs_that_fits(table, pairs[0], grid, crs)
    elif grid is not None:
        reading = _by_extent(table, pairs, bool(named), grid, crs, run)
    on_raster = reading is not None
    if reading is None:
        if grid is not None and not named:
            raise SeabedError(
                f"No two columns of “{table.name}” give positions on the raster, as degrees or in "
                f"{crs_name(grid.crs)}. Its columns are: {', '.join(table.columns[:40])}. {how_to_name_columns(table)}"
            )
        reading = Reading(*pairs[0], crs)
        reading = reading if x_field else _in_order(table, reading, bool(named) or x_first)
        reading = _with_crs(table, reading, grid, bool(named) or (x_first and not table.has_header), run)
    if np.isnan(reading.points(table)[0]).all():
        cells = " and ".join(f"“{table.cell(0, axis.column)}”" for axis in (reading.x, reading.y))
        raise SeabedError(
            f"No position can be read from “{table.name}”, where {reading.describe(table)}: line "
            f"{table.lines[0]} has {cells}. {how_to_name_columns(table)}"
        )

    if x_field:
        evidence = Evidence.USER
    elif named and reading[:2] == named:
        evidence = Evidence.NAME
    else:
        evidence = Evidence.VALUES if on_raster or reading.x.kind else Evidence.ASSUMED
    run.record(
        table.name,
        table.path,
        Item("x", _described(reading.x, table), evidence),
        Item("y", _described(reading.y, table), evidence),
        _crs_item(reading, bool(crs), on_raster),
    )
    return reading


def _crs_item(reading: Reading, is_stated: bool, on_raster: bool) -> Item:
    name = crs_name(reading.crs)
    if is_stated:
        return Item("crs", name, Evidence.USER)
    if on_raster:
        return Item("crs", name, Evidence.VALUES, "it puts points on the raster")
    return Item("crs", name, Evidence.ASSUMED)


def _systems_to_try(x: Axis, grid: Grid, crs: str) -> list[str]:
    """The likeliest first."""
    if crs:
        return [crs]
    return [WGS84, grid.crs] if x.kind in ("longitude", "latitude") else [grid.crs, WGS84]


def _in_crs_that_fits(table: Table, axes: tuple[Axis, Axis], grid: Grid, crs: str) -> Reading | None:
    """For columns that the user named, which are never swapped. None if no CRS puts points on the raster."""
    readings = (Reading(*axes, system) for system in _systems_to_try(axes[0], grid, crs))
    return next((reading for reading in readings if _count_on(grid, reading, table)), None)


def _by_extent(
    table: Table, pairs: list[tuple[Axis, Axis]], named: bool, grid: Grid, crs: str, run: Run
) -> Reading | None:
    """The reading that puts points on the raster, if there is one."""
    counts = {}
    for x, y in pairs:
        for system in _systems_to_try(x, grid, crs):
            reading = Reading(x, y, system)
            for option in (reading, reading.swapped()):
                counts[option] = _count_on(grid, option, table)
    stated = next(iter(counts))
    if named and counts[stated] and (stated.x.kind != "latitude" or not counts[stated.swapped()]):
        return stated
    best = max(counts, key=lambda option: counts[option])
    # A name or a letter is overruled only by most of the points.
    if not counts[best] or (
        table.has_header and best[:2] != stated[:2] and 2 * counts[best] < len(table.rows)
    ):
        return None
    rivals = [option for option in counts if option[:2] != best[:2] and 2 * counts[option] > counts[best]]
    if rivals and not (named and best[:2] == stated[:2]):
        raise SeabedError(
            f"“{table.name}” can be read in two ways that both lie on the raster: {best.describe(table)}; or "
            f"{rivals[0].describe(table)}. {how_to_name_columns(table)}"
        )
    against_names = named and (best[:2] != stated[:2] or stated.x.kind != "x")
    if against_names:
        run.warn(
            f"The points of “{table.name}” lie on the raster only if {best.describe(table)}, so they are read so."
        )
    return best


def _count_on(grid: Grid, reading: Reading, table: Table) -> int:
    x, y = reading.placed(reading.x.values(table), reading.y.values(table), grid)
    try:
        x, y = transform_points(x, y, reading.crs, grid.crs)
    except SeabedError:  # A local grid has no place on the globe.
        return 0
    return int(grid.cells(x, y)[2].sum())


def _longitudes_for(x: np.ndarray, grid: Grid | None) -> np.ndarray:
    """From -180 to 180, but for a raster that has no CRS to say that its own wrap around."""
    if grid is not None and not grid.crs and grid.extent[1] > 180:
        return x % 360
    return np.where(np.abs(x) > 180, np.round((x + 180) % 360 - 180, 11), x)


def _in_order(table: Table, reading: Reading, x_first: bool) -> Reading:
    """Puts longitude first, where letters or values beyond 90 tell which it is."""
    if reading.x.kind == "latitude" or reading.y.kind == "longitude":
        return reading.swapped()
    if reading.x.kind == "longitude" or not _looks_like_degrees(table, reading):
        return reading
    x, y = reading.x.values(table), reading.y.values(table)
    forward, backward = in_degrees(x, y).sum(), in_degrees(y, x).sum()
    if forward == backward and not x_first:
        raise SeabedError(
            f"“{table.name}” has no header, and either of “{table.columns[reading.x.column]}” and "
            f"“{table.columns[reading.y.column]}” could be the latitude. {how_to_name_columns(table)}"
        )
    return reading.swapped() if backward > forward and not reading.x.kind else reading


def _looks_like_degrees(table: Table, reading: Reading) -> bool:
    """In range, and with the decimals that a position in degrees needs but one in metres has no use for."""
    if reading.crs:
        return is_geographic(reading.crs)
    x, y = reading.x.values(table), reading.y.values(table)
    known = np.isfinite(x + y)
    both = np.concatenate([x[known], y[known]])
    fine = np.abs(both - np.round(both, 3)) > 1e-9
    return 2 * (in_degrees(x, y) | in_degrees(y, x)).sum() > known.sum() and 2 * fine.sum() > len(both)


def _with_crs(table: Table, reading: Reading, grid: Grid | None, ordered: bool, run: Run) -> Reading:
    """Completes a reading that no raster confirms, and warns of what it assumes."""
    assumed = not ordered and not reading.x.kind
    if not reading.crs and reading.x.kind in ("longitude", "latitude"):
        reading = reading._replace(crs=WGS84)
    elif not reading.crs and _looks_like_degrees(table, reading) and reading.x.kind != "easting":
        reading, assumed = reading._replace(crs=WGS84), True
    elif not reading.crs and grid is not None:
        reading = reading._replace(crs=grid.crs)
        if is_geographic(grid.crs) and np.isnan(reading.points(table)[0]).all():
            raise SeabedError(
                f"“{table.name}” holds eastings and northings but the raster is in degrees, so their CRS is "
                f"unknown. To give it, {remedy_for('crs=EPSG:CODE', table.parameters)}."
            )
    if assumed:
        run.warn(
            f"“{table.name}” does not say what its coordinates are. It is assumed that "
            f"{reading.describe(table)}. {how_to_name_columns(table)}"
        )
    return reading
