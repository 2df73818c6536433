"""Opening a run's outputs: each in the style that was written beside it, and the map over its by-products."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QTimer

from .placing import place_map, place_rasters
from .translation import tr

# These open unticked, or they would cover the map that they describe.
COMPANIONS = (
    *("CONFIDENCE", "PROBABILITIES", "RELIABILITY", "INTERVAL"),
    *("DISTANCE", "COUNT", "SOURCE", "OPENNESS"),
)
VEIL = "APPLICABILITY"  # See-through, and meant to lie on the map.

# QGIS does not keep the Python half of a post-processor alive.
_waiting: dict[str, _Output] = {}


def style_on_load(name: str, path: str, context: QgsProcessingContext, is_map: bool = False) -> None:
    """Processing loads its outputs without their default style and in no order, so see to both afterwards.

    A class map is known by its style; `is_map` is for a map of a quantity.
    """
    if context.willLoadLayerOnCompletion(path):
        _waiting.pop(path, None)
        _waiting[path] = _Output(name, is_map)
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(_waiting[path])


def load_style(layer: QgsMapLayer) -> None:
    """The style beside the layer's file, or for one layer of a GeoPackage the style inside it."""
    kept = {key: layer.customProperty(key) for key in layer.customPropertyKeys()}
    beside = Path(layer.source().split("|")[0]).with_suffix(".qml")
    if "|layername=" in layer.source() and layer.listStylesInDatabase()[0] > 0:
        layer.loadDefaultStyle()
    elif beside.exists() and ("|layername=" not in layer.source() or _is_alone_in_its_file(layer)):
        layer.loadNamedStyle(str(beside))
    for key, value in kept.items():
        layer.setCustomProperty(key, value)
    layer.triggerRepaint()


def _is_alone_in_its_file(layer: QgsMapLayer) -> bool:
    return len(QgsProviderRegistry.instance().querySublayers(layer.source().split("|")[0])) == 1


def is_temporary(path: str) -> bool:
    """Whether QGIS deletes the file when it closes."""
    return Path(os.path.realpath(QgsProcessingUtils.tempFolder())) in Path(os.path.realpath(path)).parents


class _Output(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str, is_map: bool) -> None:
        super().__init__()
        self.name, self.is_map, self.layer_id = name, is_map, ""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        load_style(layer)
        if is_temporary(layer.source().split("|")[0]):
            layer.setName(tr("{} (temporary)").format(layer.name()))
        if isinstance(layer, QgsRasterLayer):
            self.layer_id = layer.id()
            self.is_map |= self.name == "OUTPUT" and isinstance(layer.renderer(), QgsPalettedRasterRenderer)
            of_this_run = [_waiting[path] for path in context.layersToLoadOnCompletion() if path in _waiting]
            # Newer QGIS puts the layer in the tree only afterwards.
            QTimer.singleShot(0, partial(_arrange, of_this_run))


def _arrange(outputs: list[_Output]) -> None:
    """It runs after each layer, on those that have arrived, so their order does not matter."""
    root = QgsProject.instance().layerTreeRoot()
    outputs = [
        output for output in outputs if output.layer_id and root.findLayer(output.layer_id) is not None
    ]
    if not outputs:
        return
    # In a model, the last step's map is the result. `_waiting` has the order of the steps.
    steps = list(_waiting.values())
    main = next((output for output in reversed(steps) if output in outputs and output.is_map), None)
    over, under = [], []
    for output in outputs:
        node = root.findLayer(output.layer_id)
        if output.name == VEIL:
            over.append(node.layer())
        elif output is not main:
            under.append(node.layer())
            if main is not None or output.name in COMPANIONS:
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)
    active = qgis.utils.iface and qgis.utils.iface.activeLayer()
    layer = main and root.findLayer(main.layer_id).layer()
    if layer is None:
        place_rasters([*over, *under])
    else:
        place_map(layer, over, under)
    if active is not None:  # Moving a layer loses the selection.
        qgis.utils.iface.setActiveLayer(layer if layer is not None and active in (*over, *under) else active)
