"""Having Processing open all that a run made, by the kind of each output, and arranging it afterwards."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from ....errors import SeabedError
from ....run import Run
from ..parameters import Parameter, Waypoints
from ..styling import BAND, UNSTYLED, is_temporary, load_style, shown_bands
from ..translation import tr
from .arranging import arrange
from .naming import lasting_name, quantity_name
from .output import APPLICABILITY, HATCHING, MAIN, RANGE, Kind, Output

MOST_BANDS = 20  # More layers than this would bury the map.
LARGEST_TABLE = 5_000_000  # Bytes. A larger one is data for the next tool, and QGIS would pause to read it.
FOR_EDITING = ("LABELS",)  # On Windows, a spreadsheet cannot save a table that QGIS has open.

# By path. QGIS does not keep the Python half of a post-processor alive.
_waiting: dict[str, _Opener] = {}


def with_hatching(written: dict[str, str], context: QgsProcessingContext, run: Run) -> dict[str, str]:
    """Adds the hatching of an area of applicability that is to be opened. One from an earlier run is renewed."""
    if APPLICABILITY not in written:
        return written
    source = Path(written[APPLICABILITY])
    target = source.with_name(f"{source.stem}_hatching.gpkg")
    is_wanted = context.willLoadLayerOnCompletion(written[APPLICABILITY])
    if not is_wanted and not target.exists():
        return written
    from ....geodata.outputs.hatching import write_hatching

    try:
        any_outside = write_hatching(str(source), target, run.part(1, 1))
    except SeabedError as error:  # The results are written, so the run has not failed.
        run.warn(f"The places that are unlike any sample are not hatched. {error}")
        return written
    if is_wanted and any_outside:
        project = context.layerToLoadOnCompletionDetails(written[APPLICABILITY]).project
        _ask_to_open(str(target), tr("Unlike any sample"), HATCHING, project, context)
    return {**written, HATCHING: str(target)} if target.exists() else written


def open_afterwards(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    written: dict[str, str],
    context: QgsProcessingContext,
) -> None:
    """Processing opens no table and one band of a raster, in no order and without their styles."""
    _ask_for_tables(algorithm, parameters, written, context)
    origin = context.expressionContext().variable("model_name") or algorithm.displayName()
    for name in [*(known.name() for known in algorithm.destinationParameterDefinitions()), HATCHING]:
        path, definition = written.get(name), algorithm.parameterDefinition(name)
        kind = Kind.HATCHING if name == HATCHING else _kind(definition)
        if path is None or kind is None or not context.willLoadLayerOnCompletion(path):
            continue
        details = context.layerToLoadOnCompletionDetails(path)
        label = details.name if name == HATCHING else definition.description()
        output = Output(name, kind, path, algorithm.name(), str(origin), label, details.name)
        if kind is Kind.RASTER:
            output.bands = shown_bands(path)[:MOST_BANDS]
            output.subject = _subject(name, parameters, written, context)
        _waiting.pop(path, None)  # So that it stays in the order of the steps.
        _waiting[path] = _Opener(output)
        details.setPostProcessor(_waiting[path])


def _kind(definition: Parameter) -> Kind | None:
    if definition.type() == "rasterDestination":
        return Kind.RASTER
    if definition.type() == "vectorDestination":
        return Kind.WAYPOINTS if isinstance(definition, Waypoints) else Kind.LAYER
    is_table = definition.type() == "fileDestination" and definition.fileFilter() == tr("CSV files (*.csv)")
    return Kind.TABLE if is_table else None


def _ask_for_tables(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    written: dict[str, str],
    context: QgsProcessingContext,
) -> None:
    """A table has no box to tick, so it opens unless the user has chosen to open none of the layers."""
    # A model names a temporary file itself for what only its next step needs.
    kinds = {
        name: _kind(algorithm.parameterDefinition(name))
        for name, path in written.items()
        if name != HATCHING and not (parameters.get(name) == path and is_temporary(path))
    }
    layers = [written[name] for name, kind in kinds.items() if kind not in (None, Kind.TABLE)]
    if context.project() is None or (layers and not any(map(context.willLoadLayerOnCompletion, layers))):
        return
    for name, kind in kinds.items():
        if kind is Kind.TABLE and name not in FOR_EDITING and os.path.getsize(written[name]) <= LARGEST_TABLE:
            label = algorithm.parameterDefinition(name).description()
            _ask_to_open(written[name], label, name, context.project(), context)


def _ask_to_open(
    path: str, label: str, name: str, project: QgsProject, context: QgsProcessingContext
) -> None:
    if not context.willLoadLayerOnCompletion(path):
        details = QgsProcessingContext.LayerDetails(label, project, name, QgsProcessingUtils.LayerHint.Vector)
        context.addLayerToLoadOnCompletion(path, details)


def _subject(
    name: str, parameters: dict[str, Any], written: dict[str, str], context: QgsProcessingContext
) -> str:
    """The quantity that a range is for, or the name of the tool's input."""
    if name == RANGE:
        return next(map(quantity_name, shown_bands(written[MAIN])), "")
    given = parameters.get("INPUT")
    if not isinstance(given, (str, QgsMapLayer)):
        return ""
    layer = QgsProcessingUtils.mapLayerFromString(given, context, False) if isinstance(given, str) else given
    if layer is not None and layer.project() is not None:
        return lasting_name(layer)
    file = (given if layer is None else layer.source()).split("|")[0]
    return Path(file).stem if os.path.isfile(file) and not is_temporary(file) else ""


class _Opener(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, output: Output) -> None:
        super().__init__()
        self.output = output

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        output = self.output
        layers = _layer_for_each_band(layer, len(output.bands)) if len(output.bands) > 1 else [layer]
        for each in layers:
            load_style(each)
        if output.kind is Kind.WAYPOINTS and Path(output.path).suffix.lower() in UNSTYLED:
            _show_as_waypoints(layer, output.path)
        output.layer_ids = [each.id() for each in layers]
        loading = context.layersToLoadOnCompletion()
        of_this_run = [opener.output for path, opener in _waiting.items() if path in loading]
        # Newer QGIS puts the layer in the tree only afterwards.
        QTimer.singleShot(0, partial(arrange, of_this_run))


def _layer_for_each_band(opened: QgsRasterLayer, bands: int) -> list[QgsRasterLayer]:
    """If the file has replaced one that was open, its layers serve again, and `opened` may be any of them."""
    project = QgsProject.instance()
    if project.mapLayer(opened.id()) is None and opened.project() is not None:
        return [opened]  # A script has sent it to another project.
    same_file = [layer for layer in project.mapLayers().values() if layer.source() == opened.source()]
    by_band = {int(layer.customProperty(BAND, 1)): layer for layer in [*same_file, opened]}
    for band in range(1, bands + 1):
        if band not in by_band:
            options = QgsRasterLayer.LayerOptions(False)
            options.skipCrsValidation = True  # Or the desktop asks again for the CRS of a map that has none.
            by_band[band] = QgsRasterLayer(opened.source(), opened.name(), "gdal", options)
            by_band[band].setCrs(opened.crs())
            by_band[band].setCustomProperty(BAND, band)
            project.addMapLayer(by_band[band])
    return [by_band[band] for band in range(1, bands + 1)]


def _show_as_waypoints(layer: QgsVectorLayer, path: str) -> None:
    """A file for a plotter has no style beside it, and QGIS takes a CSV file for a table without places."""
    from ....geodata.outputs.vector_styles import write_numbered_style

    if not layer.isSpatial() and _has_degrees(layer):
        address = f"{path}|option:X_POSSIBLE_NAMES=longitude|option:Y_POSSIBLE_NAMES=latitude"
        layer.setDataSource(address, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    if layer.isSpatial():
        style = Path(QgsProcessingUtils.generateTempFilename("waypoints.qml"))
        write_numbered_style(style, "rank" if "rank" in layer.fields().names() else "name")
        layer.loadNamedStyle(str(style))


def _has_degrees(layer: QgsVectorLayer) -> bool:
    """A map without a CRS leaves those columns empty."""
    first = next(layer.getFeatures(), None)
    return first is not None and "latitude" in layer.fields().names() and bool(first["latitude"])
