"""Telling which of the project's layers make up a survey, to fill in a dialog."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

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
from ..algorithms.toolbox.base.placing import RESULT
from ..algorithms.toolbox.base.results.record import record_of
from ..algorithms.toolbox.base.styling import BAND
from ..algorithms.toolbox.base.translation import tr
from .layer_box import is_scenery
from .results.tracker import layer_at
from .tool_dialogs.fields import first_values

COPY_OF = "seabed_mapper/copy_of"  # The property of a training layer that the dock made from a table.
MOST_KINDS_OF_EVIDENCE = 10  # A field with more is not ours, and need not be read to its end.
MOST_OPENED = 12  # In a project of more rasters, only those with a telling name or role are looked into.
MOST_REMEMBERED = 256
# Outputs that are data for a map, besides a tool's main one.
SURVEY_OUTPUTS = ("BATHYMETRY", "BACKSCATTER", "IMAGE", "TRUTH", "MASKED", "TRAINING", "TEST")

# These make ground truth of the table or layer that is their INPUT.
PREPARING_TRUTH = ("importpoints", "trackpoints", "sedimentclass")

Contents = Sequence[tuple[str, Content]]  # Each with its layer's id.


def content_of(layer: QgsRasterLayer) -> Content | None:
    """None if it cannot be read. Whatever goes on to use it says why."""
    try:
        return content_of_file(raster_file(layer), layer.name())
    except SeabedError:
        return None


def content_of_file(file: RasterFile, name: str) -> Content:
    """For any thread. The answer is remembered, so what the panel has read costs the dialogs nothing."""
    return _content(file, name, _changed_at(file))


def has_positive_depths(layer: QgsRasterLayer) -> bool:
    try:
        return is_positive_down(raster_file(layer))
    except SeabedError:
        return False


def is_positive_down(file: RasterFile) -> bool:
    return _is_positive_down(file, _changed_at(file))


def _changed_at(file: RasterFile) -> float:
    return os.path.getmtime(file) if os.path.isfile(file) else 0


@lru_cache(maxsize=MOST_REMEMBERED)
def _content(file: RasterFile, name: str, _changed_at: float) -> Content:
    return describe_raster(file, name)


@lru_cache(maxsize=MOST_REMEMBERED)
def _is_positive_down(file: RasterFile, _changed_at: float) -> bool:
    raster = Raster(file, 1)
    said = raster.bands[0].declared.said.positive
    if said:
        return said == "down"
    seen = sample_tiles(raster, Run(threads=1), 4)
    return bool(seen) and bool((seen[0].values > 0).sum() > 9 * (seen[0].values < 0).sum())


def _has_telling_name_or_role(layer: QgsRasterLayer) -> bool:
    with suppress(SeabedError):  # Whatever goes on to use the layer says what is wrong with its corrections.
        if corrections_of(layer).role in (DEPTH, BACKSCATTER, IMAGE):
            return True
    return named_kind(layer.name()) in (DEPTH, BACKSCATTER)


def is_by_product(layer: QgsMapLayer) -> bool:
    """Such as a map's reliability, or its places to sample next. They are no part of a survey."""
    record = record_of(layer)
    if layer.customProperty(RESULT) in ("veil", "table") or layer.customProperty(BAND):
        return True
    return record is not None and record.output not in ("OUTPUT", *SURVEY_OUTPUTS)


def local_rasters() -> list[QgsRasterLayer]:
    """Those that could be an input."""
    return [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and layer.providerType() == "gdal"
        and not re.search(r"://|^/vsi(?!zip|gzip|tar)", layer.source())
        and not is_scenery(layer)
        and not is_by_product(layer)
    ]


def choose_rasters(contents: Contents) -> dict[str, str]:
    """By the parameters of “Map the seabed”. An image is proposed only where there are no depths."""
    chosen = {"BATHYMETRY": _only(contents, DEPTH), "BACKSCATTER": _only(contents, BACKSCATTER)}
    if not any(content.kind == DEPTH for _, content in contents):
        chosen["IMAGE"] = _only(contents, IMAGE) or _only(contents, PICTURE)
    return {name: key for name, key in chosen.items() if key is not None}


def choose_image(contents: Contents) -> str | None:
    """For a tool that needs one. A lone raster of several bands is taken for it, whatever it seems."""
    several_bands = [key for key, content in contents if len(content.data_bands) > 1]
    lone = several_bands[0] if len(several_bands) == 1 else None
    return _only(contents, IMAGE) or _only(contents, PICTURE) or lone


def _only(contents: Contents, kind: str) -> str | None:
    """None unless exactly one fits: a wrong guess is worse than an empty box."""
    fitting = [(key, content.guessed) for key, content in contents if content.kind == kind]
    found = [key for key, guessed in fitting if not guessed] or [key for key, _ in fitting]
    return found[0] if len(found) == 1 else None


def _contents() -> list[tuple[str, Content]]:
    layers = local_rasters()
    if len(layers) > MOST_OPENED:
        layers = [layer for layer in layers if _has_telling_name_or_role(layer)]
    return [(layer.id(), content) for layer in layers if (content := content_of(layer))]


def survey_rasters() -> dict[str, QgsRasterLayer]:
    return {name: QgsProject.instance().mapLayer(key) for name, key in choose_rasters(_contents()).items()}


def likely_image() -> QgsRasterLayer | None:
    return QgsProject.instance().mapLayer(choose_image(_contents()) or "")


def class_field(layer: QgsVectorLayer) -> str:
    return likely_class_field(first_values(layer))


def doubt_of_field(layer: QgsVectorLayer | None, field: str) -> str:
    """A warning if the field looks like an id, or else nothing."""
    if layer is None or field == class_field(layer) or not is_unique(first_values(layer).get(field, [])):
        return ""
    return tr("“{}” differs for every feature, so each would be a class. Is it the class field?").format(
        field
    )


def is_plain_table(layer: QgsVectorLayer) -> bool:
    return Path(file_of(layer)).suffix.lower() in TABLE_SUFFIXES and is_as_in_file(layer)


def ground_truth(layer: QgsVectorLayer) -> LayerInput:
    """As the algorithms take it: a table that QGIS has only listed is read from its file, by our own reader."""
    path = file_of(layer)
    corrections = corrections_of(layer)
    if is_plain_table(layer):
        return path + "".join(re.findall(r"\|layername=[^|]*", layer.source())) + corrections.after_path()
    return replace(plain_layer(layer, layer.getFeatures(), path), corrections=corrections)


def is_made_from_a_map(layer: QgsVectorLayer) -> bool:
    """Such a layer has classes too, but a map that learnt from it would only seem to be accurate."""
    index = layer.fields().lookupField(EVIDENCE_FIELD)
    if index < 0:
        return are_unmarked_polygons(layer.fields().names())
    return MAPPED in map(evidence_key, layer.uniqueValues(index, MOST_KINDS_OF_EVIDENCE))


def superseded_layers() -> list[QgsMapLayer]:
    """Those that a tool has made into another of the project's layers, such as a log that is now on its track."""
    records = map(record_of, QgsProject.instance().mapLayers().values())
    used = (record.inputs.get("INPUT") for record in records if record and record.tool in PREPARING_TRUTH)
    return [layer for layer in map(layer_at, used) if layer is not None]


def likely_truth() -> QgsVectorLayer | None:
    """The only layer with classes. Where the dock has copied a table, it is the copy."""
    superseded = superseded_layers()
    labelled = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and not is_scenery(layer)
        and layer not in superseded
        and class_field(layer)
        and not is_made_from_a_map(layer)
    ]
    found = [(layer.id(), class_field(layer), bool(layer.customProperty(COPY_OF))) for layer in labelled]
    return QgsProject.instance().mapLayer(choose_truth(found) or "")


def choose_truth(labelled: list[tuple[str, str, bool]]) -> str | None:
    """From each layer's id, its class field, and whether it is the dock's copy of a table."""
    labelled = [entry for entry in labelled if label_key(entry[1]) in CLASS_FIELDS] or labelled
    labelled = [entry for entry in labelled if entry[2]] or labelled
    return labelled[0][0] if len(labelled) == 1 else None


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
