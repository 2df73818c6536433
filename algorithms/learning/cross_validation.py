"""Cross-validation of a learner whose training set may be made anew in each fold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..geodata.tiling.tiles import map_threads
from ..geodata.vectors.samples import Samples
from ..methods.assessment.validation import Split, Validation
from ..methods.learning.model import Prediction, choose_member, predict
from ..methods.learning.training import Learner
from ..run import Run

# From a split and the samples that a fold holds out, to training values and the sample behind each row.
TrainingSet = Callable[[Split, np.ndarray], tuple[np.ndarray, np.ndarray]]


def cross_validate(
    samples: Samples,
    values: np.ndarray,
    learner: Learner,
    split: Split,
    subsets: Sequence[np.ndarray],
    run: Run,
    training_set: TrainingSet | None = None,
) -> Validation:
    """Without a `training_set`, each fold is predicted from the other folds' samples as they are."""
    learner, labels, classes = replace(learner, check=run.check), samples.labels, len(samples.legend.classes)

    def hold_out(test: np.ndarray) -> Prediction:
        known, owners = training_set(split, test) if training_set else (values[~test], np.flatnonzero(~test))
        needed = [subsets[index] for index in np.unique(choose_member(subsets, values[test]))]
        members = [learner.fit(known, labels[owners], split.groups[owners], bands) for bands in needed]
        return predict(members, values[test], classes)

    found = map_threads(hold_out, split.tests, run)
    predicted, confidence = (
        split.gather([f.labels for f in found]),
        split.gather([f.confidence for f in found]),
    )
    return Validation(split, labels, predicted, classes, confidence)
