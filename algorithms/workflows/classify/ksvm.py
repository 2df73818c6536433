"""KSVM: an SVM trained on ground truth that has grown within k-means clusters (Sun and Shyue 2017)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...features.directions import with_directions
from ...geodata.outputs.smoothed import write_smoothed
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.vector_styles import write_point_style
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source, check_fits
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map
from ...geodata.vectors.layers import check_layer_path, point_wkb, write_layer
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.choices import ClassTruth, FeatureFiles, OutputFiles, Scheme
from ...learning.class_maps import map_classes
from ...learning.class_training import ClassTraining, MoreSamples, train_classes, validate_classes
from ...learning.cluster_fitting import fit_clusters
from ...learning.cluster_votes import ClusterSamples
from ...learning.cross_validation import TrainingSet
from ...learning.grown_samples import Growth
from ...learning.maps.products import Products
from ...learning.maps.rasters import MapRasters
from ...learning.maps.writing import write_map
from ...learning.splits import check_classes, plan_validation
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, MAX_WINDOW, check_whole, check_window
from ...methods.assessment.validation import Accuracy, Validation
from ...methods.classes.evidence import DRAWN, EVIDENCE_FIELD, MAPPED, OBSERVED
from ...methods.learning.learners import ClassLearner
from ...methods.learning.model import ClassModel
from ...reports.ksvm import add_comparison, add_growth, gain_in_words
from ...reports.parts.maps import add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.parts.votes import add_votes
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run

MAX_GROW_RADIUS = 100  # Cells. A circle of this radius already holds 31,000.


@dataclass(frozen=True)
class _Settings:
    clusters: int
    filter_size: int
    grow_radius: int
    cluster_map: FilePath | None
    samples: FilePath | None

    def in_words(self) -> str:
        return (
            "The method was KSVM (Sun and Shyue 2017). "
            f"The cells were divided into {self.clusters} clusters by k-means, which were filtered and labelled by "
            f"their samples. Each sample grew to the cells within {self.grow_radius} of it whose cluster had its class."
        )


def ksvm(
    features: Sequence[RasterInput],
    truth: LayerInput,
    output: FilePath,
    *,
    class_field: str | None = None,
    clusters: int = 11,
    filter_size: int = 5,
    grow_radius: int = 3,
    block_size: float | None = None,
    mask: RasterInput | None = None,
    seed: int = 0,
    cluster_map: FilePath | None = None,
    samples: FilePath | None = None,
    applicability: FilePath | None = None,
    reliability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Map classes with an SVM whose samples have grown within k-means clusters (Sun and Shyue 2017).

    The cells are clustered, and the clusters are filtered and labelled by their samples. Each sample then
    takes the cells around it whose cluster has its class, and the SVM learns from them all. Validation
    repeats the labelling, the growing and the SVM in each fold, and scores only the original samples.

    Parameters
    ----------
    features : sequence of str, Path or RasterFile
        The rasters whose bands describe each cell, in any units. All their bands of data are used, on the
        grid of the first.
    truth : str or Path
        Points or polygons with a class, in any CRS, or a table with coordinate columns.
    output : str or Path
        The GeoTIFF of classes to write. It holds its legend and its accuracy.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used, and the
        log names it.
    clusters : int
        How many clusters k-means finds.
    filter_size : int
        The side of the majority filter's window, as an odd number of cells. With 1, the clusters are not
        filtered.
    grow_radius : int
        How far a sample may grow, in cells, from 0 to 100.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    seed : int
        The seed of the random numbers that deal the folds and fit the model. The same seed gives the same
        result.
    cluster_map : str or Path, optional
        A GeoTIFF of the filtered clusters.

        None writes no file.
    samples : str or Path, optional
        A layer of the original and the grown samples.

        None writes no file.
    applicability : str or Path, optional
        A GeoTIFF that is 1 where the seabed resembles the training samples and 0 elsewhere. Its second band
        is the dissimilarity, in mean distances between samples.

        None writes no file.
    reliability : str or Path, optional
        A GeoTIFF of each cell's chance of being right, from 0 to 1, as calibrated on held-out samples.

        None writes no file.
    next_samples : str or Path, optional
        A layer of the places where more samples would help most, as GeoPackage, GPX, CSV, shapefile or
        GeoJSON.

        None writes no file.
    next_count : int
        How many places `next_samples` has, from 1 to 500.
    model : str or Path, optional
        A .seabed file of the trained model, with which another survey can be mapped.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map and its accuracy, beside those of three simpler methods.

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
        If a number is out of range, if no band varies, if the samples miss the rasters or are all of one
        class, or if a file cannot be read or written.
    MissingLibrary
        If scikit-learn is not installed.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = _Settings(
        clusters=check_whole("The number of clusters", clusters, 2, MAX_CLASSES),
        grow_radius=check_whole("The radius of growth", grow_radius, 0, MAX_GROW_RADIUS),
        filter_size=check_whole("The size of the majority filter", filter_size, 1, MAX_WINDOW),
        cluster_map=cluster_map,
        samples=samples,
    )
    if settings.filter_size != 1:
        check_window(settings.filter_size, "The size of the majority filter")
    require_sklearn()
    scheme = Scheme("spatial", block_size, seed=seed)
    wanted = OutputFiles(
        output,
        applicability=applicability,
        reliability=reliability,
        next_samples=next_samples,
        next_count=next_count,
        model=model,
        report=report,
    )
    with Outputs(features, truth, mask) as outputs:
        products = Products.staged(outputs, wanted)
        samples_path = outputs.file(samples)
        clusters_path = outputs.raster(cluster_map) or outputs.scratch("clusters.tif")
        if samples_path:
            check_layer_path(samples_path)
        rasters = open_features(features, run, mask)
        source = with_directions(rasters, run)
        check_fits(source, settings.filter_size)
        original, values = read_samples(truth, class_field, source, run.part(0, 0.02), seed=seed)
        check_classes(original, run)
        plan = plan_validation(original, source, scheme, run.part(0.02, 0.02))

        # Cluster the cells, and let the samples grow within the clusters of their own class.
        clustering = fit_clusters(
            source,
            run.part(0.02, 0.1),
            clusters=settings.clusters,
            components=0,
            clip_outliers=True,
            seed=seed,
        )
        unfiltered = outputs.scratch("unfiltered.tif")
        filtered = _map_clusters(
            clustering.model, source, settings.filter_size, unfiltered, clusters_path, run.part(0.1, 0.2)
        )
        growth = Growth.prepare(original, source, filtered, settings.grow_radius, seed, run.part(0.2, 0.22))
        grown, grown_values = growth.of_all()
        run.info(f"The {len(original):,} samples grew to {len(grown):,} cells.")

        # Train the SVM on the grown samples, and test it on the original ones.
        known = TrainingSet(
            original, values, source.names, clustering.space.subsets, inputs={"extra": rasters}
        )
        more = MoreSamples(growth.in_fold, replace(known, samples=grown, values=grown_values))
        svm = ClassLearner("svm", tune=True, seed=seed)
        training = train_classes(known, svm, plan, run.part(0.22, 0.65), more)
        findings, _ = map_classes(training, source, products, run.part(0.65, 0.85))
        if samples_path:
            _write_samples(grown, len(original), samples_path, run)

        if products.report:
            rivals = _validate_rivals(training, svm, growth.on_clusters, run.part(0.85, 0.93))
            records = [FeatureFiles(features, mask), ClassTruth(truth, class_field), settings, scheme, wanted]
            page = Report("KSVM classification", records, run.part(0.93, 1))
            result = SupervisedMap(
                products.maps.output, training.model, original, findings, products.maps.applicability
            )
            add_supervised_map(page, result)
            if plan.splits:
                run.info(gain_in_words(training.validations[0], rivals["Plain SVM"][0]))
                add_comparison(page, {"KSVM": training.validations, **rivals})
            add_votes(page, growth.on_clusters.votes(), filtered, original.legend)
            add_map(
                page, map_picture(clusters_path, run.part(1, 1)), "The clusters after the majority filter"
            )
            add_growth(
                page, original.legend, original.labels, grown.labels, training.model.submodels[0].chosen
            )
            add_supervised_methods(page, result, settings.in_words(), tuned=True)
            page.save(products.report)
    return findings.accuracy


def _validate_rivals(
    training: ClassTraining, svm: ClassLearner, on_clusters: ClusterSamples, run: Run
) -> dict[str, Sequence[Validation]]:
    """Three simpler methods, on the same folds and without grown samples."""
    splits = training.plan.splits

    def tested(method: str, part: Run) -> list[Validation]:
        return [
            validate_classes(training.known, replace(svm, method=method), split, part) for split in splits
        ]

    return {
        "Plain SVM": tested("svm", run.part(0, 0.6)),
        "Maximum likelihood": tested("maximum_likelihood", run.part(0.6, 1)),
        "Labelled clusters alone": [on_clusters.validate(split) for split in splits],
    }


def _map_clusters(
    model: ClassModel, source: Source, filter_size: int, unfiltered: Path, path: Path, run: Run
) -> ClassMap:
    """Writes the clusters to `unfiltered`, and then to `path` after the majority filter."""
    write_map(model, source, MapRasters(unfiltered), run.part(0, 0.6))
    speckled = open_class_map(unfiltered, run.part(0.6, 0.7))
    write_smoothed(speckled, speckled.raster, "majority", filter_size, path, run.part(0.7, 0.9))
    return open_class_map(path, run.part(0.9, 1))


def _write_samples(grown: Samples, originals: int, path: Path, run: Run) -> None:
    names = grown.legend.names
    drawn = grown.drawn
    rows: list[Sequence[object]] = []
    for index, (label, feature) in enumerate(zip(grown.labels, grown.features.tolist())):
        if index < originals:
            rows.append((names[label], "original", feature + 1, DRAWN if drawn[index] else OBSERVED))
        else:
            rows.append((names[label], "grown", feature + 1, MAPPED))
    points = [point_wkb(x, y) for x, y in grown.points.tolist()]
    write_layer(
        Layer("samples", ["class", "origin", "parent", EVIDENCE_FIELD], rows, points, grown.grid.crs),
        path,
        run,
    )
    write_point_style(path, "class", grown.legend)
