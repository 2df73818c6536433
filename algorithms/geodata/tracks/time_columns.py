"""The columns of a log or a track that hold its times, by their names and the form of their cells."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SeabedError
from ...no_value import is_missing
from ...phrases import quoted
from ..tables.coordinate_columns import name_words
from ..tables.layout import bare_name
from ..tables.reader import Table
from .spelling import parse_elapsed
from .times import FRAMES, SECONDS, Times, clock_times, dates, is_named_time_only

SAMPLE_ROWS = 200
TIME = {
    *("time", "timestamp", "datetime", "clock", "utc", "gmt", "epoch", "unix", "hhmmss", "hhmm"),
    *("zeit", "uhrzeit", "heure", "hora", "ora", "tijd"),
}
DATE = {"date", "day", "datum", "fecha", "data", "jour", "dato", "yyyymmdd", "ddmmyy"}
START = {"start", "started", "begin", "from", "in"}
END = {"end", "stop", "finish", "to", "until", "out"}
VIDEO = {"video", "vid", "recording", "clip", "movie", "tape", "media", "footage"}
ELAPSED = {"elapsed", "offset", "timecode", "tc", "counter", "runtime", "into"}
# Times of something else than the observation, and places, which may be written as 14:40:30.
OTHER = {
    *("duration", "created", "updated", "modified", "entered", "edited", "exported", "zone", "tide", "rate"),
    *("error", "lat", "latitude", "lon", "long", "longitude"),
}
PARTS = ("year|yr|yyyy", "month|mon|mo", "day|dd", "hours?|hr|hh", "minutes?|min", "seconds?|sec|ss")
_NO_YEAR = re.compile(
    r"^(\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d?(st|nd|rd|th|\.)?[ -]?[^\W\d]{3,}|[^\W\d]{3,}\.?[ -]\d\d?(st|nd|rd|th)?)"
    r"(?<!hrs)(?<!Uhr)(?=$|,? \d\d?:\d\d(?!.* \d{4}$))"
)


@dataclass(frozen=True)
class TimeColumn:
    index: int
    name: str
    sample: Times  # Of its first cells, read as clock times.
    is_clock: bool
    is_elapsed: bool  # Whether its cells could be times into a video.
    varies: bool  # From row to row, unlike the start of a dive.

    def says(self, words: set[str]) -> bool:
        return bool(words & set(name_words(self.name)))

    @property
    def is_named_elapsed(self) -> bool:
        in_video = self.says(VIDEO) and not (self.says(START) and not self.varies)
        in_units = self.says(SECONDS | FRAMES) and not self.is_clock
        return self.is_elapsed and (self.says(ELAPSED) or in_video or in_units)


def time_columns(table: Table) -> list[TimeColumn]:
    """Every column that could hold times. Plain numbers count only under a name that says so."""
    found = []
    for index, name in enumerate(table.columns):
        cells, words = _sample(table, index), set(name_words(name))
        if not cells or words & OTHER:
            continue
        are_numbers = _most([table.parse(cell) is not None for cell in cells])
        is_named = bool(words & (TIME | DATE | ELAPSED | SECONDS - {"s"} | FRAMES)) or "time" in name.lower()
        is_named |= bare_name(name) in ("t", "ts")
        is_named |= bool(words & (START | END)) and words <= START | END | SECONDS | VIDEO
        is_named |= bool(words & VIDEO) and bool(words & {*SECONDS, "min", "minutes", "position"})
        if are_numbers and not is_named:
            continue
        sample = clock_times(cells, name)
        is_date = bool(words & DATE) and not words & TIME
        is_clock = _most(np.isfinite(sample.seconds))
        if are_numbers and not sample.is_dated and (is_date or words & (SECONDS | FRAMES | ELAPSED)):
            is_clock = False
        if sample.is_dated and not (sample.seconds > 0).any() and not words & TIME:  # Dates, each at 00:00.
            is_clock = False
        in_form = are_numbers or _most(
            [parse_elapsed(cell, 1) is not None and (is_named or ":" in cell) for cell in cells]
        )
        is_elapsed = in_form and not sample.is_dated and not is_date
        if is_clock or is_elapsed:
            varies = 2 * len(set(cells)) > max(2, min(len(table.rows), SAMPLE_ROWS))
            found.append(TimeColumn(index, name, sample, is_clock, is_elapsed, varies))
    return found


def choose_time(table: Table, columns: list[TimeColumn], parameter: str, utc_first: bool = False) -> int:
    """The one that times the rows. `parameter` is the setting that names it."""
    if not columns:
        raise SeabedError(
            f"No column of “{table.name}” holds times that can be read. Line {table.lines[0]} has "
            f"{quoted(table.rows[0])} under {quoted(table.columns)}. Write times as 2024-03-25 14:05:30, or "
            f"name their column ({parameter})."
        )
    preferences = [
        lambda column: not column.says(END),
        lambda column: column.varies,
        lambda column: not utc_first or bool((column.sample.zones == 0).any()),
        lambda column: bare_name(column.name) in TIME,
        lambda column: column.says(TIME | START),
        lambda column: not column.says(FRAMES),
        lambda column: bool(np.isfinite(column.sample.zones).any()),
        lambda column: column.sample.is_dated,
    ]
    for is_preferred in preferences:
        columns = [column for column in columns if is_preferred(column)] or columns
    first = columns[0].sample.seconds
    if not all(np.array_equal(first, other.sample.seconds, equal_nan=True) for other in columns):
        raise SeabedError(
            f"“{table.name}” has several columns of times: {quoted(column.name for column in columns)}. Name "
            f"the one to use ({parameter})."
        )
    return columns[0].index


def date_column(table: Table, time: int) -> int | None:
    """The column of dates that goes with a column of clock times: the most alike in name, and then the nearest."""
    found = []
    for index, name in enumerate(table.columns):
        cells, words = _sample(table, index), set(name_words(name))
        if index == time or not cells or words & OTHER or is_named_time_only(name):
            continue
        is_named = bool(words & DATE) or "date" in name.lower()
        # Under another name, digits alone or 1.2.10 are more likely a code.
        if not is_named and not _most([bool(re.search(r"/|\d{4}\W|\W\d{4}|\W[^\W\d]{3}", c)) for c in cells]):
            continue
        if _most(np.isfinite(dates(cells)).any(axis=1)):
            shared = len(words & set(name_words(table.columns[time])))
            found.append((not is_named, -shared, abs(index - time), index))
    return min(found)[-1] if found else None


def read_clock(table: Table, time: int, date: int | None) -> tuple[Times, int | None]:
    """The times of all rows, and the column that gave their dates, if another did."""
    texts, name = _with_half_of_day(table, time), table.columns[time]
    if date is None:
        date = date_column(table, time)
        if date is None or clock_times(_sample(table, time), name, beside_date=True).is_dated:
            times = clock_times(texts, name)
            if not times.is_dated:
                _refuse_unread_dates(table, time)
            return times, None
    times = replace(clock_times(texts, name, beside_date=True), days=dates(table.texts(date)))
    # An empty date is that of the row above, but a mistyped one must not be.
    is_typed = np.array([not is_missing(text) and text not in ('"', "''") for text in table.texts(date)])
    return times.without(is_typed & ~times.has_date), date


def with_parts_joined(table: Table) -> Table:
    """Columns of year, month and day, or of hour, minute and second, give a further column each."""
    names = [bare_name(name) for name in table.columns]
    year, month, day, hour, minute, second = (
        next((table.texts(n) for n, name in enumerate(names) if re.fullmatch(part, name)), [])
        for part in PARTS
    )
    joined = {}
    if year and month and day:
        joined["joined date"] = ["-".join(parts) for parts in zip(year, month, day)]
    if hour and minute:
        parts = zip(hour, minute, second or ["0"] * len(hour))
        joined["joined time"] = [f"{h}:{m:0>2}:{s:0>2}" for h, m, s in parts]
    if not joined:
        return table
    width = len(table.columns)
    rows = [
        [*row[:width], *[""] * (width - len(row)), *more] for row, *more in zip(table.rows, *joined.values())
    ]
    return replace(table, columns=[*table.columns, *joined], rows=rows)


def with_year(table: Table, year: int) -> Table:
    """Dates that are typed without a year, such as 25 Mar, get this one."""
    named = [n for n, name in enumerate(table.columns) if set(name_words(name)) & (DATE | TIME)]
    columns = [n for n in named if any(map(_NO_YEAR.match, _sample(table, n)))]
    if not columns:
        return table
    rows = [
        [_NO_YEAR.sub(rf"\g<0> {year}", cell) if n in columns else cell for n, cell in enumerate(row)]
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _refuse_unread_dates(table: Table, time: int) -> None:
    """Or rows of several days would all be taken for one. A single day of a cruise, such as 3, does no harm."""
    for column, name in enumerate(table.columns):
        cells = (
            [(line, cell) for line, cell in zip(table.lines, table.texts(column)) if not is_missing(cell)]
            if bare_name(name) in DATE - {"data"}
            else []
        )
        if column != time and len({cell for _, cell in cells}) > (bare_name(name) == "day"):
            raise SeabedError(
                f"Line {cells[0][0]} of “{table.name}” has “{cells[0][1]}” under “{name}”, which cannot be read "
                "as a date. Write dates with their year, as 2024-03-25."
            )


def _with_half_of_day(table: Table, time: int) -> list[str]:
    """AM and PM may have the next column to themselves."""
    texts, halves = table.texts(time), table.texts(time + 1)
    if any(halves) and all(half.lower() in ("am", "pm", "") for half in halves):
        return [f"{text} {half}".strip() for text, half in zip(texts, halves)]
    return texts


def _sample(table: Table, column: int) -> list[str]:
    cells = []
    for row in range(len(table.rows)):
        if not is_missing(cell := table.cell(row, column)):
            cells.append(cell)
            if len(cells) == SAMPLE_ROWS:
                break
    return cells


def _most(flags: list[bool] | np.ndarray) -> bool:
    return bool(2 * np.sum(flags) >= len(flags))
