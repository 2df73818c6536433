"""Dates, clock times and times into a video, as people and programs write them."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400
HOUR = 3600
ORDERS = ("day_first", "month_first", "year_first")
Days = tuple[float, float, float]  # Days from 1970 in each of the ORDERS. NaN where that gives no date.
NO_DAYS = (math.nan, math.nan, math.nan)

_EPOCH = datetime.date(1970, 1, 1)
# In English, French, German, Spanish, Portuguese, Italian and Dutch, without accents. Three letters are enough.
_MONTHS = (
    "january janvier januar enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_FILLERS = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|at|de|t")
_SECONDS = r"\d\d?(?:[.,]\d+)?"
_CLOCK = re.compile(
    rf"(?<![\d:])(?P<hour>\d\d?)(?:(?::| ?h ?)(?P<minute>\d\d)(?:(?::| ?m(?:in)? ?)(?P<second>{_SECONDS})s?|m)?"
    r"|(?= ?[ap]\.?m))(?![\d:])(?: ?(?P<half>[ap])\.? ?m\b\.?| ?(?:h|hrs?|uhr)\b)?"
    r"(?: ?\(?(?P<utc>z|utc|gmt)(?![a-z]))?(?: ?(?P<zone>[+-]\d\d?(?::?(?:00|30|45))?)(?![\d:/.-]))?\)?"
    r"(?: (?!oct|sat|sept)[a-z]{2,3}t$)?"  # Such as AWST. These names mean different zones in different places.
)
_ZONE_IN_NAME = re.compile(r"(?<![a-z])(?:utc|gmt|zulu)(?![a-z]) ?([+-]\d\d?(?::?\d\d|\.\d+)?)?")
# Forms without colons, and how each is written with them.
_RESPELT = (
    (re.compile(r"^(\d{4}):(\d\d):(\d\d)"), r"\1-\2-\3"),  # EXIF.
    (re.compile(r"^(\d{8}|\d{4}-\d\d-\d\d)[t_ -]?(\d\d)[-._]?(\d\d)[-._]?(\d\d)(?!\d)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\d+[-/.]\w+[-/.]\d+) (\d\d?)\.(\d\d)\.(\d\d)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\d+[-/.]\w+[-/.]\d+) (\d\d?)\.?(\d\d)$"), r"\1 \2:\3"),
    (re.compile(r"^(\d\d?)\.(\d\d)(?= ?[ap]\.?m)"), r"\1:\2"),
    (re.compile(r"^(\d\d)(\d\d)(?= ?(?:h|hrs?|z)$)"), r"\1:\2"),
    (re.compile(r"^(\d\d)(\d\d)(\d\d(?:\.\d+)?)(?= ?z$)"), r"\1:\2:\3"),
    (re.compile(r"^pt(\d+)h(\d+)m([\d.]+)s$"), r"\1:\2:\3"),  # A time cell of ODS.
)
_ELAPSED = re.compile(rf"(?:(\d+):)?(\d+):({_SECONDS})")
_TIMECODE = re.compile(r"(\d+):(\d\d):(\d\d)[:;](\d\d)")
_WITH_UNITS = re.compile(
    r"(?:pt)?(?:(\d+) ?h ?)?(?:(\d+) ?(?:m|min|') ?)?(?:(\d+(?:[.,]\d+)?) ?(?:s|sec|\")?)?"
)
_SHEET_ORIGIN = re.compile(r"^(?:1899[-/]12[-/]3[01]|1900[-/]01[-/]00|1904[-/]01[-/]01)[t ]")


class Moment(NamedTuple):
    days: Days = NO_DAYS
    seconds: float = math.nan  # From midnight.
    zone: float = math.nan  # Hours ahead of UTC, if it says.


def parse_moment(text: str) -> Moment | None:
    """A date, a clock time, or both. None if it is none of these."""
    text = _SHEET_ORIGIN.sub("", _plain(text))  # A sheet gives a bare time the first day of its calendar.
    for form, respelt in _RESPELT:
        if form.match(text):
            text = form.sub(respelt, text)
    clock = _CLOCK.search(text)
    if clock is None:
        days = parse_date(text)
        return None if days is None else Moment(days)
    rest = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,")
    days = parse_date(rest) if rest else NO_DAYS
    seconds = _from_midnight(clock)
    is_range = clock["zone"] and not (rest or clock["second"] or clock["utc"])  # Such as 10:00-10:30.
    zone = _hours(clock["zone"]) if clock["zone"] else 0.0 if clock["utc"] else math.nan
    if days is None or seconds is None or is_range or abs(zone) > 14:
        return None
    return Moment(days, seconds, zone)


@lru_cache(maxsize=4096)
def parse_date(text: str) -> Days | None:
    words = [word for word in re.findall(r"\d+|[a-z]+", _plain(text)) if not _FILLERS.fullmatch(word)]
    if len(words) == 1 and words[0].isdecimal():
        words = _split_digits(words[0])
    names = [word for word in words if not word.isdecimal()]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) != 3 or len(names) > 1 or any(len(number) > 4 for number in numbers):
        return None
    if names:
        first, last = numbers
        year, day = (first, last) if len(first) == 4 else (last, first)
        days = (_day(year, _month(names[0]), day),) * 3
    elif len(numbers[0]) == 4:
        days = (_day(numbers[0], int(numbers[1]), numbers[2]),) * 3
    else:
        first, middle, last = numbers
        days = _day(last, int(middle), first), _day(last, int(first), middle), _day(first, int(middle), last)
    return None if all(map(math.isnan, days)) else days


def parse_elapsed(text: str, frame_rate: float | None) -> float | None:
    """The seconds in mm:ss, h:mm:ss, 1m30s, or with a frame rate in hh:mm:ss:ff."""
    text = _SHEET_ORIGIN.sub("", _plain(text))
    if frame_rate and (code := _TIMECODE.fullmatch(text)):
        return int(code[1]) * HOUR + int(code[2]) * 60 + int(code[3]) + int(code[4]) / frame_rate
    found = _ELAPSED.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    if ":" in text and (seconds >= 60 or (found[1] and minutes >= 60)):
        return None
    return hours * HOUR + minutes * 60 + seconds


def is_timecode(text: str) -> bool:
    return bool(_TIMECODE.fullmatch(text))


def zone_in_name(name: str) -> float:
    """The hours of a column such as time_utc or “Time (UTC+8)”, or NaN."""
    found = _ZONE_IN_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=UTC)(?=[A-Za-z])", " ", name).lower())
    return math.nan if not found else _hours(found[1]) if found[1] else 0.0


def date_text(day: float) -> str:
    date = _EPOCH + datetime.timedelta(days=int(day))
    return f"{date.day} {_MONTHS[date.month - 1].split()[0].title()} {date.year}"


def time_text(seconds: float, dated: bool = True) -> str:
    """For a message."""
    day, rest = divmod(round(seconds), DAY)
    clock = f"{rest // HOUR:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{date_text(day)} {clock}" if dated else clock


def duration_text(seconds: float) -> str:
    whole = round(seconds)
    if whole < 60:
        return f"{seconds:.2g} s"
    parts = [(whole // DAY, "d"), (whole // HOUR % 24, "h"), (whole // 60 % 60, "min"), (whole % 60, "s")]
    largest = next(index for index, (count, _) in enumerate(parts) if count)
    return " ".join(f"{count:,} {unit}" for count, unit in parts[largest : largest + 2] if count)


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("[−–‐]", "-", text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.lower().split())


def _from_midnight(clock: re.Match[str]) -> float | None:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if hour > 12 and clock["half"] == "a":
            return None
        hour = hour if hour > 12 else hour % 12 + 12 * (clock["half"] == "p")
    # Some logs go on past midnight as 24:10.
    return hour * HOUR + minute * 60 + second if hour <= 24 and minute < 60 and second < 61 else None


def _hours(zone: str) -> float:
    """Of +8, -03:30, +0545 or +9.5."""
    if "." in zone:
        return float(zone)
    digits = zone[1:].replace(":", "")
    hours = int(digits) if len(digits) <= 2 else int(digits[:-2]) + int(digits[-2:]) / 60
    return -hours if zone[0] == "-" else hours


def _split_digits(digits: str) -> list[str]:
    """yyyymmdd, ddmmyyyy, or the ddmmyy of GPS receivers."""
    if len(digits) == 8 and re.match(r"(19|20)\d\d(0[1-9]|1[0-2])", digits):
        return [digits[:4], digits[4:6], digits[6:]]
    return [digits[:2], digits[2:4], digits[4:]] if len(digits) in (6, 8) else []


def _month(word: str) -> int:
    """0 unless the word begins the name of just one month."""
    months = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 and len(word) >= 3 else 0


def _day(year: str, month: int, day: str) -> float:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 70 else 1900
    try:
        return (datetime.date(number, month, int(day)) - _EPOCH).days if 1900 < number < 2200 else math.nan
    except ValueError:
        return math.nan
