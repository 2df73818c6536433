"""A list of the project's layers to choose from."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsMapLayerComboBox

from ..algorithms.toolbox.base.placing import BACKDROP, PREVIEW, SHEET

RELIEF = "relief"  # The value of BACKDROP on the layer of shading.


def is_scenery(layer: QgsMapLayer) -> bool:
    """The preview, the backdrop's shading and a map sheet's copies are there to be looked at, and are no input."""
    return bool(
        layer.customProperty(PREVIEW)
        or layer.customProperty(BACKDROP) == RELIEF
        or layer.customProperty(SHEET)
    )


class _LayerBox(QgsMapLayerComboBox):
    def leave_out_scenery(self, *_: object) -> None:
        self.setExceptedLayerList(list(filter(is_scenery, QgsProject.instance().mapLayers().values())))


def layer_box(kinds: Any) -> QgsMapLayerComboBox:
    """It starts empty, where QGIS's own would pick the first layer."""
    box = _LayerBox()
    box.setFilters(kinds)
    box.setAllowEmptyLayer(True)
    box.setLayer(None)
    box.leave_out_scenery()
    QgsProject.instance().layersAdded.connect(box.leave_out_scenery)
    QgsProject.instance().layersRemoved.connect(box.leave_out_scenery)
    return box
