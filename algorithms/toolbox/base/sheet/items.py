"""Placing a layout's items."""

from __future__ import annotations

from qgis.core import QgsLayoutItem, QgsLayoutPoint, QgsLayoutSize

from ....methods.cartography.space import Box


def place(item: QgsLayoutItem, box: Box) -> None:
    item.attemptResize(QgsLayoutSize(box.width, box.height))
    item.attemptMove(QgsLayoutPoint(box.x, box.y))
