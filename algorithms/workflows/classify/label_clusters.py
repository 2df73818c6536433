"""Naming clusters after the ground truth that lies in them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.class_map import open_class_map, to_codes
from ...geodata.vectors.samples import read_samples
from ...learning.choices import ClassTruth, OutputFiles, Scheme
from ...learning.class_maps import map_classes
from ...learning.class_training import ClassTraining
from ...learning.cluster_votes import ClusterSamples, train_on_votes
from ...learning.maps.products import Products
from ...learning.splits import check_classes, plan_validation
from ...methods.assessment.validation import Accuracy
from ...methods.classes.merging import winning_classes
from ...phrases import listed
from ...reports.parts.page import Report
from ...reports.parts.votes import add_votes
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run
from ...settings import data

FEW_VOTES = 5  # With fewer, one or two samples could change the winner.


@dataclass(frozen=True)
class _ClusterFile:
    input: RasterInput = data("the raster")
    band: int = 1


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
    """Give each cluster the commonest class of the samples that lie in it.

    A cluster without samples is left unclassified. The labelling is tested on spatial blocks, each of which
    is labelled by the samples of the others.

    Parameters
    ----------
    input : str, Path or RasterFile
        A map of clusters or segments, as whole numbers.
    truth : str or Path
        Points or polygons with a class, in any CRS, or a table with coordinate columns.
    output : str or Path
        The GeoTIFF of classes to write. It holds its legend and its accuracy.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used, and the
        log names it.
    band : int
        The band of `input` that holds the clusters, counted from 1.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    seed : int
        The seed of the random numbers that deal the folds. The same seed gives the same result.
    reliability : str or Path, optional
        A GeoTIFF of each cell's chance of being right, from 0 to 1, as calibrated on held-out samples.

        None writes no file.
    next_samples : str or Path, optional
        A layer of the places where more samples would help most, as GeoPackage, GPX, CSV, shapefile or
        GeoJSON.

        None writes no file.
    next_count : int
        How many places `next_samples` has, from 1 to 500.
    report : str or Path, optional
        An HTML report with the map, its accuracy, and a Methods section.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    Accuracy
        The accuracy of the whole map with its range, and the overall accuracy and kappa on held-out samples.

    Raises
    ------
    SeabedError
        If the input is not a map of classes, if the samples miss it or are all of one class, or if a file
        cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    scheme = Scheme("spatial", block_size, seed=seed)
    wanted = OutputFiles(
        output,
        reliability=reliability,
        next_samples=next_samples,
        next_count=next_count,
        report=report,
    )
    with Outputs(input, truth) as outputs:
        products = Products.staged(outputs, wanted)
        cluster_map = open_class_map(input, run.part(0, 0.2), band)
        samples, values = read_samples(truth, class_field, cluster_map.raster, run.part(0.2, 0.3), seed=seed)
        check_classes(samples, run)
        on_clusters = ClusterSamples(
            cluster_map, samples, cluster_map.legend.positions(to_codes(values[:, 0]))
        )
        _warn_of_weak_votes(on_clusters, run)
        _warn_of_lost_classes(on_clusters, run)

        plan = plan_validation(samples, cluster_map.raster, scheme, run.part(0.3, 0.35))
        training = train_on_votes(on_clusters, plan, seed, run.part(0.35, 0.4))
        if cluster_map.trained_at is not None:
            training = _with_earlier_samples(training, cluster_map.trained_at, run)
        findings, _ = map_classes(training, cluster_map.raster, products, run.part(0.4, 0.7))

        if products.report:
            settings = [_ClusterFile(input, band), ClassTruth(truth, class_field), scheme, wanted]
            page = Report("Labelled clusters", settings, run.part(0.7, 1))
            result = SupervisedMap(products.maps.output, training.model, samples, findings)
            add_supervised_map(page, result)
            add_votes(page, on_clusters.votes(), cluster_map, samples.legend)
            add_supervised_methods(page, result)
            page.save(products.report)
    return findings.accuracy


def _with_earlier_samples(training: ClassTraining, earlier: np.ndarray, run: Run) -> ClassTraining:
    """The map records every sample that helped to make it, so that a later test can avoid them."""
    run.warn(
        "The input map was itself made with ground truth. If those were the same samples, "
        "the accuracy given here is too high."
    )
    origin = training.model.origin
    origin = replace(origin, trained_at=np.unique(np.concatenate([origin.trained_at, earlier]), axis=0))
    return replace(training, model=replace(training.model, origin=origin))


def _warn_of_weak_votes(on_clusters: ClusterSamples, run: Run) -> None:
    legend = on_clusters.cluster_map.legend
    areas = on_clusters.cluster_map.areas
    shares = np.array([areas[code] for code in legend.codes]) / sum(areas.values())
    is_cluster = (shares > 0) & [code != legend.unclassified for code in legend.codes]

    def warn_of(chosen: np.ndarray, finding: str) -> None:
        clusters = np.flatnonzero(chosen & is_cluster)
        if clusters.size:
            names = listed([legend.names[index] for index in clusters])
            run.warn(f"{finding.format(names=names)} ({shares[clusters].sum():.0%} of the map).")

    votes = on_clusters.votes()
    total = votes.sum(axis=1)
    warn_of(total == 0, "No sample lies in {names}, which is left unclassified")
    warn_of(
        (total > 0) & (total < FEW_VOTES), f"Fewer than {FEW_VOTES} samples decide the class of {{names}}"
    )
    warn_of(
        (total > 0) & (votes.max(axis=1) <= total / 2),
        "No class has more than half of the samples in {names}",
    )


def _warn_of_lost_classes(on_clusters: ClusterSamples, run: Run) -> None:
    samples = on_clusters.samples
    lost = np.setdiff1d(samples.labels, winning_classes(on_clusters.votes()))
    if lost.size:
        names = ", ".join(f"“{samples.legend.names[label]}”" for label in lost)
        run.warn(
            f"These classes win no cluster, and are missing from the map: {names}. "
            "Try more clusters, or a supervised classification."
        )
