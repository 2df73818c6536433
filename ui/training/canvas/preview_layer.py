"""The one layer that shows the latest preview."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer

from ....algorithms.geodata.outputs.styles import style_path
from ....algorithms.toolbox.base.translation import tr

MARKER = "seabed_mapper/preview"
FILE = "seabed_preview.tif"
OPACITY = 0.7


def preview_layer() -> QgsRasterLayer | None:
    return next(
        (layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(MARKER)), None
    )


def show_preview(path: Path) -> None:
    """The file becomes an attachment of the project. In a temporary folder, a saved project would miss it."""
    project, layer = QgsProject.instance(), preview_layer()
    older = [file for file in project.attachedFiles() if file.endswith(FILE)]
    attached = project.createAttachedFile(FILE)
    shutil.copyfile(path, attached)
    opacity = OPACITY if layer is None or not layer.isValid() else layer.opacity()
    root = project.layerTreeRoot()
    if layer is None:
        layer = QgsRasterLayer(attached, tr("Preview (not validated)"), "gdal")
        layer.setCustomProperty(MARKER, True)
        project.addMapLayer(layer, False)
        # Over every raster, and so under the samples.
        top = next((node for node in root.findLayers() if isinstance(node.layer(), QgsRasterLayer)), None)
        group = root if top is None else top.parent()
        group.insertLayer(0 if top is None else group.children().index(top), layer).setExpanded(False)
    else:
        layer.setDataSource(attached, layer.name(), "gdal", QgsDataProvider.ProviderOptions())
    layer.loadNamedStyle(str(style_path(path)))
    layer.setCustomProperty(MARKER, True)  # Loading a style can replace the properties.
    layer.setOpacity(opacity)
    node = root.findLayer(layer.id())
    if node is not None:
        node.setItemVisibilityCheckedParentRecursive(True)
    layer.triggerRepaint()
    for file in older:
        project.removeAttachedFile(file)
