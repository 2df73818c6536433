"""Positions in an export or in a table of stations, and their means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SeabedError
from ...no_value import is_missing
from ...run import Run
from ..crs import WGS84, is_geographic, metres_per_unit, to_wkt
from ..tables.coordinate_columns import Axis, axis_at, named_axes
from ..tables.coordinates import TRIED_ROWS, in_degrees, table_points
from ..tables.layout import line_list
from ..tables.reader import Table

METRES_PER_DEGREE = 111_200  # On a sphere, which is enough to tell near from far.


@dataclass(frozen=True)
class NamedPositions:
    """What the user said of the coordinates."""

    x_field: str = ""
    y_field: str = ""
    crs: str = ""


@dataclass
class Positions:
    x: np.ndarray  # NaN where there is none.
    y: np.ndarray
    crs: str

    @classmethod
    def none(cls, count: int) -> Positions:
        return cls(np.full(count, np.nan), np.full(count, np.nan), "")

    @property
    def known(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.x))

    def take(self, indices: np.ndarray | Sequence[int]) -> Positions:
        return Positions(self.x[indices], self.y[indices], self.crs)

    def metres_to(self, other: Positions) -> np.ndarray:
        east, north = self._east_of(other.x), self.y - other.y
        if is_geographic(self.crs):
            return np.asarray(METRES_PER_DEGREE * np.hypot(east * np.cos(np.radians(self.y)), north))
        return np.asarray(metres_per_unit(self.crs) * np.hypot(east, north))

    def means(self, groups: np.ndarray, count: int) -> Positions:
        """Each group's mean. It is taken about one member, which keeps equal positions exact and spans 180°."""
        known = self.take(np.flatnonzero(self.known))
        groups = groups[self.known]
        mean = replace(Positions.none(count), crs=self.crs)
        mean.x[groups], mean.y[groups] = known.x, known.y
        members = np.maximum(np.bincount(groups, minlength=count), 1)
        mean.x += np.bincount(groups, known._east_of(mean.x[groups]), count) / members
        mean.y += np.bincount(groups, known.y - mean.y[groups], count) / members
        if is_geographic(self.crs):
            mean.x -= 360 * np.round(mean.x / 360)
        return mean

    def _east_of(self, x: np.ndarray) -> np.ndarray:
        east = self.x - x
        return np.asarray(east - 360 * np.round(east / 360) if is_geographic(self.crs) else east)


def position_axes(table: Table, named: NamedPositions) -> tuple[Axis, Axis] | None:
    """The columns of coordinates, even if they are empty in these rows."""
    fields = (named.x_field or table.corrections.x, named.y_field or table.corrections.y)
    if fields[0] and fields[1]:
        return axis_at(table, table.named_or_numbered(fields[0])), axis_at(
            table, table.named_or_numbered(fields[1])
        )
    crs = named.crs or table.corrections.crs or ""
    projected = bool(crs) and not is_geographic(crs)
    filled = replace(table, rows=[["1.5"] * len(table.columns)], lines=[1])
    return named_axes(table, projected) or named_axes(filled, projected)


def columns_of(axes: Sequence[Axis]) -> list[int]:
    return [c for axis in axes for c in (axis.column, *axis.parts, axis.hemisphere) if c is not None]


def read_positions(table: Table, named: NamedPositions, run: Run) -> Positions:
    """A position for each row. An empty one is none, and so is 0, 0, which a GPS gives when it has no fix."""
    axes = position_axes(replace(table, rows=table.rows[:: 1 + len(table.rows) // TRIED_ROWS]), named)
    rows = list(range(len(table.rows)))
    if axes:
        pairs = zip(table.texts(axes[0].column), table.texts(axes[1].column))
        rows = [
            row for row, (x, y) in enumerate(pairs) if not (_is_empty_or_zero(x) and _is_empty_or_zero(y))
        ]
    positions = Positions.none(len(table.rows))
    if not rows:
        return positions
    table = replace(table, rows=[table.rows[row] for row in rows], lines=[table.lines[row] for row in rows])
    crs = to_wkt(named.crs)
    if axes and crs and not is_geographic(crs) and axes[0].kind == "longitude" and _are_degrees(table, axes):
        run.warn(
            f"“{table.name}” holds longitudes and latitudes, so they are read as WGS 84, and not in the CRS given."
        )
        crs = WGS84
    x, y, positions.crs = table_points(table, run, None, named.x_field, named.y_field, crs)
    positions.x[rows], positions.y[rows] = x, y
    if unreadable := np.array(table.lines)[np.isnan(x)].tolist():
        run.warn(
            f"No position can be read from {line_list(unreadable)} of “{table.name}”. Correct the coordinates there."
        )
    return positions


def shared_crs(sources: Sequence[tuple[str, Positions]]) -> str:
    """The CRS of the first of these named sources that has positions. The others must be convertible to it."""
    placed = [(name, positions.crs) for name, positions in sources if positions.known.any()]
    unknown = [name for name, crs in placed if not crs]
    if unknown and len(unknown) < len(placed):
        raise SeabedError(
            f"“{unknown[0]}” does not say the CRS of its coordinates, so they cannot be put beside those of the "
            "other inputs. Give it (CRS)."
        )
    return placed[0][1] if placed else ""


def _is_empty_or_zero(cell: str) -> bool:
    return not cell.strip("-0.,") or is_missing(cell)


def _are_degrees(table: Table, axes: tuple[Axis, Axis]) -> bool:
    return bool(in_degrees(axes[0].values(table), axes[1].values(table)).mean() > 0.5)
