"""Cross-validation of a learner whose training set may be made anew in each fold."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..geodata.tiling.tiles import map_threads
from ..methods.assessment.validation import Split, Validation
from ..methods.learning.model import Prediction, choose_member, predict
from ..methods.learning.training import Learner
from ..run import Run
from .training import TrainingSet

# From a split and the samples that a fold holds out, to training values and the sample behind each row.
FoldSamples = Callable[[Split, np.ndarray], tuple[np.ndarray, np.ndarray]]


def cross_validate(
    known: TrainingSet,
    learner: Learner,
    split: Split,
    run: Run,
    fold_samples: FoldSamples | None = None,
) -> Validation:
    """Without `fold_samples`, each fold is predicted from the other folds' samples as they are."""
    samples, values, subsets = known.samples, known.values, known.subsets
    learner, labels, classes = replace(learner, check=run.check), samples.labels, len(samples.legend.classes)

    def hold_out(test: np.ndarray) -> Prediction:
        rows, owners = fold_samples(split, test) if fold_samples else (values[~test], np.flatnonzero(~test))
        needed = [subsets[index] for index in np.unique(choose_member(subsets, values[test]))]
        members = [learner.fit(rows, labels[owners], split.groups[owners], bands) for bands in needed]
        return predict(members, values[test], classes)

    return Validation.of(split, labels, map_threads(hold_out, split.tests, run), classes)
