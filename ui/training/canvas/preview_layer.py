"""The one layer that shows the latest preview."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer

from ....algorithms.geodata.outputs.styles import style_path
from ....algorithms.toolbox.base.placing import OVER_BACKDROP, PREVIEW
from ....algorithms.toolbox.base.translation import tr
from .layer_order import add_above, set_shown

FILE = "seabed_preview.tif"


def preview_layer() -> QgsRasterLayer | None:
    return next(
        (layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(PREVIEW)), None
    )


def hide_preview() -> None:
    layer = preview_layer()
    if layer is not None:
        set_shown(layer, False)


def show_preview(path: Path, tick: bool) -> None:
    """The file becomes an attachment of the project. In a temporary folder, a saved project would miss it."""
    project, layer = QgsProject.instance(), preview_layer()
    older = [file for file in project.attachedFiles() if file.endswith(FILE)]
    attached = project.createAttachedFile(FILE)
    shutil.copyfile(path, attached)
    opacity = OVER_BACKDROP if layer is None or not layer.isValid() else layer.opacity()
    if layer is None:
        layer = QgsRasterLayer(attached, tr("Preview (not validated)"), "gdal")
        layer.setCustomProperty(PREVIEW, True)
        # Over every raster, and so under the samples.
        order = project.layerTreeRoot().layerOrder()
        add_above(layer, next((other for other in order if isinstance(other, QgsRasterLayer)), None))
    else:
        layer.setDataSource(attached, layer.name(), "gdal", QgsDataProvider.ProviderOptions())
    layer.loadNamedStyle(str(style_path(path)))
    layer.setCustomProperty(PREVIEW, True)  # Loading a style can replace the properties.
    layer.setOpacity(opacity)
    if tick:
        set_shown(layer, True)
    layer.triggerRepaint()
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is not None:  # A new style opens its legend, which the dock's list of classes already gives.
        node.setExpanded(False)
    for file in older:
        project.removeAttachedFile(file)
