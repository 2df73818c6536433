"""Trained models: one kind gives each cell a class, and the other an amount of a quantity."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np

from ..classes.legend import Legend
from .calibration import RangeCalibration, ReliabilityCalibration
from .predictions import ClassPrediction, QuantityPrediction, predict_classes, predict_quantities
from .quantity import Quantity
from .submodels import ClassSubmodel, QuantitySubmodel

# Model files store these percentiles, so they must stay. The outer two leave out stray cells.
PERCENTILES = (2, 25, 50, 75, 98)


@dataclass(frozen=True)
class InputBand:
    """One band of the rasters that a model was trained on, before any feature was computed from it."""

    role: str  # "depth", "backscatter", "image", or "extra" for any feature raster.
    name: str
    is_named: bool = True  # Otherwise the name is only that of its file.
    unit: str = ""  # As its file stated it.
    percentiles: tuple[float, ...] = ()  # Its values at PERCENTILES. A band of classes has none.
    classes: dict[int, str] = field(default_factory=dict)  # Each code's name, which may be empty.


@dataclass(frozen=True)
class Origin:
    """The bands that a model takes, and the survey that it learnt them on."""

    bands: tuple[str, ...]
    cell_size: float  # Metres.
    crs: str = ""
    # The (n, 2) x and y of the training samples, in that CRS. Clusters have none.
    trained_at: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    recipe: dict[str, Any] | None = None  # How to compute the bands from a survey's rasters, if they were.
    # The bands that were named after their file, and so are known only by order.
    unnamed: tuple[int, ...] = ()
    inputs: tuple[InputBand, ...] = ()  # Only a saved model has them, and none of format 1 or 2.


@dataclass(frozen=True)
class ClassModel:
    origin: Origin
    submodels: tuple[ClassSubmodel, ...]  # The one with all bands comes first.
    legend: Legend  # Any unclassified class comes last.
    calibration: ReliabilityCalibration | None = None  # None without validation.

    @property
    def class_count(self) -> int:
        """Without the unclassified."""
        if self.legend.unclassified is None:
            return len(self.legend.classes)
        return len(self.legend.classes) - 1

    def predict(
        self, values: np.ndarray, compiled: bool = False, served_by: np.ndarray | None = None
    ) -> ClassPrediction:
        return predict_classes(self.submodels, values, self.class_count, compiled, served_by)

    def codes(self, labels: np.ndarray) -> np.ndarray:
        """The map's code for each label. A label of -1 picks the last class, which is the unclassified."""
        return np.array(self.legend.codes, np.int32)[labels]


@dataclass(frozen=True)
class QuantityModel:
    origin: Origin
    submodels: tuple[QuantitySubmodel, ...]  # The one with all bands comes first.
    quantity: Quantity
    calibration: RangeCalibration | None = None  # None without validation.

    def predict(
        self, values: np.ndarray, compiled: bool = False, served_by: np.ndarray | None = None
    ) -> QuantityPrediction:
        return predict_quantities(self.submodels, values, compiled, served_by)


Model = Union[ClassModel, QuantityModel]
