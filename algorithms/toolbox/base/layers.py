"""QGIS layers as the plain inputs that workflows take."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSource,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRasterRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QUrl, QUrlQuery, QVariant

from ...errors import SeabedError
from ...geodata.references import Layer, RasterFile
from .layer_corrections import corrections_of


def crs_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """Empty if the CRS is unknown. A GeoPackage marks that with one that is called undefined."""
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""
    return "" if wkt.partition('"')[2].lower().startswith("undefined") else str(wkt)


def raster_file(layer: QgsRasterLayer) -> RasterFile:
    """The layer's file, with the CRS, nodata, hidden values, classes and corrections that the user gave the layer."""
    if layer.providerType() != "gdal":
        raise SeabedError(
            f"“{layer.name()}” is a {layer.providerType().upper()} layer, not a file of values. "
            "Download the data, or save the layer as a GeoTIFF with Export ▸ Save As, and use that."
        )
    provider = layer.dataProvider()
    if provider is None or not layer.isValid():
        return RasterFile(layer.source(), corrections=corrections_of(layer))
    bands = range(1, layer.bandCount() + 1)
    nodata = [_span(band, r.min(), r.max()) for band in bands for r in provider.userNoDataValues(band)]
    renderer = layer.renderer()
    hidden_values, hidden_colours = _transparent(renderer)
    return RasterFile(
        layer.source(),
        crs="" if layer.crs() == provider.crs() else crs_wkt(layer.crs()),
        nodata=(*nodata, *hidden_values),
        nodata_off=tuple(
            b for b in bands if provider.sourceHasNoDataValue(b) and not provider.useSourceNoDataValue(b)
        ),
        hidden_colours=tuple(hidden_colours),
        classes=tuple(_shown_classes(renderer)),
        corrections=corrections_of(layer),
    )


def _span(band: int, low: float, high: float) -> tuple[int, float, float]:
    return band, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _transparent(renderer: QgsRasterRenderer | None) -> tuple[list[Any], list[Any]]:
    """The values, or else the colours, that the transparent pixel list hides altogether."""
    listed = None if renderer is None else renderer.rasterTransparency()
    if renderer is None or listed is None:
        return [], []
    bands = [band for band in renderer.usesBands() if band > 0]
    if isinstance(renderer, QgsMultiBandColorRenderer):
        channels = (renderer.redBand(), renderer.greenBand(), renderer.blueBand())
        pixels = filter(_is_clear, listed.transparentThreeValuePixelList() if min(channels) > 0 else [])
        return [], [tuple(zip(channels, (pixel.red, pixel.green, pixel.blue))) for pixel in pixels]
    spans = filter(_is_clear, listed.transparentSingleValuePixelList() if bands else [])
    return [(bands[0], span.min, span.max) for span in spans if span.min <= span.max], []


def _is_clear(pixel: Any) -> bool:
    return bool(pixel.opacity <= 0 if hasattr(pixel, "opacity") else pixel.percentTransparent >= 100)


def _shown_classes(renderer: QgsRasterRenderer | None) -> list[tuple[int, int, str, str]]:
    if not isinstance(renderer, QgsPalettedRasterRenderer):
        return []
    band = renderer.usesBands()[0] if renderer.usesBands() else 1
    return [
        (band, int(entry.value), entry.label, entry.color.name())
        for entry in renderer.classes()
        if float(entry.value).is_integer()
    ]


def is_as_in_file(layer: QgsVectorLayer) -> bool:
    """Whether a table layer shows just what its file holds, so that our own reader may read that."""
    if layer.isSpatial() or layer.subsetString() or layer.isModified() or layer.vectorJoins():
        return False
    if layer.fields().names() != layer.dataProvider().fields().names():  # Virtual fields.
        return False
    if layer.providerType() == "delimitedtext":
        options = dict(QUrlQuery(QUrl(layer.source())).queryItems())
        encoding = options.pop("encoding", "")
        if {"skipLines", "useHeader"} & set(options):
            return False
    else:
        encoding = layer.dataProvider().encoding()
    return encoding.casefold() in ("", "utf-8", "system")


def is_spatial_as_in_file(layer: QgsVectorLayer) -> bool:
    """Whether a layer with shapes shows just what GDAL reads from its file."""
    provider = layer.dataProvider()
    if layer.providerType() != "ogr" or not layer.isSpatial() or not file_of(layer):
        return False
    if layer.subsetString() or layer.isModified() or layer.crs() != provider.crs():
        return False
    has_own_fields = layer.fields().names() == provider.fields().names()  # No joined or virtual ones.
    return bool(has_own_fields and provider.encoding().casefold() in ("", "utf-8", "system"))


def table_of(layer: QgsVectorLayer) -> str:
    """The layer's name in a file that holds several."""
    return str(
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("layerName") or ""
    )


def file_of(layer: QgsVectorLayer) -> str:
    """The path of the layer's file, or nothing."""
    path = str(
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or ""
    )
    return path if os.path.isfile(path) else ""


def plain_layer(source: QgsFeatureSource, features: Iterable[QgsFeature], path: str = "") -> Layer:
    """A copy of the features that is safe to use on any thread."""
    rows, geometries = [], []
    for feature in features:
        rows.append([_plain(value) for value in feature.attributes()])
        geometry = feature.geometry()
        geometries.append(None if geometry.isNull() or geometry.isEmpty() else bytes(geometry.asWkb()))
    name = Path(path).name or source.sourceName()
    return Layer(name, source.fields().names(), list(rows), geometries, crs_wkt(source.sourceCrs()), path)


def _plain(value: Any) -> Any:
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QDateTime, QTime)) and value.toString("zzz").strip("0"):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return value
