"""Drawing the feature space, in the colours of the present theme."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QImage, QPainter, QPalette, QPen, QPolygonF

from ...algorithms.methods.classes.boxes import BoxSet, ClassBox
from .draft import Draft
from .view import View

DENSITY_PIXELS = 5
HANDLE = 3.5


def ink(palette: QPalette, alpha: int = 255) -> QColor:
    """The colour that stands out on the plot's background."""
    colour = QColor("white" if palette.color(QPalette.ColorRole.Base).lightness() < 128 else "black")
    colour.setAlpha(alpha)
    return colour


def draw_axes(painter: QPainter, view: View, bands: Sequence[str], palette: QPalette) -> None:
    frame, metrics = view.frame, painter.fontMetrics()
    line, centred = metrics.height(), Qt.AlignmentFlag.AlignCenter
    across, up = view.x.ticks(4.5 * line), view.y.ticks(2.5 * line)
    painter.fillRect(frame, palette.color(QPalette.ColorRole.Base))
    painter.setPen(ink(palette, 24))
    for x in map(view.x.pixel, across):
        painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
    for y in map(view.y.pixel, up):
        painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
    painter.setPen(ink(palette, 120))
    painter.drawRect(frame)
    # A theme's style sheet can leave the palette's own text colour unreadable.
    painter.setPen(ink(palette, 205))
    for tick in across:
        painter.drawText(
            QRectF(view.x.pixel(tick) - 60, frame.bottom() + 3, 120, line), centred, f"{tick:.9g}"
        )
    right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
    for tick in up:
        painter.drawText(
            QRectF(0, view.y.pixel(tick) - line, frame.left() - 5, 2 * line), right, f"{tick:.9g}"
        )
    painter.drawText(
        QRectF(frame.left(), frame.bottom() + line + 5, frame.width(), line), centred, bands[view.x.band]
    )
    painter.save()
    painter.rotate(-90)
    painter.drawText(QRectF(-frame.bottom(), 0, frame.height(), line), centred, bands[view.y.band])
    painter.restore()


def draw_density(painter: QPainter, view: View, values: np.ndarray, palette: QPalette) -> None:
    """The image's cells as a haze, on a logarithmic scale so that rare kinds of seabed show."""
    frame, x, y = view.frame, view.x, view.y
    bins = [max(1, int(side / DENSITY_PIXELS)) for side in (frame.height(), frame.width())]
    counts = np.histogram2d(values[:, y.band], values[:, x.band], bins, ((y.low, y.high), (x.low, x.high)))[0]
    alpha = (190 * np.log1p(counts[::-1]) / math.log1p(max(counts.max(), 20))).astype(np.uint32)
    pixels = (alpha << np.uint32(24) | np.uint32(ink(palette).rgb() & 0xFFFFFF)).tobytes()
    painter.drawImage(frame, QImage(pixels, bins[1], bins[0], 4 * bins[1], QImage.Format.Format_ARGB32))


def draw_samples(painter: QPainter, view: View, draft: Draft, palette: QPalette) -> None:
    """Dots in their classes' colours, and crosses for those that are left out."""
    places = view.pixels(draft.samples.values)
    near = (np.abs(places) < 1e4).all(axis=1)
    size = 7 if len(places) < 500 else 5 if len(places) < 3000 else 3
    for entry in draft.legend.classes:
        members = near & (draft.samples.codes == entry.code)
        dots = QPolygonF([QPointF(x, y) for x, y in places[members & draft.used].tolist()])
        for colour, width in ((ink(palette, 190), size + 1.5), (QColor(entry.colour), size)):
            painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            painter.drawPoints(dots)
        for colour, width in ((ink(palette, 190), 3), (QColor(entry.colour), 1.6)):
            painter.setPen(QPen(colour, width))
            for x, y in places[members & ~draft.used].tolist():
                painter.drawLine(QLineF(x - 4, y - 4, x + 4, y + 4))
                painter.drawLine(QLineF(x - 4, y + 4, x + 4, y - 4))


def draw_boxes(painter: QPainter, view: View, boxes: BoxSet, selected: int | None, palette: QPalette) -> None:
    """Overlaps are hatched only where the boxes meet in every band, not just in the two that are shown."""
    rectangles = [view.rectangle(box) for box in boxes.boxes]
    for first, second in boxes.overlapping_boxes():
        shared = rectangles[first].intersected(rectangles[second])
        painter.fillRect(shared, QBrush(ink(palette, 90), Qt.BrushStyle.BDiagPattern))
    for index in sorted(range(len(rectangles)), key=lambda index: index == selected):
        box = boxes.boxes[index]
        _draw_box(
            painter, view, box, QColor(boxes.legend.by_code(box.code).colour), index == selected, palette
        )


def _draw_box(
    painter: QPainter, view: View, box: ClassBox, colour: QColor, selected: bool, palette: QPalette
) -> None:
    outline = view.rectangle(box)
    if selected:
        painter.fillRect(outline, QColor(colour.red(), colour.green(), colour.blue(), 36))
    corners = [outline.topLeft(), outline.bottomLeft(), outline.bottomRight(), outline.topRight()]
    sides = [QLineF(corner, corners[(n + 1) % 4]) for n, corner in enumerate(corners)]
    limits = box.low[view.x.band], box.low[view.y.band], box.high[view.x.band], box.high[view.y.band]
    # The rim keeps yellow visible on white, and navy on black.
    for pen_colour, width in ((ink(palette, 130), 3.4), (colour, 2)):
        for side, limit in zip(sides, limits):
            if math.isfinite(limit) or pen_colour is colour:
                style = Qt.PenStyle.SolidLine if math.isfinite(limit) else Qt.PenStyle.DotLine
                painter.setPen(QPen(pen_colour, width, style))
                painter.drawLine(side)
    if selected:
        painter.setPen(ink(palette))
        for point in (*corners, *(side.center() for side in sides)):
            handle = QRectF(point.x() - HANDLE, point.y() - HANDLE, 2 * HANDLE, 2 * HANDLE)
            painter.fillRect(handle, palette.color(QPalette.ColorRole.Base))
            painter.drawRect(handle)
