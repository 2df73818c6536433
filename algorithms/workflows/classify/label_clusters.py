"""Naming clusters after the ground truth that lies in them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodata.outputs.recoded import write_recoded
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.class_map import open_class_map, to_codes
from ...geodata.vectors.samples import read_samples
from ...learning.ballot import Ballot
from ...learning.splits import check_classes, plan_splits
from ...learning.training import log_accuracy
from ...methods.assessment.validation import Accuracy
from ...methods.classes.merging import winning_classes
from ...phrases import listed
from ...reports.parts.accuracy import add_confusion_matrix, add_validation
from ...reports.parts.maps import add_areas, add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.parts.samples import add_samples
from ...reports.parts.votes import add_votes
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
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Gives each cluster the commonest class of its samples. One without samples is unclassified.

    The labelling is validated on spatial blocks of `block_size` metres.
    """
    settings, run = dict(locals()), run or Run()
    with Outputs(input, truth) as outputs:
        path, report_path = outputs.raster(output), outputs.file(report)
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
        validations = tuple(map(ballot.validate, plan_splits(samples, run, "spatial", block_size, seed=seed)))
        log_accuracy(validations, run)
        legend = samples.legend.with_unclassified() if (winners < 0).any() else samples.legend
        codes = [legend.codes[winner] for winner in winners]  # -1 picks the last: unclassified.
        write_recoded(cluster_map, codes, legend, path, run.part(0.3, 0.7), trained_at)
        if report_path:
            page = Report("Labelled clusters", settings, run.part(0.9, 1))
            picture = map_picture(path, run.part(0.7, 0.9), samples=replace(samples, legend=legend))
            add_map(page, picture)
            add_votes(page, ballot.votes(), cluster_map, samples.legend)
            add_validation(page, validations)
            if validations:
                add_confusion_matrix(page, validations[0].matrix, samples.legend)
            page.heading("Class areas")
            add_areas(page, picture)
            add_samples(page, samples.legend, samples.codes, samples.set_aside)
            page.save(report_path)
    return Accuracy(validations)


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
