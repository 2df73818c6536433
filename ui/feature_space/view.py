"""The part of the feature space that is on the screen: from values to pixels and back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF

from ...algorithms.methods.classes.boxes import ClassBox

OPEN_INSET = 3  # An open side is drawn this many pixels inside the frame, where it can be dragged.


@dataclass(frozen=True)
class Axis:
    band: int
    low: float
    high: float
    start: float = 0.0  # The pixel of `low`,
    end: float = 1.0  # and of `high`.

    @property
    def per_pixel(self) -> float:
        return (self.high - self.low) / abs(self.end - self.start)

    def pixel(self, value: Any) -> Any:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def value(self, pixel: float) -> float:
        return self.low + (pixel - self.start) / (self.end - self.start) * (self.high - self.low)

    def rounded(self, value: float) -> float:
        """With the digits that a pixel can tell, so that a dragged limit reads well in the table."""
        return round(value, -math.floor(math.log10(self.per_pixel)))

    def span(self, box: ClassBox) -> tuple[float, float]:
        """The pixels of a box's lower and upper limit."""
        inset = math.copysign(OPEN_INSET, self.end - self.start)
        low, high = box.low[self.band], box.high[self.band]
        first = self.start + inset if math.isinf(low) else self.pixel(low)
        last = self.end - inset if math.isinf(high) else self.pixel(high)
        if (last - first) * inset < 0:  # The closed side is out of view, and so is the box.
            first = last = last if math.isinf(low) else first
        return float(np.clip(first, -1e4, 2e4)), float(np.clip(last, -1e4, 2e4))

    def ticks(self, spacing: float) -> list[float]:
        """Round values that are at least `spacing` pixels apart."""
        least = spacing * self.per_pixel
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
        return [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def zoomed(self, pixel: float, factor: float) -> Axis:
        centre = self.value(pixel)
        low, high = (centre + (end - centre) * factor for end in (self.low, self.high))
        return replace(self, low=low, high=high) if 1e-8 * abs(centre) + 1e-30 < high - low < 1e30 else self

    def panned(self, pixels: float) -> Axis:
        return replace(self, low=self.value(self.start - pixels), high=self.value(self.end - pixels))


@dataclass(frozen=True)
class View:
    x: Axis
    y: Axis

    @property
    def frame(self) -> QRectF:
        return QRectF(QPointF(self.x.start, self.y.end), QPointF(self.x.end, self.y.start))

    def framed(self, frame: QRectF) -> View:
        return View(
            replace(self.x, start=frame.left(), end=frame.right()),
            replace(self.y, start=frame.bottom(), end=frame.top()),
        )

    def pixels(self, values: np.ndarray) -> np.ndarray:
        """(n, 2) places of (n, bands) values."""
        return np.column_stack([axis.pixel(values[:, axis.band]) for axis in (self.x, self.y)])

    def rectangle(self, box: ClassBox) -> QRectF:
        (left, right), (bottom, top) = self.x.span(box), self.y.span(box)
        return QRectF(QPointF(left, top), QPointF(right, bottom))
