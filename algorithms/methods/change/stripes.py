"""Swath stripes: errors that stay the same along a survey line, and differ from line to line."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median

from .robust import robust_deviation

MOST_DIRECTIONS = 2  # One for each survey.
ANGLES = np.radians(np.arange(0, 180, 1.0))
MOST_CELLS = 2500  # Enough to find a direction.
# Along stripes, the lines' means vary this many times more than in most directions. Noise gives about 1.
LEAST_CONTRAST = 1.7
ASIDE = 5  # Steps of ANGLES. Stripes make a peak that is narrower than this, and smooth patches a broad one.
FURTHEST = 5.0  # Standard deviations of the lines.
SHORTEST_LINE = 8  # Cells. The median of fewer is mostly noise.


def across(rows: np.ndarray, cols: np.ndarray, angle: float | np.ndarray) -> np.ndarray:
    """The distance across lines that run at this angle from the columns, in cells."""
    return np.asarray(cols * np.cos(angle) + rows * np.sin(angle))


def find_stripes(residuals: np.ndarray, used: np.ndarray) -> list[float]:
    """The angles of any stripes in the `used` cells, the strongest first."""
    rows, cols = np.nonzero(used)
    if len(rows) < SHORTEST_LINE**2:
        return []
    chosen = np.random.default_rng(0).permutation(len(rows))[:MOST_CELLS]
    rows, cols = rows[chosen], cols[chosen]
    values = residuals[rows, cols] - np.median(residuals[rows, cols])
    limit = 3 * robust_deviation(values)
    values = values.clip(-limit, limit)
    lines = _lines(rows, cols, ANGLES[:, None])
    # Each angle's lines get numbers of their own, so that one count serves them all.
    width = int(lines.max()) + 1
    lines += width * np.arange(len(ANGLES))[:, None]
    counts = np.maximum(np.bincount(lines.ravel(), minlength=width * len(ANGLES)), 1)
    angles: list[float] = []
    for _ in range(MOST_DIRECTIONS):
        values = values - values.mean()
        means = np.bincount(lines.ravel(), np.tile(values, len(ANGLES)), len(counts)) / counts
        explained = (counts * means**2).reshape(-1, width).sum(axis=1)
        aside = (np.roll(explained, ASIDE) + np.roll(explained, -ASIDE)) / 2
        best = int(np.argmax(explained - aside))
        if explained[best] <= LEAST_CONTRAST * np.median(explained):
            break
        angles.append(float(ANGLES[best]))
        values = values - means[lines[best]]
    return angles


def without_stripes(residuals: np.ndarray, used: np.ndarray, angles: list[float], noise: float) -> np.ndarray:
    """The residuals less the median of the `used` cells on each line.

    A line that stands far out from the others, and from a cell's `noise`, may be a channel, and keeps the excess.
    """
    rows, cols = np.indices(residuals.shape).reshape(2, -1)
    for angle in angles:
        lines = _lines(rows, cols, angle).reshape(residuals.shape)
        known = np.flatnonzero(np.bincount(lines[used]) >= SHORTEST_LINE)
        if known.size:
            medians = median(residuals[used], lines[used], known)
            limit = max(FURTHEST * robust_deviation(medians), 2 * noise)
            residuals = residuals - np.interp(lines, known, np.clip(medians, -limit, limit))
    return residuals


def _lines(rows: np.ndarray, cols: np.ndarray, angle: float | np.ndarray) -> np.ndarray:
    distance = across(rows, cols, angle)
    return np.asarray(distance - (distance.min(axis=-1, keepdims=True) - 0.5)).astype(np.intp)
