"""Outlines drawn over the map."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor


class Mark(QgsRubberBand):
    """An outline with a dark edge, to show on any seabed. Points get a ring."""

    def __init__(self, canvas: QgsMapCanvas, colour: str, width: int = 1) -> None:
        super().__init__(canvas)
        self.setStrokeColor(QColor(colour))
        self.setSecondaryStrokeColor(QColor(0, 0, 0, 130))
        self.setFillColor(QColor(Qt.GlobalColor.transparent))
        self.setWidth(width)
        self.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        self.setIconSize(16)

    def show_shape(self, shape: QgsGeometry, layer: QgsVectorLayer | None = None) -> None:
        """The shape is in the layer's CRS, or without one in the canvas's."""
        self.setToGeometry(shape, layer)

    def clear(self) -> None:
        self.reset()

    def remove(self) -> None:
        sip.delete(self)  # The canvas owns it, and would keep it for ever.
