"""Opening whatever the algorithms take as ground truth. A table has no shapes to edit, so it is copied."""

from __future__ import annotations

import hashlib
import itertools
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapLayerType,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QInputDialog, QWidget

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.rasters.raster import Raster
from ....algorithms.geodata.references import TABLE_SUFFIXES, Layer, LayerInput, RasterInput
from ....algorithms.geodata.vectors.layers import read_layer
from ....algorithms.methods.classes.class_field import likely_class_field
from ....algorithms.run import Run
from ....algorithms.toolbox.base.layer_corrections import set_corrections
from ....algorithms.toolbox.base.translation import tr
from ...survey_layers import COPY_OF
from .class_style import POINTS
from .layer_file import create_layer, training_rows

FILES = tr("Ground truth ({});;All files (*)").format(
    " ".join(f"*{suffix}" for suffix in (".gpkg", ".shp", ".geojson", ".kml", ".gpx", *TABLE_SUFFIXES))
)
WORKBOOKS = (".xlsx", ".xls", ".ods")


def open_file(path: Path, parent: QWidget) -> QgsVectorLayer | str | None:
    """A layer, or the address of a table. None if the user will not say which of the file's layers."""
    suffix = path.suffix.lower()
    if suffix in TABLE_SUFFIXES and suffix not in WORKBOOKS:
        return str(path)
    parts = [
        part
        for part in QgsProviderRegistry.instance().querySublayers(
            str(path), Qgis.SublayerQueryFlag.CountFeatures
        )
        if part.type() == QgsMapLayerType.VectorLayer and part.name() != "layer_styles"
    ]
    parts = [part for part in parts if part.featureCount()] or parts
    if suffix in WORKBOOKS and len(parts) < 2:
        return str(path)
    if not parts:
        raise SeabedError(
            tr("“{}” holds no samples. Choose a file of points, lines or polygons, or a table.").format(
                path.name
            )
        )
    names, chosen = [part.name() for part in parts], 0
    if len(parts) > 1:
        name, accepted = QInputDialog.getItem(
            parent, tr("Open ground truth"), tr("The samples are in"), names, 0, False
        )
        if not accepted:
            return None
        chosen = names.index(name)
    if suffix in WORKBOOKS:
        return f"{path}|layername={names[chosen]}"
    # Two layers of one file would each have edits of their own.
    for layer in QgsProject.instance().mapLayers().values():
        same_file = isinstance(layer, QgsVectorLayer) and Path(layer.source().split("|")[0]) == path
        if same_file and (len(parts) == 1 or layer.source() == parts[chosen].uri()):
            return layer
    return QgsVectorLayer(parts[chosen].uri(), names[chosen] if len(parts) > 1 else path.stem, "ogr")


def read_points(table: LayerInput, raster: RasterInput | None, run: Run) -> Layer:
    """The raster settles which columns are the coordinates and in what CRS, as it does for the algorithms."""
    points = read_layer(table, run, None if raster is None else Raster(raster).grid)
    if raster is None and not points.crs:
        raise SeabedError(
            tr("“{}” does not say its CRS. Choose the raster that it lies on.").format(points.name)
        )
    return points


def editable_copy(points: Layer) -> QgsVectorLayer:
    """A training layer beside the project, or else the table. One that the project has of these rows is reused."""
    project = QgsProject.instance()
    said = points.corrections
    content = repr((points.fields, points.rows, points.geometries)) + (said.crs or "")
    digest = hashlib.sha256(content.encode()).hexdigest()
    for layer in project.mapLayers().values():
        if layer.customProperty(COPY_OF) == digest and layer.isValid():
            return layer
    class_field = likely_class_field({field: points.column(field) for field in points.fields})
    stem = re.sub(r"[^\w -]", "_", Path(points.name).stem) + "_training"
    crs, rows = QgsCoordinateReferenceSystem(), training_rows(points, class_field, {})
    crs.createFromUserInput(points.crs)  # It is WKT or a code.
    for folder in filter(None, (project.homePath(), os.path.dirname(points.path))):
        with suppress(SeabedError):  # Surveys often lie on read-only drives.
            layer = create_layer(free_path(Path(folder), stem), crs, POINTS, rows)
            break
    else:
        profile = Path(QgsApplication.qgisSettingsDirPath()) / "seabed_mapper" / "training"
        layer = create_layer(free_path(profile, stem), crs, POINTS, rows)
    layer.setCustomProperty(COPY_OF, digest)
    # The copy is made by the other corrections. Those of its values are still to be obeyed.
    set_corrections(layer, replace(said, x=None, y=None, crs=None, encoding=None, decimal=None, where=None))
    return layer


def free_path(folder: Path, stem: str) -> Path:
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(path for path in (folder / f"{name}.gpkg" for name in names) if not path.exists())
