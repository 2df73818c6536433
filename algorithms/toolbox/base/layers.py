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
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from ...errors import SeabedError
from ...geodata.references import Layer, RasterFile


def crs_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""


def raster_file(layer: QgsRasterLayer) -> RasterFile:
    """The layer's file, with the CRS and the further nodata values that the user gave the layer."""
    if layer.providerType() != "gdal":
        raise SeabedError(
            f"“{layer.name()}” is a {layer.providerType().upper()} layer, not a file of values. "
            "Download the data, or save the layer as a GeoTIFF with Export ▸ Save As, and use that."
        )
    provider = layer.dataProvider()
    if provider is None or not layer.isValid():
        return RasterFile(layer.source())
    nodata = tuple(
        (band, -math.inf if math.isnan(r.min()) else r.min(), math.inf if math.isnan(r.max()) else r.max())
        for band in range(1, layer.bandCount() + 1)
        for r in provider.userNoDataValues(band)
    )
    return RasterFile(layer.source(), "" if layer.crs() == provider.crs() else crs_wkt(layer.crs()), nodata)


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
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return value
