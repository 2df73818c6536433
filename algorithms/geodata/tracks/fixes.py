"""The fixes of a track, from a GPX file, a table or a layer of points."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from osgeo import ogr

from ...corrections import how_to_correct, split_corrections
from ...errors import SeabedError
from ...methods.tracks import globe
from ...methods.tracks.track import SAME_PLACE, Faults, Track, make_track, zigzags
from ...readings import Evidence, Item
from ...run import Run
from ..crs import WGS84, is_geographic, metres_per_unit, to_wkt, transform_points
from ..references import Layer, LayerInput
from ..tables.coordinate_columns import POSITION_PARAMETERS
from ..tables.coordinates import in_degrees, table_points
from ..tables.layout import line_list
from ..tables.reader import Table, split_uri
from . import gpx
from .log import read_rows
from .settings import TrackColumns
from .time_columns import choose_time, read_clock, time_columns
from .times import Times, clock_times


@dataclass(frozen=True)
class Fixes:
    """Those that have both a time and a position, in the file's order."""

    table: Table
    times: Times
    typed_times: list[str]
    points: np.ndarray  # In metres: Earth-centred, or for a CRS that is not on the globe, in its own plane.
    crs: str
    tracks: np.ndarray  # The name of each one's track, in a file that holds several.

    @property
    def year(self) -> int | None:
        """If all are of one year. Day and month may be in either order."""
        days = np.fmin(self.times.days[:, 0], self.times.days[:, 1])
        years = np.unique(
            days[np.isfinite(days)].astype("int64").astype("datetime64[D]").astype("datetime64[Y]")
        )
        return int(str(years[0])) if len(years) == 1 else None

    def coordinates(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points such as its own, in the track's CRS."""
        if points.shape[1] == 2:
            return points[:, 0] / metres_per_unit(self.crs), points[:, 1] / metres_per_unit(self.crs)
        return transform_points(*globe.in_degrees(points), WGS84, self.crs)


@dataclass(frozen=True)
class Joined:
    """Fixes as one track."""

    track: Track
    times: np.ndarray  # Of each fix.
    used: np.ndarray  # The fixes that the faults are counted among.
    faults: Faults
    # Each track that is elsewhere than another, with the times from which and until which it is.
    clashes: list[tuple[str, float, float]]


def read_fixes(source: LayerInput, named: TrackColumns, run: Run) -> Fixes:
    if _is_whole_gpx(source):
        path = split_uri(source.path if isinstance(source, Layer) else split_corrections(source)[0])[0]
        table = gpx.read_gpx(path, named.track_name, run)
        x, y = (
            np.array([table.parse(text) for text in table.texts(c)], float)
            for c in (gpx.LONGITUDE, gpx.LATITUDE)
        )
        crs, time, date = to_wkt(WGS84), gpx.TIME, None
        times = clock_times(table.texts(time), table.columns[time])
        tracks = table.texts(gpx.TRACK)
    else:
        if named.track_name:
            raise SeabedError(
                "TRACK_NAME chooses among the tracks of a GPX file. To use a part of another file, "
                f"{how_to_correct('where=COLUMN:VALUE')}."
            )
        layer, table = read_rows(source, run)
        x, y, crs = _positions(layer, replace(table, parameters=POSITION_PARAMETERS), named, run)
        time, times, date = _times(table, named, run)
        number = table.find("track_fid")  # As QGIS shows a GPX file.
        tracks = [""] * len(x) if number is None else table.texts(number)
    points = _in_metres(x, y, crs)
    kept = _usable(table, time, np.isfinite(times.seconds), np.isfinite(points).all(axis=1), run)
    typed = [table.cell(row, time if date is None else date) for row in kept]
    table = replace(table, rows=[table.rows[row] for row in kept], lines=[table.lines[row] for row in kept])
    return Fixes(table, times.subset(kept), typed, points[kept], crs, np.array(tracks)[kept])


def join_fixes(fixes: Fixes, times: np.ndarray, max_gap: float | None) -> Joined:
    """Where tracks overlap in time, as a saved copy does with the active log, the one with more fixes serves."""
    names, which, counts = np.unique(fixes.tracks, return_inverse=True, return_counts=True)
    used = np.zeros(len(times), bool)
    spans: list[tuple[float, float]] = []
    clashes = []
    for number in np.argsort(-counts, kind="stable"):
        own = np.flatnonzero(which == number)
        start, end = times[own].min(), times[own].max()
        if any(start < other_end and other_start < end for other_start, other_end in spans):
            others, _ = make_track(times[used], fixes.points[used], max_gap)
            doubled = own[others.covers(times[own])] if len(others.times) else own[:0]
            apart = (
                np.linalg.norm(others.at(times[doubled]) - fixes.points[doubled], axis=1)
                if len(doubled)
                else [0]
            )
            if np.median(apart) > SAME_PLACE:
                clashes.append((str(names[number]), times[doubled].min(), times[doubled].max()))
            own = np.setdiff1d(own, doubled)
        used[own] = True
        spans.append((start, end))
    track, faults = make_track(times[used], fixes.points[used], max_gap)
    if not len(track.times) or zigzags(track):
        raise SeabedError(
            f"“{fixes.table.name}” is in places far apart at the same time, from line {fixes.table.lines[0]} on. "
            "Check that its times have seconds. If it mixes the tracks of two boats, keep one: "
            f"{how_to_correct('where=COLUMN:VALUE')}."
        )
    return Joined(track, times, np.flatnonzero(used), faults, clashes)


def report_faults(fixes: Fixes, joined: Joined, run: Run) -> None:
    name, faults = fixes.table.name, joined.faults

    def lines(indices: np.ndarray) -> str:
        return line_list([fixes.table.lines[fix] for fix in joined.used[indices]])

    if len(faults.strays):
        run.warn(f"Fixes of “{name}” that jump far off the track are not used ({lines(faults.strays)}).")
    if len(faults.contradictory):
        run.warn(
            f"Fixes of “{name}” that have the same time but lie far apart are not used "
            f"({lines(faults.contradictory)}). Check that its times have seconds, and that it is of one boat."
        )
    if 2 * len(faults.averaged) > len(joined.used):
        run.warn(
            f"Most fixes of “{name}” share their time with another ({lines(faults.averaged)}), and their mean "
            "position is used. If a spreadsheet has cut the seconds off, use the original file."
        )
    elif len(faults.averaged):
        run.info(f"Fixes of “{name}” that have the same time are averaged ({lines(faults.averaged)}).")


def _is_whole_gpx(source: LayerInput) -> bool:
    """QGIS shows a GPX file as several layers. Only that of track points, which may be filtered, stands for itself."""
    if isinstance(source, Layer):
        return source.path.lower().endswith(".gpx") and "track_seg_point_id" not in source.fields
    return split_uri(split_corrections(source)[0])[0].suffix.lower() == ".gpx"


def _positions(
    layer: Layer, table: Table, named: TrackColumns, run: Run
) -> tuple[np.ndarray, np.ndarray, str]:
    crs = to_wkt(named.crs)
    if any(layer.geometries) and not (named.x_field or named.y_field or layer.corrections.x):
        x, y = np.array([_point(wkb, layer.name) for wkb in layer.geometries]).T
        crs = crs or layer.crs
    else:
        x, y, crs = table_points(table, run, None, named.x_field, named.y_field, crs)
    if not crs:
        run.warn(
            f"“{table.name}” does not say its CRS, so it is taken to be in metres, and the points have no CRS. "
            "Give it (CRS) to place them on a map."
        )
    return x, y, crs


def _point(wkb: bytes | None, name: str) -> tuple[float, float]:
    if not wkb:
        return np.nan, np.nan
    shape = ogr.CreateGeometryFromWkb(wkb)
    if shape.GetDimension() > 0:
        raise SeabedError(f"“{name}” holds lines or polygons. Give the track as points, each with its time.")
    west, east, south, north = shape.GetEnvelope()
    return (west + east) / 2, (south + north) / 2


def _times(table: Table, named: TrackColumns, run: Run) -> tuple[int, Times, int | None]:
    if named.track_time_field:
        time = table.named_or_numbered(named.track_time_field)
    else:
        clocks = [column for column in time_columns(table) if column.is_clock]
        clocks = [column for column in clocks if not column.is_named_elapsed] or clocks
        time = choose_time(table, clocks, "TRACK_TIME_FIELD", utc_first=True)
    times, date = read_clock(table, time, None)
    items = [
        Item("time", f"“{table.columns[time]}”", Evidence.USER if named.track_time_field else Evidence.NAME)
    ]
    if date is not None:
        items.append(Item("date", f"“{table.columns[date]}”", Evidence.NAME))
    run.record(table.name, table.path, *items)
    return time, times, date


def _in_metres(x: np.ndarray, y: np.ndarray, crs: str) -> np.ndarray:
    if is_geographic(crs):
        x = np.where(in_degrees(x, y), x, np.nan)
    if crs:
        with suppress(SeabedError):  # A local grid has no place on the globe.
            return globe.earth_centred(*transform_points(x, y, crs, WGS84))
    return np.column_stack([x, y]) * metres_per_unit(crs)


def _usable(table: Table, time: int, timed: np.ndarray, located: np.ndarray, run: Run) -> np.ndarray:
    if not (timed & located).any():
        raise SeabedError(
            f"No row of “{table.name}” has both a time and a position that can be read. Line {table.lines[0]} has "
            f"the time “{table.cell(0, time)}”. Write times as 2024-03-25 14:05:30, and check the CRS."
        )
    lines = np.array(table.lines)
    empty = np.array([not text for text in table.texts(time)])
    if empty.any():
        run.info(
            f"Points of “{table.name}” without a time are not used ({line_list(lines[empty].tolist())})."
        )
    for faulty, what in ((~timed & ~empty, "time"), (timed & ~located, "position")):
        if faulty.any():
            run.warn(
                f"Fixes of “{table.name}” whose {what} cannot be read are not used "
                f"({line_list(lines[faulty].tolist())}). Correct them if they are needed."
            )
    return np.flatnonzero(timed & located)
