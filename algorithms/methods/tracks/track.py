"""A track: fixes in order of time, in stretches within which a position may be interpolated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# Unless the user says otherwise, a gap is long if it is over three usual intervals, within these limits in seconds.
GAP_INTERVALS = 3
GAP_LIMITS = (60.0, 600.0)
SAME_TIME = 0.002  # Seconds. Times are written to the millisecond at best.
SAME_PLACE = 50.0  # Metres. Two receivers on one boat differ by less.
# A step is a jump if it is faster than any survey boat, in m/s, and many times faster than the rest of its track.
FASTEST_BOAT = 30.0
JUMP_FACTOR = 10
MOST_STRAYS = 5  # A receiver that is starting up may give a few false fixes in a row.


@dataclass(frozen=True)
class Track:
    times: np.ndarray  # Seconds, strictly rising.
    points: np.ndarray  # A row for each fix, in metres along axes at right angles.
    max_gap: float

    @cached_property
    def stretches(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last fix of each run that has no long gap and no jump."""
        is_break = (np.diff(self.times) > self.max_gap + SAME_TIME) | _jumps(self.times, self.points)
        breaks = np.flatnonzero(is_break)
        return np.r_[0, breaks + 1], np.r_[breaks, len(self.times) - 1]

    def stretch_at(self, times: np.ndarray) -> np.ndarray:
        """The number of the stretch that holds each time, or -1."""
        first, last = self.stretches
        number = np.searchsorted(self.times[first], times + SAME_TIME, "right") - 1
        return np.where((number >= 0) & (times <= self.times[last][number] + SAME_TIME), number, -1)

    def covers(self, times: np.ndarray) -> np.ndarray:
        return self.stretch_at(times) >= 0

    def stretch(self, number: int) -> Track:
        first, last = (ends[number] for ends in self.stretches)
        return Track(self.times[first : last + 1], self.points[first : last + 1], self.max_gap)

    def at(self, times: np.ndarray) -> np.ndarray:
        """Positions at a steady speed between fixes. NaN before the track, after it and in its gaps."""
        return np.where(self.covers(times)[:, None], interpolate(times, self.times, self.points), np.nan)

    def to_nearest_fix(self, times: np.ndarray) -> np.ndarray:
        """In seconds."""
        after = np.searchsorted(self.times, times).clip(0, len(self.times) - 1)
        before = (after - 1).clip(0)
        return np.asarray(np.minimum(abs(self.times[after] - times), abs(self.times[before] - times)))

    def later_by(self, seconds: float) -> Track:
        return replace(self, times=self.times + seconds)


@dataclass(frozen=True)
class Faults:
    """What was wrong with the fixes that a track was made from, by their indices."""

    strays: np.ndarray  # Far from the fixes before and after, and left out.
    contradictory: np.ndarray  # At one time in places far apart, and left out.
    averaged: np.ndarray  # At one time in places a little apart.


def make_track(times: np.ndarray, points: np.ndarray, max_gap: float | None) -> tuple[Track, Faults]:
    """From fixes in any order. It has no fixes if all contradict each other."""
    distinct, which, counts = np.unique(times, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(which, axis) / counts for axis in points.T])
    spread = np.zeros(len(distinct))
    np.maximum.at(spread, which, np.linalg.norm(points - means[which], axis=1))
    contradictory = spread > SAME_PLACE
    strays = np.zeros(len(distinct), bool)
    strays[~contradictory] = _strays(distinct[~contradictory], means[~contradictory])
    kept = ~contradictory & ~strays
    if max_gap is None:
        max_gap = float(np.clip(GAP_INTERVALS * usual_interval(distinct[kept]), *GAP_LIMITS))
    averaged = kept & (spread > 0.001)
    faults = Faults(*(np.flatnonzero(fault[which]) for fault in (strays, contradictory, averaged)))
    return Track(distinct[kept], means[kept], max_gap), faults


def usual_interval(times: np.ndarray) -> float:
    """The median step between distinct times. Of two middle steps it is the shorter, as the other may be a gap."""
    steps = np.sort(np.diff(np.unique(times)))
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0


def zigzags(track: Track) -> bool:
    """Whether the fixes go to and fro between two places, as when the tracks of two boats are mixed."""
    if len(track.times) < 10:
        return False
    steps = step_lengths(track.points)
    two_steps = np.linalg.norm(track.points[2:] - track.points[:-2], axis=1)
    shorter = np.minimum(steps[:-1], steps[1:])
    return bool(np.mean((shorter > SAME_PLACE) & (shorter > 2 * two_steps)) > 0.25)


def interpolate(wanted: np.ndarray, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(wanted, known, axis) for axis in points.T])


def step_lengths(points: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(np.diff(points, axis=0), axis=1))


def _speed_limit(times: np.ndarray, points: np.ndarray) -> float:
    return max(FASTEST_BOAT, JUMP_FACTOR * float(np.median(step_lengths(points) / np.diff(times))))


def _jumps(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    if len(times) < 2:
        return np.zeros(0, bool)
    return np.asarray(
        step_lengths(points) > np.maximum(SAME_PLACE, _speed_limit(times, points) * np.diff(times))
    )


def _strays(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Short runs of fixes that a jump leads to, and another jump leads back from."""
    strays = np.zeros(len(times), bool)
    jumps = np.flatnonzero(_jumps(times, points))
    if not len(jumps):
        return strays
    limit = _speed_limit(times, points)
    for away, back in zip(jumps, jumps[1:]):
        distance = np.linalg.norm(points[back + 1] - points[away])
        returns = distance <= limit * (times[back + 1] - times[away])
        if back - away <= MOST_STRAYS and returns and not strays[away]:
            strays[away + 1 : back + 1] = True
    # At either end of the track there is only one jump.
    if len(times) > 4 * MOST_STRAYS:
        if jumps[0] < MOST_STRAYS and not strays[jumps[0] + 1]:
            strays[: jumps[0] + 1] = True
        if jumps[-1] >= len(times) - 1 - MOST_STRAYS and not strays[jumps[-1]]:
            strays[jumps[-1] + 1 :] = True
    return strays
