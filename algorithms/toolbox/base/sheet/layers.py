"""A sheet's files as styled QGIS layers."""

from __future__ import annotations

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
from .words import FONT

HATCH_MM = 1.5
CROWD = 1000  # More samples than this are small dots, whose halos would run together.
CONTOUR_INK = "#1c2f45"


def sheet_layers(sheet: Sheet) -> list[QgsMapLayer]:
    """From the bottom up: the map, the relief, and the overlays, which are named as the legend has them."""
    layers = [_raster(sheet.theme, sheet.heading)]
    if sheet.relief:
        layers.append(_raster(sheet.relief, tr("Shaded relief")))
        layers[-1].resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    return [*layers, *map(_overlay, sheet.overlays)]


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
    if overlay.kind == "untested":
        # A light line under the dark one shows on dark classes too.
        hatched = QgsFillSymbol()
        hatched.changeSymbolLayer(0, _hatching(QColor(255, 255, 255, 110), 0.3))
        hatched.appendSymbolLayer(_hatching(QColor(0, 0, 0, 190), 0.11))
        return hatched
    if overlay.kind == "contours":
        return _cased_line(CONTOUR_INK, 0.16)
    if overlay.kind == "outlines":
        return _cased_line("#000000", 0.3)
    size = 1.7 if overlay.features <= 150 else 1.3 if overlay.features <= CROWD else 0.8
    shape = "triangle" if overlay.kind == "drawn" else "circle"
    look = {"name": shape, "color": "white", "outline_color": "black", "outline_width": str(size / 9)}
    marker = QgsMarkerSymbol.createSimple({**look, "size": str(size)})
    fill = QgsSymbolLayer.Property.PropertyFillColor
    marker.symbolLayer(0).setDataDefinedProperty(fill, QgsProperty.fromField(COLOUR_FIELD))
    if overlay.features > CROWD:
        return marker
    # A halo.
    symbol = QgsMarkerSymbol.createSimple({**look, "outline_style": "no", "size": str(size * 1.35)})
    symbol.appendSymbolLayer(marker.symbolLayer(0).clone())
    return symbol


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
    text.setFont(QFont(FONT))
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
