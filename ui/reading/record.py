"""Reading one layer as the tools would, for its record alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsMapLayer,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...algorithms.features.survey import SurveyFiles, open_survey
from ...algorithms.geodata.rasters.content import BACKSCATTER, DEPTH, IMAGE, PICTURE
from ...algorithms.geodata.rasters.inputs import open_features
from ...algorithms.geodata.rasters.inspection import describe_raster
from ...algorithms.geodata.rasters.masks import open_mask
from ...algorithms.geodata.rasters.raster import Raster
from ...algorithms.geodata.references import Layer, LayerInput, RasterFile
from ...algorithms.geodata.vectors.layers import read_layer
from ...algorithms.geodata.vectors.measurements import read_measurements
from ...algorithms.learning.data_check import refusal_as_problem
from ...algorithms.learning.survey_checks import check_survey
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layer_corrections import corrections_of
from ...algorithms.toolbox.base.layers import file_of, plain_layer, raster_file
from ..survey_layers import ground_truth, is_plain_table, survey_rasters

SURVEY_INPUT = {DEPTH: "bathymetry", BACKSCATTER: "backscatter", IMAGE: "image", PICTURE: "image"}


def reading_job(layer: QgsMapLayer, field: str) -> Callable[[Run], Run]:
    """Work for another thread, whose run then holds the record. With `field`, that is read as a quantity too."""
    if isinstance(layer, QgsRasterLayer):
        return partial(read_raster, raster_file(layer), layer.name())
    # The survey settles which columns of a table are its coordinates, as it does in the tools.
    raster = next(map(raster_file, survey_rasters().values()), None)
    return partial(read_truth, truth_for_a_thread(layer), field, raster)


def truth_for_a_thread(layer: QgsVectorLayer) -> LayerInput | Features:
    return ground_truth(layer) if is_plain_table(layer) else Features(layer)


def read_raster(file: RasterFile, name: str, run: Run) -> Run:
    with refusal_as_problem(run):
        if file.corrections.role == "mask" or file.corrections.keep is not None:
            open_mask(file, Raster(file, 1), run)
            return run
        kind = describe_raster(file, name).kind
        if kind in SURVEY_INPUT:
            given: dict[str, Any] = {SURVEY_INPUT[kind]: file}
            survey = open_survey(SurveyFiles(**given), run, quick=True)
            check_survey(survey, None, run)
        else:
            open_features([file], run)
    return run


def read_truth(truth: LayerInput | Features, field: str, file: RasterFile | None, run: Run) -> Run:
    with refusal_as_problem(run):
        if isinstance(truth, Features):
            truth = truth.copy()
        raster = None if file is None else Raster(file, 1)
        if raster is not None and field:
            read_measurements(truth, [field], raster, run)
        else:
            read_layer(truth, run, None if raster is None else raster.grid)
    return run


class Features:
    """A layer's features, to be copied on another thread: a million soundings would freeze the window."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        self._fields = layer.fields()
        self._name = layer.name()
        self._crs = layer.crs()
        self._path = file_of(layer)
        self._corrections = corrections_of(layer)

    def copy(self) -> Layer:
        layer = plain_layer(self, self._source.getFeatures(), self._path)
        return replace(layer, corrections=self._corrections)

    def fields(self) -> QgsFields:
        return self._fields

    def sourceName(self) -> str:
        return str(self._name)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs
