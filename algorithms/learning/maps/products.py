"""Where the outputs of a job that learns are staged, and writing those that go beside the map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.source import Source
from ...geodata.stored.model_file import write_model
from ...geodata.vectors.waypoints import check_waypoint_path
from ...limits import MAX_SPACING, check_range, check_whole
from ...methods.learning.model import Model
from ...run import Run
from ..applying.trained_inputs import with_inputs
from ..choices import OutputFiles
from ..cross_validation import TrainingSet
from .next_samples import MOST_PLACES, write_next_samples
from .rasters import MapPaths, MapRasters
from .summary import Coverage


@dataclass(frozen=True)
class Products:
    maps: MapPaths
    next_samples: Path | None
    next_count: int
    next_spacing: float | None
    model: Path | None
    report: Path | None

    @classmethod
    def staged(cls, outputs: Outputs, wanted: OutputFiles) -> Products:
        next_count = check_whole("The number of places to sample next", wanted.next_count, 1, MOST_PLACES)
        check_range("The least spacing in metres", wanted.next_spacing or 0, 0, MAX_SPACING)
        maps = MapRasters(
            output=outputs.raster(wanted.output),
            confidence=outputs.raster(wanted.confidence),
            probabilities=outputs.raster(wanted.probabilities),
            applicability=outputs.raster(wanted.applicability),
            reliability=outputs.raster(wanted.reliability),
            interval=outputs.raster(wanted.interval),
        )
        next_samples = outputs.file(wanted.next_samples)
        if next_samples:
            check_waypoint_path(next_samples)
        model, report = outputs.file(wanted.model), outputs.file(wanted.report)
        return cls(maps, next_samples, next_count, wanted.next_spacing, model, report)

    def write_beside_the_map(self, model: Model, known: TrainingSet, coverage: Coverage, run: Run) -> None:
        if self.next_samples:
            write_next_samples(
                model, known, coverage, self.next_count, self.next_spacing, self.next_samples, run
            )
        self.save_model(model, known.inputs, run.part(1, 1))

    def save_model(self, model: Model, inputs: Mapping[str, Source], run: Run) -> None:
        """Writes the model, if it is wanted, with a description of the rasters that trained it."""
        if self.model:
            write_model(with_inputs(model, inputs, run), self.model)
