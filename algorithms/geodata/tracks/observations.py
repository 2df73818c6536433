"""The rows of a log as points on the track, each in its transect, and the rows that give no point."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...methods.tracks import transects as rules
from ...methods.tracks.placing import Camera, Placed, check_point_count, in_order_of_time
from ...no_value import is_missing_label
from ...phrases import listed
from ...readings import Evidence, Item
from ...run import Run
from .log import Log
from .settings import Spacing
from .spelling import duration_text

NO_TIME = "without a time that can be read"
BEFORE = "before the track starts"
AFTER = "after the track ends"
IN_GAP = "in a gap of the track"
NO_WAKE = "before the boat has gone as far as the layback"
NO_LABEL = "without a label, or marking an end"
TOO_SHORT = "holding for less than the spacing"
# What to do about each. The other reasons are no fault.
REMEDIES = {
    NO_TIME: "Times can be written as 2024-03-25 14:05:30.",
    BEFORE: "Check the clock (UTC_OFFSET and CLOCK_ERROR), and that the track is whole.",
    AFTER: "Check the clock (UTC_OFFSET and CLOCK_ERROR), and that the track is whole.",
    IN_GAP: "If the boat held its course and speed there, raise the longest gap (MAX_GAP).",
    NO_WAKE: "Give a track that starts earlier.",
}
_END = re.compile(
    r"((transect|tow|dive|video|line) )?(end(ed)?|stop(ped)?|finish(ed)?)( (of )?(transect|tow|dive|video|line).*)?"
    r"|off bottom|eot|eol"
)


@dataclass(frozen=True)
class LeftOut:
    row: int
    reason: str
    miss: float  # Seconds to the nearest fix, if that is the reason. Otherwise NaN.


@dataclass(frozen=True)
class Observations:
    placed: Placed
    transects: list[str]  # For each row of the log.
    labels: list[str]  # Likewise. Empty where it has none.
    left_out: list[LeftOut]


def place_log(log: Log, times: np.ndarray, camera: Camera, spacing: Spacing, run: Run) -> Observations:
    """`times` are those of the log's rows, in UTC."""
    cells = [""] * len(times) if log.label is None else log.table.texts(log.label)
    labels = ["" if is_missing_label(cell) else cell for cell in cells]
    closes = np.array([bool(_END.fullmatch(label.lower().replace("_", " "))) for label in labels])
    ends = times + log.durations
    transects = _transects(log, times, ends, closes, spacing, run)
    rows = np.flatnonzero(np.isfinite(times))
    is_mark = closes
    if spacing.spacing:
        is_mark = closes | np.array([log.label is not None and not label for label in labels])
        longest = spacing.transect_gap or (rules.LONGEST_HOLD if log.transects else rules.LONGEST_PAUSE)
        ends[rows] = rules.held_until(times[rows], ends[rows], np.array(transects)[rows], longest)
        placed = _held(rows[~is_mark[rows]], times, ends, np.array(transects), camera, spacing.spacing, run)
        unheld = [log.place_of(row) for row in placed.rows[ends[placed.rows] == times[placed.rows]]]
        if unheld:
            run.info(
                f"A label with no row after it in its transect, within {duration_text(longest)} (TRANSECT_GAP), gives "
                f"one point ({listed(unheld, 5)}). To make it hold, add a row with the label End."
            )
        _warn_of_lost_parts(log, np.unique(placed.rows), times, ends, camera, run)
    else:
        times = times + np.nan_to_num(log.durations) / 2
        rows = rows[~is_mark[rows]]
        placed = in_order_of_time([camera.at(rows, times[rows])])
        if closes.any() or np.isfinite(log.durations).any():
            run.info(
                "Each row gives one point, in its middle if it has an end. For points all along each label, give "
                "a spacing (SPACING)."
            )
    lost = np.setdiff1d(np.arange(len(times)), placed.rows)
    return Observations(placed, transects, labels, _reasons(lost, times, is_mark, camera))


def report_left_out(log: Log, left_out: list[LeftOut], run: Run) -> None:
    noun = "pictures" if log.is_photos else "rows"
    for reason in dict.fromkeys(entry.reason for entry in left_out):
        entries = [entry for entry in left_out if entry.reason == reason]
        places = [log.place_of(entry.row) for entry in entries]
        if reason == NO_TIME and not log.is_photos:
            places = [f"{place} has “{log.typed_times[entry.row]}”" for place, entry in zip(places, entries)]
        furthest = max(entry.miss for entry in entries)
        by = f", up to {duration_text(furthest)} from a fix" if furthest > 0 else ""
        message = (
            f"Left out of “{log.table.name}”: {len(entries):,} of {len(log.table.rows):,} {noun}, "
            f"{reason}{by} ({listed(places, 5)})."
        )
        if reason == NO_TIME and log.is_photos:
            run.warn(f"{message} Times are read from the EXIF of JPEG and TIFF files.")
        elif reason in REMEDIES:
            run.warn(f"{message} {REMEDIES[reason]}")
        else:
            run.info(message)


def _transects(
    log: Log, times: np.ndarray, ends: np.ndarray, closes: np.ndarray, spacing: Spacing, run: Run
) -> list[str]:
    """The log's own names. Rows without one, and the pictures of each folder, are split at long pauses."""
    own = np.array(log.transects or [""] * len(times))
    names = own.tolist()
    to_split = np.isfinite(times) & (log.is_photos | (own == ""))
    if not to_split.any():
        return list(names)
    pause = spacing.transect_gap or (
        rules.LONGEST_PAUSE if spacing.spacing else rules.usual_pause(times[to_split])
    )
    for folder in np.unique(own[to_split]):
        rows = np.flatnonzero(to_split & (own == folder))
        numbers = rules.split_at_pauses(times[rows], ends[rows], closes[rows], pause)
        prefix = f"{folder} " if folder else "unnamed " if log.transects and not log.is_photos else "T"
        for row, number in zip(rows, numbers + 1):
            names[row] = str(folder) if folder and not numbers.any() else f"{prefix}{number}"
    evidence = Evidence.USER if spacing.transect_gap else Evidence.ASSUMED
    run.record(
        log.table.name,
        log.table.path,
        Item("end of a transect", f"a pause of over {duration_text(pause)}", evidence),
    )
    return list(names)


def _held(
    rows: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    transects: np.ndarray,
    camera: Camera,
    spacing: float,
    run: Run,
) -> Placed:
    """A label with nothing after it is known only where it was logged, so it gives one point."""
    lasts = ends[rows] > starts[rows]
    parts = [camera.at(rows[~lasts], starts[rows[~lasts]])]
    rows = rows[lasts]
    names = np.unique(transects[rows])
    count = 0
    for done, name in enumerate(names):
        run.progress(done / len(names))
        own = rows[transects[rows] == name]
        for part in camera.spaced(own, starts[own], ends[own], spacing):
            parts.append(part)
            count += len(part.rows)
            check_point_count(count)
    return in_order_of_time(parts)


def _warn_of_lost_parts(
    log: Log, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray, camera: Camera, run: Run
) -> None:
    stretches = camera.track.stretch_at(starts[rows])
    broken = rows[(stretches < 0) | (stretches != camera.track.stretch_at(ends[rows]))]
    if len(broken):
        run.warn(
            f"Some labels of “{log.table.name}” hold into a gap or beyond the track, where they give no points "
            f"({listed([log.place_of(row) for row in broken], 5)})."
        )


def _reasons(rows: np.ndarray, times: np.ndarray, is_mark: np.ndarray, camera: Camera) -> list[LeftOut]:
    track, times = camera.track, times[rows]
    is_off = ~track.covers(times)
    has_position = np.isin(rows, camera.at(rows, times).rows)
    tests = {
        NO_TIME: np.isnan(times),
        NO_LABEL: is_mark[rows],
        BEFORE: is_off & (times < track.times[0]),
        AFTER: is_off & (times > track.times[-1]),
        IN_GAP: is_off,
        NO_WAKE: ~has_position,
    }
    reasons = np.select(list(tests.values()), list(tests), TOO_SHORT)
    misses = np.where(np.isin(reasons, (BEFORE, AFTER, IN_GAP)), track.to_nearest_fix(times), np.nan)
    return [LeftOut(*entry) for entry in zip(rows.tolist(), reasons.tolist(), misses.tolist())]
