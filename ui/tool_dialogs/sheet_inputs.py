"""The layers that a map sheet is most likely made of."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ...algorithms.toolbox.base.placing import RESULT
from ..palette.class_layer import likely_class_map
from ..survey_layers import class_field, is_made_from_a_map, likely_parameters

FROM_SURVEY = {"BATHYMETRY": "BATHYMETRY", "POSITIVE_DOWN": "POSITIVE_DOWN", "TRUTH": "SAMPLES"}


def likely_sheet_inputs(active: Any) -> dict[str, Any]:
    survey = likely_parameters()
    inputs = {name: survey[there] for there, name in FROM_SURVEY.items() if there in survey}
    shown = QgsProject.instance().layerTreeRoot().checkedLayers()
    samples = [
        layer
        for layer in shown
        if isinstance(layer, QgsVectorLayer) and class_field(layer) and not is_made_from_a_map(layer)
    ]
    if len(samples) == 1:  # Of a layer and its edited copy, the dock shows only the copy.
        inputs["SAMPLES"] = samples[0].id()
    maps = [
        layer for layer in (active, *shown) if layer is not None and layer.customProperty(RESULT) == "map"
    ]
    layer = maps[0] if maps else likely_class_map(active)
    if layer is not None:
        inputs["INPUT"] = layer.id()
    if layer in shown[1:]:  # A map's veil opens directly above it.
        above = shown[shown.index(layer) - 1]
        if above.customProperty(RESULT) == "veil":
            inputs["APPLICABILITY"] = above.id()
    return inputs
