"""A sheet's files as styled QGIS layers."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsFillSymbol,
    QgsLabeling,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFont

from ....errors import SeabedError
from ....reports.sheet.content import COLOUR_FIELD, LABEL_FIELD, Overlay, Sheet
from ..translation import tr
from .words import typeface

HATCH_MM = 1.5
# The most samples for each, and millimetres.
DOT_SIZES = (
    (150, 1.7),
    (400, 1.3),
    (900, 1.0),
    (math.inf, 0.8),
)
MANY = 900  # More samples than this have no halo, which would hide the map.
INSET = "inset"  # The id of its item in the layout.
INSET_DOTS = 1.35  # Samples are so many times as large there.
LAND, COAST = "#d8d2c4", "#6b665c"
CONTOUR_INK = "#1c2f45"


def sheet_layers(sheet: Sheet) -> list[QgsMapLayer]:
    """The map, the relief, and the overlays, which are named as the legend has them."""
    layers = [_raster(sheet.theme, sheet.heading)]
    if sheet.relief:
        layers.append(_raster(sheet.relief, tr("Shaded relief")))
        layers[-1].resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    return [*layers, *map(_overlay, sheet.overlays)]


def top_down(sheet: Sheet, layers: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """Those of `sheet_layers`, as they are drawn. Land lies under the map, and so hides none of it."""
    overlays = layers[len(layers) - len(sheet.overlays) :]
    land = [layer for layer, overlay in zip(overlays, sheet.overlays) if overlay.kind == "land"]
    return [*(layer for layer in reversed(layers) if layer not in land), *land]


def _raster(path: Path, name: str) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True  # Or the desktop asks for the CRS of a map that has none.
    return _checked(QgsRasterLayer(str(path), name, "gdal", options))


def _overlay(overlay: Overlay) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = _checked(QgsVectorLayer(str(overlay.path), overlay.label, "ogr", options))
    layer.setRenderer(QgsSingleSymbolRenderer(_symbol(overlay)))
    if overlay.kind == "contours":
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_contour_labels()))
        layer.setLabelsEnabled(True)
    return layer


def _checked(layer: Any) -> Any:
    if not layer.isValid():
        raise SeabedError(f"The layer “{layer.name()}” cannot be drawn. Check that the disk has free space.")
    return layer


def _symbol(overlay: Overlay) -> QgsSymbol:
    if overlay.kind == "land":
        return QgsFillSymbol.createSimple({"color": LAND, "outline_color": COAST, "outline_width": "0.1"})
    if overlay.kind == "untested":
        return hatched_fill()
    if overlay.kind == "contours":
        return _cased_line(CONTOUR_INK, 0.16)
    if overlay.kind == "outlines":
        return _cased_line("#000000", 0.3)
    size = next(size for most, size in DOT_SIZES if overlay.features <= most)
    shape = "triangle" if overlay.kind == "drawn" else "circle"
    look = {"name": shape, "color": "white", "outline_color": "black", "outline_width": str(size / 9)}
    marker = QgsMarkerSymbol.createSimple({**look, "size": str(size)})
    fill = QgsSymbolLayer.Property.PropertyFillColor
    marker.symbolLayer(0).setDataDefinedProperty(fill, QgsProperty.fromField(COLOUR_FIELD))
    if overlay.features > MANY:
        return _larger_in_the_inset(marker)
    # A halo.
    symbol = QgsMarkerSymbol.createSimple({**look, "outline_style": "no", "size": str(size * 1.35)})
    symbol.appendSymbolLayer(marker.symbolLayer(0).clone())
    return _larger_in_the_inset(symbol)


def _larger_in_the_inset(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    for layer in symbol.symbolLayers():
        size = QgsProperty.fromExpression(f"{layer.size()} * if(@map_id = '{INSET}', {INSET_DOTS}, 1)")
        layer.setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, size)
    return symbol


def hatched_fill() -> QgsFillSymbol:
    """A light line under the dark one shows on dark classes too."""
    hatched = QgsFillSymbol()
    hatched.changeSymbolLayer(0, _hatching(QColor(255, 255, 255, 130), 0.32))
    hatched.appendSymbolLayer(_hatching(QColor(0, 0, 0, 190), 0.11))
    return hatched


def _hatching(colour: QColor, width: float) -> QgsLinePatternFillSymbolLayer:
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(HATCH_MM)
    lines.subSymbol().setColor(colour)
    lines.subSymbol().setWidth(width)
    return lines


def _cased_line(ink: str, width: float) -> QgsLineSymbol:
    def line(colour: str, millimetres: float) -> QgsLineSymbol:
        return QgsLineSymbol.createSimple({"color": colour, "width": str(millimetres), "joinstyle": "round"})

    symbol, top = line("255,255,255,80", width + 0.22), line(ink, width)
    symbol.appendSymbolLayer(top.symbolLayer(0).clone())
    return symbol


def _contour_labels() -> QgsPalLayerSettings:
    text = QgsTextFormat()
    text.setFont(QFont(typeface()))
    text.setSize(6)
    text.setColor(QColor("black"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.45)
    text.buffer().setOpacity(1)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName = LABEL_FIELD
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    settings.thinningSettings().setMinimumFeatureSize(30)
    settings.repeatDistance = 110
    return settings
