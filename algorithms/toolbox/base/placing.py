"""Where a new raster goes in the layer tree: over the other rasters, and under the samples and the preview."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsProject, QgsRasterLayer, QgsSettings

# Custom properties of layers.
PREVIEW, BACKDROP, RESULT = "seabed_mapper/preview", "seabed_mapper/backdrop", "seabed_mapper/result"
OVER_BACKDROP = 0.7


def place_map(
    layer: QgsRasterLayer, over: Sequence[QgsRasterLayer] = (), under: Sequence[QgsRasterLayer] = ()
) -> None:
    """Moves a map of the project into place, between its by-products. Over a backdrop it is see-through."""
    own = [*over, layer, *under]
    place_rasters(own)
    shown = [node for node in _nodes() if node.isVisible() and node.layer() not in own]
    if any(node.layer().customProperty(BACKDROP) for node in shown):
        layer.setOpacity(min(layer.opacity(), OVER_BACKDROP))
        for node in shown:  # An earlier map would show through, and mix its colours with this one's.
            if node.layer().customProperty(RESULT) and node.layer().extent().intersects(layer.extent()):
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)
    QgsProject.instance().layerTreeRoot().findLayer(layer.id()).setExpanded(True)  # Its legend.
    for veil in over:
        veil.setCustomProperty(RESULT, "veil")
    layer.setCustomProperty(RESULT, "map")
    layer.triggerRepaint()


def place_rasters(layers: Sequence[QgsRasterLayer]) -> None:
    """`layers` are in order from the top."""
    root = QgsProject.instance().layerTreeRoot()
    group, position = _free_place(layers)
    old = [root.findLayer(layer.id()) for layer in layers]
    # The new nodes come first: QGIS removes a layer with its last node.
    group.insertChildNodes(
        position,
        [QgsLayerTreeLayer(layer) if node is None else node.clone() for node, layer in zip(old, layers)],
    )
    for node in old:
        if node is not None:
            node.parent().removeChildNode(node)


def _free_place(layers: Sequence[QgsRasterLayer]) -> tuple[QgsLayerTreeGroup, int]:
    root = QgsProject.instance().layerTreeRoot()
    chosen = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    within = root.findGroup(chosen) if chosen else None
    within = root if within is None else within
    for node in within.findLayers():
        layer = node.layer()
        is_ground = isinstance(layer, QgsRasterLayer) and not layer.customProperty(PREVIEW)
        if is_ground and layer not in layers and node.parent().isVisible():
            group = node.parent()
            while group.isMutuallyExclusive() and group is not within:  # It shows only one of its layers.
                node, group = group, group.parent()
            return group, group.children().index(node)
    return within, len(within.children())


def _nodes() -> list[QgsLayerTreeLayer]:
    return [node for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer() is not None]
