"""Giving a layer the style that was written beside its file."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProviderRegistry
from qgis.PyQt.QtXml import QDomDocument, QDomElement

# A custom property: which band a layer shows, of a file that has a layer for each.
BAND = "seabed_mapper/band"
UNSTYLED = (".csv", ".gpx")  # A style of the same name beside one of these belongs to another file.


def load_style(layer: QgsMapLayer) -> None:
    """The style beside the layer's file, or for one layer of a GeoPackage the style inside it."""
    kept = {key: layer.customProperty(key) for key in layer.customPropertyKeys()}
    file = Path(layer.source().split("|")[0])
    if file.suffix.lower() in UNSTYLED:
        return
    beside, band = file.with_suffix(".qml"), int(layer.customProperty(BAND, 1))
    if "|layername=" in layer.source() and layer.listStylesInDatabase()[0] > 0:
        layer.loadDefaultStyle()
    elif band > 1:
        _load_band_style(layer, band)
    elif beside.exists() and ("|layername=" not in layer.source() or _is_alone_in_its_file(layer)):
        layer.loadNamedStyle(str(beside))
    for key, value in kept.items():
        layer.setCustomProperty(key, value)
    layer.triggerRepaint()


def shown_bands(path: str) -> list[str]:
    """The names of a raster's bands, if its style says that each is a result to look at."""
    return [band.attribute("name") for band in _band_styles(_style_beside(path))]


def is_temporary(path: str) -> bool:
    """Whether QGIS deletes the file when it closes."""
    return Path(os.path.realpath(QgsProcessingUtils.tempFolder())) in Path(os.path.realpath(path)).parents


def _is_alone_in_its_file(layer: QgsMapLayer) -> bool:
    return len(QgsProviderRegistry.instance().querySublayers(layer.source().split("|")[0])) == 1


def _load_band_style(layer: QgsMapLayer, band: int) -> None:
    style = _style_beside(layer.source())
    bands, root = _band_styles(style), style.documentElement()
    if band <= len(bands):
        root.replaceChild(bands[band - 1].firstChildElement("pipe"), root.firstChildElement("pipe"))
        layer.importNamedStyle(style)


def _style_beside(path: str) -> QDomDocument:
    style, beside = QDomDocument(), Path(path).with_suffix(".qml")
    if beside.is_file():
        style.setContent(beside.read_text(encoding="utf-8", errors="replace"))
    return style


def _band_styles(style: QDomDocument) -> list[QDomElement]:
    """As `BandLayersWriter` writes them."""
    bands = style.documentElement().firstChildElement("seabedBands").childNodes()
    return [bands.at(number).toElement() for number in range(bands.count())]
