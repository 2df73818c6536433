"""Telling which of the project's layers make up a survey, to fill in a dialog."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.errors import SeabedError
from ..algorithms.geodata.rasters.content import BACKSCATTER, DEPTH, IMAGE, PICTURE, named_kind
from ..algorithms.geodata.rasters.inspection import Content, describe_raster
from ..algorithms.geodata.rasters.raster import Raster
from ..algorithms.geodata.rasters.tile_sample import sample_tiles
from ..algorithms.geodata.references import TABLE_SUFFIXES, LayerInput, RasterFile
from ..algorithms.geodata.vectors.samples import CLASS_FIELDS
from ..algorithms.methods.classes.class_field import is_unique, likely_class_field
from ..algorithms.methods.classes.evidence import EVIDENCE_FIELD, MAPPED, are_unmarked_polygons, evidence_key
from ..algorithms.methods.classes.legend import label_key
from ..algorithms.run import Run
from ..algorithms.toolbox.base.layer_corrections import corrections_of
from ..algorithms.toolbox.base.layers import file_of, is_as_in_file, plain_layer, raster_file
from ..algorithms.toolbox.base.translation import tr
from .layer_box import is_scenery
from .tool_dialogs.fields import first_values

COPY_OF = "seabed_mapper/copy_of"  # The property of a training layer that the dock made from a table.
MOST_KINDS_OF_EVIDENCE = 10  # A field with more is not ours, and need not be read to its end.
MOST_OPENED = 12  # In a project of more rasters, only those with a telling name or role are looked into.


def content_of(layer: QgsRasterLayer) -> Content | None:
    """None if it cannot be read. Whatever goes on to use it says why."""
    try:
        file = raster_file(layer)
        return _content(file, layer.name(), os.path.getmtime(file) if os.path.isfile(file) else 0)
    except SeabedError:
        return None


@lru_cache(maxsize=64)
def _content(file: RasterFile, name: str, _changed_at: float) -> Content:
    return describe_raster(file, name)


def has_positive_depths(layer: QgsRasterLayer) -> bool:
    try:
        raster = Raster(raster_file(layer), 1)
        said = raster.bands[0].declared.said.positive
        if said:
            return said == "down"
        seen = sample_tiles(raster, Run(threads=1), 4)
    except SeabedError:
        return False
    return bool(seen) and (seen[0].values > 0).sum() > 9 * (seen[0].values < 0).sum()


def _has_telling_name_or_role(layer: QgsRasterLayer) -> bool:
    with suppress(SeabedError):  # Whatever goes on to use the layer says what is wrong with its corrections.
        if corrections_of(layer).role in (DEPTH, BACKSCATTER, IMAGE):
            return True
    return named_kind(layer.name()) in (DEPTH, BACKSCATTER)


def survey_rasters() -> dict[str, QgsRasterLayer]:
    """By the parameters of “Map the seabed”. An image is proposed only where there are no depths."""
    layers = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and not re.search(r"://|^/vsi(?!zip|gzip|tar)", layer.source())
        and not is_scenery(layer)
    ]
    if len(layers) > MOST_OPENED:
        layers = [layer for layer in layers if _has_telling_name_or_role(layer)]
    contents = [(layer, content) for layer in layers if (content := content_of(layer))]

    def only(*kinds: str) -> QgsRasterLayer | None:
        """None unless exactly one fits: a wrong guess is worse than an empty box."""
        fitting = [(layer, content.guessed) for layer, content in contents if content.kind in kinds]
        found = [layer for layer, guessed in fitting if not guessed] or [layer for layer, _ in fitting]
        return found[0] if len(found) == 1 else None

    chosen = {"BATHYMETRY": only(DEPTH), "BACKSCATTER": only(BACKSCATTER)}
    if not any(content.kind == DEPTH for _, content in contents):
        chosen["IMAGE"] = only(IMAGE) or only(PICTURE)
    return {name: layer for name, layer in chosen.items() if layer is not None}


def class_field(layer: QgsVectorLayer) -> str:
    return likely_class_field(first_values(layer))


def doubt_of_field(layer: QgsVectorLayer | None, field: str) -> str:
    """A warning if the field looks like an id, or else nothing."""
    if layer is None or field == class_field(layer) or not is_unique(first_values(layer).get(field, [])):
        return ""
    return tr("“{}” differs for every feature, so each would be a class. Is it the class field?").format(
        field
    )


def ground_truth(layer: QgsVectorLayer) -> LayerInput:
    """As the algorithms take it: a table that QGIS has only listed is read from its file, by our own reader."""
    path = file_of(layer)
    corrections = corrections_of(layer)
    if Path(path).suffix.lower() in TABLE_SUFFIXES and is_as_in_file(layer):
        return path + "".join(re.findall(r"\|layername=[^|]*", layer.source())) + corrections.after_path()
    return replace(plain_layer(layer, layer.getFeatures(), path), corrections=corrections)


def is_made_from_a_map(layer: QgsVectorLayer) -> bool:
    """Such a layer has classes too, but a map that learnt from it would only seem to be accurate."""
    index = layer.fields().lookupField(EVIDENCE_FIELD)
    if index < 0:
        return are_unmarked_polygons(layer.fields().names())
    return MAPPED in map(evidence_key, layer.uniqueValues(index, MOST_KINDS_OF_EVIDENCE))


def likely_truth() -> QgsVectorLayer | None:
    """The only layer with classes. Where the dock has copied a table, it is the copy."""
    labelled = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and not is_scenery(layer)
        and class_field(layer)
        and not is_made_from_a_map(layer)
    ]
    for is_likelier in (
        lambda layer: label_key(class_field(layer)) in CLASS_FIELDS,
        lambda layer: layer.customProperty(COPY_OF),
    ):
        labelled = list(filter(is_likelier, labelled)) or labelled
    return labelled[0] if len(labelled) == 1 else None


def likely_parameters() -> dict[str, Any]:
    """For “Map the seabed”."""
    rasters = survey_rasters()
    parameters: dict[str, Any] = {name: layer.id() for name, layer in rasters.items()}
    if "BATHYMETRY" in rasters and has_positive_depths(rasters["BATHYMETRY"]):
        parameters["POSITIVE_DOWN"] = True
    truth = likely_truth()
    if truth is not None:
        parameters.update(TRUTH=truth.id(), CLASS_FIELD=class_field(truth))
    return parameters
