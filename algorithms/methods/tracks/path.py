"""Distance along a track, and the place of a camera that is towed along it.

The scatter of fixes adds length to a track: a boat at rest seems to travel several metres a second. So distances
are measured along a steadied path. Where the fixes have no scatter and the boat is under way, that is the track.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .track import Track, interpolate, step_lengths, usual_interval

# Smoothing over this many fixes on each side, for each step's length of scatter, leaves under 1% of false length.
SMOOTHING = 4
LONGEST_SMOOTHING = 30.0  # Seconds on each side. More would cut the corners of turns.
SLOWEST = 0.1  # In m/s. Or a spell at rest would call for the most smoothing, however good the fixes.
LEG = 5.0  # Metres. The path is judged in pieces of this length,
SLOW_LEG = 12.0  # or of this while the boat drifts. The slow wander of a receiver at rest stays within it.
# A leg is taken as straight if the boat made less way than this, in m/s, or went this much further than its length.
DRIFTING = 0.25
WINDING = 1.5
NEAR_ENOUGH = 0.001  # Metres.


@dataclass(frozen=True)
class Path:
    times: np.ndarray
    points: np.ndarray
    distances: np.ndarray  # From the start. They never fall.

    def distance_at(self, times: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(times, self.times, self.distances))

    def point_at(self, distances: np.ndarray) -> np.ndarray:
        """NaN before the start, where it is not known which way the boat came."""
        points = interpolate(distances, self.distances, self.points)
        return np.where((distances >= -NEAR_ENOUGH)[:, None], points, np.nan)


def cable_reach(cable: np.ndarray, drop: np.ndarray, factor: float) -> np.ndarray:
    """How far behind its block a cable ends, `drop` below it. A cable that is too short hangs straight down."""
    return np.asarray(np.sqrt(np.maximum((factor * cable) ** 2 - drop**2, 0)))


def steady_path(stretch: Track) -> Path:
    """Of a track without gaps."""
    times = stretch.times
    points = _smoothed(times, stretch.points)
    ends = _leg_ends(times, points)
    for first, last in zip(ends, ends[1:]):
        leg = points[first : last + 1]
        length = math.dist(leg[0], leg[-1])
        is_slow = length < DRIFTING * (times[last] - times[first])
        if last > first + 1 and (is_slow or step_lengths(leg).sum() > WINDING * length):
            leg[:] = _straightened(leg)
    return Path(times, points, np.r_[0, np.cumsum(step_lengths(points))])


def _scatter(times: np.ndarray, points: np.ndarray) -> float:
    """In metres: how far a fix usually lies from the cubic through its four neighbours, which follows a turn."""
    middle = np.arange(2, len(times) - 2)
    neighbours = (-2, -1, 1, 2)
    expected = np.zeros((len(middle), points.shape[1]))
    for one in neighbours:
        weight = np.ones(len(middle))
        for other in neighbours:
            if other != one:  # Lagrange's weights.
                weight *= (times[middle] - times[middle + other]) / (
                    times[middle + one] - times[middle + other]
                )
        expected += weight[:, None] * (points[middle + one] - points[middle])
    return float(np.median(np.linalg.norm(expected, axis=1)))


def _smoothed(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Each fix moved onto a line that is fitted to its neighbours. More scatter takes more neighbours."""
    if len(times) < 10:
        return points.copy()
    span = min(20, len(times) // 2)  # Over so many fixes, the way made good outweighs the scatter.
    step = np.percentile(np.linalg.norm(points[span:] - points[:-span], axis=1), 25) / span
    interval = usual_interval(times)
    wanted = SMOOTHING * _scatter(times, points) / max(step, SLOWEST * interval)
    reach = round(min(wanted, LONGEST_SMOOTHING / interval, len(times) // 2 - 1))
    if reach < 1:
        return points.copy()
    weights = reach + 1.0 - abs(np.arange(-reach, reach + 1))
    total = np.convolve(np.ones(len(times)), weights, "same")

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.convolve(values, weights, "same") / total)

    t = times - times[0]
    mean_t = mean(t)
    variance = mean(t * t) - mean_t**2
    fitted = []
    for axis in (points - points[0]).T:
        velocity = (mean(t * axis) - mean_t * mean(axis)) / variance
        fitted.append(mean(axis) + velocity * (t - mean_t))
    return np.asarray(points[0] + np.column_stack(fitted))


def _leg_ends(times: np.ndarray, points: np.ndarray) -> list[int]:
    """The first fix, each that is a leg's length from the one chosen before, and the last."""
    seconds, rows = times.tolist(), points.tolist()
    ends = [0]
    for index in range(1, len(rows)):
        length = math.dist(rows[index], rows[ends[-1]])
        is_slow = length < DRIFTING * (seconds[index] - seconds[ends[-1]])
        if index == len(rows) - 1 or length >= (SLOW_LEG if is_slow else LEG):
            ends.append(index)
    return ends


def _straightened(leg: np.ndarray) -> np.ndarray:
    """The fixes on the line between the leg's ends, never going back."""
    line = leg[-1] - leg[0]
    shares = (leg - leg[0]) @ line / max(line @ line, NEAR_ENOUGH**2)
    most_so_far = np.maximum.accumulate(shares)
    least_to_come = np.minimum.accumulate(shares[::-1])[::-1]
    shares = ((most_so_far + least_to_come) / 2).clip(0, 1)
    shares[[0, -1]] = 0, 1
    return np.asarray(leg[0] + shares[:, None] * line)
