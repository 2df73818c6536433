"""A log of observations: its times, its labels and its transects."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SeabedError
from ...methods.classes.class_field import is_unique, likely_class_field
from ...methods.classes.legend import label_key
from ...no_value import is_missing
from ...readings import Evidence, Item
from ...run import Run
from ..references import Layer, LayerInput
from ..tables.layout import bare_name
from ..tables.reader import Table
from ..vectors.layers import as_table, read_layer
from ..vectors.samples import CLASS_FIELDS
from .settings import LogColumns
from .spelling import DAY, HOUR, parse_moment
from .time_columns import (
    ELAPSED,
    END,
    START,
    VIDEO,
    TimeColumn,
    choose_time,
    date_column,
    read_clock,
    time_columns,
    with_parts_joined,
    with_year,
)
from .times import Times, clock_times, dates, elapsed_seconds

# The likeliest first. Each may be followed by such as "id" or "name".
TRANSECT_NAMES = (
    "transect|transekt|transecto",
    "tow|dive|deployment|drop|haul",
    "video|clip|movie|recording",
    "line|run",
)
_VIDEO_NAMES = ("video|clip|movie|recording|file",)
_TIME_OR_PICTURE = re.compile(r"^\d+:\d\d|\.(jpe?g|png|tiff?)$", re.IGNORECASE)
_NOTES = re.compile(r"comments?|notes?|remarks?|observer|diver")


@dataclass(frozen=True)
class Log:
    layer: Layer  # The rows as the output keeps them.
    table: Table  # And as they were typed.
    times: Times  # By the clock: of each row, or of the start of its video.
    elapsed: np.ndarray  # Seconds after that.
    durations: np.ndarray  # Seconds until the row's own end, or NaN.
    typed_times: list[str]
    label: int | None = None  # Its column.
    transects: list[str] | None = None  # The log's own names.
    is_photos: bool = False

    def place_of(self, row: int) -> str:
        """Where the user finds a row."""
        if self.is_photos:
            return self.table.cell(row, 0)
        return f"{'line' if self.layer.lines else 'feature'} {self.table.lines[row]}"


def read_rows(source: LayerInput, run: Run) -> tuple[Layer, Table]:
    """A table or a layer, and its cells as text, with the zeros that a time such as 093000 was typed with."""
    layer = read_layer(source, run, located=False)
    table = as_table(layer)
    return layer, with_parts_joined(replace(table, rows=layer.typed or table.rows))


def read_log(source: LayerInput, named: LogColumns, year: int | None, run: Run) -> Log:
    """`year` is that of the track, if it has just one."""
    layer, table = read_rows(source, run)
    if year is not None:
        table = with_year(table, year)
    columns = time_columns(table)
    start = _start_column(table, columns, named)
    in_video = bool(named.video_start) or start is not None
    others = [column for column in columns if column.index != start]
    time = _time_column(table, others, named, in_video)
    end = _end_column(table, others, named, time)
    date = table.named_or_numbered(named.date_field) if named.date_field else None
    if in_video:
        times, date = _video_starts(table, named.video_start, start, date, time)
        elapsed = elapsed_seconds(table, time, named.frame_rate)
        times = times.without(np.isnan(elapsed))
        ends = np.nan if end is None else elapsed_seconds(table, end, named.frame_rate)
        durations = ends - elapsed
        if start is None:
            _refuse_several_videos(table, elapsed)
    else:
        times, date = read_clock(table, time, date)
        elapsed = np.zeros(len(table.rows))
        ends = np.nan if end is None else read_clock(table, end, date)[0].seconds
        durations = (ends - times.seconds + DAY / 2) % DAY - DAY / 2  # An end may lie past midnight.
    _check_times(table, times, durations, time, end)

    transect = (
        table.named_or_numbered(named.transect_field)
        if named.transect_field
        else _named(table, TRANSECT_NAMES)
    )
    if transect is None and in_video:
        transect = _named(table, _VIDEO_NAMES)
    label = _label_column(layer, table, named, {time, end, date, start, transect})
    found = {
        "time into the video" if in_video else "time": (time, named.time_field),
        "start of the video": (start, named.video_start),
        "date": (date, named.date_field),
        "end": (end, named.end_field),
        "label": (label, named.class_field),
        "transect": (transect, named.transect_field),
    }
    items = [
        Item(what, f"“{table.columns[column]}”", Evidence.USER if given else Evidence.NAME)
        for what, (column, given) in found.items()
        if column is not None
    ]
    run.record(table.name, table.path, *items)
    typed = table.texts(time)
    if date is not None:
        typed = [f"{day} {clock}".strip() for day, clock in zip(table.texts(date), typed)]
    transects = None if transect is None else _filled_down(table.texts(transect))
    return Log(layer, table, times, elapsed, durations, typed, label, transects)


def _start_column(table: Table, columns: list[TimeColumn], named: LogColumns) -> int | None:
    """The column that has the start of each row's video, if the times are into videos."""
    if named.video_start:
        return table.find(named.video_start)
    time = table.named_or_numbered(named.time_field) if named.time_field else None
    starts = [c for c in columns if c.is_clock and c.says(START) and c.index != time]
    of_videos = _named(table, _VIDEO_NAMES) is not None or any(c.says(VIDEO | ELAPSED) for c in columns)
    starts = [c for c in starts if of_videos or not c.varies]  # The others are starts of observations.
    for start in sorted(starts, key=lambda column: not column.says(VIDEO)):
        others = [c for c in columns if c is not start and not c.says(END) and time in (None, c.index)]
        if others and all(_counts_from(start, other) for other in others):
            return start.index
    return None


def _counts_from(start: TimeColumn, other: TimeColumn) -> bool:
    """Whether the other column holds times into a video, and not clock times that follow the start."""
    if other.is_named_elapsed or not other.is_clock or not other.is_elapsed:
        return other.is_elapsed
    first = other.sample.seconds[0]
    lag = (first - start.sample.seconds[0]) % DAY  # As a clock time, it would come soon after the start.
    is_small = first < 3 * HOUR or start.says(VIDEO)
    return bool(first == 0 or lag > 6 * HOUR or (lag > HOUR / 2 and is_small))


def _time_column(table: Table, columns: list[TimeColumn], named: LogColumns, in_video: bool) -> int:
    elapsed = [column for column in columns if column.is_named_elapsed]
    if named.time_field:
        return table.named_or_numbered(named.time_field)
    if in_video:
        return choose_time(table, elapsed or [c for c in columns if c.is_elapsed], "TIME_FIELD")
    clocks = [column for column in columns if column.is_clock and not column.is_named_elapsed]
    if any(column.varies for column in elapsed):  # A clock time that stays the same cannot time the rows.
        clocks = [column for column in clocks if column.varies]
    if columns and not clocks:
        column = (elapsed or columns)[0]
        raise SeabedError(
            f"“{column.name}” in “{table.name}” seems to hold times into a video, such as "
            f"“{table.cell(0, column.index)}” on line {table.lines[0]}. Give the clock time at which the video "
            "starts, or the column that has it (VIDEO_START). If they are clock times, name the column (TIME_FIELD)."
        )
    return choose_time(table, clocks, "TIME_FIELD")


def _end_column(table: Table, columns: list[TimeColumn], named: LogColumns, time: int) -> int | None:
    if named.end_field:
        return table.named_or_numbered(named.end_field)
    start = next((column for column in columns if column.index == time), None)
    if start is None:
        return None
    # The end of the whole dive, repeated in each row, is not the end of an observation.
    ends = [c for c in columns if c is not start and c.says(END) and (c.varies or start.says(START))]
    ends = [
        column for column in ends if column.is_named_elapsed == start.is_named_elapsed or not start.is_clock
    ]
    return min(ends, key=lambda column: abs(column.index - time)).index if ends else None


def _video_starts(
    table: Table, given: str, start: int | None, date: int | None, time: int
) -> tuple[Times, int | None]:
    if start is not None:
        return read_clock(_with_starts_filled(table, start), start, date)
    moment = parse_moment(given)
    times = Times.of([moment]) if moment else clock_times([given], "")
    if np.isnan(times.seconds[0]):
        raise SeabedError(
            f"The start of the video (VIDEO_START) is “{given}”, which is neither a time nor a column of "
            f"“{table.name}”. Write it as 2024-03-25 14:05:30."
        )
    times = times.subset(np.zeros(len(table.rows), int))
    date = date_column(table, time) if date is None else date
    if times.is_dated or date is None:
        return times, None
    days = dates(table.texts(date))
    return replace(times, days=days[np.full(len(days), np.isfinite(days).any(axis=1).argmax())]), date


def _with_starts_filled(table: Table, start: int) -> Table:
    """A start is often typed only in the first row of its video. It never passes to another video."""
    video = _named(table, _VIDEO_NAMES + TRANSECT_NAMES)
    videos = [""] * len(table.rows) if video is None else _filled_down(table.texts(video))
    latest: dict[str, str] = {}
    rows = []
    for row, name in enumerate(videos):
        cells = [table.cell(row, column) for column in range(len(table.columns))]
        cells[start] = latest[name] = cells[start] or latest.get(name, "")
        rows.append(cells)
    return replace(table, rows=rows)


def _refuse_several_videos(table: Table, elapsed: np.ndarray) -> None:
    """One start cannot serve videos whose times each begin again."""
    video = _named(table, _VIDEO_NAMES + TRANSECT_NAMES)
    if video is None:
        return
    names = _filled_down(table.texts(video))
    is_video = video == _named(table, _VIDEO_NAMES)  # One video may hold several transects.
    for row in range(1, len(names)):
        if names[row] != names[row - 1] and (is_video or elapsed[row] < elapsed[row - 1]):
            raise SeabedError(
                f"“{table.name}” goes on to “{names[row]}” on line {table.lines[row]}, so it seems to hold "
                "several videos, but one start is given. Add a column with the start of each video, and give "
                "its name as VIDEO_START."
            )


def _check_times(table: Table, times: Times, durations: np.ndarray, time: int, end: int | None) -> None:
    if np.isnan(times.seconds).all():
        raise SeabedError(
            f"No time can be read from “{table.name}”: line {table.lines[0]} has “{table.cell(0, time)}” under "
            f"“{table.columns[time]}”. Write dates and times as 2024-03-25 14:05:30. For times into a video, "
            "give its start (VIDEO_START)."
        )
    if end is not None and (durations < 0).any():
        row = int(np.argmax(durations < 0))
        raise SeabedError(
            f"Line {table.lines[row]} of “{table.name}” ends at “{table.cell(row, end)}”, before it starts at "
            f"“{table.cell(row, time)}”. Correct one of the two."
        )


def _named(table: Table, patterns: tuple[str, ...]) -> int | None:
    for pattern in patterns:
        for column, name in enumerate(table.columns):
            is_named = re.fullmatch(
                rf"({pattern})(id|no|nr|num|number|name|code|file|filename)?", bare_name(name)
            )
            cells = table.texts(column) if is_named else []
            if bare_name(name).startswith("line") and is_unique(cells):  # It numbers the lines of the log.
                continue
            if not all(map(is_missing, cells)) and not _TIME_OR_PICTURE.search(cells[0]):
                return column
    return None


def _label_column(layer: Layer, table: Table, named: LogColumns, taken: set[int | None]) -> int | None:
    if named.class_field:
        return table.named_or_numbered(named.class_field)
    free = {
        name: table.texts(n) for n, name in enumerate(layer.fields) if n not in taken and any(table.texts(n))
    }
    usual = [name for wanted in CLASS_FIELDS for name in free if label_key(name) == wanted]
    in_words = [
        name
        for name, cells in free.items()
        if any(
            re.search(r"[^\W\d]", cell) and not parse_moment(cell)
            for cell in cells[:200]
            if not is_missing(cell)
        )
    ]
    if len(in_words) > 1:
        in_words = [name for name in in_words if not _NOTES.fullmatch(bare_name(name))]
    name = usual[0] if usual else likely_class_field(free) or (in_words[0] if len(in_words) == 1 else "")
    if name not in in_words and "cover" in name.lower():  # Numbers there are amounts, not codes.
        return None
    return layer.fields.index(name) if name else None


def _filled_down(cells: list[str]) -> list[str]:
    """A name that is typed once holds for the rows below it."""
    filled, last = [], ""
    for cell in cells:
        last = last if is_missing(cell) or cell == '"' else re.sub(r"^(\d+)\.0$", r"\1", cell)
        filled.append(last)
    return filled
