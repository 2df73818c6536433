"""A run's layers in one group: the map ticked, what is drawn on it above, and its by-products unticked below."""

from __future__ import annotations

from collections.abc import Sequence

import qgis.utils
from qgis.core import QgsMapLayer, QgsPalettedRasterRenderer, QgsProject, QgsWkbTypes

from ..placing import RESULT, mark_as_map, place
from .naming import name_layers
from .output import APPLICABILITY, MAIN, Kind, Output

# Tools whose OUTPUT is a finished map, though of neither classes nor a quantity.
OTHER_MAPS = ("depthchange",)


def arrange(outputs: Sequence[Output]) -> None:
    """`outputs` are in the order of the steps and their parameters. Those that have not arrived are passed over."""
    outputs = [output for output in outputs if output.layers()]
    if all(output.is_placed for output in outputs):
        return
    iface = qgis.utils.iface
    active = iface and iface.activeLayer()
    main = _main(outputs)
    title = name_layers(outputs, main)
    ticks = _ticks_from_the_top(outputs, main)
    layers = [layer for layer, _ in ticks]
    is_ground = main is not None and not _is_points(main) and main.kind is not Kind.TABLE
    has_rasters = any(output.kind is Kind.RASTER for output in outputs)
    place(layers, title, on_top=not is_ground and not has_rasters, closed=is_ground)

    root = QgsProject.instance().layerTreeRoot()
    first = layers[0] if main is None else main.layers()[0]
    for layer, is_ticked in ticks:
        node = root.findLayer(layer.id())
        node.setItemVisibilityChecked(is_ticked)
        node.setExpanded(layer is first)
    for output in outputs:
        _mark(output, main)
        output.is_placed = True
    if main is not None and _is_map(main):
        mark_as_map(first, layers)
    if active is not None:  # Moving a layer loses the selection.
        iface.setActiveLayer(first if active in layers else active)


def _main(outputs: Sequence[Output]) -> Output | None:
    """In a model it is the last step's, unless an earlier step made a map and that one did not."""
    candidates = [output for output in reversed(outputs) if output.name == MAIN]
    candidates.sort(key=lambda output: (not _is_map(output), output.kind is Kind.TABLE))
    return candidates[0] if candidates else None


def _ticks_from_the_top(outputs: Sequence[Output], main: Output | None) -> list[tuple[QgsMapLayer, bool]]:
    """Each layer, and whether it is ticked."""
    is_covered = main is not None and main.kind is Kind.RASTER
    points, veils, mains, below, tables = [], [], [], [], []
    for output in outputs:
        first, *further_bands = output.layers()
        unticked = [(layer, False) for layer in further_bands]
        if _is_points(output):
            points.append((first, True))
        elif output.kind is Kind.TABLE or not first.isSpatial():
            tables.append((first, True))
        elif output.kind is Kind.HATCHING:
            veils.append((first, True))
        elif output is main:
            mains += [(first, True), *unticked]
        else:
            below += [(first, not is_covered), *unticked]
    return [*points, *veils, *mains, *below, *tables]


def _mark(output: Output, main: Output | None) -> None:
    for layer in output.layers():
        if output.kind is Kind.HATCHING or output.name == APPLICABILITY:
            layer.setCustomProperty(RESULT, "veil")
        elif output.kind is Kind.TABLE:
            layer.setCustomProperty(RESULT, "table")
        elif output is main and _is_map(main):
            layer.setCustomProperty(RESULT, "map")


def _is_map(output: Output) -> bool:
    if output.name != MAIN or output.kind is not Kind.RASTER:
        return False
    is_classes = isinstance(output.layers()[0].renderer(), QgsPalettedRasterRenderer)
    return is_classes or bool(output.bands) or output.tool in OTHER_MAPS


def _is_points(output: Output) -> bool:
    is_vector = output.kind in (Kind.LAYER, Kind.WAYPOINTS)
    return is_vector and output.layers()[0].geometryType() == QgsWkbTypes.GeometryType.PointGeometry
