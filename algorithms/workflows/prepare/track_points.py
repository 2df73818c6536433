"""A log of times, or a folder of photographs, as points along a GPS track."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ...errors import SeabedError
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput
from ...geodata.tracks.choosing import choose_match
from ...geodata.tracks.fixes import Fixes, read_fixes, report_faults
from ...geodata.tracks.layback import find_layback
from ...geodata.tracks.log import Log, read_log
from ...geodata.tracks.matching import Match, all_matches, has_dates
from ...geodata.tracks.misses import no_time_fits, refuse_two_boats, warn_of_better_offset
from ...geodata.tracks.observations import REMEDIES, Observations, place_log, report_left_out
from ...geodata.tracks.output import write_points
from ...geodata.tracks.photos import find_photos, read_photos
from ...geodata.tracks.settings import Clocks, LogColumns, Spacing, Tow, TrackColumns
from ...geodata.tracks.spelling import DAY, ORDERS, duration_text
from ...geodata.vectors.layers import check_layer_path
from ...geodata.vectors.set_aside import record_set_aside
from ...limits import check_choice, check_range
from ...methods.tracks.placing import Camera
from ...methods.tracks.track import GAP_LIMITS
from ...readings import Evidence, Item
from ...run import Run


@dataclass(frozen=True)
class Inputs:
    input: LayerInput | None
    photos: FilePath | None
    track: LayerInput


def track_points(
    track: LayerInput,
    output: FilePath,
    *,
    log: LayerInput | None = None,
    photos: FilePath | None = None,
    utc_offset: float | None = None,
    clock_error: float = 0,
    video_start: str = "",
    spacing: float | None = None,
    layback: float = 0,
    cable: str | float = "",
    camera_depth: str | float = "",
    cable_factor: float = 1,
    block_height: float = 0,
    date_order: str = "",
    date: str = "",
    frame_rate: float | None = None,
    max_gap: float | None = None,
    transect_gap: float | None = None,
    time_field: str = "",
    date_field: str = "",
    end_field: str = "",
    class_field: str = "",
    transect_field: str = "",
    track_name: str = "",
    track_time_field: str = "",
    track_utc_offset: float | None = None,
    x_field: str = "",
    y_field: str = "",
    crs: str = "",
    report: FilePath | None = None,
    run: Run | None = None,
) -> dict[str, int]:
    """Give each row of a log, or each photograph, the position that a GPS track has at its time.

    Columns are found by themselves where that is safe. What has no position, such as a time in a gap of the
    track, is left out and listed.

    Parameters
    ----------
    track : str or Path
        The GPS track: a GPX file, or a table or layer of points with a time for each.
    output : str or Path
        The points, in the track's CRS. They keep the log's columns, and gain the label as ``class`` unless the
        log has such a field, ``time_utc`` and ``transect``. Photographs have their ``filename`` and ``path``.
    log : str or Path, optional
        A table with a row for each observation, and its clock time or its time into a video.
    photos : str or Path, optional
        A folder of JPEG or TIFF pictures with EXIF times, in place of a log. Folders inside it are read too.
    utc_offset : float, optional
        The hours by which the clock of the log or the camera was ahead of UTC, such as 8 in Perth, 5.5 in
        India or -4 in Puerto Rico. It is never added to a zone that the times state themselves. Without it,
        times that state no zone are taken as UTC.
    clock_error : float, optional
        The seconds by which that clock was fast. For a slow clock, give a negative number.
    video_start : str, optional
        For a log of times into a video: the clock time at which it starts, such as 2024-03-25 14:05:30, or the
        name of a column with the start of each video.
    spacing : float, optional
        With a spacing in metres, each label holds until the next one, or until its own end, and gives points
        this far apart. Without it, each row gives one point.
    layback : float, optional
        The metres by which the camera is behind the antenna, along the boat's path. With `cable`, give only the
        distance from the antenna to the block.
    cable : str or float, optional
        The metres of cable out, as a number or as the name of a column of the log or the track. It needs
        `camera_depth`.
    camera_depth : str or float, optional
        The camera's depth in metres, as a number or as the name of a column of the log or the track.
    cable_factor : float, optional
        The straight distance to the camera as a share of the cable's length. It is less than 1 if the cable sags.
    block_height : float, optional
        The height above the water, in metres, of the block that the cable runs over.
    date_order : str, optional
        How to read a date such as 03/04/2024. It is needed only if the dates and the track leave that open.

        The keys are ``"day_first"``, ``"month_first"`` and ``"year_first"``.
    date : str, optional
        The date of the first row, such as 2024-03-25, for times without one. It is needed only if they meet the
        track on several days.
    frame_rate : float, optional
        The video's frames per second, for a log that counts frames.
    max_gap : float, optional
        The most seconds between two fixes across which a position is interpolated. Without it, that is three
        times the track's usual interval, but at least 60 and at most 600.
    transect_gap : float, optional
        A pause of this many seconds without an observation ends a transect. No label holds for longer.
        Without it, the pause is from 2 to 10 minutes, depending on how often the log has a row. Within a
        transect that the log names, it is an hour.
    time_field : str, optional
        The log's column of times, or of the start of each observation, by name or by number from 1.
    date_field : str, optional
        The log's column of dates, if they are apart from the times.
    end_field : str, optional
        The log's column with the time at which each observation ends.
    class_field : str, optional
        The log's column of labels.
    transect_field : str, optional
        The log's column that names each transect. Without it, a column with a name such as transect, dive or
        video is used.
    track_name : str, optional
        The one track of a GPX file to use. Without it, all are used.
    track_time_field : str, optional
        The track's column of times.
    track_utc_offset : float, optional
        The hours by which the track's times are ahead of UTC, if they do not say. Without it, they are taken as
        UTC, unless they clearly fit better on the log's clock.
    x_field : str, optional
        The track's column of longitudes or eastings.
    y_field : str, optional
        The track's column of latitudes or northings.
    crs : str, optional
        The CRS of the track's coordinates, if its file does not say.

        Give a code such as ``"EPSG:32755"``, or WKT.
    report : str or Path, optional
        An HTML page with a map of the track and the points, and a list of what was left out.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    dict
        The numbers of ``points``, of ``transects``, and of rows or pictures that were ``left_out``.

    Raises
    ------
    SeabedError
        If no time falls on the track, if dates are ambiguous, if a column is not found, or if a file cannot be
        read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    inputs = Inputs(log, photos, track)
    log_columns = LogColumns(
        time_field, date_field, end_field, class_field, transect_field, video_start, frame_rate
    )
    track_columns = TrackColumns(track_name, track_time_field, x_field, y_field, crs)
    clocks = Clocks(utc_offset, clock_error, track_utc_offset, date_order, date, max_gap)
    tow = Tow(layback, str(cable), str(camera_depth), cable_factor, block_height)
    along = Spacing(spacing, transect_gap)
    _check_settings(inputs, log_columns, clocks, tow, along)
    pictures = find_photos(photos) if photos else []

    with Outputs(log, track, pictures) as outputs:
        path, report_path = outputs.file(output), outputs.file(report)
        check_layer_path(path)
        fixes = read_fixes(track, track_columns, run)
        run.progress(0.2)
        if log:
            rows = read_log(log, log_columns, fixes.year, run)
        else:
            rows = read_photos(Path(photos or ""), pictures, run.part(0.2, 0.5))
        run.progress(0.5)
        match, found = _place(rows, fixes, clocks, tow, along, run.part(0.5, 0.7))
        dated = has_dates(rows, fixes, clocks)
        run.progress(0.7)
        write_points(path, rows, found, *fixes.coordinates(found.placed.points), fixes.crs, dated, run)
        run.progress(0.9)
        points = len(found.placed.rows)
        transects = len({found.transects[row] for row in found.placed.rows})
        run.info(f"Points written: {points:,}. Transects: {transects:,}.")
        if report_path:
            from ...reports.field.track import describe_track
            from ...reports.parts.page import Report

            page = Report(
                "Observations on a track", [inputs, clocks, along, tow, log_columns, track_columns], run
            )
            describe_track(page, rows, match.track, found, dated)
            page.save(report_path)
    return {"points": points, "transects": transects, "left_out": len(found.left_out)}


def _check_settings(inputs: Inputs, columns: LogColumns, clocks: Clocks, tow: Tow, along: Spacing) -> None:
    if bool(inputs.input) == bool(inputs.photos):
        raise SeabedError("Give either a log (INPUT) or a folder of photographs (PHOTOS), and not both.")
    if inputs.photos and along.spacing:
        raise SeabedError(
            "A photograph gives one point, so it has no use for a spacing. Leave SPACING empty."
        )
    if clocks.date_order:
        check_choice("order of dates", clocks.date_order, ORDERS)
    for what, value, low, high in (
        ("The UTC offset in hours", clocks.utc_offset, -14, 14),
        ("The track's UTC offset in hours", clocks.track_utc_offset, -14, 14),
        ("The clock error in seconds", clocks.clock_error, -(10**10), 10**10),  # A camera may be years out.
        ("The longest gap in seconds", clocks.max_gap, 0.1, DAY),
        ("The pause between transects in seconds", along.transect_gap, 1, 10**10),
        ("The spacing in metres", along.spacing or None, 0.01, 100_000),
        ("The frame rate", columns.frame_rate, 0.001, 1000),
        ("The layback in metres", tow.layback, 0, 20_000),
        ("The cable factor", tow.cable_factor, 0.1, 1),
        ("The block's height in metres", tow.block_height, 0, 100),
    ):
        if value is not None:
            check_range(what, value, low, high)


def _place(
    log: Log, fixes: Fixes, clocks: Clocks, tow: Tow, along: Spacing, run: Run
) -> tuple[Match, Observations]:
    matches = all_matches(log, fixes, clocks, run)
    match = choose_match(matches, log, fixes, clocks, run)
    report_faults(fixes, match.joined, run)
    camera = Camera(match.track, find_layback(tow, log, fixes, match, run))
    found = place_log(log, match.times, camera, along, run)
    if not len(found.placed.rows):
        if not match.share:
            raise no_time_fits(match, matches[0], log, fixes, has_dates(log, fixes, clocks))
        reason = Counter(entry.reason for entry in found.left_out).most_common(1)[0][0]
        remedy = REMEDIES.get(reason, "Check the column of labels (CLASS_FIELD).")
        raise SeabedError(f"Nothing of “{log.table.name}” can be placed: most of it is {reason}. {remedy}")
    refuse_two_boats(match, found.placed.times, fixes)
    warn_of_better_offset(match, log, run)
    report_left_out(log, found.left_out, run)
    record_set_aside(log.table.name, log.table.path, Counter(entry.reason for entry in found.left_out), run)
    _record_longest_gap(match, fixes, clocks, run)
    if log.label is None and not log.is_photos:
        run.warn(f"No column of labels is found in “{log.table.name}”. If it has one, name it (CLASS_FIELD).")
    return match, found


def _record_longest_gap(match: Match, fixes: Fixes, clocks: Clocks, run: Run) -> None:
    name, longest = fixes.table.name, duration_text(match.track.max_gap)
    evidence = Evidence.USER if clocks.max_gap else Evidence.ASSUMED
    run.record(name, fixes.table.path, Item("longest gap to interpolate across", longest, evidence))
    if not clocks.max_gap and match.track.max_gap > 3 * GAP_LIMITS[0]:
        run.warn(
            f"The fixes of “{name}” are over a minute apart, and the boat is taken to go straight between them "
            f"for up to {longest}. If it did not, lower the longest gap (MAX_GAP)."
        )
