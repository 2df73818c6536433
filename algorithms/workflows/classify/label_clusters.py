"""Naming clusters after the ground truth that lies in them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.class_map import open_class_map, to_codes
from ...geodata.vectors.samples import read_samples
from ...learning.ballot import Ballot, BallotLearner
from ...learning.mapping import Products, map_classes
from ...learning.splits import Scheme, check_classes, plan_validation
from ...learning.training import MoreSamples, TrainingSet, train
from ...methods.assessment.validation import Accuracy, Importance
from ...methods.classes.merging import winning_classes
from ...phrases import listed
from ...reports.parts.page import Report
from ...reports.parts.votes import add_votes
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run

FEW_VOTES = 5


def label_clusters(
    input: RasterInput,
    truth: LayerInput,
    output: FilePath,
    *,
    class_field: str | None = None,
    band: int = 1,
    block_size: float | None = None,
    seed: int = 0,
    reliability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Gives each cluster the commonest class of its samples. One without samples is unclassified.

    The labelling is validated on spatial blocks of `block_size` metres.
    """
    settings, run = dict(locals()), run or Run()
    with Outputs(input, truth) as outputs:
        products = Products.staged(outputs, output, settings)
        cluster_map = open_class_map(input, run.part(0, 0.2), band)
        samples, values = read_samples(truth, class_field, cluster_map.raster, run.part(0.2, 0.3), seed=seed)
        check_classes(samples, run)
        ballot = Ballot(cluster_map, samples, cluster_map.legend.positions(to_codes(values[:, 0])))
        winners = winning_classes(ballot.votes())
        _warn_of_weak_votes(ballot, winners, run)
        trained_at, earlier = samples.points, cluster_map.trained_at
        if earlier is not None:
            trained_at = np.unique(np.concatenate([trained_at, earlier]), axis=0)
            run.warn(
                "The input map was itself made with ground truth. If those were the same samples, "
                "the accuracy given here is too high."
            )
        raster = cluster_map.raster
        plan = plan_validation(samples, raster, Scheme("spatial", block_size, seed=seed), run.part(0.3, 0.35))
        known = TrainingSet(samples, values, ["cluster"], [np.arange(1)])
        voters = np.column_stack([values, np.arange(len(samples))])
        more = MoreSamples(
            lambda _, test: (voters[~test], np.flatnonzero(~test)), replace(known, values=voters)
        )
        training = train(known, BallotLearner(seed=seed, ballot=ballot), plan, run.part(0.35, 0.4), more)
        legend = samples.legend.with_unclassified() if (winners < 0).any() else samples.legend
        model = replace(training.model, legend=legend, trained_at=trained_at)
        training = replace(training, model=model, importance=Importance({}, {}))
        findings, _ = map_classes(training, raster, products, run.part(0.4, 0.7))
        if products.report:
            page = Report("Labelled clusters", settings, run.part(0.7, 1))
            result = SupervisedMap(products.maps.output, model, samples, findings)
            add_supervised_map(page, result)
            add_votes(page, ballot.votes(), cluster_map, samples.legend)
            add_supervised_methods(page, result)
            page.save(products.report)
    return findings.accuracy


def _warn_of_weak_votes(ballot: Ballot, winners: np.ndarray, run: Run) -> None:
    legend, areas, votes = ballot.cluster_map.legend, ballot.cluster_map.areas, ballot.votes()
    sizes = np.array([areas[code] for code in legend.codes]) / sum(areas.values())
    real = (sizes > 0) & [code != legend.unclassified for code in legend.codes]
    total, most = votes.sum(axis=1), votes.max(axis=1)
    for chosen, finding in (
        (total == 0, "No sample lies in {}, which is left unclassified"),
        ((total > 0) & (total < FEW_VOTES), f"Fewer than {FEW_VOTES} samples decide the class of {{}}"),
        ((total > 0) & (2 * most <= total), "No class has more than half of the samples in {}"),
    ):
        if (chosen & real).any():
            names = listed([legend.names[index] for index in np.flatnonzero(chosen & real)])
            run.warn(f"{finding.format(names)} ({sizes[chosen & real].sum():.0%} of the map).")
    lost = np.setdiff1d(ballot.samples.labels, winners)
    if lost.size:
        names = ", ".join(f"“{ballot.samples.legend.names[label]}”" for label in lost)
        run.warn(
            f"These classes win no cluster, and are missing from the map: {names}. "
            "Try more clusters, or a supervised classification."
        )
