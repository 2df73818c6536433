"""Which map the panel speaks of, and what its file says of it."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsMapLayer, QgsPalettedRasterRenderer, QgsProject, QgsRasterLayer

from ...algorithms.run import Run
from ...algorithms.toolbox.base.placing import RESULT
from ...algorithms.toolbox.base.results.record import record_of
from ..layer_box import is_scenery
from ..results.keeping import temporary_files
from ..results.tracker import layer_at, layers_of_run
from .survey import CLASSES, Survey

# Outputs that are maps of their own, beside a tool's main one.
FURTHER_MAPS = ("FOLK", "DOMINANT", "CLUSTER_MAP")


@dataclass(frozen=True)
class Findings:
    """What a map's own file holds."""

    advice: str = ""
    figure: str = ""
    details: str = ""
    needs_caution: bool = False
    warnings: tuple[str, ...] = ()


def read_findings(path: str, band: int, _run: Run) -> Findings:
    """For another thread."""
    from ...algorithms.geodata.stored.map_verdict import read_verdict, read_warnings

    verdict, warnings = read_verdict(path, band), read_warnings(path)
    if verdict is None:
        return Findings(warnings=warnings)
    # Praise may be out of date.
    advice = "" if verdict.changes and not verdict.needs_caution else verdict.advice
    return Findings(advice, verdict.in_brief, verdict.in_full, verdict.needs_caution, warnings)


def result_for(layer: QgsMapLayer | None, survey: Survey) -> QgsMapLayer | None:
    """The layer itself if it is a result or a map. For a by-product, such as a veil, it is that run's map."""
    if not isinstance(layer, QgsMapLayer) or is_scenery(layer):
        return None
    record = record_of(layer)
    if record is None:
        return layer if is_map(layer, survey) else None
    if record.output in FURTHER_MAPS or (record.output == "OUTPUT" and is_map(layer, survey)):
        return layer
    if record.tool == "mappolygons" and not record.warnings and not temporary_files([layer]):
        # There is nothing to say of them, and more of their map.
        source = layer_at(record.inputs.get("INPUT"))
        if source is not None:
            return source
    main = [other for other in layers_of_run(record.run) if _output_of(other) == "OUTPUT"]
    maps = [other for other in main if other.customProperty(RESULT) == "map"]
    return next(iter(maps), layer if layer in main or not main else main[0])


def topmost_map(survey: Survey) -> QgsMapLayer | None:
    """Of those that a tool made. A ticked one comes first."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    layers = [node.layer() for node in sorted(nodes, key=lambda node: not node.isVisible())]
    maps = (layer for layer in layers if is_map(layer, survey))
    return next((layer for layer in maps if not _is_listed_classes(layer, survey)), None)


def is_map(layer: QgsMapLayer | None, survey: Survey) -> bool:
    if not isinstance(layer, QgsRasterLayer) or is_scenery(layer):
        return False
    entry = survey.entry(layer.id())
    return bool(layer.customProperty(RESULT) == "map" or (entry is not None and entry.is_map))


def is_class_map(layer: QgsMapLayer | None, survey: Survey) -> bool:
    if not isinstance(layer, QgsRasterLayer):
        return False
    entry = survey.entry(layer.id())
    return isinstance(layer.renderer(), QgsPalettedRasterRenderer) or (
        entry is not None and entry.kind == CLASSES
    )


def shown_band(layer: QgsRasterLayer) -> int:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return max(1, int(bands[0])) if len(bands) == 1 else 1


def _is_listed_classes(layer: QgsMapLayer, survey: Survey) -> bool:
    """Such as a map of the geology, which is data until the user selects it."""
    entry = survey.entry(layer.id())
    return entry is not None and entry.is_listed and entry.kind == CLASSES


def _output_of(layer: QgsMapLayer) -> str:
    record = record_of(layer)
    return record.output if record else ""
