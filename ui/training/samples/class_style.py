"""The list of classes, held where QGIS shows and saves it: in the layer's categorised style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtGui import QColor

from ....algorithms.methods.classes.legend import label_key, label_text

try:
    from qgis.PyQt.QtGui import QUndoCommand
except ImportError:  # Qt 5 has it here.
    from qgis.PyQt.QtWidgets import QUndoCommand

POINTS, LINES, POLYGONS = "MultiPoint", "MultiLineString", "MultiPolygon"
# By name: a bare field would be an error in a layer that has yet to gain it.
IS_DRAWN = "lower(trim(attribute($currentfeature, 'evidence'))) in ('drawn', 'mapped')"


class SampleClass(NamedTuple):
    name: str
    colour: str  # "#rrggbb"

    @property
    def key(self) -> str:
        return label_key(self.name)


def label_of(value: Any) -> str:
    return "" if isinstance(value, QVariant) and value.isNull() else label_text(value)


def shapes_of(layer: QgsVectorLayer) -> str:
    kinds = QgsWkbTypes.GeometryType
    return {kinds.LineGeometry: LINES, kinds.PolygonGeometry: POLYGONS}.get(layer.geometryType(), POINTS)


def styled_classes(layer: QgsVectorLayer, field: str) -> list[SampleClass]:
    return [
        SampleClass(name, category.symbol().color().name())
        for name, category in _styled(layer, field).values()
    ]


def class_renderer(
    layer: QgsVectorLayer, field: str, classes: Sequence[SampleClass], spellings: Mapping[str, set[str]]
) -> QgsCategorizedSymbolRenderer:
    """Symbols that the user chose are kept. `spellings` are the field's values, by each class's key."""
    styled, categories = _styled(layer, field), []
    for entry in classes:
        old = styled[entry.key][1] if entry.key in styled else None
        symbol = old.symbol().clone() if old else _symbol(layer)
        if not old or symbol.color().name() != entry.colour:
            colour = QColor(entry.colour)
            colour.setAlpha(symbol.color().alpha())
            symbol.setColor(colour)
        values = list(dict.fromkeys([entry.name, *sorted(spellings.get(entry.key, ()))]))
        categories.append(QgsRendererCategory(values if values[1:] else entry.name, symbol, entry.name))
    # Samples with no class must stay in sight, to be labelled or deleted.
    if "" in spellings:
        categories.append(QgsRendererCategory("", _symbol(layer), ""))
    return QgsCategorizedSymbolRenderer(field, categories)


class Restyle(QUndoCommand):
    """Puts a change of style on the layer's own undo stack, with the edits that go with it."""

    def __init__(self, layer: QgsVectorLayer, renderer: QgsCategorizedSymbolRenderer) -> None:
        super().__init__()
        self.layer, self.before, self.after = layer, layer.renderer().clone(), renderer

    def redo(self) -> None:
        self.layer.setRenderer(self.after.clone())

    def undo(self) -> None:
        self.layer.setRenderer(self.before.clone())


def _styled(layer: QgsVectorLayer, field: str) -> dict[str, tuple[str, QgsRendererCategory]]:
    renderer = layer.renderer()
    if (
        not isinstance(renderer, QgsCategorizedSymbolRenderer)
        or renderer.classAttribute().strip('"') != field
    ):
        return {}
    found: dict[str, tuple[str, QgsRendererCategory]] = {}
    for category in renderer.categories():
        values = category.value() if isinstance(category.value(), list) else [category.value()]
        for name in map(label_of, values):
            if label_key(name) and category.symbol():
                found.setdefault(label_key(name), (name, category))
    return found


def _symbol(layer: QgsVectorLayer) -> QgsSymbol:
    outline = {"outline_color": "#ffffff", "outline_width": "0.25"}
    marker = QgsMarkerSymbol.createSimple({"color": "#bbbbbb", "size": "2.6", **outline})
    for part, drawn, observed in (
        (QgsSymbolLayer.Property.PropertyName, "triangle", "circle"),
        (QgsSymbolLayer.Property.PropertyStrokeColor, "black", "white"),
    ):
        choice = QgsProperty.fromExpression(f"if({IS_DRAWN}, '{drawn}', '{observed}')")
        marker.symbolLayer(0).setDataDefinedProperty(part, choice)
    if shapes_of(layer) == POINTS:
        size = f"if(num_geometries($geometry) > 1, 1.6, 2.6) * if({IS_DRAWN}, 1.3, 1)"
        marker.setDataDefinedSize(QgsProperty.fromExpression(size))
        return marker
    if shapes_of(layer) == LINES:
        line = QgsLineSymbol.createSimple({"color": "#bbbbbb", "width": "0.8"})
        middle = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "0"})
        middle.setSubSymbol(marker)
        line.appendSymbolLayer(middle)
        return line
    fill = QgsFillSymbol.createSimple({"color": "187,187,187,170", **outline})
    # A polygon of one cell is too small to see.
    centre = QgsCentroidFillSymbolLayer()
    centre.setSubSymbol(marker)
    fill.appendSymbolLayer(centre)
    return fill
