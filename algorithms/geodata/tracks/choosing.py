"""Choosing the `Match` that puts the log on the track, and saying so. Where two do that, the user is asked."""

from __future__ import annotations

import numpy as np

from ...errors import SeabedError
from ...readings import Evidence, Item
from ...run import Run
from .calendar import YEAR_FIRST, depends_on_order
from .fixes import Fixes
from .log import Log
from .matching import Match, has_dates
from .settings import Clocks
from .spelling import DAY, ORDERS, date_text

CLEARLY_MORE = 0.1  # Of the rows. A few more or fewer on the track are no evidence of a time zone.


def best_of(group: list[Match]) -> Match:
    """Of equals, the first. If none meets the track, the one that comes nearest."""
    best = max(group, key=lambda match: match.share)
    if best.share:
        return best
    return min(group, key=lambda match: match.joined.track.to_nearest_fix(match.tried_times).min())


def choose_match(groups: list[list[Match]], log: Log, fixes: Fixes, clocks: Clocks, run: Run) -> Match:
    chosen = groups[0]
    for group in groups[1:]:
        so_far, other = best_of(chosen), best_of(group)
        needed = so_far.share + CLEARLY_MORE
        # Going against a stated zone takes more evidence than going against an assumed one.
        if other.zones.overruled != so_far.zones.overruled:
            needed = max(needed, 2 * so_far.share)
        if other.share > max(needed, 0.5):
            chosen = group
    best = best_of(chosen)
    if best.share:
        _ask_if_ambiguous(best, chosen, log, fixes, clocks)
        _record_dates(best, chosen, log, fixes, clocks, run)
        rivals = [best_of(group) for group in groups if group is not chosen]
        _record_log_zone(best, rivals, log, clocks, run)
        _record_track_zone(best, rivals, fixes, clocks, run)
    return best


def zone_text(hours: float) -> str:
    return f"UTC{hours:+g}" if hours else "UTC"


def _ask_if_ambiguous(best: Match, group: list[Match], log: Log, fixes: Fixes, clocks: Clocks) -> None:
    for rival in (match for match in group if match.share and match is not best):
        orders = (rival.log_order, rival.track_order)
        if orders == (best.log_order, best.track_order):
            if 2 * rival.disputes(best) >= best.share:
                raise _which_day(best, group, log, fixes)
        # Hardly anyone writes a year of two digits first, so that reading has to do better than the others.
        elif not clocks.date_order and YEAR_FIRST not in orders and rival.disputes(best):
            in_log = rival.log_order != best.log_order
            source, typed = (log, log.typed_times) if in_log else (fixes, fixes.typed_times)
            days = source.times.days
            row = int(np.argmax(abs(days[:, 0] - days[:, 1]) > 0))
            raise SeabedError(
                f"Line {source.table.lines[row]} of “{source.table.name}” has “{typed[row]}”, which can be "
                f"{date_text(days[row, 0])} or {date_text(days[row, 1])}, and the log meets the track either way. "
                "Choose whether the day or the month comes first (DATE_ORDER)."
            )


def _which_day(best: Match, group: list[Match], log: Log, fixes: Fixes) -> SeabedError:
    if log.times.is_dated and fixes.times.is_dated:
        return SeabedError(
            f"The times of “{log.table.name}” pass midnight while its date stays the same, and they meet the "
            "track either way. Give each row its own date."
        )
    if log.times.is_dated:
        return SeabedError(
            f"“{fixes.table.name}” has times without a date, such as “{fixes.typed_times[0]}” on line "
            f"{fixes.table.lines[0]}, and they fit several days of the log. Give the track's date (DATE)."
        )
    days = sorted({match.log_shift / DAY for match in group if 2 * match.share >= best.share})
    row = int(best.tried[0])
    remedy = "Give the date of the first row (DATE), or add a column of dates."
    if len(days) < 2:
        return SeabedError(
            f"The times of “{log.table.name}” meet the track on several days. Add a column of dates."
        )
    return SeabedError(
        f"“{log.table.name}” has times without a date, such as “{log.typed_times[row]}” on {log.place_of(row)}, "
        f"and they meet the track on {' and on '.join(map(date_text, days[:6]))}. {remedy}"
    )


def _record_dates(best: Match, group: list[Match], log: Log, fixes: Fixes, clocks: Clocks, run: Run) -> None:
    for source, order, orders in (
        (log, best.log_order, {match.log_order for match in group}),
        (fixes, best.track_order, {match.track_order for match in group}),
    ):
        if depends_on_order(source.times):
            is_stated = ORDERS[order] == clocks.date_order
            why = "" if is_stated or len(orders) == 1 else "only so does the log meet the track"
            evidence = Evidence.USER if is_stated else Evidence.VALUES
            item = Item("order of dates", ORDERS[order].replace("_", " "), evidence, why)
            run.record(source.table.name, source.table.path, item)
    if not has_dates(log, fixes, clocks):
        run.warn("Neither the log nor the track has dates, so they are taken to be of the same day.")
    elif not log.times.is_dated:
        grounds = (
            (Evidence.USER, "") if clocks.date else (Evidence.VALUES, "the day on which it meets the track")
        )
        run.record(log.table.name, log.table.path, Item("date", date_text(best.log_shift / DAY), *grounds))
    elif not fixes.times.is_dated:
        item = Item(
            "date", date_text(best.track_shift / DAY), Evidence.VALUES, "the day on which it meets the log"
        )
        run.record(fixes.table.name, fixes.table.path, item)
    else:
        as_written = next(
            m for m in group if (m.log_order, m.track_order) == (best.log_order, best.track_order)
        )
        if as_written is not best:
            run.warn(
                f"The times of “{log.table.name}” pass midnight while its date stays the same. The rows after "
                "midnight are taken to be of the next day, when they meet the track."
            )


def _record_log_zone(best: Match, rivals: list[Match], log: Log, clocks: Clocks, run: Run) -> None:
    name, given = log.table.name, clocks.utc_offset
    zones = log.times.zones[np.isfinite(log.times.seconds)]
    own = ", ".join(map(zone_text, np.unique(zones[np.isfinite(zones)])))
    if own and not best.zones.overruled:
        item = Item("time zone", own, Evidence.FILE)
    else:
        item = Item(
            "time zone", zone_text(best.zones.log), Evidence.ASSUMED if given is None else Evidence.USER
        )
    run.record(name, log.table.path, item)
    if given is None and not own:
        run.warn(
            f"“{name}” does not say its time zone, so its times are taken as UTC. If the clock showed local "
            "time, the points are in the wrong place: give its hours ahead of UTC (UTC_OFFSET)."
        )
    others = [rival for rival in rivals if rival.zones.overruled != best.zones.overruled]
    if given is not None and others:
        message = (
            f"The times of “{name}” are marked as {own}, but UTC_OFFSET says {zone_text(given)}. They are read "
            f"as {item.value}, and the two are never added."
        )
        if any(rival.share > best.share - CLEARLY_MORE for rival in others):
            run.warn(f"{message} Both would meet the track, so check the points.")
        else:
            run.warn(f"{message} That fits the track better.")


def _record_track_zone(best: Match, rivals: list[Match], fixes: Fixes, clocks: Clocks, run: Run) -> None:
    name, zone = fixes.table.name, best.zones.track
    if np.isfinite(fixes.times.zones).all():
        if clocks.track_utc_offset:
            run.warn(f"The times of “{name}” state their own zone, so TRACK_UTC_OFFSET is not used.")
        return
    stated = clocks.track_utc_offset is not None
    evidence = Evidence.USER if stated else Evidence.VALUES if zone else Evidence.ASSUMED
    run.record(name, fixes.table.path, Item("time zone", zone_text(zone), evidence))
    others = [rival for rival in rivals if rival.zones.track != zone and rival.share]
    if others or (zone and not stated):
        clock = f"the log's clock, {zone_text(zone)}" if zone else "UTC"
        run.warn(
            f"“{name}” does not say its time zone. Its times are taken to be in {clock}, which puts "
            f"{best.share:.0%} of the log on it, against {max((r.share for r in others), default=0):.0%} the "
            "other way. If that is wrong, give the track's hours ahead of UTC (TRACK_UTC_OFFSET)."
        )
