"""Points on a track: one for each time, or evenly spaced while labels hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from .path import NEAR_ENOUGH, Path, steady_path
from .track import SAME_TIME, Track

MAX_POINTS = 1_000_000

Layback = Callable[[np.ndarray], np.ndarray]  # Metres behind the antenna, at each of some times.


@dataclass(frozen=True)
class Placed:
    rows: np.ndarray  # The row of the log that each point comes from.
    times: np.ndarray
    points: np.ndarray


class Camera:
    """At the antenna, or with a `layback` that far back along the boat's path."""

    def __init__(self, track: Track, layback: Layback | None) -> None:
        self.track = track
        self.layback = layback
        self._paths: dict[int, Path] = {}

    def at(self, rows: np.ndarray, times: np.ndarray) -> Placed:
        """A point for each row that has a position."""
        points = self.track.at(times)
        if self.layback is not None:
            stretches = self.track.stretch_at(times)
            for number in np.unique(stretches[stretches >= 0]):
                here = stretches == number
                path = self._path(number)
                points[here] = path.point_at(self._distance(path, times[here]))
        known = np.isfinite(points[:, 0])
        return Placed(rows[known], times[known], points[known])

    def spaced(
        self, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray, spacing: float
    ) -> Iterator[Placed]:
        """Points `spacing` apart along one transect, for each row from its start until just before its end."""
        first, last = (self.track.times[fixes] for fixes in self.track.stretches)
        for number in np.flatnonzero((first <= ends.max()) & (last >= starts.min())):
            path = self._path(number)
            times, distances = self._marks(path, starts.min(), ends.max(), spacing)
            begins = np.searchsorted(times, starts - SAME_TIME)
            stops = np.searchsorted(times, ends - SAME_TIME)
            marks = np.concatenate([np.arange(begin, stop) for begin, stop in zip(begins, stops)])
            yield Placed(np.repeat(rows, stops - begins), times[marks], path.point_at(distances[marks]))

    def _marks(self, path: Path, start: float, end: float, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """When the camera first passes each multiple of the spacing, and how far along the path that is."""
        start, end = max(start, path.times[0]), min(end, path.times[-1])
        times = np.r_[start, path.times[(path.times > start) & (path.times < end)], end]
        reached = np.maximum.accumulate(self._distance(path, times))
        count = (reached[-1] - reached[0] + NEAR_ENOUGH) // spacing + 1
        check_point_count(count)
        distances = reached[0] + spacing * np.arange(count)
        distances = distances[distances >= -NEAR_ENOUGH]
        passed = np.where(distances > reached[0], np.interp(distances, reached, times), start)
        return passed, distances

    def _distance(self, path: Path, times: np.ndarray) -> np.ndarray:
        distances = path.distance_at(times)
        return distances if self.layback is None else distances - self.layback(times)

    def _path(self, number: int) -> Path:
        if number not in self._paths:
            self._paths[number] = steady_path(self.track.stretch(number))
        return self._paths[number]


def check_point_count(count: float) -> None:
    if count > MAX_POINTS:
        raise SeabedError(f"That makes over {MAX_POINTS:,} points. Give a wider spacing (SPACING).")


def in_order_of_time(parts: list[Placed]) -> Placed:
    rows = np.concatenate([part.rows for part in parts])
    times = np.concatenate([part.times for part in parts])
    order = np.lexsort((rows, times))
    return Placed(rows[order], times[order], np.concatenate([part.points for part in parts])[order])
