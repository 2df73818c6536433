"""Bringing a log and its track onto one clock, UTC.

The files may leave open the order of day and month, the day itself, and a time zone. Each way to settle these is a
`Match`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...errors import SeabedError
from ...methods.tracks.track import Track
from ...run import Run
from .calendar import (
    YEAR_FIRST,
    dated_readings,
    days_to_try,
    depends_on_order,
    possible_orders,
    undated_readings,
)
from .fixes import Fixes, Joined, join_fixes
from .log import Log
from .settings import Clocks
from .spelling import DAY, HOUR, ORDERS, parse_date

TRIED_ROWS = 1000


@dataclass(frozen=True)
class Zones:
    """Hours ahead of UTC."""

    log: float  # Of times that state no zone, and with `overruled` of all.
    overruled: bool
    track: float  # Of times that state no zone.


@dataclass(frozen=True)
class Match:
    zones: Zones
    log_order: int
    track_order: int
    joined: Joined
    log_times: np.ndarray  # UTC, once `log_shift` is added.
    log_shift: float
    track_shift: float
    tried: np.ndarray  # Some of the rows that have a time.
    durations: np.ndarray  # Of those.

    @property
    def times(self) -> np.ndarray:
        return self.log_times + self.log_shift

    @cached_property
    def track(self) -> Track:
        return self.joined.track.later_by(self.track_shift)

    @cached_property
    def tried_times(self) -> np.ndarray:
        """The middle of each tried row, as the unshifted track has its times."""
        return np.asarray(self.log_times[self.tried] + self.durations / 2 + self.log_shift - self.track_shift)

    @cached_property
    def hits(self) -> np.ndarray:
        return self.joined.track.covers(self.tried_times)

    @property
    def share(self) -> float:
        return float(self.hits.mean())

    def disputes(self, other: Match) -> float:
        """The share of rows that it puts on the track, and that the other does not put there at the same time."""
        same = abs(self.times[self.tried] - other.times[self.tried]) < 1
        return float(np.mean(self.hits & ~(other.hits & same)))


def has_dates(log: Log, fixes: Fixes, clocks: Clocks) -> bool:
    return log.times.is_dated or fixes.times.is_dated or bool(clocks.date)


def all_matches(log: Log, fixes: Fixes, clocks: Clocks, run: Run) -> list[list[Match]]:
    """For each choice of time zones, the likeliest first."""
    # A stated order is that of the log. The track may come from another program.
    for_track = "" if depends_on_order(log.times) else clocks.date_order
    log_orders = possible_orders(log.times, log.table, log.typed_times, clocks.date_order)
    track_orders = possible_orders(fixes.times, fixes.table, fixes.typed_times, for_track)
    track_orders.sort(key=lambda order: ORDERS[order] != clocks.date_order)
    timed = np.flatnonzero(np.isfinite(log.times.seconds))
    tried = timed[:: 1 + len(timed) // TRIED_ROWS]
    durations = np.nan_to_num(log.durations[tried])
    tracks: dict[tuple[float, int], Joined] = {}
    groups = []
    for zones in _zones_to_try(log, fixes, clocks):
        group = []
        for log_order, track_order in product(log_orders, track_orders):
            run.check()
            if (zones.track, track_order) not in tracks:
                times = _track_times(fixes, track_order, zones.track)
                tracks[zones.track, track_order] = join_fixes(fixes, times, clocks.max_gap)
            joined = tracks[zones.track, track_order]
            for times in _log_times(log, log_order, zones, clocks):
                for shifts in _shifts(log, times, fixes, joined, clocks):
                    group.append(
                        Match(zones, log_order, track_order, joined, times, *shifts, tried, durations)
                    )
        groups.append(group)
    return groups


def _zones_to_try(log: Log, fixes: Fixes, clocks: Clocks) -> Iterator[Zones]:
    given = clocks.utc_offset
    stated = log.times.zones[np.isfinite(log.times.zones)]
    overruling = [False]
    if given is not None and (stated != given).any():
        # A time that is marked as UTC is not one of the local clock, which the user's offset describes.
        overruling = [False, True] if (stated == 0).all() else [True, False]
    local = float(stated[0]) if given is None and len(stated) else given or 0.0
    track_zones = [clocks.track_utc_offset or 0.0]
    if clocks.track_utc_offset is None and local and np.isnan(fixes.times.zones).any():
        track_zones.append(local)
    for overruled, track_zone in product(overruling, track_zones):
        yield Zones(local, overruled, track_zone)


def _track_times(fixes: Fixes, order: int, zone: float) -> np.ndarray:
    times = fixes.times
    by_its_clock = dated_readings(times, order)[0] if times.is_dated else undated_readings(times)[0]
    return by_its_clock - HOUR * np.nan_to_num(times.zones, nan=zone)


def _log_times(log: Log, order: int, zones: Zones, clocks: Clocks) -> list[np.ndarray]:
    readings = dated_readings(log.times, order) if log.times.is_dated else undated_readings(log.times)
    hours = zones.log if zones.overruled else np.nan_to_num(log.times.zones, nan=zones.log)
    return [times + log.elapsed - HOUR * hours - clocks.clock_error for times in readings]


def _shifts(
    log: Log, times: np.ndarray, fixes: Fixes, joined: Joined, clocks: Clocks
) -> list[tuple[float, float]]:
    """What may be added to the log's times and to the track's, to give the undated among them a day."""
    log_days = [0.0]
    if not log.times.is_dated and clocks.date:
        log_days = [_stated_day(clocks)]
    elif not log.times.is_dated and fixes.times.is_dated:
        log_days = days_to_try(times.clip(0), joined.track.times).tolist()
    track_days = [0.0]
    if not fixes.times.is_dated:
        dated = times + DAY * log_days[0]
        if log.times.is_dated and clocks.date:
            dated = np.array([DAY * _stated_day(clocks) + dated[np.isfinite(dated)][0] % DAY])
        track_days = days_to_try(joined.track.times.clip(0), dated).tolist()
    return [(DAY * log_day, DAY * track_day) for log_day, track_day in product(log_days, track_days)]


def _stated_day(clocks: Clocks) -> float:
    days = parse_date(clocks.date) or (math.nan,) * 3
    found = {days[ORDERS.index(clocks.date_order)]} if clocks.date_order else set(days[:YEAR_FIRST])
    found = {day for day in found if not math.isnan(day)}
    if len(found) != 1:
        raise SeabedError(f"The date (DATE) is “{clocks.date}”. Write it with the year first, as 2024-03-25.")
    return found.pop()
