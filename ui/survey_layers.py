"""Telling from their names which of the project's layers make up a survey, to fill in a dialog."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.geodata.vectors.samples import CLASS_FIELDS
from ..algorithms.methods.classes.legend import label_key

BATHYMETRY = r"bathy|depth|elevation|(?<![a-z])d[et]m(?![a-z])"
BACKSCATTER = r"backscatter|side.?scan"


def raster_named(pattern: str) -> QgsRasterLayer | None:
    """None unless exactly one fits: a wrong guess is worse than an empty box."""
    found = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and layer.providerType() == "gdal"
        and re.search(pattern, layer.name(), re.IGNORECASE)
    ]
    return found[0] if len(found) == 1 else None


def class_field(layer: QgsVectorLayer) -> str:
    likely = [name for name in layer.fields().names() if label_key(name) in CLASS_FIELDS]
    return likely[0] if len(likely) == 1 else ""


def likely_parameters() -> dict[str, Any]:
    """For “Map the seabed”."""
    layers = {"BATHYMETRY": raster_named(BATHYMETRY), "BACKSCATTER": raster_named(BACKSCATTER)}
    parameters = {name: layer.id() for name, layer in layers.items() if layer is not None}
    labelled = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer) and class_field(layer)
    ]
    if len(labelled) == 1:
        parameters.update(TRUTH=labelled[0].id(), CLASS_FIELD=class_field(labelled[0]))
    return parameters
