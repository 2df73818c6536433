"""A column of times as numbers, with what its text leaves open: the order of day and month, the day, the zone."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SeabedError
from ..tables.coordinate_columns import name_words
from ..tables.numbers import parse_number
from ..tables.reader import Table
from .spelling import (
    DAY,
    HOUR,
    NO_DAYS,
    Moment,
    is_timecode,
    parse_date,
    parse_elapsed,
    parse_moment,
    zone_in_name,
)

EXCEL_1970 = 25_569  # Excel's number for 1 January 1970.
# The numbers that can be dates of surveys.
EXCEL_DAYS = (25_569, 80_000)
UNIX_SECONDS = (1e8, 5e9)
UNITS = {"min": 60, "mins": 60, "minutes": 60, "ms": 0.001, "msec": 0.001, "milliseconds": 0.001}
SECONDS = {"s", "sec", "secs", "second", "seconds"}
FRAMES = {"frame", "frames"}


@dataclass(frozen=True)
class Times:
    """One for each row."""

    days: np.ndarray  # A column for each of the ORDERS. NaN without a date.
    seconds: np.ndarray  # From midnight. NaN where the row has no time that can be read.
    zones: np.ndarray  # NaN where the time does not say.

    @classmethod
    def of(cls, moments: Sequence[Moment | None]) -> Times:
        known = [moment or Moment() for moment in moments]
        days = np.array([moment.days for moment in known], float).reshape(-1, 3)
        return cls(
            days, np.array([m.seconds for m in known], float), np.array([m.zone for m in known], float)
        )

    @property
    def has_date(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.days).any(axis=1))

    @property
    def is_dated(self) -> bool:
        return bool(self.has_date.any())

    def subset(self, rows: np.ndarray) -> Times:
        return Times(self.days[rows], self.seconds[rows], self.zones[rows])

    def without(self, rows: np.ndarray) -> Times:
        """With no time in the rows that are marked."""
        return replace(self, seconds=np.where(rows, np.nan, self.seconds))


def clock_times(texts: Sequence[str], name: str, beside_date: bool = False) -> Times:
    """The times in a column with this name. What a plain number means is judged from the whole column."""
    numbers = _numbers(texts)
    if numbers is not None:
        times = _from_numbers(numbers, texts, name, beside_date)
    else:
        if beside_date or is_named_time_only(name):
            texts = [re.sub(r"^(\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1:\2:\3", text) for text in texts]
        moments = {text: parse_moment(text) for text in set(texts)}
        times = _with_midnights(Times.of([moments[text] for text in texts]))
    return replace(times, zones=np.where(np.isnan(times.zones), zone_in_name(name), times.zones))


def is_named_time_only(name: str) -> bool:
    words = set(name_words(name))
    return (
        bool(words & {"time", "zeit", "uhrzeit", "heure", "hora", "ora", "tijd", "klo"})
        and "date" not in words
    )


def dates(texts: Sequence[str]) -> np.ndarray:
    """The days in a column of dates, in each of the ORDERS."""

    def days(text: str) -> tuple[float, ...]:
        number = parse_number(text)
        if number is not None and EXCEL_DAYS[0] <= number < EXCEL_DAYS[1] and not text.startswith("0"):
            return (math.floor(number) - EXCEL_1970,) * 3
        if number is not None:
            return parse_date(text.removesuffix(".0")) or NO_DAYS
        return (parse_moment(text) or Moment()).days

    found = {text: days(text) for text in set(texts)}
    return np.array([found[text] for text in texts], float)


def elapsed_seconds(table: Table, column: int, frame_rate: float | None) -> np.ndarray:
    """Times into a video. NaN where there is none."""
    texts, name = table.texts(column), table.columns[column]
    words = set(name_words(name))
    numbers = _numbers(texts)
    in_frames = numbers is not None and bool(words & FRAMES) and not words & {*SECONDS, *UNITS, "time"}
    if not frame_rate and (in_frames or any(map(is_timecode, texts))):
        raise SeabedError(
            f"“{name}” in “{table.name}” counts frames, as “{texts[0]}” on line {table.lines[0]}. Give the "
            "video's frames per second (FRAME_RATE)."
        )
    if numbers is None:
        return np.array([parse_elapsed(text, frame_rate) for text in texts], float)
    numbers[numbers < 0] = np.nan
    if in_frames and frame_rate:
        return numbers / frame_rate
    if words & SECONDS:
        return numbers
    unit = next((UNITS[word] for word in sorted(words) if word in UNITS), None)
    if unit:
        return numbers * unit
    # A sheet holds a time as a share of a day, and no log ends within its first second.
    return numbers if (numbers >= 1).any() else np.round(numbers * DAY, 2)


def _numbers(texts: Sequence[str]) -> np.ndarray | None:
    """If most of the filled cells are plain numbers."""
    filled = [text for text in texts if text][:200]
    if 2 * sum(parse_number(text) is not None for text in filled) <= len(filled):
        return None
    return np.array([parse_number(text) for text in texts], float)


def _from_numbers(numbers: np.ndarray, texts: Sequence[str], name: str, beside_date: bool) -> Times:
    known = numbers[np.isfinite(numbers)]
    usual = float(np.median(known))
    nothing = np.full(len(numbers), np.nan)
    if usual > 1e13:  # yyyymmddhhmmss.
        return Times.of([parse_moment(text) for text in texts])
    for per_second in (1, 1000):
        if UNIX_SECONDS[0] < usual / per_second < UNIX_SECONDS[1]:
            return _from_1970(numbers / per_second, zone=0.0)
    # 45355.42 could be 04:53:55.42, but a clock has no more than milliseconds.
    is_fine = bool((abs(known - known.round(3)) > 1e-7).any())
    if EXCEL_DAYS[0] < usual < EXCEL_DAYS[1] and (is_fine or ("date" in name.lower() and not beside_date)):
        return _from_1970(np.round((numbers - EXCEL_1970) * DAY, 2), zone=math.nan)
    if known.max() < 2 and not all(known == known.round()):  # Shares of a day, perhaps past midnight.
        seconds = np.round(numbers * DAY, 2)
    elif known.max() <= 24 and {"hours", "decimal"} & set(name_words(name)):
        seconds = numbers * HOUR
    elif known.max() <= 24 and all(re.fullmatch(r"\d\d?[.,]\d\d", text) for text in texts if text):  # 10.30.
        seconds = _from_hhmmss(np.round(numbers * 100) * 100)
    elif all(re.fullmatch(r"\d{1,4}(\.0)?", text) for text, n in zip(texts, numbers) if not math.isnan(n)):
        seconds = _from_hhmmss(numbers * 100)
    else:
        seconds = _from_hhmmss(numbers)
    # Where many make no clock time, the rest do so only by chance.
    if np.isfinite(seconds).sum() < 0.8 * len(known):
        seconds = nothing
    return Times(np.full((len(numbers), 3), np.nan), np.where(numbers >= 0, seconds, np.nan), nothing)


def _from_hhmmss(numbers: np.ndarray) -> np.ndarray:
    hours, minutes, seconds = numbers // 10_000, numbers // 100 % 100, numbers % 100
    return np.where(
        (hours <= 24) & (minutes < 60) & (seconds < 60), hours * HOUR + minutes * 60 + seconds, np.nan
    )


def _from_1970(seconds: np.ndarray, zone: float) -> Times:
    seconds = np.where((seconds > 0) & (seconds < UNIX_SECONDS[1]), seconds, np.nan)
    return Times(np.repeat((seconds // DAY)[:, None], 3, axis=1), seconds % DAY, np.full(len(seconds), zone))


def _with_midnights(times: Times) -> Times:
    """A sheet shows midnight as a bare date. It is that if a row beside it is within an hour of midnight."""
    near_midnight = (times.seconds < HOUR) | (times.seconds > DAY - HOUR)
    beside = np.r_[False, near_midnight[:-1]] | np.r_[near_midnight[1:], False]
    return replace(
        times, seconds=np.where(times.has_date & np.isnan(times.seconds) & beside, 0, times.seconds)
    )
