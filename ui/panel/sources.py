"""The project's layers in a form that another thread can read. Making it opens no file."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsVectorLayerFeatureSource

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.references import RasterFile
from ...algorithms.toolbox.base.layer_corrections import corrections_of
from ...algorithms.toolbox.base.layers import file_of, raster_file
from ...algorithms.toolbox.base.placing import RESULT
from ...algorithms.toolbox.base.results.record import record_of
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import is_scenery
from ..reading.record import truth_for_a_thread
from ..survey_layers import COPY_OF, is_by_product, local_rasters, superseded_layers

LOCAL_PROVIDERS = ("ogr", "delimitedtext", "memory", "spatialite", "gpx", "postgres")  # No web service.


@dataclass(frozen=True)
class Source:
    """Two are equal if reading them would give the same."""

    id: str
    name: str
    path: str = ""
    tool: str = ""  # The one that made it, if any.
    is_map: bool = False
    refusal: str = ""  # Why it cannot be read.
    raster: RasterFile | None = None
    fields: tuple[str, ...] = ()
    is_copy: bool = False
    is_superseded: bool = False
    is_spatial: bool = True
    state: tuple[Any, ...] = ()  # Whatever else would change its reading.
    features: Any = field(default=None, compare=False)  # A feature source.
    truth: Any = field(default=None, compare=False)  # As `read_truth` takes it.


def project_sources(edits: dict[str, int]) -> list[Source]:
    """From the top of the layer tree. `edits` counts the changes to each vector layer's data."""
    rasters = local_rasters()
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    wanted = [layer for layer in layers if layer in rasters or _may_be_truth(layer)]
    superseded = superseded_layers()
    return [_source(layer, edits.get(layer.id(), 0), layer in superseded) for layer in dict.fromkeys(wanted)]


def _may_be_truth(layer: QgsMapLayer | None) -> bool:
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() not in LOCAL_PROVIDERS:
        return False
    return not is_scenery(layer) and not is_by_product(layer)


def _source(layer: QgsMapLayer, edits: int, is_superseded: bool) -> Source:
    record, path = record_of(layer), file_of(layer)
    known: dict[str, Any] = {
        "id": layer.id(),
        "name": layer.name(),
        "path": path,
        "tool": record.tool if record else "",
        "is_map": layer.customProperty(RESULT) == "map",
    }
    if not layer.isValid():
        remedy = tr("Right-click it in the Layers panel, and choose Repair Data Source.")
        return Source(**known, refusal=f"{tr('QGIS cannot open its file.')} {remedy}")
    changed_at = os.path.getmtime(path) if path else 0
    try:
        if isinstance(layer, QgsRasterLayer):
            return Source(**known, raster=raster_file(layer), state=(changed_at,))
        return Source(
            **known,
            fields=tuple(layer.fields().names()),
            is_copy=bool(layer.customProperty(COPY_OF)),
            is_superseded=is_superseded,
            is_spatial=layer.isSpatial(),
            state=(changed_at, edits, layer.source(), layer.crs().toWkt(), corrections_of(layer)),
            features=QgsVectorLayerFeatureSource(layer),
            truth=truth_for_a_thread(layer),
        )
    except SeabedError as error:
        return Source(**known, refusal=str(error))
