"""Supervised classification of feature rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...features.categories import categories_in, find_categories, with_indicators
from ...features.directions import with_directions
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import fixed_sample
from ...geodata.vectors.samples import read_samples
from ...learning.mapping import Products, map_classes
from ...learning.prediction import Coverage
from ...learning.splits import Scheme, check_classes, plan_validation
from ...learning.training import TrainingSet, train
from ...libraries import require_sklearn
from ...limits import check_choice
from ...methods.assessment.validation import Accuracy
from ...methods.learning.model import Member
from ...methods.learning.training import CLASSIFIERS, Learner, band_subsets
from ...reports.parts.page import Report
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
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
    reliability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Trains a classifier on the ground truth, cross-validates it and maps every cell with data.

    `method` is random_forest, svm, maximum_likelihood, minimum_distance, box or blend. `validation` is spatial
    (blocks of `block_size` metres), random, group (by `group_field`), none or distance (matched to the map).
    """
    settings, run = dict(locals()), run or Run()
    check_choice("method", method, CLASSIFIERS)
    if CLASSIFIERS[method].needs_sklearn:
        require_sklearn()
    with Outputs(features, truth, mask) as outputs:
        products = Products.staged(outputs, output, settings)
        source = with_directions(open_features(features, run, mask), run)
        source = with_indicators(source, find_categories(source, run.part(0, 0)))
        samples, values = read_samples(truth, class_field, source, run.part(0, 0.05), seed=seed)
        check_classes(samples, run)
        scheme = Scheme(validation, block_size, group_field, seed)
        plan = plan_validation(samples, source, scheme, run.part(0.05, 0.08))
        useless = [
            name for name, band in zip(source.names, values.T) if len(np.unique(band[~np.isnan(band)])) < 2
        ]
        if len(useless) == len(source.names):
            raise SeabedError(
                "No band varies among the samples, so nothing tells the classes apart. Choose other features."
            )
        useless = [name for name in useless if not categories_in([name])]
        if useless:
            run.warn(
                f"These bands are the same or missing at every sample, and play no part: {', '.join(useless)}."
            )
        subsets = band_subsets(fixed_sample(source, run.part(0.08, 0.1), 5000).values)
        known = TrainingSet(samples, values, source.names, subsets)
        training = train(known, Learner(method, tune, seed), plan, run.part(0.1, 0.6))
        unnamed = tuple(np.flatnonzero(source.unnamed).tolist())
        training = replace(training, model=replace(training.model, unnamed=unnamed))
        findings, coverage = map_classes(training, source, products, run.part(0.6, 0.9))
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
        if products.report:
            title = f"Supervised classification: {method.replace('_', ' ').replace('svm', 'SVM')}"
            unused = {"tune": None} if len(CLASSIFIERS[method].candidates) == 1 else {}
            page = Report(title, {**settings, **unused}, run.part(0.9, 1))
            result = SupervisedMap(
                products.maps.output, training.model, samples, findings, products.maps.applicability
            )
            add_supervised_map(page, result, notes=notes)
            add_supervised_methods(page, result)
            page.save(products.report)
    return findings.accuracy


def _subset_notes(members: Sequence[Member], bands: Sequence[str], coverage: Coverage) -> list[str]:
    return [
        f"{cells / coverage.cells:.0%} of the map lacks {', '.join(np.delete(bands, member.bands))}, "
        "and is classified from the other bands."
        for member, cells in zip(members[1:], coverage.by_member[1:])
        if cells
    ]
