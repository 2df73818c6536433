"""An algorithm's parameter values, converted to what workflows take."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterNumber,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from ...corrections import Corrections, split_corrections
from ...errors import SeabedError
from ...geodata.references import TABLE_SUFFIXES, LayerInput, RasterFile, layer_address
from .layer_corrections import corrections_of
from .layers import crs_wkt, file_of, is_as_in_file, is_spatial_as_in_file, plain_layer, raster_file, table_of
from .parameters import Parameter
from .reloading import spelt_as_in_project


class Values:
    """`values["NAME"]` has the type that suits the parameter, and is None when an optional one is unset.

    Rasters give `RasterFile`, layers `Layer` or a table's path, choices their keys, outputs a path.
    """

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.destinations: dict[str, str] = {}

    def __getitem__(self, name: str) -> Any:
        definition = self.algorithm.parameterDefinition(name)
        given = self._given(name)
        if given is None and definition.defaultValue() is None:
            if not definition.flags() & Parameter.Flag.FlagOptional:
                raise SeabedError(f"“{definition.description()}” ({name}) needs a value.")
            return None
        if definition.isDestination():
            return self._destination(definition)
        arguments = (self.parameters, name, self.context)
        kind, algorithm = definition.type(), self.algorithm
        if kind == "raster":
            return self._raster(given)
        if kind == "multilayer":
            # A model hands on None for an optional input that is left empty.
            items = given if isinstance(given, (list, tuple)) else [given]
            read = self._file if definition.layerType() == QgsProcessing.SourceType.TypeFile else self._raster
            return [read(item) for item in items if not _is_unset(item)]
        if kind == "source":
            return self._layer(name, given)
        if kind in ("band", "enum") and definition.allowMultiple():
            if kind == "band":
                return self.integers(name, given)
            return [definition.metadata()["keys"][index] for index in algorithm.parameterAsEnums(*arguments)]
        if kind == "enum":
            return definition.metadata()["keys"][algorithm.parameterAsEnum(*arguments)]
        if kind == "band" or (
            kind == "number" and definition.dataType() == QgsProcessingParameterNumber.Type.Integer
        ):
            return algorithm.parameterAsInt(*arguments)
        if kind == "number":
            return algorithm.parameterAsDouble(*arguments)
        if kind == "boolean":
            return algorithm.parameterAsBoolean(*arguments)
        if kind == "field" and definition.allowMultiple():
            return (
                [str(item) for item in given] if isinstance(given, (list, tuple)) else str(given).split(";")
            )
        if kind == "crs":
            return crs_wkt(algorithm.parameterAsCrs(*arguments)) or str(given)
        if kind == "matrix":
            return algorithm.parameterAsMatrix(*arguments)
        if kind == "file":
            return algorithm.parameterAsFile(*arguments)
        return algorithm.parameterAsString(*arguments) or definition.defaultValue()

    def file_or_layer(self, name: str) -> Any:
        """As `values[name]`, but a layer that shows just what its file holds gives that file.

        This is for layers with times, since QGIS 3.22 drops their zones.
        """
        given, corrections = self._without_corrections(self._given(name))
        if given is None:
            return self[name]
        layer = self._map_layer(given)
        is_whole = not _is_restricted(given)
        if is_whole and layer is None and os.path.isfile(self._text(given).split("|")[0]):
            return self._text(given) + corrections.after_path()
        if is_whole and isinstance(layer, QgsVectorLayer) and is_spatial_as_in_file(layer):
            return str(layer.source()) + corrections.after_path()
        return self[name]

    def words(self, name: str) -> list[str]:
        """Text such as "slope_13, 2" as a list."""
        return [word.strip() for word in re.split("[,;]", self[name] or "") if word.strip()]

    def numbers(self, name: str, given: object = None) -> list[float]:
        """Text such as "300,1.5,0.25" as a list. With semicolons between them, decimal commas are read too."""
        given = self[name] if given is None else given
        text = " ".join(map(str, given)) if isinstance(given, (list, tuple)) else str(given or "")
        try:
            return [
                float(word)
                for word in re.findall(r"[^\s,;]+", text.replace(",", ".") if ";" in text else text)
            ]
        except ValueError:
            raise SeabedError(
                f"{name} is “{text}”. Give numbers with commas between them, such as 7,9,11."
            ) from None

    def integers(self, name: str, given: object = None) -> list[int]:
        numbers = self.numbers(name, given)
        if not all(number.is_integer() for number in numbers):
            raise SeabedError(f"{name} takes whole numbers with commas between them, such as 7,9,11.")
        return [int(number) for number in numbers]

    def extent(self, name: str) -> tuple[tuple[float, float, float, float], str] | None:
        """Its west, east, south and north, and its CRS.

        Four bare numbers get no CRS, where QGIS would give them that of any open project.
        """
        given = self._given(name)
        if given is None:
            return None
        arguments = (self.parameters, name, self.context)
        box = self.algorithm.parameterAsExtent(*arguments)
        if box.isNull():
            if isinstance(given, str):
                raise SeabedError(
                    f"The extent “{given}” cannot be read. Give its west, east, south and north."
                )
            return None
        sides = (box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum())
        if has_no_crs(given):
            return sides, ""
        crs = self.algorithm.parameterAsExtentCrs(*arguments)
        return sides, crs.authid() if crs.authid().startswith("EPSG:") else crs_wkt(crs)

    def keywords(self, *names: str) -> dict[str, Any]:
        """The values that are set, as keyword arguments: MIN_VALID becomes min_valid."""
        values = {name.lower(): self[name] for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def _given(self, name: str) -> Any:
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and not value.sink.isActive():
            return None
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if _is_unset(value) else value

    def _destination(self, definition: Parameter) -> str | None:
        name = definition.name()
        if name not in self.destinations:  # Asking twice would make two temporary files.
            is_file = definition.type() == "fileDestination"
            read = self.algorithm.parameterAsFileOutput if is_file else self.algorithm.parameterAsOutputLayer
            path = read(self.parameters, name, self.context)
            if path.startswith("memory:"):
                path = definition.generateTemporaryDestination()
            if definition.type() == "vectorDestination":
                path = self._layer_destination(path)
            if re.match(r"\w{2,}:", path):
                raise SeabedError(
                    f"“{definition.description()}” can only be saved to a file. Choose a file name."
                )
            self.destinations[name] = path
        return self.destinations[name] or None

    def _layer_destination(self, given: str) -> str:
        """A layer of a GeoPackage that holds others is named, so that it is the one that QGIS opens."""
        from ...geodata.outputs.geopackage import holds_others, own_layer_name

        file, name = layer_address(given)
        file = spelt_as_in_project(file, self.context.project())
        if not name and os.access(file, os.R_OK) and holds_others(Path(file)):
            name = own_layer_name(Path(file))
        path = f"{file}|layername={name}" if name else file
        loading = self.context.layersToLoadOnCompletion()
        if path != given and given in loading:
            loading[path] = loading.pop(given)
            self.context.setLayersToLoadOnCompletion(loading)
        return path

    def _map_layer(self, given: Any) -> QgsMapLayer | None:
        """The layer that a value names, if it is one that is already open."""
        if isinstance(given, QgsMapLayer):
            return given
        return QgsProcessingUtils.mapLayerFromString(self._text(given), self.context, False)

    def _text(self, given: Any) -> str:
        if isinstance(given, QgsProcessingOutputLayerDefinition):
            given = given.sink
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source
        if isinstance(given, QgsProperty):
            given = given.valueAsString(self.context.expressionContext())[0]
        return str(given)

    def _without_corrections(self, given: Any) -> tuple[Any, Corrections]:
        """The value without any corrections that follow it, and those on top of the ones that its layer keeps."""
        stated = Corrections()
        if isinstance(given, str):
            given, stated = split_corrections(given)
        return given, corrections_of(self._map_layer(given)).overruled_by(stated)

    def _file(self, given: Any) -> str:
        """A file's path with its corrections. A layer stands for its file."""
        given, corrections = self._without_corrections(given)
        layer = self._map_layer(given)
        if not isinstance(layer, QgsVectorLayer):
            return self._text(given) + corrections.after_path()
        sheet = "".join(re.findall(r"\|layername=[^|]*", layer.source()))
        return file_of(layer) + sheet + corrections.after_path()

    def _raster(self, given: Any) -> RasterFile:
        given, corrections = self._without_corrections(given)
        layer = self._map_layer(given)
        file = raster_file(layer) if isinstance(layer, QgsRasterLayer) else RasterFile(self._text(given))
        return replace(file, corrections=file.corrections.overruled_by(corrections))

    def _layer(self, name: str, given: Any) -> LayerInput:
        given, corrections = self._without_corrections(given)
        layer = self._map_layer(given)
        path = file_of(layer) if isinstance(layer, QgsVectorLayer) else self._text(given).split("|")[0]
        restricted = _is_restricted(given)
        # Our reader copes with tables that QGIS misreads, but knows nothing of what the user did to a layer.
        untouched = not restricted and (not isinstance(layer, QgsVectorLayer) or is_as_in_file(layer))
        if untouched and os.path.isfile(path) and Path(path).suffix.lower() in TABLE_SUFFIXES:
            uri = layer.source() if layer is not None else self._text(given)
            return path + "".join(re.findall(r"\|layername=[^|]*", uri)) + corrections.after_path()
        source = self.algorithm.parameterAsSource({**self.parameters, name: given}, name, self.context)
        if source is None:
            return self._text(given) + corrections.after_path()  # The workflow says what is wrong with it.
        features = source.getFeatures(
            QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )
        table = table_of(layer) if isinstance(layer, QgsVectorLayer) else layer_address(self._text(given))[1]
        copy = plain_layer(source, features, path if os.path.isfile(path) else "")
        return replace(copy, table=table, corrections=corrections)


def _is_restricted(given: Any) -> bool:
    """Whether only some of a layer's features are to be used."""
    return isinstance(given, QgsProcessingFeatureSourceDefinition) and bool(
        given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
    )


def has_no_crs(extent: Any) -> bool:
    if isinstance(extent, str):
        return bool(re.fullmatch(r"[-+\d\s.,eE]+(\[\s*\])?", extent))
    return isinstance(extent, QgsRectangle) and not isinstance(extent, QgsReferencedRectangle)


def _is_unset(value: Any) -> bool:
    null = value is None or (isinstance(value, QVariant) and value.isNull())
    return null or (isinstance(value, (str, list)) and not value)
