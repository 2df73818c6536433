"""What the jobs that start from a survey's own rasters share: its features, and the samples' values of them."""

from __future__ import annotations

import numpy as np

from ..features.recipe import INPUTS, Recipe, SurveyFeatures, input_of
from ..features.survey import Survey
from ..features.words import families
from ..geodata.tiling.passes import values_at
from ..geodata.vectors.samples import Samples
from ..methods.learning.model import Model
from ..run import Run
from .prediction import Coverage
from .splits import Scheme
from .training import TrainingSet


def survey_scheme(block_size: float | None, group_field: str | None, seed: int) -> Scheme:
    return Scheme("group" if group_field else "spatial", block_size, group_field, seed)


def sample_survey(
    survey: Survey, recipe: Recipe, samples: Samples, run: Run
) -> tuple[SurveyFeatures, TrainingSet]:
    features = SurveyFeatures(survey, recipe, run.part(0, 0.5))
    values = values_at(features, samples.rows, samples.cols, run.part(0.5, 1))
    for name in INPUTS:
        bands = [input_of(band) == name for band in features.names]
        covered = int((~np.isnan(values[:, bands])).any(axis=1).sum())
        if any(bands) and covered < len(values) / 2:
            run.warn(
                f"Only {covered} of the {len(values)} samples have {name} values, so little is learnt from them."
            )
    return features, TrainingSet(samples, values, features.names, features.subsets, families(features.names))


def log_missing_inputs(model: Model, coverage: Coverage, run: Run) -> list[str]:
    """Says how much of the map was made without one of the inputs."""
    notes = []
    for member, cells in zip(model.members, coverage.by_member):
        unused = {input_of(band) for band in np.delete(model.bands, member.bands)}
        if cells and unused:
            used = {input_of(model.bands[band]) for band in member.bands}
            notes.append(
                f"{cells / coverage.cells:.1%} of the map has no {' or '.join(sorted(unused))} values, and is "
                f"mapped from {f'{used.pop()} features alone' if len(used) == 1 else 'the other features'}."
            )
            run.info(notes[-1])
    return notes
