"""What the mouse takes hold of in the plot, and the boxes and samples that a drag gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt

from ...algorithms.methods.classes.boxes import ClassBox
from .view import Axis, View

REACH = 6  # Pixels.


class Grip(NamedTuple):
    """A box, and which of its limits is held on each axis. With neither, the whole box is."""

    box: int
    x: int | None = None
    y: int | None = None

    @property
    def whole(self) -> bool:
        return self.x is None and self.y is None

    @property
    def cursor(self) -> Qt.CursorShape:
        shapes = Qt.CursorShape
        if self.whole:
            return shapes.SizeAllCursor
        if self.x is None or self.y is None:
            return shapes.SizeVerCursor if self.x is None else shapes.SizeHorCursor
        return shapes.SizeBDiagCursor if self.x == self.y else shapes.SizeFDiagCursor


def grip_at(view: View, boxes: Sequence[ClassBox], selected: int | None, point: QPointF) -> Grip | None:
    """Edges come before insides, the selected box's edges before others', and small boxes before large."""
    found = []
    for index, box in enumerate(boxes):
        outline = view.rectangle(box)
        if outline.adjusted(-REACH, -REACH, REACH, REACH).contains(point):
            grip = Grip(index, _end_near(view.x, box, point.x()), _end_near(view.y, box, point.y()))
            rank = grip.whole, grip.whole or index != selected, outline.width() * outline.height()
            found.append((rank, index, grip))
    return min(found)[-1] if found else None


def _end_near(axis: Axis, box: ClassBox, pixel: float) -> int | None:
    distances = [abs(pixel - end) for end in axis.span(box)]
    return None if min(distances) > REACH else distances.index(min(distances))


def dragged(view: View, box: ClassBox, grip: Grip, start: QPointF, end: QPointF) -> ClassBox:
    """An edge that is pulled across the opposite one becomes that one."""
    limits = [list(pair) for pair in zip(box.low, box.high)]
    for axis, held, origin, pixel in (
        (view.y, grip.y, start.y(), end.y()),
        (view.x, grip.x, start.x(), end.x()),
    ):
        pair = [box.low[axis.band], box.high[axis.band]]
        if held is not None:
            pair[held] = axis.rounded(axis.value(pixel))
        elif grip.whole and pixel != origin:
            shift = axis.value(pixel) - axis.value(origin)
            pair = [axis.rounded(limit + shift) for limit in pair]
        else:
            continue
        limits[axis.band] = sorted(pair)
    return ClassBox(box.code, *zip(*limits))


def drawn(view: View, bands: int, start: QPointF, end: QPointF) -> tuple[tuple[float, ...], ...]:
    """The lower and upper limits of a new box. It is open in the bands that are not shown."""
    limits = [[-math.inf, math.inf]] * bands
    for axis, pixels in ((view.y, (start.y(), end.y())), (view.x, (start.x(), end.x()))):
        limits[axis.band] = sorted(axis.rounded(axis.value(pixel)) for pixel in pixels)
    return tuple(zip(*limits))


def samples_at(view: View, values: np.ndarray, point: QPointF) -> np.ndarray:
    """The nearest sample within reach, and any that it hides exactly."""
    distances = np.hypot(*(view.pixels(values) - (point.x(), point.y())).T)
    return np.flatnonzero(distances <= distances.min(initial=REACH + 2))


def samples_in(view: View, values: np.ndarray, area: QRectF) -> np.ndarray:
    x, y = view.pixels(values).T
    return np.flatnonzero((x >= area.left()) & (x <= area.right()) & (y >= area.top()) & (y <= area.bottom()))
