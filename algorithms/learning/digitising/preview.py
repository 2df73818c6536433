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
from ...geodata.vectors.samples import Samples
from ...methods.assessment.folds import thin_classes
from ...methods.classes.legend import NO_CLASS, Legend, label_key
from ...methods.learning.learners import ClassLearner
from ...methods.learning.predictions import predict_classes
from ...methods.learning.submodels import ClassifierSubmodel, choose_subset
from ...run import Run
from ..splits import check_classes
from .training_features import TrainingFeatures
from .view_features import Cells, ViewFeatures, step_for

# The most that the first pass takes, so that it answers a click at once. Without numba it takes a quarter of the cells.
FIRST_CELLS = 40_000
FIRST_SAMPLES = 500
ROUGH_LEAST_SHARE = 0.05  # Of the view, for a submodel of its own in a rough pass.
BATCH = 30_000  # Cells. The threads share the batches, and a cancel waits for one at most.


@dataclass(frozen=True)
class Shown:
    """A preview that has been written."""

    samples: Samples
    legend: Legend
    view: Window
    final: bool  # Or it is rough, and `refine` has more to give.


class Previewer:
    def __init__(self, features: TrainingFeatures) -> None:
        self.features = features
        self.in_view = ViewFeatures(features.learnt, features.footprint)

    def draw(
        self,
        truth: Layer,
        class_field: str,
        view: Window,
        colours: Mapping[str, str],
        output: FilePath,
        run: Run,
    ) -> Shown:
        """Maps the view from all the samples: roughly, if that is needed to show an edit at once.

        `colours` are by `label_key`.
        """
        samples = self.features.samples(truth, class_field, run.part(0, 0))
        check_classes(samples, run)
        classes = (
            replace(c, colour=colours.get(label_key(c.name), c.colour)) for c in samples.legend.classes
        )
        cells = self.in_view.cells(view, run)
        most = FIRST_CELLS if run.compiled() else FIRST_CELLS // 4
        final = len(cells.rows) <= most and len(samples) <= FIRST_SAMPLES
        shown = Shown(samples, Legend(tuple(classes)), view, final)
        coarse = cells.every(cells.step * step_for(len(cells.rows), most))
        self._write(shown, coarse if len(coarse.rows) else cells, output, run.part(1, 1))
        return shown

    def refine(self, rough: Shown, output: FilePath, run: Run) -> Shown:
        """With the model of the full map, on as many cells as memory allows."""
        shown = replace(rough, final=True)
        self._write(shown, self.in_view.cells(shown.view, run), output, run)
        return shown

    def _fit(self, shown: Shown, cells: Cells, run: Run) -> list[ClassifierSubmodel]:
        """Only the submodels that these cells need: in most views, one."""
        samples = shown.samples
        subsets = self.features.learnt.subsets
        values = self.features.learnt_at.values(samples, run)
        learner = ClassLearner("blend", rough=not shown.final, check=run.check, compiled=run.compiled())
        kept = np.arange(len(samples)) if shown.final else thin_classes(samples.labels, FIRST_SAMPLES, seed=0)
        fit = partial(learner.fit, values[kept], samples.labels[kept], samples.features[kept])
        shares = np.bincount(choose_subset(subsets, cells.values.T)) / len(cells.rows)
        needed = np.flatnonzero(shares > (0 if shown.final else ROUGH_LEAST_SHARE))
        return map_threads(fit, [subsets[index] for index in needed], run)

    def _write(self, shown: Shown, cells: Cells, output: FilePath, run: Run) -> None:
        legend = shown.legend
        submodels = self._fit(shown, cells, run)
        batches = [cells.values[:, start : start + BATCH] for start in range(0, len(cells.rows), BATCH)]
        labels = np.concatenate(
            map_threads(partial(_labels, submodels, legend, run.compiled()), batches, run)
        )
        top = int(cells.rows.min())
        left = int(cells.cols.min())
        rows = (cells.rows - top) // cells.step
        cols = (cells.cols - left) // cells.step
        codes = np.full((1, rows.max() + 1, cols.max() + 1), NO_CLASS, np.int32)
        codes[0, rows, cols] = np.array(legend.codes)[labels]
        grid = _coarser(self.features.footprint.grid.part(Window(top, left, *codes.shape[1:])), cells.step)
        with Outputs() as outputs, ClassMapWriter(outputs.raster(output), grid, legend, run) as writer:
            writer.write(grid.window, codes)


def _labels(
    submodels: list[ClassifierSubmodel], legend: Legend, compiled: bool, values: np.ndarray
) -> np.ndarray:
    return predict_classes(submodels, values.T, len(legend.classes), compiled).labels


def _coarser(grid: Grid, step: int) -> Grid:
    return replace(grid, cell_width=grid.cell_width * step, cell_height=grid.cell_height * step)
