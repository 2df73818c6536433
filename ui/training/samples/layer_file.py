"""The training layer's file: a GeoPackage with a class, a colour and the evidence for each sample."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.outputs.staging import Outputs
from ....algorithms.geodata.references import Layer
from ....algorithms.geodata.tables.layout import distinct_columns
from ....algorithms.geodata.vectors.samples import COLOUR_FIELD
from ....algorithms.methods.classes.evidence import EVIDENCE_FIELD
from ....algorithms.methods.classes.legend import label_key, label_text
from ....algorithms.toolbox.base.layers import file_of
from ....algorithms.toolbox.base.translation import tr
from .class_style import POINTS
from .evidence import evidence_of, is_evidence

CLASS_FIELD = "class"
TABLE = "training_samples"
NO_SAMPLES = Layer("", [CLASS_FIELD, COLOUR_FIELD, EVIDENCE_FIELD], [], [])


def training_rows(source: Layer, class_field: str, colours: Mapping[str, str]) -> Layer:
    """The samples under the training layer's columns, then their others, such as the dive. `colours` are by key.

    Without `class_field` there is no column of classes, and the user chooses among the others.
    """
    columns = dict(zip(source.fields, map(source.column, source.fields)))
    nothing = [None] * len(source.rows)
    names = list(map(label_text, columns.pop(class_field, nothing)))
    by_key = {label_key(field): field for field in columns}
    stored_colours = columns.pop(by_key.get(label_key(COLOUR_FIELD), ""), nothing)
    evidence = by_key.get(EVIDENCE_FIELD, "")
    said = columns.pop(evidence) if evidence and all(map(is_evidence, columns[evidence])) else nothing
    own: dict[str, list[Any]] = {
        **({CLASS_FIELD: names} if class_field else {}),
        COLOUR_FIELD: [colours.get(label_key(name), old) for name, old in zip(names, stored_colours)],
        EVIDENCE_FIELD: list(map(evidence_of, said)),
    }
    fields = distinct_columns(["fid", "geom", *own, *columns])[2:]  # The GeoPackage has those two itself.
    return replace(source, fields=fields, rows=list(zip(*own.values(), *columns.values())))


def new_field(name: str, values: Iterable[Any] = ()) -> QgsField:
    """Of the type that holds the values, or else text. QGIS 3 and 4 share no other way to name a type."""
    kinds = {type(value) for value in values if value is not None}
    kind = "int8" if kinds == {int} else "double" if kinds and kinds <= {int, float} else "string(0)"
    field = QgsField(QgsVectorLayer(f"None?field=any:{kind}", "", "memory").fields().at(0))
    field.setName(name)
    return field


def create_layer(
    path: Path, crs: QgsCoordinateReferenceSystem, shapes: str = POINTS, samples: Layer = NO_SAMPLES
) -> QgsVectorLayer:
    """`samples` are from `training_rows`."""
    if path.exists():
        raise SeabedError(
            tr(
                "“{}” exists already, and may hold samples. Choose a new name, or add that file to the map and "
                "choose it under Samples."
            ).format(path.name)
        )
    draft = QgsVectorLayer(shapes, TABLE, "memory")
    draft.setCrs(crs)
    fields = [new_field(name, samples.column(name)) for name in samples.fields]
    draft.dataProvider().addAttributes(fields)
    draft.updateFields()
    for row, wkb in zip(samples.rows, samples.geometries):
        feature = QgsFeature(draft.fields())
        if wkb:
            shape = QgsGeometry()
            shape.fromWkb(wkb)
            shape.convertToMultiType()
            feature.setGeometry(shape)
        feature.setAttributes(
            [value if value is None or field.isNumeric() else str(value) for value, field in zip(row, fields)]
        )
        if not draft.dataProvider().addFeature(feature):
            raise SeabedError(
                tr("“{}” mixes points, lines and polygons. Filter it to one kind.").format(samples.name)
            )
    write_copy(draft, path)
    return QgsVectorLayer(str(path), path.stem, "ogr")


def write_copy(layer: QgsVectorLayer, path: Path) -> None:
    """The layer as it stands, with its unsaved edits. An earlier file stays until the new one is whole."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", TABLE
    # An unsaved feature's key is the word "Autogenerate", and any other `fid` need not be unique.
    options.attributes = [
        index
        for index, field in enumerate(layer.fields())
        if not (index in layer.primaryKeyAttributes() and field.isNumeric())
    ]
    if layer.fields().lookupField("fid") >= 0:
        options.layerOptions = ["FID=copy_fid"]
    with Outputs() as outputs:
        failed, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(outputs.file(path)), QgsProject.instance().transformContext(), options
        )
        if failed != QgsVectorFileWriter.WriterError.NoError:
            raise SeabedError(
                tr("“{}” cannot be written ({}). Choose another folder.").format(path.name, message)
            )


def save_style(layer: QgsVectorLayer) -> None:
    """Keeps the order of the classes, and those with no sample yet. Other people's files get no style."""
    path = Path(file_of(layer))
    ours = re.findall(r"\|layername=([^|]*)", layer.source()) in ([], [TABLE])
    if ours and path.suffix.lower() == ".gpkg" and layer.fields().lookupField(COLOUR_FIELD) >= 0:
        layer.saveNamedStyle(str(path.with_suffix(".qml")), QgsVectorLayer.StyleCategory.Symbology)
