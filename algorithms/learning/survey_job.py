"""What the jobs that start from a survey's own rasters share: its features, and the samples' values of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..features.recipe import INPUTS, Recipe, SurveyFeatures, input_of
from ..features.survey import Survey
from ..features.words import families
from ..geodata.tiling.passes import values_at
from ..geodata.vectors.samples import Cells
from ..methods.learning.model import Model
from ..run import Run
from .cross_validation import TrainingSet
from .maps.summary import Coverage


def sample_survey(
    survey: Survey, recipe: Recipe, samples: Cells, run: Run
) -> tuple[SurveyFeatures, TrainingSet[Cells]]:
    """The recipe's features, and their values at the samples. It warns of an input that most samples lack."""
    features = SurveyFeatures(survey, recipe, run.part(0, 0.5))
    values = values_at(features, samples.rows, samples.cols, run.part(0.5, 1))
    for name in INPUTS:
        is_of_input = [input_of(band) == name for band in features.names]
        covered = int((~np.isnan(values[:, is_of_input])).any(axis=1).sum())
        if any(is_of_input) and covered < len(values) / 2:
            run.warn(
                f"Only {covered} of the {len(values)} samples have {name} values, so little is learnt from them."
            )
    known = TrainingSet(samples, values, features.names, features.subsets, families(features.names), recipe)
    return features, replace(known, inputs=survey.inputs)


def log_missing_inputs(model: Model, coverage: Coverage, run: Run) -> list[str]:
    """Says how much of the map was made without one of the inputs, and returns those sentences."""
    bands = model.origin.bands
    notes = []
    for submodel, cells in zip(model.submodels, coverage.by_submodel):
        used = {input_of(bands[band]) for band in submodel.bands}
        unused = {input_of(band) for band in np.delete(bands, submodel.bands)}
        if not (cells and unused):
            continue
        rest = f"{used.pop()} features alone" if len(used) == 1 else "the other features"
        share = cells / coverage.cells
        notes.append(
            f"{share:.1%} of the map has no {' or '.join(sorted(unused))} values, and is mapped from {rest}."
        )
        run.info(notes[-1])
    return notes
