"""The training layer's file: a GeoPackage with a class and a colour for each sample."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ....algorithms.errors import SeabedError
from ....algorithms.geodata.outputs.staging import Outputs
from ....algorithms.geodata.vectors.samples import COLOUR_FIELD
from ....algorithms.toolbox.base.layers import file_of
from ....algorithms.toolbox.base.translation import tr

CLASS_FIELD = "class"
TABLE = "training_samples"


def create_layer(
    path: Path,
    crs: QgsCoordinateReferenceSystem,
    polygons: bool = False,
    samples: Iterable[tuple[QgsGeometry, str, str]] = (),
) -> QgsVectorLayer:
    """`samples` are each a shape, a class and a colour."""
    if path.exists():
        raise SeabedError(
            tr(
                "“{}” exists already, and may hold samples. Choose a new name, or add that file to the map and "
                "choose it under Samples."
            ).format(path.name)
        )
    kind = "MultiPolygon" if polygons else "MultiPoint"
    draft = QgsVectorLayer(
        f"{kind}?field={CLASS_FIELD}:string(0)&field={COLOUR_FIELD}:string(0)", TABLE, "memory"
    )
    draft.setCrs(crs)
    for shape, *attributes in samples:
        feature, multiple = QgsFeature(draft.fields()), QgsGeometry(shape)
        multiple.convertToMultiType()
        feature.setGeometry(multiple)
        feature.setAttributes(attributes)
        draft.dataProvider().addFeature(feature)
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
