"""What is known of an output while it waits for Processing to open it."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from qgis.core import QgsMapLayer, QgsProject

MAIN, APPLICABILITY, RANGE = "OUTPUT", "APPLICABILITY", "INTERVAL"
HATCHING = "HATCHING"  # No tool has this output. The desktop draws it from the APPLICABILITY.


class Kind(Enum):
    RASTER = "raster"
    LAYER = "layer"
    WAYPOINTS = "waypoints"
    TABLE = "table"
    HATCHING = "hatching"


@dataclass(eq=False)
class Output:
    name: str  # Of the tool's parameter.
    kind: Kind
    path: str
    tool: str  # The id after "seabed:".
    origin: str  # The title of the tool, or of the model that it is a step of.
    label: str  # In the tool's dialog.
    given_name: str = ""  # What a model or a script calls it.
    bands: list[str] = field(default_factory=list)  # Their names, if each is to have a layer.
    subject: str = ""  # What it is about: the quantity of a range, or the map that was smoothed.
    layer_ids: list[str] = field(default_factory=list)  # Once it is open. There is one for each band.
    is_placed: bool = False

    def layers(self) -> list[QgsMapLayer]:
        """Those that are in the layer tree."""
        root = QgsProject.instance().layerTreeRoot()
        nodes = (root.findLayer(layer_id) for layer_id in self.layer_ids)
        return [node.layer() for node in nodes if node is not None and node.layer() is not None]
