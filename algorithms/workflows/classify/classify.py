"""Supervised classification of feature rasters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import SeabedError
from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.model_file import write_model
from ...geodata.tiling.passes import fixed_sample
from ...geodata.vectors.samples import read_samples
from ...learning.prediction import Coverage, MapPaths, write_prediction
from ...learning.splits import check_classes, plan_splits
from ...learning.training import TrainingSet, log_accuracy, train
from ...libraries import require_sklearn
from ...limits import check_choice
from ...methods.assessment.validation import Accuracy
from ...methods.learning.model import Member
from ...methods.learning.training import CLASSIFIERS, Learner, band_subsets
from ...reports.parts.page import Report
from ...reports.supervised import SupervisedMap, add_supervised_map
from ...run import Run


def classify(
    features: Sequence[RasterInput],
    truth: LayerInput,
    output: FilePath,
    *,
    class_field: str | None = None,
    method: str = "random_forest",
    tune: bool = True,
    validation: str = "spatial",
    block_size: float | None = None,
    group_field: str | None = None,
    mask: RasterInput | None = None,
    seed: int = 0,
    confidence: FilePath | None = None,
    probabilities: FilePath | None = None,
    applicability: FilePath | None = None,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Trains a classifier on the ground truth, cross-validates it and maps every cell with data.

    `method` is random_forest, svm, maximum_likelihood, minimum_distance or box. `validation` is spatial
    (blocks of `block_size` metres), random, group (by `group_field`) or none.
    """
    settings, run = dict(locals()), run or Run()
    check_choice("method", method, CLASSIFIERS)
    require_sklearn()
    with Outputs(features, truth, mask) as outputs:
        paths = MapPaths.staged(
            outputs, output, confidence=confidence, probabilities=probabilities, applicability=applicability
        )
        model_path, report_path = outputs.file(model), outputs.file(report)
        source = with_directions(open_features(features, run, mask), run)
        samples, values = read_samples(truth, class_field, source, run.part(0, 0.05), seed=seed)
        check_classes(samples, run)
        splits = plan_splits(samples, run, validation, block_size, group_field, seed)
        useless = [
            name for name, band in zip(source.names, values.T) if len(np.unique(band[~np.isnan(band)])) < 2
        ]
        if len(useless) == len(source.names):
            raise SeabedError(
                "No band varies among the samples, so nothing tells the classes apart. Choose other features."
            )
        if useless:
            run.warn(
                f"These bands are the same or missing at every sample, and play no part: {', '.join(useless)}."
            )
        subsets = band_subsets(fixed_sample(source, run.part(0.05, 0.1), 5000).values)
        known = TrainingSet(samples, values, source.names, subsets)
        training = train(known, Learner(method, tune, seed), splits, run.part(0.1, 0.6))
        log_accuracy(training.accuracy.validations, run)
        coverage = write_prediction(training.model, source, paths, run.part(0.6, 0.9))
        notes = _subset_notes(training.model.members, source.names, coverage)
        if tune and len(CLASSIFIERS[method].candidates) > 1:
            chosen = ", ".join(
                f"{name} = {value:g}" for name, value in training.model.members[0].settings.items()
            )
            notes.append(
                f"Tuning chose {chosen or 'the default settings'}. Each validation fold was tuned on its own."
            )
        for note in notes:
            run.info(note)
        if model_path:
            write_model(training.model, model_path)
        if report_path:
            title = f"Supervised classification: {method.replace('_', ' ').replace('svm', 'SVM')}"
            page = Report(title, settings, run.part(0.9, 1))
            result = SupervisedMap(
                paths.output, samples, training.accuracy, training.importance, coverage.outside_share
            )
            add_supervised_map(page, result, notes=notes)
            page.save(report_path)
    return training.accuracy


def _subset_notes(members: Sequence[Member], bands: Sequence[str], coverage: Coverage) -> list[str]:
    return [
        f"{cells / coverage.cells:.0%} of the map lacks {', '.join(np.delete(bands, member.bands))}, "
        "and is classified from the other bands."
        for member, cells in zip(members[1:], coverage.by_member[1:])
        if cells
    ]
