"""The rasters that a model can write, and how a model of classes or of a quantity makes each."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Callable, Generic, TypeVar

import numpy as np

from ...geodata.crs import transform_points
from ...geodata.outputs.band_layers import BandLayersWriter
from ...geodata.outputs.geotiff import FeatureWriter, GeoTiffWriter
from ...geodata.rasters.grid import Grid
from ...geodata.stored.class_map import ClassMapWriter
from ...methods.learning.model import ClassModel, Model, QuantityModel
from ...methods.learning.predictions import ClassPrediction, QuantityPrediction
from ...methods.learning.quantity import DEPTH_NAME
from ...run import Run

Item = TypeVar("Item")
Found = TypeVar("Found", ClassPrediction, QuantityPrediction)


@dataclass(frozen=True)
class MapRasters(Generic[Item]):
    """Something for each raster that is wanted: its path, its writer, or a tile of its values."""

    output: Item
    confidence: Item | None = None
    probabilities: Item | None = None
    applicability: Item | None = None
    reliability: Item | None = None
    interval: Item | None = None

    def with_applicability(self, item: Item | None) -> MapRasters[Item]:
        return replace(self, applicability=item)

    @property
    def judge_every_cell(self) -> bool:
        """Whether any of these needs each cell's applicability."""
        return self.applicability is not None or self.reliability is not None

    def each(self, change: Callable[[Item], Item]) -> MapRasters[Item]:
        items = (getattr(self, field.name) for field in fields(self))
        return MapRasters(*(None if item is None else change(item) for item in items))  # type: ignore[arg-type]

    def wanted(self) -> list[Item]:
        items = (getattr(self, field.name) for field in fields(self))
        return [item for item in items if item is not None]


MapPaths = MapRasters[Path]


class Mapper(ABC, Generic[Found]):
    """All that differs between a map of classes and one of a quantity. Applicability is the same for both."""

    model: Model

    @property
    @abstractmethod
    def outputs(self) -> int:
        """How many numbers a prediction holds for each cell."""

    @abstractmethod
    def possible(self, paths: MapPaths, run: Run) -> MapPaths:
        """Without the rasters that this model cannot give. It says which those are."""

    @abstractmethod
    def open_writers(
        self, paths: MapPaths, grid: Grid, run: Run, stack: ExitStack
    ) -> MapRasters[GeoTiffWriter]:
        """The writers, which the `stack` will close."""

    @abstractmethod
    def predict(self, values: np.ndarray, served_by: np.ndarray, compiled: bool) -> Found:
        """For (cells, bands) values."""

    @abstractmethod
    def rasters(self, found: Found, paths: MapPaths, distances: np.ndarray) -> MapRasters[np.ndarray]:
        """The values of those in `paths`, with the cells last. Only reliability and ranges need `distances`."""

    @abstractmethod
    def doubt(self, found: Found, cells: np.ndarray, distances: np.ndarray) -> np.ndarray | None:
        """As in `Overview`, for some cells at these distances from the samples. None if it is not calibrated."""

    def labels(self, found: Found) -> np.ndarray | None:
        """Each cell's position in the legend, if the map has one."""
        return None


def mapper_for(model: Model) -> Mapper:
    return ClassMapper(model) if isinstance(model, ClassModel) else QuantityMapper(model)


def open_shares(
    path: Path | None, bands: list[str], grid: Grid, run: Run, stack: ExitStack
) -> GeoTiffWriter | None:
    """A writer of values that are drawn from 0 to 1, if the raster is wanted."""
    if path is None:
        return None
    return stack.enter_context(FeatureWriter(path, grid, bands, run, "viridis", (0, 1)))


@dataclass(frozen=True)
class ClassMapper(Mapper[ClassPrediction]):
    model: ClassModel

    @property
    def outputs(self) -> int:
        return self.model.class_count

    def possible(self, paths: MapPaths, run: Run) -> MapPaths:
        if paths.reliability and self.model.calibration is None:
            run.warn(_needs_calibration("RELIABILITY"))
            paths = replace(paths, reliability=None)
        if paths.interval:
            run.info("INTERVAL is not written, since this model maps classes.")
        return replace(paths, interval=None)

    def open_writers(
        self, paths: MapPaths, grid: Grid, run: Run, stack: ExitStack
    ) -> MapRasters[GeoTiffWriter]:
        legend = self.model.legend
        x, y = self.model.origin.trained_at.T
        trained_at = np.column_stack(transform_points(x, y, self.model.origin.crs, grid.crs))
        probabilities = None
        if paths.probabilities:
            names = legend.names[: self.outputs]
            probabilities = stack.enter_context(
                BandLayersWriter(paths.probabilities, grid, names, run, limits=(0, 1))
            )
        return MapRasters(
            output=stack.enter_context(ClassMapWriter(paths.output, grid, legend, run, trained_at)),
            confidence=open_shares(paths.confidence, ["confidence"], grid, run, stack),
            probabilities=probabilities,
            reliability=open_shares(paths.reliability, ["reliability"], grid, run, stack),
        )

    def predict(self, values: np.ndarray, served_by: np.ndarray, compiled: bool) -> ClassPrediction:
        return self.model.predict(values, compiled, served_by)

    def rasters(
        self, found: ClassPrediction, paths: MapPaths, distances: np.ndarray
    ) -> MapRasters[np.ndarray]:
        confidence = reliability = None
        if paths.confidence or paths.reliability:
            confidence = found.confidence
            if paths.reliability and self.model.calibration:
                reliability = self.model.calibration.chance(confidence, distances, found.labels)
        return MapRasters(
            output=self.model.codes(found.labels),
            confidence=confidence if paths.confidence else None,
            probabilities=found.probabilities.T if paths.probabilities else None,
            reliability=reliability,
        )

    def doubt(self, found: ClassPrediction, cells: np.ndarray, distances: np.ndarray) -> np.ndarray | None:
        if self.model.calibration is None:
            return None
        some = found.take(cells)
        return 1 - self.model.calibration.chance(some.confidence, distances, some.labels)

    def labels(self, found: ClassPrediction) -> np.ndarray:
        return found.labels


@dataclass(frozen=True)
class QuantityMapper(Mapper[QuantityPrediction]):
    model: QuantityModel

    @property
    def outputs(self) -> int:
        return len(self.model.quantity.names) + 1  # The estimates and their spread.

    def possible(self, paths: MapPaths, run: Run) -> MapPaths:
        if paths.interval and self.model.calibration is None:
            run.warn(_needs_calibration("INTERVAL"))
            paths = replace(paths, interval=None)
        for name, path in (
            ("CONFIDENCE", paths.confidence),
            ("PROBABILITIES", paths.probabilities),
            ("RELIABILITY", paths.reliability),
        ):
            if path:
                run.info(f"{name} is not written, since this model maps a quantity.")
        return replace(paths, confidence=None, probabilities=None, reliability=None)

    def open_writers(
        self, paths: MapPaths, grid: Grid, run: Run, stack: ExitStack
    ) -> MapRasters[GeoTiffWriter]:
        quantity = self.model.quantity
        ramp = "depth" if quantity.names == (DEPTH_NAME,) else "viridis"
        output = stack.enter_context(BandLayersWriter(paths.output, grid, quantity.names, run, ramp))
        output.store_unit(quantity.unit)
        output.store_learnt_scale(quantity.log_offset)
        interval = None
        if paths.interval:
            interval = stack.enter_context(
                BandLayersWriter(paths.interval, grid, ["low", "high"], run, ramp, one_scale=True)
            )
            interval.store_unit(quantity.unit)
        return MapRasters(output, interval=interval)

    def predict(self, values: np.ndarray, served_by: np.ndarray, compiled: bool) -> QuantityPrediction:
        return self.model.predict(values, compiled, served_by)

    def rasters(
        self, found: QuantityPrediction, paths: MapPaths, distances: np.ndarray
    ) -> MapRasters[np.ndarray]:
        amounts = self.model.quantity.mapped_amounts(found.estimates)
        interval = None
        if paths.interval and self.model.calibration:
            margin = self.model.calibration.margin(found.spread, distances)
            interval = self.model.quantity.interval(amounts, margin)
        return MapRasters(amounts.T, interval=interval)

    def doubt(self, found: QuantityPrediction, cells: np.ndarray, distances: np.ndarray) -> np.ndarray | None:
        if self.model.calibration is None:
            return None
        return 2 * self.model.calibration.margin(found.spread[cells], distances)


def _needs_calibration(output: str) -> str:
    return (
        f"{output} is not written: it needs a model that was validated on ground truth, and saved by version 1.1 or "
        "later."
    )
