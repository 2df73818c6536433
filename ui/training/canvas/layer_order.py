"""Keeping the dock's layers in sight: samples over the preview, over maps, over the backdrop."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer

from ....algorithms.toolbox.base.placing import RUN_GROUP


def layers_above(layer: QgsMapLayer) -> list[QgsMapLayer]:
    order = QgsProject.instance().layerTreeRoot().layerOrder()
    return order[: order.index(layer)] if layer in order else []


def is_shown(layer: QgsMapLayer) -> bool:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    return node is not None and bool(node.isVisible())


def set_shown(layer: QgsMapLayer, shown: bool) -> None:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    if node is not None:
        (node.setItemVisibilityCheckedParentRecursive if shown else node.setItemVisibilityChecked)(shown)


def add_above(layer: QgsMapLayer, other: QgsMapLayer | None) -> None:
    """Adds the layer to the project, directly above the other, or else at the top."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    node = None if other is None else root.findLayer(other.id())
    if node is not None and node.parent().customProperty(RUN_GROUP) == "closed":
        node = node.parent()  # That group is for the layers of one run.
    project.addMapLayer(layer, False)
    group = root if node is None else node.parent()
    added = group.insertLayer(0 if node is None else group.children().index(node), layer)
    added.setExpanded(not isinstance(layer, QgsRasterLayer))


def bring_into_sight(samples: QgsMapLayer) -> None:
    """Ticks the layer, and moves it to the top if a raster covers it."""
    root = QgsProject.instance().layerTreeRoot()
    node = root.findLayer(samples.id())
    covered = any(isinstance(layer, QgsRasterLayer) and is_shown(layer) for layer in layers_above(samples))
    if node is not None and covered:
        root.insertChildNode(0, node.clone())  # First: a layer that loses its last node leaves the project.
        node.parent().removeChildNode(node)
    set_shown(samples, True)
