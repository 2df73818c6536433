"""Whether a sample was observed on the seabed, or drawn on the map. Both train a map; only the first tests it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

from ....algorithms.errors import SeabedError
from ....algorithms.methods.classes.evidence import DRAWN, MAPPED, OBSERVED, counts_as_drawn
from ....algorithms.methods.classes.legend import label_key
from ....algorithms.toolbox.base.translation import tr
from .class_style import label_of


def evidence_of(value: Any) -> str:
    """A sample that does not say is observed."""
    return DRAWN if counts_as_drawn(label_of(value)) else OBSERVED


def is_evidence(value: Any) -> bool:
    """False for what a field of the same name holds in someone else's table, such as “video”."""
    return label_key(label_of(value)) in ("", OBSERVED, DRAWN, MAPPED)


def check_evidence_field(layer: QgsVectorLayer, index: int) -> None:
    field = layer.fields().at(index)
    fits = not field.isNumeric() and not field.isDateOrTime() and not 0 < field.length() < len(OBSERVED)
    if not fits or not all(map(is_evidence, layer.uniqueValues(index))):
        raise SeabedError(
            tr(
                "The field “{}” of “{}” holds something else, so it cannot say that a sample is drawn. "
                "Choose New ▸ Copy of these samples."
            ).format(field.name(), layer.name())
        )
