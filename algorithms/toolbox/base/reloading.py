"""Showing a file's new content in the layers that had it open when a tool replaced it."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from ...geodata.databases import is_database
from .placing import BACKDROP
from .styling import BAND, load_style

ONE_LAYER = "|layername="  # Such an output is written into its GeoPackage, which stays the same file.


class _Messenger(QObject):
    """Takes the news from a tool's thread to the main one, where alone layers may change."""

    written = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        if QCoreApplication.instance() is not None:
            self.moveToThread(QCoreApplication.instance().thread())
        self.written.connect(self._reload)

    @pyqtSlot(list)
    def _reload(self, paths: list[str]) -> None:
        files = {_identity(path) for path in paths if ONE_LAYER not in path}
        updated = {_identity(path.split(ONE_LAYER)[0]) for path in paths if ONE_LAYER in path}
        for layer in QgsProject.instance().mapLayers().values():
            path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
            if not path or layer.isEditable():  # Reloading would throw away unsaved edits.
                continue
            if _identity(path) in files:
                _reload(layer, path)
            elif _identity(path) in updated:
                layer.reload()
                layer.triggerRepaint()


_messenger = _Messenger()


def reload_layers_of(paths: list[str]) -> None:
    """It may be called on any thread."""
    _messenger.written.emit(paths)


def spelt_as_in_project(path: str, project: QgsProject | None) -> str:
    """The path by which a layer has this database open. Under another, GDAL would drop that layer's lock."""
    if project is None or not is_database(path):
        return path
    for layer in project.mapLayers().values():
        held = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
        if held and _identity(held) == _identity(path):
            return str(held)
    return path


def _identity(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


def _reload(layer: QgsMapLayer, path: str) -> None:
    source, provider, opacity, crs = layer.source(), layer.providerType(), layer.opacity(), layer.crs()
    if isinstance(layer, QgsRasterLayer):
        _close_raster(layer, Path(f"{path}.aux.xml"))
    else:
        layer.reload()  # Or QGIS would reuse its handle of the old file.
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
    if isinstance(layer, QgsRasterLayer) and 0 < layer.bandCount() < int(layer.customProperty(BAND, 1)):
        QgsProject.instance().removeMapLayer(layer.id())  # The band that it was there to show has gone.
        return
    if not layer.customProperty(BACKDROP):  # The old style would misname or hide the new values.
        load_style(layer)
    if Path(path).suffix.lower() == ".csv":  # It has none of its own.
        layer.setCrs(crs)
    layer.setOpacity(opacity)
    layer.triggerRepaint()


def _close_raster(layer: QgsRasterLayer, sidecar: Path) -> None:
    """As it closes, GDAL saves the old file's statistics and class names beside the new one."""
    content = sidecar.read_bytes() if sidecar.exists() else None
    layer.setDataSource("", layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    with suppress(OSError):
        if content is None:
            sidecar.unlink(missing_ok=True)
        else:
            sidecar.write_bytes(content)
