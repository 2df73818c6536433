"""A class map as a layer of the project: the legend that it shows, and saving that legend."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsDataProvider, QgsPalettedRasterRenderer, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.databases import refuse_database
from ...algorithms.geodata.outputs.staging import Outputs
from ...algorithms.geodata.outputs.styles import style_path
from ...algorithms.geodata.references import RasterFile
from ...algorithms.geodata.stored.class_map import open_class_map
from ...algorithms.geodata.stored.legend_update import (
    RelabelledCopy,
    file_stamp,
    holds_own_legend,
    save_style,
)
from ...algorithms.geodata.stored.palette_file import read_palette
from ...algorithms.methods.classes.legend import Legend, MapClass
from ...algorithms.methods.classes.palette import restyle
from ...algorithms.run import Run
from ...algorithms.toolbox.base.placing import RESULT
from ...algorithms.toolbox.base.styling import is_temporary
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import is_scenery
from ..tasks import Task, start_task

RETRIES, PAUSE_MILLISECONDS = 6, 250
TEMPORARY = tr("This map is temporary: unless you keep it, it is deleted when QGIS closes.")


@dataclass(frozen=True)
class StoredMap:
    """What a map's files hold. It keeps none of them open."""

    path: str
    band: int
    legend: Legend
    areas: dict[int, float]
    is_ours: bool
    stamp: tuple[int, int] | None
    # In the file, by code. They differ where a legend cannot hold the value, as with -1.
    values: dict[int, int]


def read_stored_map(raster: RasterFile, band: int, run: Run) -> StoredMap:
    as_stored = replace(raster, classes=())  # Without the names that the layer has been given since.
    stamp, class_map = file_stamp(raster.path), open_class_map(as_stored, run, band)
    legend, is_ours = class_map.legend, holds_own_legend(raster.path)
    if stamp and not is_ours and style_path(raster.path).exists():
        try:
            legend = restyle(legend, read_palette(style_path(raster.path), run), "code").legend
        except SeabedError as error:
            run.info(str(error))  # A style need not be one of classes.
    values = {code: class_map.stored_code(code) for code in legend.codes}
    return StoredMap(raster.path, band, legend, class_map.areas, is_ours, stamp, values)


class Look:
    """A layer's renderer of whatever kind, kept to be put back, and the legend that stood for it."""

    def __init__(self, layer: QgsRasterLayer, legend: Legend) -> None:
        self.legend = legend
        self._renderer = layer.renderer() and layer.renderer().clone()

    def restore(self, layer: QgsRasterLayer) -> None:
        if self._renderer is not None:
            layer.setRenderer(self._renderer.clone())
            layer.triggerRepaint()
            layer.emitStyleChanged()


def likely_class_map(active: Any) -> QgsRasterLayer | None:
    """Of the layers drawn as classes, the active one, or the topmost. If there is none, the active raster."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    in_order = [active, *(node.layer() for node in sorted(nodes, key=lambda node: not node.isVisible()))]
    files = [
        layer
        for layer in in_order
        if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" and not is_scenery(layer)
    ]

    def unlikeliness(layer: QgsRasterLayer) -> tuple[bool, bool, bool]:
        is_classes = isinstance(layer.renderer(), QgsPalettedRasterRenderer)
        is_aid = layer is not active and layer.customProperty(RESULT) == "veil"
        return not is_classes, is_aid, layer is not active

    return min(files, key=unlikeliness, default=None)


def shown_band(layer: QgsRasterLayer) -> int:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return int(bands[0]) if len(bands) == 1 else 1


def shown_legend(layer: QgsRasterLayer, stored: StoredMap) -> Legend:
    """The stored legend, with the names and colours that the layer has been given since."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsPalettedRasterRenderer):
        return stored.legend
    shown = {entry.value: entry for entry in renderer.classes()}

    def as_shown(entry: MapClass) -> MapClass:
        found = shown.get(stored.values[entry.code])
        if found is None:
            return entry
        name = entry.name if found.label in ("", str(stored.values[entry.code])) else found.label
        return replace(entry, name=name, colour=found.color.name(), visible=found.color.alpha() > 0)

    return replace(stored.legend, classes=tuple(map(as_shown, stored.legend.classes)))


def show_legend(layer: QgsRasterLayer, stored: StoredMap, legend: Legend) -> None:
    classes = []
    for entry in legend.classes:
        colour = QColor(entry.colour)
        colour.setAlpha(255 if entry.visible else 0)
        classes.append(QgsPalettedRasterRenderer.Class(stored.values[entry.code], colour, entry.name))
    renderer = QgsPalettedRasterRenderer(layer.dataProvider(), stored.band, classes)
    if layer.renderer():
        renderer.copyCommonProperties(layer.renderer())  # Such as the opacity.
    layer.setRenderer(renderer)
    layer.triggerRepaint()
    layer.emitStyleChanged()
    QgsProject.instance().setDirty(True)


def start_saving(
    iface: Any, layer: QgsRasterLayer, stored: StoredMap, legend: Legend, on_end: Callable[[bool, str], None]
) -> Task:
    """Saves the legend and the layer's style. It goes on if the layer is removed, or its dialog closed."""
    style = _style_of(layer).toString()

    def prepare(run: Run) -> RelabelledCopy | None:
        _check_unchanged(stored)
        if stored.is_ours:
            return RelabelledCopy(stored.path, legend, style, run)
        save_style(stored.path, style)
        return None

    def finish(copy: RelabelledCopy | None) -> None:
        if copy is None:
            message = tr(
                "Saved in “{}”, which QGIS opens with the map. The map's own file is not changed. For a "
                "copy with the names inside, as a script needs, give this style to “Apply a palette”."
            )
            on_end(True, message.format(style_path(stored.path).name) + _if_temporary(stored))
        else:
            _put_in_place(copy, stored, iface.mapCanvases() if iface else [], on_end)

    return start_task(tr("Saving the palette"), prepare, finish, partial(on_end, False))


def _put_in_place(
    copy: RelabelledCopy, stored: StoredMap, canvases: list[Any], on_end: Callable[[bool, str], None]
) -> None:
    """A canvas that is drawing the map has its file open, and takes a moment to stop."""
    paused = [canvas for canvas in canvases if not canvas.isFrozen()]
    for canvas in paused:
        canvas.freeze(True)
        canvas.stopRendering()

    def attempt(left: int) -> None:
        saved, message = True, tr("Saved in “{}”.").format(Path(stored.path).name) + _if_temporary(stored)
        try:
            _check_unchanged(stored)
            with _file_released(stored.path):
                copy.replace_original()
        except SeabedError as error:
            if left and copy.is_unused:
                QTimer.singleShot(PAUSE_MILLISECONDS, partial(attempt, left - 1))
                return
            saved, message = False, str(error)
        copy.discard()
        for canvas in paused:
            if not sip.isdeleted(canvas):
                canvas.freeze(False)
                canvas.refresh()
        on_end(saved, message)

    attempt(RETRIES)


def _if_temporary(stored: StoredMap) -> str:
    return f" {TEMPORARY}" if is_temporary(stored.path) else ""


def copy_map(path: str, target: str, _run: Run) -> None:
    """With its class names and style."""
    refuse_database(path, "a GeoTIFF")
    with Outputs(path) as outputs:
        copy = outputs.raster(target)
        shutil.copyfile(path, copy)
        for sidecar in (style_path, lambda file: Path(f"{file}.aux.xml")):
            if sidecar(path).exists():
                shutil.copyfile(sidecar(path), sidecar(copy))


def move_layer(layer: QgsRasterLayer, path: str) -> None:
    """Points it at a copy of its file."""
    style = _style_of(layer)
    layer.setDataSource(path, Path(path).stem, "gdal", QgsDataProvider.ProviderOptions())
    layer.importNamedStyle(style)
    QgsProject.instance().setDirty(True)


def _check_unchanged(stored: StoredMap) -> None:
    if stored.stamp is None:
        raise SeabedError(tr("This layer has no file of its own. Save the project, or export the palette."))
    if file_stamp(stored.path) != stored.stamp:
        message = tr(
            "“{}” has been changed or moved since it was read. Export the palette, and add the map again."
        )
        raise SeabedError(message.format(Path(stored.path).name))


def _style_of(layer: QgsRasterLayer) -> QDomDocument:
    style = QDomDocument()
    layer.exportNamedStyle(style)
    return style


@contextmanager
def _file_released(path: str) -> Iterator[None]:
    """Windows cannot replace an open file, so every layer of it is cut loose for the length of the block."""
    held = [
        (layer, layer.source(), layer.crs(), _style_of(layer))
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsRasterLayer) and os.path.realpath(layer.source()) == os.path.realpath(path)
    ]
    try:
        for layer, *_ in held:
            layer.setDataSource("", layer.name(), "gdal", QgsDataProvider.ProviderOptions())
        yield
    finally:
        for layer, source, crs, style in held:
            layer.setDataSource(source, layer.name(), "gdal", QgsDataProvider.ProviderOptions())
            layer.setCrs(crs)
            layer.importNamedStyle(style)
            layer.triggerRepaint()
