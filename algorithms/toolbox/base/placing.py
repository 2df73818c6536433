"""Where new results go in the layer tree: over the other rasters, and under the samples and the preview."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
)

# Custom properties of layers. RESULT is "map", "veil" or "table".
PREVIEW, BACKDROP, RESULT = "seabed_mapper/preview", "seabed_mapper/backdrop", "seabed_mapper/result"
SHEET = "seabed_mapper/sheet"  # Marks the layers of a sheet, so that no dialog proposes them as inputs.
# A custom property of a run's group. Later results go above a group that is "closed", and never into it.
RUN_GROUP = "seabed_mapper/group"
OVER_BACKDROP = 0.7  # The preview's opacity.
MOSTLY = 0.9  # The share of an earlier map's extent that a new one must cover to take its place.


def place_map(layer: QgsRasterLayer) -> None:
    """Moves a map of the project into place."""
    place([layer])
    mark_as_map(layer, [layer])


def place(layers: Sequence[QgsMapLayer], title: str = "", on_top: bool = False, closed: bool = True) -> None:
    """`layers` are in order from the top. Several go into a group with this `title`."""
    root = QgsProject.instance().layerTreeRoot()
    parent, position = (_home(), 0) if on_top else _free_place(layers)
    old = [root.findLayer(layer.id()) for layer in layers]
    if len(layers) > 1:
        parent, position = parent.insertGroup(position, title), 0
        parent.setCustomProperty(RUN_GROUP, "closed" if closed else "open")
    # The new nodes come first: QGIS removes a layer with its last node.
    parent.insertChildNodes(
        position,
        [QgsLayerTreeLayer(layer) if node is None else node.clone() for node, layer in zip(old, layers)],
    )
    for node in old:
        if node is not None:
            _remove(node)
    parent.setExpanded(True)


def mark_as_map(layer: QgsRasterLayer, own: Sequence[QgsMapLayer]) -> None:
    """Unticks the earlier maps that it covers, which would show through its gaps in colours of their own.

    `own` are the layers of its run.
    """
    layer.setCustomProperty(RESULT, "map")
    root = QgsProject.instance().layerTreeRoot()
    for node in root.findLayers():
        other = node.layer()
        is_earlier = other is not None and other not in own and other.customProperty(RESULT) == "map"
        if is_earlier and node.isVisible() and _covers(layer, other):
            _put_away(node, own)
    root.findLayer(layer.id()).setExpanded(True)  # Its legend.


def _put_away(node: QgsLayerTreeLayer, spared: Sequence[QgsMapLayer]) -> None:
    """A map, with the veil that lies directly on it."""
    group = node.parent()
    for other in group.children()[: group.children().index(node)][-1:]:
        veil = other.layer() if isinstance(other, QgsLayerTreeLayer) else None
        if veil is not None and veil not in spared and veil.customProperty(RESULT) == "veil":
            other.setItemVisibilityChecked(False)
    node.setItemVisibilityChecked(False)
    (group if group.customProperty(RUN_GROUP) == "closed" else node).setExpanded(False)


def _covers(layer: QgsMapLayer, other: QgsMapLayer) -> bool:
    shared = layer.extent().intersect(other.extent())
    return bool(layer.crs() == other.crs() and shared.area() >= MOSTLY * other.extent().area())


def _remove(node: QgsLayerTreeNode) -> None:
    """With the group of an earlier run, if that leaves it empty."""
    group = node.parent()
    group.removeChildNode(node)
    if group.customProperty(RUN_GROUP) and not group.children():
        group.parent().removeChildNode(group)


def _home() -> QgsLayerTreeGroup:
    """The group that Processing's settings name for results, or else the whole tree."""
    root = QgsProject.instance().layerTreeRoot()
    chosen = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    group = root.findGroup(chosen) if chosen else None
    return root if group is None else group


def _free_place(layers: Sequence[QgsMapLayer]) -> tuple[QgsLayerTreeGroup, int]:
    home = _home()
    for node in home.findLayers():
        layer, group = node.layer(), node.parent()
        if layer is None or layer in layers or not group.isVisible():
            continue
        is_ground = isinstance(layer, QgsRasterLayer) and not layer.customProperty(PREVIEW)
        if is_ground or layer.customProperty(RESULT) == "veil" or group.customProperty(RUN_GROUP) == "closed":
            while group is not home and _takes_no_more(group):
                node, group = group, group.parent()
            return group, group.children().index(node)
    return home, len(home.children())


def _takes_no_more(group: QgsLayerTreeGroup) -> bool:
    """One that is mutually exclusive shows only one of its layers."""
    return bool(group.isMutuallyExclusive() or group.customProperty(RUN_GROUP) == "closed")
