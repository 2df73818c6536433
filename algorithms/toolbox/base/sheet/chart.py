"""A bar chart of the classes' areas, for a page that has room to spare."""

from __future__ import annotations

import math

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemShape,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont

from ....methods.cartography.space import Box
from ....reports.sheet.content import Bar
from ....reports.sheet.wording import percent
from .items import place
from .layers import hatched_fill
from .words import literal, text_height, typeface

THINNEST_BAR, THICKEST_BAR = 1.5, 18.0
ROW_GAP = 1.5
LEAST_COLUMN = 70.0  # A wide, low space takes several columns of bars.
COLUMN_GAP = 6.0


def add_chart(layout: QgsPrintLayout, bars: list[Bar], box: Box, points: float) -> bool:
    """Whether it fits. The hatched end of a bar is the untested part of that class."""
    heading = "Share of the mapped area"
    if any(bar.untested for bar in bars):
        heading += ", hatched where untested"
    top = box.y + text_height(heading, box.width, points, bold=True) + ROW_GAP
    words = [f"{bar.name}: {percent(bar.share)}" for bar in bars]
    for columns in range(1, max(1, int(box.width // LEAST_COLUMN)) + 1):
        width = (box.width + COLUMN_GAP) / columns - COLUMN_GAP
        label_height = max(text_height(text, width, points) for text in words)
        rows = math.ceil(len(bars) / columns)
        thickness = min((box.y + box.height - top) / rows - label_height - ROW_GAP, THICKEST_BAR)
        if thickness >= THINNEST_BAR:
            break
    else:
        return False

    _add_text(layout, heading, Box(box.x, box.y, box.width, top - box.y), points, bold=True)
    per_share = width / max(bar.share for bar in bars)
    for number, (bar, text) in enumerate(zip(bars, words)):
        column, row = divmod(number, rows)
        x, y = box.x + column * (width + COLUMN_GAP), top + row * (label_height + thickness + ROW_GAP)
        _add_text(layout, text, Box(x, y, width, label_height), points)
        whole = Box(x, y + label_height, bar.share * per_share, thickness)
        look = {"color": bar.colour, "outline_color": "#3c3c3c", "outline_width": "0.1", "joinstyle": "miter"}
        _add_rectangle(layout, whole, QgsFillSymbol.createSimple(look))
        if bar.untested:
            length = bar.untested * per_share
            _add_rectangle(layout, whole._replace(x=x + whole.width - length, width=length), hatched_fill())
    return True


def _add_rectangle(layout: QgsPrintLayout, box: Box, fill: QgsFillSymbol) -> None:
    shape = QgsLayoutItemShape(layout)
    shape.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
    shape.setSymbol(fill)
    layout.addLayoutItem(shape)
    place(shape, box)


def _add_text(layout: QgsPrintLayout, text: str, box: Box, points: float, bold: bool = False) -> None:
    label, font = QgsLayoutItemLabel(layout), QFont(typeface())
    font.setPointSizeF(points)
    font.setBold(bold)
    if hasattr(label, "setTextFormat"):  # From QGIS 3.24.
        label.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        label.setFont(font)
    label.setText(literal(text))
    label.setMargin(0)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    layout.addLayoutItem(label)
    place(label, box)
