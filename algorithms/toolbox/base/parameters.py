"""Short ways to declare parameters, and those that many algorithms share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from .translation import tr

TABLE_FILES = tr("Tables (*.csv *.tsv *.txt *.xyz *.dat *.xlsx *.xls *.ods);;All files (*.*)")


class _Band(QgsProcessingParameterBand):
    """QGIS's own ignores its default, so that qgis_process would demand a band number."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return value is None or bool(super().checkValueIsAcceptable(value, context))


class Waypoints(QgsProcessingParameterVectorDestination):
    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "gpx", "csv", "shp", "geojson"]

    def isSupportedOutputValue(self, _value: Any, _context: Any) -> tuple[bool, str]:
        return True, ""  # The workflow says which formats it writes.


def advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def raster(name: str, label: str, optional: bool = False) -> Parameter:
    return QgsProcessingParameterRasterLayer(name, label, optional=optional)


def rasters(name: str, label: str, optional: bool = False) -> Parameter:
    return QgsProcessingParameterMultipleLayers(
        name, label, QgsProcessing.SourceType.TypeRaster, optional=optional
    )


def band(name: str = "BAND", label: str = "", parent: str = "INPUT", optional: bool = False) -> Parameter:
    return _Band(name, label or tr("Band"), 1, parent, optional=optional)


def bands(name: str, label: str, parent: str = "INPUT", optional: bool = False) -> Parameter:
    return QgsProcessingParameterBand(name, label, None, parent, optional=optional, allowMultiple=True)


def layer(name: str, label: str, optional: bool = False) -> Parameter:
    """Any vector layer or table."""
    return QgsProcessingParameterFeatureSource(
        name, label, [QgsProcessing.SourceType.TypeVector], optional=optional
    )


def polygons(name: str, label: str, optional: bool = False) -> Parameter:
    kinds = [QgsProcessing.SourceType.TypeVectorPolygon]
    return QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)


def field(name: str, label: str, parent: str, optional: bool = False, multiple: bool = False) -> Parameter:
    return QgsProcessingParameterField(name, label, None, parent, allowMultiple=multiple, optional=optional)


def folder(name: str, label: str) -> Parameter:
    """An optional one to read from."""
    return QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder, optional=True)


def file(name: str, label: str, file_filter: str = TABLE_FILES, optional: bool = False) -> Parameter:
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=file_filter)


def files(name: str, label: str) -> Parameter:
    return QgsProcessingParameterMultipleLayers(name, label, QgsProcessing.SourceType.TypeFile)


def crs(name: str, label: str) -> Parameter:
    return QgsProcessingParameterCrs(name, label, optional=True)


def integer(
    name: str, label: str, default: int | None, low: int = 0, high: int = 2**31 - 1, optional: bool = False
) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, default, optional, low, high)


def number(
    name: str,
    label: str,
    default: float | None,
    low: float = -1e12,
    high: float = 1e12,
    optional: bool = False,
) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, default, optional, low, high)


def flag(name: str, label: str, default: bool) -> Parameter:
    return QgsProcessingParameterBoolean(name, label, default)


def added_flag(name: str, label: str, default: bool) -> Parameter:
    """One that a released tool has gained. Unless it is optional, the designer calls older models invalid."""
    return QgsProcessingParameterBoolean(name, label, default, optional=True)


def text(name: str, label: str, default: str | None = None) -> Parameter:
    """Optional when it has no default."""
    return QgsProcessingParameterString(name, label, default, optional=default is None)


def choice(name: str, label: str, options: Mapping[str, str], default: str | Sequence[str] = "") -> Parameter:
    """`options` maps the workflow's keys to labels, in their public order. A list default allows several."""
    keys, several = list(options), not isinstance(default, str)
    chosen: Any = [keys.index(key) for key in default] if several else keys.index(str(default) or keys[0])
    parameter = QgsProcessingParameterEnum(name, label, list(options.values()), several, chosen)
    parameter.setMetadata({"keys": keys})
    return parameter


def raster_output(name: str, label: str, by_default: bool = True, optional: bool | None = None) -> Parameter:
    """Every output but OUTPUT is optional; `by_default` says whether the dialog starts with it on."""
    optional = name != "OUTPUT" if optional is None else optional
    return QgsProcessingParameterRasterDestination(name, label, None, optional, by_default)


def layer_output(name: str, label: str, by_default: bool = True) -> Parameter:
    kind = QgsProcessing.SourceType.TypeVectorAnyGeometry
    return QgsProcessingParameterVectorDestination(name, label, kind, None, name != "OUTPUT", by_default)


def waypoints_output(name: str, label: str) -> Parameter:
    return Waypoints(name, label, QgsProcessing.SourceType.TypeVectorPoint, None, True, False)


def file_output(name: str, label: str, file_filter: str, by_default: bool = True) -> Parameter:
    return QgsProcessingParameterFileDestination(name, label, file_filter, None, name != "OUTPUT", by_default)


def csv_output(name: str, label: str, by_default: bool = True) -> Parameter:
    return file_output(name, label, tr("CSV files (*.csv)"), by_default)


def model_output() -> Parameter:
    return file_output("MODEL", tr("Model"), tr("Seabed Mapper models (*.seabed)"), by_default=False)


def report() -> Parameter:
    return file_output("REPORT", tr("Report"), tr("HTML files (*.html)"))


def features(optional: bool = False) -> Parameter:
    return rasters("FEATURES", tr("Feature rasters"), optional)


def truth(optional: bool = False) -> list[Parameter]:
    return [
        layer("TRUTH", tr("Ground truth"), optional),
        field("CLASS_FIELD", tr("Class field"), "TRUTH", optional),
    ]


def mask() -> Parameter:
    return raster("MASK", tr("Mask (cells of 0 or nodata are left out)"), optional=True)


def min_valid() -> Parameter:
    return advanced(number("MIN_VALID", tr("Least share of a window with data (%)"), 25, 0, 100))


def elevation() -> list[Parameter]:
    return [
        flag("POSITIVE_DOWN", tr("Depths are positive"), False),
        advanced(number("Z_FACTOR", tr("Z factor (metres per unit of depth; 0.3048 for feet)"), 1, 0)),
    ]


def seed() -> Parameter:
    return advanced(integer("SEED", tr("Random seed"), 0))
