"""A quick, unvalidated map of the part of a survey that is in view, made anew after each edit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Grid, Window
from ...geodata.references import FilePath, Layer
from ...geodata.stored.class_map import ClassMapWriter
from ...geodata.tiling.tiles import map_threads
from ...libraries import import_failure
from ...methods.classes.legend import NO_CLASS, Legend, label_key
from ...methods.learning.model import Member, predict
from ...methods.learning.training import Learner
from ...run import Run
from ..splits import check_classes
from .training_features import TrainingFeatures
from .view_features import Cells, ViewFeatures, step_for

FIRST_CELLS = 30_000  # A view of more is drawn coarsely first, so that an edit shows at once.
BATCH = 30_000


@dataclass(frozen=True)
class Fitted:
    method: str
    legend: Legend
    members: tuple[Member, ...]


@dataclass(frozen=True)
class Shown:
    fitted: Fitted
    view: Window
    step: int  # How many cells wide each square of the preview is.
    finest: int  # What `refine` would make that.


class Previewer:
    def __init__(self, features: TrainingFeatures) -> None:
        self.features, self.in_view = features, ViewFeatures(features.source, features.footprint)

    def draw(
        self,
        truth: Layer,
        class_field: str,
        view: Window,
        colours: Mapping[str, str],
        output: FilePath,
        run: Run,
    ) -> Shown:
        """Maps the view from all the samples. `colours` are by `label_key`."""
        fitted = self._fit(truth, class_field, colours, run.part(0, 0))
        cells = self.in_view.cells(view, run)
        step = cells.step * step_for(len(cells.rows), FIRST_CELLS)
        coarse = cells.every(step)
        self._write(fitted, coarse if len(coarse.rows) else cells, output, run.part(1, 1))
        return Shown(fitted, view, step, cells.step)

    def refine(self, shown: Shown, output: FilePath, run: Run) -> Shown:
        self._write(shown.fitted, self.in_view.cells(shown.view, run), output, run)
        return replace(shown, step=shown.finest)

    def _fit(self, truth: Layer, class_field: str, colours: Mapping[str, str], run: Run) -> Fitted:
        samples, values = self.features.sample(truth, class_field, run)
        check_classes(samples, run)
        method = "minimum_distance" if import_failure("scikit-learn") else "random_forest"
        learner = Learner(method, quick=True, check=run.check)
        members = tuple(
            learner.fit(values, samples.labels, samples.features, bands) for bands in self.features.subsets
        )
        classes = (
            replace(c, colour=colours.get(label_key(c.name), c.colour)) for c in samples.legend.classes
        )
        return Fitted(method, Legend(tuple(classes)), members)

    def _write(self, fitted: Fitted, cells: Cells, output: FilePath, run: Run) -> None:
        batches = [cells.values[:, start : start + BATCH] for start in range(0, len(cells.rows), BATCH)]
        labels = np.concatenate(map_threads(partial(_labels, fitted, run.compiled()), batches, run))
        top, left = int(cells.rows.min()), int(cells.cols.min())
        rows, cols = (cells.rows - top) // cells.step, (cells.cols - left) // cells.step
        codes = np.full((1, rows.max() + 1, cols.max() + 1), NO_CLASS, np.int32)
        codes[0, rows, cols] = np.array(fitted.legend.codes)[labels]
        grid = _coarser(self.features.source.grid.part(Window(top, left, *codes.shape[1:])), cells.step)
        with Outputs() as outputs, ClassMapWriter(outputs.raster(output), grid, fitted.legend, run) as writer:
            writer.write(grid.window, codes)


def _labels(fitted: Fitted, compiled: bool, values: np.ndarray) -> np.ndarray:
    return predict(fitted.members, values.T, len(fitted.legend.classes), compiled).labels


def _coarser(grid: Grid, step: int) -> Grid:
    return replace(grid, cell_width=grid.cell_width * step, cell_height=grid.cell_height * step)
