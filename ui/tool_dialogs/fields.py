"""A look at a layer's attributes that is quick enough for a dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt.QtCore import QVariant

FEATURES = 2000


def first_values(layer: QgsVectorLayer) -> dict[str, list[object]]:
    """By field, with None for what is missing."""
    return values_in(layer, layer.fields().names())


def values_in(source: Any, fields: list[str]) -> dict[str, list[object]]:
    """As `first_values`, from a layer's feature source, which another thread may read."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(FEATURES)
    rows = [feature.attributes() for feature in source.getFeatures(request)]
    return {
        name: [None if isinstance(row[column], QVariant) else row[column] for row in rows]
        for column, name in enumerate(fields)
    }
