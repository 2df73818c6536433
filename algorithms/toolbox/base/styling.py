"""Opening an output in the style that was written beside it."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer

# These open unticked, or they would cover the map that they describe.
COMPANIONS = ("CONFIDENCE", "PROBABILITIES", "APPLICABILITY", "DISTANCE", "COUNT")

# QGIS does not keep the Python half of a post-processor alive.
_waiting: dict[str, QgsProcessingLayerPostProcessorInterface] = {}


class _SidecarStyle(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, shown: bool) -> None:
        super().__init__()
        self.shown = shown

    def postProcessLayer(
        self, layer: QgsMapLayer, _context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        style = Path(layer.source().split("|")[0]).with_suffix(".qml")
        if style.exists():
            layer.loadNamedStyle(str(style))
            layer.triggerRepaint()
        if not self.shown:  # Newer QGIS puts the layer in the tree only afterwards.
            QTimer.singleShot(0, partial(_untick, layer.id()))


def _untick(layer_id: str) -> None:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer_id)
    if node is not None:
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


def style_on_load(name: str, path: str, context: QgsProcessingContext) -> None:
    """Processing loads its outputs without their default style, so ask for it afterwards."""
    if context.willLoadLayerOnCompletion(path):
        _waiting[path] = _SidecarStyle(name not in COMPANIONS)
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(_waiting[path])
