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
from ...geodata.tiling.passes import values_at
from ...geodata.vectors.layers import check_layer_path, point_wkb, write_layer
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.ballot import Ballot
from ...learning.clustering import fit_clusters
from ...learning.mapping import Products, map_classes
from ...learning.prediction import MapPaths, write_prediction
from ...learning.splits import Scheme, check_classes, plan_validation
from ...learning.training import MoreSamples, TrainingSet, cross_validate, train
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, MAX_WINDOW, check_whole, check_window
from ...methods.assessment.folds import spatial_blocks
from ...methods.assessment.validation import Accuracy, Split, Validation
from ...methods.classes.merging import winning_classes
from ...methods.learning.growing import Surroundings
from ...methods.learning.model import Model
from ...methods.learning.training import Learner
from ...reports.ksvm import add_comparison, add_growth, gain_in_words
from ...reports.parts.maps import add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.parts.votes import add_votes
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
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
    reliability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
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
        products, samples_path = Products.staged(outputs, output, settings), outputs.file(samples)
        clusters_path = outputs.raster(cluster_map) or outputs.scratch("clusters.tif")
        if samples_path:
            check_layer_path(samples_path)
        source = with_directions(open_features(features, run, mask), run)
        check_fits(source, filter_size)
        original, values = read_samples(truth, class_field, source, run.part(0, 0.02), seed=seed)
        check_classes(original, run)
        plan = plan_validation(
            original, source, Scheme("spatial", block_size, seed=seed), run.part(0.02, 0.02)
        )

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
        grown, grown_values = growth.of_all()
        run.info(f"The {len(original):,} samples grew to {len(grown):,} cells.")
        more = MoreSamples(growth.training_set, replace(known, samples=grown, values=grown_values))
        training = train(known, svm, plan, run.part(0.22, 0.65), more)
        findings, _ = map_classes(training, source, products, run.part(0.65, 0.85))
        if samples_path:
            _write_samples(grown, len(original), samples_path, run)
        if not products.report:
            return findings.accuracy

        page = Report("KSVM classification", settings, run.part(0.93, 1))
        rivals = _rivals(known, svm, growth.ballot, plan.splits, run.part(0.85, 0.93))
        result = SupervisedMap(
            products.maps.output, training.model, original, findings, products.maps.applicability
        )
        add_supervised_map(page, result)
        if plan.splits:
            run.info(gain_in_words(training.validations[0], rivals["Plain SVM"][0]))
            add_comparison(page, {"KSVM": training.validations, **rivals})
        add_votes(page, growth.ballot.votes(), filtered, original.legend)
        add_map(page, map_picture(clusters_path, run.part(1, 1)), "The clusters after the majority filter")
        add_growth(page, original.legend, original.labels, grown.labels, training.model.members[0].settings)
        growing = (
            f"The cells were divided into {clusters} clusters by k-means, which were filtered and labelled by their "
            f"samples. Each sample grew to the cells within {grow_radius} of it whose cluster had its class."
        )
        add_supervised_methods(page, result, growing)
        page.save(products.report)
    return findings.accuracy


def _rivals(
    known: TrainingSet, svm: Learner, ballot: Ballot, splits: Sequence[Split], run: Run
) -> dict[str, Sequence[Validation]]:
    def tested(method: str, part: Run) -> list[Validation]:
        return [cross_validate(known, replace(svm, method=method), split, part) for split in splits]

    return {
        "Plain SVM": tested("svm", run.part(0, 0.6)),
        "Maximum likelihood": tested("maximum_likelihood", run.part(0.6, 1)),
        "Labelled clusters alone": [ballot.validate(split) for split in splits],
    }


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
        grown = replace(samples.take(owners), rows=rows, cols=cols)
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
