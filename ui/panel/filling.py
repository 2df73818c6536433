"""The parameters that each tool's dialog opens with, from what is known of the survey. No file is read here."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer

from ...algorithms.toolbox.base.placing import RESULT
from ...algorithms.toolbox.base.results.record import RunRecord, record_of
from ...algorithms.toolbox.base.styling import BAND, is_temporary
from ..results.tracker import layer_at
from .survey import BACKSCATTER, CLASSES, DEPTH, IMAGE, OTHER, TRUTH, Entry, Survey

Parameters = dict[str, Any]
ROLES = {"BATHYMETRY": DEPTH, "BACKSCATTER": BACKSCATTER}


def parameters_for(tool: str, survey: Survey, selected: Sequence[str]) -> Parameters:
    """Where several layers would do, the one that is selected in the Layers panel is taken."""
    if tool in ("mapseabed", "checkdata"):
        return {**_rasters(survey, selected), **_classes(survey, selected)}
    if tool == "mapquantity":
        return {**_rasters(survey, selected), **_quantity(survey, selected)}
    if tool == "imagedepth":
        return _image_and_soundings(survey, selected)
    if tool == "habitatchange":
        return _before_and_after(survey.of_kind(CLASSES), selected)
    if tool == "depthchange":
        # Heights above the sea, as of a beach or a river, are not recognised as depths.
        unknown = [entry for entry in survey.of_kind(OTHER) if entry.is_raster and entry.is_listed]
        return _before_and_after([*survey.of_kind(DEPTH), *unknown], selected)
    if tool == "mosaic":
        return _to_join(survey)
    if tool == "trackpoints":
        return _log_and_track(survey, selected)
    return {}


def sheet_parameters(layer: QgsMapLayer, survey: Survey) -> Parameters:
    """With the layers that the map was made from, or else those of today's survey."""
    record = record_of(layer)
    used = record.inputs if record else {}
    given: Parameters = {"INPUT": layer.id()}
    if layer.customProperty(BAND):
        given["BAND"] = int(layer.customProperty(BAND))
    for source in (used, _rasters(survey, ())):
        bathymetry = layer_at(source.get("BATHYMETRY"))
        if bathymetry is not None:
            settings = ("BATHYMETRY_BAND", "POSITIVE_DOWN", "Z_FACTOR")
            given.update({name: source[name] for name in settings if name in source})
            given["BATHYMETRY"] = bathymetry.id()
            break
    image = layer_at(used.get("IMAGE"))
    # Three bands are red, green and blue, and land is told by the infrared.
    if "BATHYMETRY" not in given and isinstance(image, QgsRasterLayer) and image.bandCount() > 3:
        given["LAND"] = image.id()
    samples = samples_of(record, survey)
    if samples is not None:
        given["SAMPLES"] = samples.id()
        if samples is layer_at(used.get("TRUTH")) and used.get("CLASS_FIELD"):
            given["CLASS_FIELD"] = used["CLASS_FIELD"]
    veil = _companion(record, "APPLICABILITY") if record else _veil_above(layer)
    return {**given, "APPLICABILITY": veil} if veil else given


def polygon_parameters(layer: QgsMapLayer) -> Parameters:
    reliability = _companion(record_of(layer), "RELIABILITY")
    return {"INPUT": layer.id(), "RELIABILITY": reliability} if reliability else {"INPUT": layer.id()}


def samples_of(record: RunRecord | None, survey: Survey) -> QgsMapLayer | None:
    """Those that made the map, if that is known, or else the survey's."""
    if record is None or not record.inputs:
        return layer_at(survey.truth)
    used = str(record.inputs.get("TRUTH", ""))
    is_share = os.path.isabs(used) and is_temporary(used)  # A model has split the survey's samples.
    return layer_at(survey.truth if is_share else used)


def _rasters(survey: Survey, selected: Sequence[str]) -> Parameters:
    given: Parameters = dict(survey.rasters)
    for role, kind in ROLES.items():
        chosen = _selected(survey.of_kind(kind), selected)
        if role not in given and chosen is not None:
            given[role] = chosen.id
    image = _selected(survey.of_kind(IMAGE), selected)
    if not given and image is not None:
        given["IMAGE"] = image.id
    depths = survey.entry(given.get("BATHYMETRY"))
    if depths is not None and depths.positive_down:
        given["POSITIVE_DOWN"] = True
    return given


def _classes(survey: Survey, selected: Sequence[str]) -> Parameters:
    labelled = [entry for entry in survey.entries if entry.class_field]
    truth = survey.entry(survey.truth) or _selected(labelled, selected)
    return {} if truth is None else {"TRUTH": truth.id, "CLASS_FIELD": truth.class_field}


def _quantity(survey: Survey, selected: Sequence[str]) -> Parameters:
    """An empty field is asked for outright: QGIS would offer the first, which is often the longitude."""
    measured = [entry for entry in survey.entries if entry.value_field]
    truth = _likeliest(measured or survey.of_kind(TRUTH), selected)
    return {"VALUE_FIELD": ""} if truth is None else {"TRUTH": truth.id, "VALUE_FIELD": truth.value_field}


def _image_and_soundings(survey: Survey, selected: Sequence[str]) -> Parameters:
    image = survey.entry(survey.image) or _likeliest(survey.of_kind(IMAGE), selected)
    with_depths = [entry for entry in survey.entries if entry.has_depths]
    soundings = _likeliest([entry for entry in with_depths if not entry.class_field] or with_depths, selected)
    return {name: entry.id for name, entry in (("IMAGE", image), ("TRUTH", soundings)) if entry is not None}


def _log_and_track(survey: Survey, selected: Sequence[str]) -> Parameters:
    """Left alone, QGIS would offer the log as the track."""
    logs = [entry for entry in survey.entries if entry.is_log]
    log = logs[0] if len(logs) == 1 else _selected(logs, selected)
    track = _likeliest([entry for entry in survey.entries if entry.is_track], selected)
    return {name: entry.id for name, entry in (("INPUT", log), ("TRACK", track)) if entry is not None}


def _before_and_after(entries: list[Entry], selected: Sequence[str]) -> Parameters:
    """By the dates in their names, or else with the lower layer as the earlier."""
    pair = [entry for entry in entries if entry.id in selected]
    dated = [entry for entry in entries if _date_in(entry.name)]
    pair = next((found for found in (pair, dated) if len(found) == 2), entries[:2])
    if len(pair) < 2:
        return {}
    after, before = pair
    if _date_in(after.name) and _date_in(after.name) < _date_in(before.name):
        before, after = after, before
    # No sign is proposed: positive values may be heights, and a wrong guess would turn gain into loss.
    return {"BEFORE": before.id, "AFTER": after.id}


def _date_in(name: str) -> str:
    """Such as 2019 or 20190415."""
    found = re.search(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d)?)?(?!\d)", name)
    return re.sub(r"\D", "", found[0]) if found else ""


def _to_join(survey: Survey) -> Parameters:
    several = next((found for found in map(survey.of_kind, ROLES.values()) if len(found) > 1), [])
    return {"INPUTS": [entry.id for entry in several]} if several else {}


def _selected(entries: list[Entry], selected: Sequence[str]) -> Entry | None:
    chosen = [entry for entry in entries if entry.id in selected]
    return chosen[0] if len(chosen) == 1 else None


def _likeliest(entries: list[Entry], selected: Sequence[str]) -> Entry | None:
    """For an input that QGIS would otherwise fill with any layer at all."""
    return _selected(entries, selected) or next(iter(entries), None)


def _companion(record: RunRecord | None, output: str) -> str:
    layer = layer_at(record.files.get(output)) if record else None
    return "" if layer is None else str(layer.id())


def _veil_above(layer: QgsMapLayer) -> str:
    """A map of an older project has no record, but its veil opened directly above it."""
    order = QgsProject.instance().layerTreeRoot().layerOrder()
    above = order[order.index(layer) - 1] if layer in order[1:] else None
    return str(above.id()) if above is not None and above.customProperty(RESULT) == "veil" else ""
