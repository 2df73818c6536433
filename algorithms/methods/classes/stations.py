"""The fields that Import annotations and Place observations on a track write, and what learning makes of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

STATION_FIELD = "station"
POINTS_FIELD = "points"  # How many annotated points a station's class and covers rest on.
TRANSECT_FIELD = "transect"
TIME_FIELD = "time_utc"

# A station's error has a part that falls with the number of its points, and a part that no number of them removes,
# since a picture shows only a speck of its cell. The two are about equal at this many points.
HALF_WEIGHT_POINTS = 10


def station_weights(points: np.ndarray) -> np.ndarray | None:
    """Each station's weight in training, with a mean of 1, or None if they would all be the same.

    It is the inverse of the station's variance, n / (n + HALF_WEIGHT_POINTS).
    """
    counts = with_usual_points(points)
    if counts is None or not np.ptp(counts):
        return None
    weights = counts / (counts + HALF_WEIGHT_POINTS)
    return np.asarray(weights / weights.mean())


def with_usual_points(points: np.ndarray) -> np.ndarray | None:
    """A station whose number of points is NaN or 0 counts as a usual one. None if that is all of them."""
    is_known = points > 0
    return np.where(is_known, points, np.median(points[is_known])) if is_known.any() else None


def counted_points(values: Sequence[object]) -> np.ndarray:
    """A field of points as numbers, with NaN for an empty cell. All are NaN if the field holds anything but counts."""
    try:
        counts = np.array([np.nan if value in (None, "") else value for value in values], float)
    except (TypeError, ValueError):
        return np.full(len(values), np.nan)
    given = counts[~np.isnan(counts)]
    if (given < 0).any() or (given != np.rint(given)).any():
        return np.full(len(values), np.nan)
    return counts


def has_own_transects(fields: Sequence[str]) -> bool:
    """Whether a layer with these fields came from one of those two tools, and names its transects."""
    names = {field.casefold() for field in fields}
    is_ours = TIME_FIELD in names or {STATION_FIELD, POINTS_FIELD} <= names
    return is_ours and TRANSECT_FIELD in names
