"""The empty parts of a map's frame, and the part of it that deserves an inset."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..windows import box_sum

CLEARANCE = 2.5  # Millimetres between what is put in the frame and all else.
FEWEST_SAMPLES = 5
STRAYS = 0.05  # So many of the samples may lie outside the inset.
SMALL_PART = 0.12  # Of the frame's area.
LONGEST_SIDE = 0.45  # Of the frame's longer side. A longer box could hardly be enlarged.
SHORTEST_SIDE = 1 / 12  # Likewise. The layers are drawn for the whole frame, and would show their cells.
PADDING = 0.12


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class EmptySpace:
    """Where a frame of this size in millimetres shows nothing. `filled` is a coarse grid over it."""

    def __init__(self, filled: np.ndarray, width: float, height: float) -> None:
        self.filled = filled.copy()
        self.dx, self.dy = width / filled.shape[1], height / filled.shape[0]

    def take(self, width: float, height: float) -> Box | None:
        """The free place of this size that is nearest to a corner, from the frame's top left. It is then filled."""
        rows = int(np.ceil((height + 2 * CLEARANCE) / self.dy))
        cols = int(np.ceil((width + 2 * CLEARANCE) / self.dx))
        if rows > self.filled.shape[0] or cols > self.filled.shape[1]:
            return None
        covered = box_sum(self.filled, rows, cols)
        tops, lefts = np.nonzero(covered == 0)
        if not len(tops):
            return None
        below, right = covered.shape[0] - 1 - tops, covered.shape[1] - 1 - lefts
        best = np.argmin(np.minimum(tops + 0.5, below) + np.minimum(lefts + 0.5, right))
        top, left = int(tops[best]), int(lefts[best])
        self.filled[top : top + rows, left : left + cols] = True
        # What is left over from whole cells goes to the side of the frame's middle.
        x = (left + cols) * self.dx - CLEARANCE - width if right[best] <= left else left * self.dx + CLEARANCE
        y = (top + rows) * self.dy - CLEARANCE - height if below[best] <= top else top * self.dy + CLEARANCE
        return Box(x, y, width, height)


def inset_extent(
    points: np.ndarray, frame: tuple[float, float, float, float], least_side: float
) -> tuple[float, float, float, float] | None:
    """The west, east, south and north of the (n, 2) samples, if they fill only a small part of the frame."""
    if len(points) < FEWEST_SAMPLES:
        return None
    corner, size = np.array(frame[::2]), np.array(frame[1::2]) - frame[::2]
    by_distance = points[np.argsort(np.hypot(*(points - np.median(points, axis=0)).T))]
    for strays in sorted({int(share * len(points)) for share in np.linspace(0, STRAYS, 11)}):
        kept = by_distance[: len(points) - strays]
        low, high = kept.min(axis=0), kept.max(axis=0)
        sides = np.maximum((high - low) * (1 + 2 * PADDING), max(least_side, SHORTEST_SIDE * size.max()))
        if sides.prod() <= SMALL_PART * size.prod() and sides.max() <= LONGEST_SIDE * size.max():
            sides = np.minimum(sides, size)
            west, south = np.clip((low + high - sides) / 2, corner, corner + size - sides).tolist()
            return west, west + float(sides[0]), south, south + float(sides[1])
    return None
