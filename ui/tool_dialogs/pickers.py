"""Keeping the layers that are only there to be looked at out of a Processing dialog's lists."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ..layer_box import is_scenery


class WithoutScenery(QObject):
    """It goes when the panel does. QGIS has no flag that would keep a layer of the project out of such lists."""

    def __init__(self, panel: QWidget) -> None:
        super().__init__(panel)
        self._leave_out()
        QgsProject.instance().layersAdded.connect(self._leave_out)
        QgsProject.instance().layersRemoved.connect(self._leave_out)

    def _leave_out(self, *_: object) -> None:
        scenery = list(filter(is_scenery, QgsProject.instance().mapLayers().values()))
        # Python sees those that QGIS has made as plain combo boxes.
        for box in self.parent().findChildren(QComboBox):
            if box.inherits("QgsMapLayerComboBox"):
                sip.cast(box, QgsMapLayerComboBox).setExceptedLayerList(scenery)
