"""The one layer that shows the latest preview."""

from __future__ import annotations

import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsDataProvider, QgsMapLayer, QgsProject, QgsRasterLayer

from ....algorithms.toolbox.base.placing import OVER_BACKDROP, PREVIEW, RESULT
from ....algorithms.toolbox.base.styling import load_style
from ....algorithms.toolbox.base.translation import tr
from .layer_order import add_above, is_shown, set_shown

FILE = "seabed_preview.tif"


def preview_layer() -> QgsRasterLayer | None:
    layers = QgsProject.instance().mapLayers().values()
    return next((layer for layer in layers if layer.customProperty(PREVIEW)), None)


class PreviewLayer:
    """Its file is in the QGIS profile. In a temporary folder, QGIS would warn of lost data on every exit.

    A saved project holds a copy as an attachment, so that it opens on any computer.
    """

    def __init__(self) -> None:
        self.folder = (
            Path(QgsApplication.qgisSettingsDirPath()) / "seabed_mapper" / "previews" / uuid.uuid4().hex
        )
        self.unticked: list[str] = []  # Ids of maps, whose colours would mix with the preview's.
        project = QgsProject.instance()
        self.links = ((project.writeMapLayer, self._attach), (project.readProject, self._adopt))
        for signal, slot in self.links:
            signal.connect(slot)
        self._adopt()

    def shut_down(self) -> None:
        for signal, slot in self.links:
            signal.disconnect(slot)
        self.remove()

    def new_path(self) -> Path:
        """Each preview has its own: the last is still open, and a cancelled task may still be writing."""
        return self.folder / f"{uuid.uuid4().hex}.tif"

    def show(self, path: Path, tick: bool) -> None:
        root, layer = QgsProject.instance().layerTreeRoot(), preview_layer()
        opacity = OVER_BACKDROP if layer is None or not layer.isValid() else layer.opacity()
        if layer is None:
            layer = QgsRasterLayer(str(path), tr("Preview (not validated)"), "gdal")
            layer.setCustomProperty(PREVIEW, True)
            # Over every raster, and so under the samples.
            add_above(
                layer, next((other for other in root.layerOrder() if isinstance(other, QgsRasterLayer)), None)
            )
        else:
            self._point_at(layer, path)
        load_style(layer)
        layer.setOpacity(opacity)
        if tick:
            set_shown(layer, True)
            for other in QgsProject.instance().mapLayers().values():
                if other.customProperty(RESULT) and is_shown(other):
                    set_shown(other, False)
                    self.unticked.append(other.id())
        node = root.findLayer(layer.id())
        if node is not None:  # A new style opens its legend, which the dock's list of classes already gives.
            node.setExpanded(False)

    def hide(self) -> None:
        layer = preview_layer()
        if layer is not None:
            set_shown(layer, False)
        for other in map(QgsProject.instance().mapLayer, self.unticked):
            if other is not None:
                set_shown(other, True)
        self.unticked = []

    def remove(self) -> None:
        self.hide()
        layer = preview_layer()
        if layer is not None:
            QgsProject.instance().removeMapLayer(layer.id())
        shutil.rmtree(self.folder, ignore_errors=True)

    def _point_at(self, layer: QgsRasterLayer, path: Path) -> None:
        earlier = Path(layer.source())
        layer.setDataSource(str(path), layer.name(), "gdal", QgsDataProvider.ProviderOptions())
        for file in self.folder.glob(f"{earlier.stem}.*") if earlier.parent == self.folder else ():
            with suppress(OSError):  # Windows keeps one that is being drawn. It goes with the folder.
                file.unlink()

    def _attach(self, layer: QgsMapLayer, element: Any, _document: Any) -> None:
        if not layer.customProperty(PREVIEW) or Path(layer.source()).parent != self.folder:
            return
        project = QgsProject.instance()
        attached = next((file for file in project.attachedFiles() if file.endswith(FILE)), "")
        attached = attached or project.createAttachedFile(FILE)
        with suppress(OSError):
            shutil.copyfile(layer.source(), attached)
            element.firstChildElement("datasource").firstChild().setNodeValue(project.writePath(attached))

    def _adopt(self, *_: object) -> None:
        """Takes the preview of a project that was just opened out of its temporary folder."""
        project, layer, path = QgsProject.instance(), preview_layer(), self.new_path()
        if layer is not None and layer.isValid():
            dirty = project.isDirty()
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                self._point_at(layer, Path(shutil.copyfile(layer.source(), path)))
            project.setDirty(dirty)
