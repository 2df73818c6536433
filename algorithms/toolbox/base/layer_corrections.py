"""A layer's corrections, which QGIS saves with the layer in the project and never in the layer's file."""

from __future__ import annotations

from qgis.core import QgsMapLayer

from ...corrections import Corrections

# Its value has a statement on each line. Saved projects depend on both.
PROPERTY = "seabed_mapper/corrections"


def corrections_of(layer: QgsMapLayer | None) -> Corrections:
    if layer is None:
        return Corrections()
    return Corrections.parse(str(layer.customProperty(PROPERTY, "") or "").splitlines())


def set_corrections(layer: QgsMapLayer, corrections: Corrections) -> None:
    statements = corrections.statements()
    if statements:
        layer.setCustomProperty(PROPERTY, "\n".join(statements))
    else:
        layer.removeCustomProperty(PROPERTY)
