"""Saying by how much a log's times miss the track, and what would make them fit."""

from __future__ import annotations

import numpy as np

from ...errors import SeabedError
from ...methods.tracks.track import usual_interval
from ...phrases import listed
from ...run import Run
from .choosing import CLEARLY_MORE
from .fixes import Fixes
from .log import Log
from .matching import Match
from .spelling import DAY, HOUR, duration_text, time_text

# The world's time zones, in hours. The whole hours come first.
OFFSETS = (*range(-12, 15), -9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75)
WHOLE_HOURS = 27


def no_time_fits(best: Match, matches: list[Match], log: Log, fixes: Fixes, dated: bool) -> SeabedError:
    track, times = best.track, best.times
    row = int(np.nanargmin(track.to_nearest_fix(times)))
    miss = duration_text(float(track.to_nearest_fix(times[[row]])[0]))
    shows_days = dated and log.times.is_dated
    finding = (
        f"No time of “{log.table.name}” falls on the track “{fixes.table.name}”. In UTC, the log runs "
        f"{_span(times, shows_days)}, and the track {_span(track.times, dated)}. The nearest time, "
        f"“{log.typed_times[row]}” ({log.place_of(row)}), misses it by {miss}."
    )
    remedies = [_fitting_offsets(best, matches, log)]
    if not remedies[0]:
        remedies = [
            "No UTC offset would fit. Check the dates, the camera's clock, and that this is the right track."
        ]
    interval = usual_interval(track.times)
    if interval > track.max_gap:
        remedies = [
            f"The fixes are {duration_text(interval)} apart, and no position is made up across more than "
            f"{duration_text(track.max_gap)}. To allow that, raise the longest gap (MAX_GAP)."
        ]
    elif track.times[0] < times[row] < track.times[-1]:
        remedies.insert(
            0, f"It lies in a gap of the track, longer than {duration_text(track.max_gap)} (MAX_GAP)."
        )
    if not log.times.is_dated and not log.elapsed.any():
        remedies.append("If these are times into a video, give its start (VIDEO_START).")
    return SeabedError(" ".join([finding, *remedies]))


def warn_of_better_offset(best: Match, log: Log, run: Run) -> None:
    remedy = _fitting_offsets(best, [best], log)
    if remedy:
        run.problem(
            f"Only {best.share:.0%} of the times of “{log.table.name}” fall on the track. If the offset from UTC "
            "is wrong, those points are in the wrong place too.",
            remedy,
        )


def refuse_two_boats(best: Match, times: np.ndarray, fixes: Fixes) -> None:
    for name, start, end in best.joined.clashes:
        if ((times >= start + best.track_shift) & (times <= end + best.track_shift)).any():
            names = [f"“{track}”" for track in dict.fromkeys(fixes.tracks.tolist())]
            raise SeabedError(
                f"In “{fixes.table.name}”, the track “{name}” is in another place than a second track at the "
                f"times of the log. Name the one to use (TRACK_NAME): {listed(names, 12)}."
            )


def _fitting_offsets(best: Match, matches: list[Match], log: Log) -> str:
    """A sentence on the offsets that put the most rows on the track, if that is clearly more than now."""
    zones = log.times.zones[best.tried]
    used = best.zones.log if best.zones.overruled else np.nan_to_num(zones, nan=best.zones.log)
    near = [m for m in matches if m.joined.track.to_nearest_fix(m.tried_times).min() < 1.2 * DAY]
    shares = np.array(
        [
            max(
                (m.joined.track.covers(m.tried_times + (used - offset) * HOUR).mean() for m in near),
                default=0,
            )
            for offset in OFFSETS
        ]
    )
    most = shares.max()
    if most <= best.share + CLEARLY_MORE:
        return ""
    fitting = np.flatnonzero(shares == most)
    # On a long track, the rare zones only lengthen the list.
    if len(fitting) > 2 and fitting[0] < WHOLE_HOURS:
        fitting = fitting[fitting < WHOLE_HOURS]
    offsets = " or ".join(f"{offset:+g}" for offset in sorted(OFFSETS[index] for index in fitting))
    amount = "all" if most == 1 else f"{np.floor(100 * most):.0f}%"
    return (
        f"A UTC offset of {offsets} hours would fit {amount} of the times. If the clock was set so, give that "
        "as UTC_OFFSET."
    )


def _span(times: np.ndarray, dated: bool) -> str:
    start, end = np.nanmin(times), np.nanmax(times)
    return f"from {time_text(start, dated)} to {time_text(end, dated and start // DAY != end // DAY)}"
