"""Dividing a log into transects, and how long each of its labels holds."""

from __future__ import annotations

import numpy as np

from .track import usual_interval

# Unless the user says otherwise, a pause of ten usual intervals ends a transect, within these limits in seconds.
PAUSE_INTERVALS = 10
SHORTEST_PAUSE = 120.0
LONGEST_PAUSE = 600.0
LONGEST_HOLD = 3600.0  # Within a transect that the log names. After that, the name has been used again.


def usual_pause(times: np.ndarray) -> float:
    return float(np.clip(PAUSE_INTERVALS * usual_interval(times), SHORTEST_PAUSE, LONGEST_PAUSE))


def split_at_pauses(starts: np.ndarray, ends: np.ndarray, closes: np.ndarray, pause: float) -> np.ndarray:
    """A number from 0 for each row's transect, in order of time. A row that `closes` is the last of its own."""
    order = np.lexsort((~closes, starts))
    busy_until = np.maximum.accumulate(np.fmax(starts, ends)[order])
    begins = (starts[order][1:] - busy_until[:-1] > pause) | closes[order][:-1]
    numbers = np.empty(len(starts), int)
    numbers[order] = np.r_[0, np.cumsum(begins)]
    return numbers


def held_until(starts: np.ndarray, ends: np.ndarray, transects: np.ndarray, longest: float) -> np.ndarray:
    """Each row's own end, or else the start of the next in its transect. With neither, it is its own start."""
    until = starts.copy()
    for transect in np.unique(transects):
        rows = np.flatnonzero(transects == transect)
        distinct = np.unique(starts[rows])
        following = distinct[np.searchsorted(distinct, starts[rows], "right").clip(max=len(distinct) - 1)]
        until[rows] = np.where(following - starts[rows] <= longest, following, starts[rows])
    return np.where(np.isnan(ends), until, ends)
