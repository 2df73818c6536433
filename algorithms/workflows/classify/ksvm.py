"""KSVM: an SVM trained on ground truth that has grown within k-means clusters (Sun and Shyue 2017)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...features.directions import with_directions
from ...geodata.outputs.smoothed import write_smoothed
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import write_point_style
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.source import Source, check_fits
from ...geodata.references import FilePath, Layer, LayerInput, RasterInput
from ...geodata.stored.class_map import ClassMap, open_class_map, to_codes
from ...geodata.stored.model_file import write_model
from ...geodata.tiling.passes import values_at
from ...geodata.vectors.layers import check_layer_path, point_wkb, write_layer
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.ballot import Ballot
from ...learning.clustering import fit_clusters
from ...learning.cross_validation import cross_validate
from ...learning.prediction import MapPaths, write_prediction
from ...learning.splits import check_classes, plan_splits
from ...learning.training import TrainingSet, log_accuracy, train
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, MAX_WINDOW, check_whole, check_window
from ...methods.assessment.folds import spatial_blocks
from ...methods.assessment.validation import Accuracy, Split
from ...methods.classes.merging import winning_classes
from ...methods.learning.growing import Surroundings
from ...methods.learning.model import Model
from ...methods.learning.training import Learner
from ...reports.ksvm import add_comparison, add_growth, gain_in_words
from ...reports.parts.maps import add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.parts.votes import add_votes
from ...reports.supervised import SupervisedMap, add_supervised_map
from ...run import Run

MAX_GROW_RADIUS = 100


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
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Clusters, filters, labels the clusters, grows the samples by `grow_radius` cells, and trains an SVM.

    Validation, on blocks of `block_size` metres, repeats the last three steps in each fold and scores only
    the original samples. A `filter_size` of 1 leaves the clusters unfiltered.
    """
    settings, run = dict(locals()), run or Run()
    clusters = check_whole("The number of clusters", clusters, 2, MAX_CLASSES)
    grow_radius = check_whole("The radius of growth", grow_radius, 0, MAX_GROW_RADIUS)
    filter_size = check_whole("The size of the majority filter", filter_size, 1, MAX_WINDOW)
    if filter_size != 1:
        check_window(filter_size, "The size of the majority filter")
    require_sklearn()
    with Outputs(features, truth, mask) as outputs:
        paths, samples_path = (
            MapPaths.staged(outputs, output, applicability=applicability),
            outputs.file(samples),
        )
        clusters_path = outputs.raster(cluster_map) or outputs.scratch("clusters.tif")
        model_path, report_path = outputs.file(model), outputs.file(report)
        if samples_path:
            check_layer_path(samples_path)
        source = with_directions(open_features(features, run, mask), run)
        check_fits(source, filter_size)
        original, values = read_samples(truth, class_field, source, run.part(0, 0.02), seed=seed)
        check_classes(original, run)
        splits = plan_splits(original, run, "spatial", block_size, seed=seed)

        clustering = fit_clusters(
            source, run.part(0.02, 0.1), clusters=clusters, components=0, clip_outliers=True, seed=seed
        )
        unfiltered = outputs.scratch("unfiltered.tif")
        filtered = _map_clusters(
            clustering.model, source, filter_size, unfiltered, clusters_path, run.part(0.1, 0.2)
        )
        growth = Growth.prepare(original, source, filtered, grow_radius, seed, run.part(0.2, 0.22))

        svm, subsets = Learner("svm", True, seed), clustering.space.subsets
        known = TrainingSet(original, values, source.names, subsets)
        validations = tuple(
            cross_validate(known, svm, split, part, growth.training_set)
            for split, part in zip(splits, (run.part(0.22, 0.4), run.part(0.4, 0.58)))
        )
        log_accuracy(validations, run)
        grown, grown_values = growth.of_all()
        run.info(f"The {len(original):,} samples grew to {len(grown):,} cells.")
        training = train(replace(known, samples=grown, values=grown_values), svm, [], run.part(0.58, 0.65))
        coverage = write_prediction(training.model, source, paths, run.part(0.65, 0.85))
        if samples_path:
            _write_samples(grown, len(original), samples_path, run)
        if model_path:
            write_model(training.model, model_path)
        if not report_path:
            return Accuracy(validations)

        page = Report("KSVM classification", settings, run.part(0.93, 1))
        if validations:
            rivals = {
                name: [cross_validate(known, replace(svm, method=method), split, part) for split in splits]
                for name, method, part in (
                    ("Plain SVM", "svm", run.part(0.85, 0.9)),
                    ("Maximum likelihood", "maximum_likelihood", run.part(0.9, 0.93)),
                )
            }
            rivals["Labelled clusters alone"] = [growth.ballot.validate(split) for split in splits]
            run.info(gain_in_words(validations[0], rivals["Plain SVM"][0]))
            add_comparison(page, {"KSVM": validations, **rivals})
        page.heading("The KSVM map")
        result = SupervisedMap(
            paths.output, original, Accuracy(validations), training.importance, coverage.outside_share
        )
        add_supervised_map(page, result)
        add_votes(page, growth.ballot.votes(), filtered, original.legend)
        add_map(page, map_picture(clusters_path, run.part(1, 1)), "The clusters after the majority filter")
        add_growth(page, original.legend, original.labels, grown.labels, training.model.members[0].settings)
        page.save(report_path)
    return Accuracy(validations)


@dataclass(frozen=True)
class Growth:
    """What growing needs. Only `ballot` knows any label."""

    ballot: Ballot
    surroundings: Surroundings
    values: np.ndarray  # At each cell of the surroundings, as are
    clusters: np.ndarray  # these, with -1 for nodata.

    @classmethod
    def prepare(
        cls, samples: Samples, source: Source, cluster_map: ClassMap, radius: int, seed: int, run: Run
    ) -> Growth:
        around = Surroundings.around(samples.rows, samples.cols, radius, samples.grid.window.shape, seed)
        rows, cols = around.cells.T
        codes = to_codes(values_at(cluster_map.raster, rows, cols, run.part(0, 0.3))[:, 0])
        clusters = cluster_map.legend.positions(codes)
        ballot = Ballot(cluster_map, samples, clusters[around.places[: len(samples)]])
        return cls(ballot, around, values_at(source, rows, cols, run.part(0.3, 1)), clusters)

    def of_all(self) -> tuple[Samples, np.ndarray]:
        """Every sample and then the cells that they grew to, with their values."""
        samples = self.ballot.samples
        places, owners = self._grow(np.ones(len(samples), bool))
        rows, cols = self.surroundings.cells[places].T
        grown = replace(
            samples, rows=rows, cols=cols, codes=samples.codes[owners], features=samples.features[owners]
        )
        return grown, self.values[places]

    def training_set(self, split: Split, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Held-out samples neither vote nor grow, and nothing grows near them or into their blocks."""
        closed = self.surroundings.near(test)
        if split.block_size:
            blocks = spatial_blocks(
                self.ballot.samples.grid.metres(*self.surroundings.cells.T), split.block_size
            )
            closed |= np.isin(blocks, blocks[self.surroundings.places[: len(test)][test]])
        places, owners = self._grow(~test, closed)
        return self.values[places], owners

    def _grow(self, growing: np.ndarray, closed: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        merged = np.append(winning_classes(self.ballot.votes(growing)), -1)[self.clusters]
        return self.surroundings.grow(self.ballot.samples.labels, merged, growing, closed)


def _map_clusters(
    model: Model, source: Source, size: int, unfiltered: Path, path: Path, run: Run
) -> ClassMap:
    write_prediction(model, source, MapPaths(unfiltered), run.part(0, 0.6))
    speckled = open_class_map(unfiltered, run.part(0.6, 0.7))
    write_smoothed(speckled, speckled.raster, "majority", size, path, run.part(0.7, 0.9))
    return open_class_map(path, run.part(0.9, 1))


def _write_samples(grown: Samples, originals: int, path: Path, run: Run) -> None:
    names = grown.legend.names
    rows: list[Sequence[object]] = [
        (names[label], "original" if index < originals else "grown", feature + 1)
        for index, (label, feature) in enumerate(zip(grown.labels, grown.features.tolist()))
    ]
    points = [point_wkb(x, y) for x, y in grown.points.tolist()]
    write_layer(Layer("samples", ["class", "origin", "parent"], rows, points, grown.grid.crs), path, run)
    write_point_style(path, "class", grown.legend)
