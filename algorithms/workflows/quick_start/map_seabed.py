"""From a survey to a validated habitat map in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...features.recipe import WINDOWS, Survey, SurveyFeatures, input_of, open_survey, plan_recipe
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.model_file import write_model
from ...geodata.tiling.passes import patch_sample, values_at
from ...geodata.vectors.samples import read_samples
from ...learning.clustering import fit_clusters
from ...learning.prediction import MapPaths, log_missing_inputs, write_prediction
from ...learning.splits import check_classes, plan_splits
from ...learning.training import TrainingSet, log_accuracy, train
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, check_range
from ...methods.assessment.validation import Accuracy
from ...methods.learning.model import Model
from ...methods.learning.training import Learner
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.supervised import SupervisedMap, add_supervised_map
from ...run import Run

COMPONENTS = 5


def map_seabed(
    bathymetry: RasterInput,
    output: FilePath,
    *,
    bathymetry_band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    extra: Sequence[RasterInput] = (),
    truth: LayerInput | None = None,
    class_field: str | None = None,
    clusters: int = 5,
    positive_down: bool = False,
    z_factor: float = 1.0,
    min_valid: float = 25,
    block_size: float | None = None,
    seed: int = 0,
    confidence: FilePath | None = None,
    applicability: FilePath | None = None,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Gives every cell with a depth a class, from terrain, position and texture at several scales.

    With `truth`, a random forest learns its classes and is validated on blocks of `block_size` metres.
    Without, PCA and k-means find `clusters` kinds of seabed, and there is no accuracy.
    """
    settings, run = dict(locals()), run or Run()
    check_range("The number of clusters", clusters, 2, MAX_CLASSES)
    check_range("The least share of a window with data", min_valid, 0, 100)
    require_sklearn()
    with Outputs(bathymetry, backscatter, extra, truth) as outputs:
        paths = MapPaths.staged(outputs, output, confidence=confidence, applicability=applicability)
        model_path, report_path = outputs.file(model), outputs.file(report)
        survey = open_survey(
            bathymetry,
            run,
            bathymetry_band=bathymetry_band,
            backscatter=backscatter,
            backscatter_band=backscatter_band,
            extra=extra,
            positive_down=positive_down,
            z_factor=z_factor,
        )
        page = Report(
            "Seabed clusters" if truth is None else "Seabed habitat map", settings, run.part(0.93, 1)
        )
        job = _Job(survey, paths, page if report_path else None, min_valid, seed, run)
        fitted, accuracy = (
            job.cluster(clusters) if truth is None else job.classify(truth, class_field, block_size)
        )
        if model_path:
            write_model(fitted, model_path)
        if report_path:
            page.save(report_path)
    return accuracy


@dataclass(frozen=True)
class _Job:
    """The two routes. Each writes the maps and fills the report, if there is one."""

    survey: Survey
    paths: MapPaths
    page: Report | None
    min_valid: float
    seed: int
    run: Run

    def classify(
        self, truth: LayerInput, class_field: str | None, block_size: float | None
    ) -> tuple[Model, Accuracy]:
        run, depth = self.run, self.survey.depth
        samples, _ = read_samples(truth, class_field, depth, run.part(0, 0.02), seed=self.seed)
        check_classes(samples, run)
        splits = plan_splits(samples, run, "spatial", block_size, seed=self.seed)
        features = self._features()
        values = values_at(features, samples.rows, samples.cols, run.part(0.1, 0.15))
        _warn_of_unsampled_inputs(features, values, run)
        learner = Learner("random_forest", seed=self.seed)
        known = TrainingSet(samples, values, features.names, features.subsets, features.families)
        training = train(known, learner, splits, run.part(0.15, 0.35))
        log_accuracy(training.accuracy.validations, run)
        coverage = write_prediction(training.model, features, self.paths, run.part(0.35, 0.93))
        notes = log_missing_inputs(training.model, coverage, run)
        widest = max(WINDOWS) * depth.grid.cell_metres
        if splits and splits[0].gap < widest / 2:
            notes.append(
                f"Features look at windows up to {widest:,.0f} m wide, so even on spatial blocks a test sample shares "
                "much of its surroundings with the training samples. Larger blocks (BLOCK_SIZE) are a harder test."
            )
        if self.page:
            result = SupervisedMap(
                self.paths.output, samples, training.accuracy, training.importance, coverage.outside_share
            )
            add_supervised_map(self.page, result, depth, notes)
        return replace(training.model, recipe=features.recipe), training.accuracy

    def cluster(self, clusters: int) -> tuple[Model, Accuracy]:
        run, features = self.run, self._features(clustering=True)
        run.info("There is no ground truth, so the seabed is divided into clusters.")
        sample = patch_sample(features, self.survey.depth, run.part(0.1, 0.25), self.seed)
        clustering = fit_clusters(
            features,
            run.part(0.25, 0.35),
            clusters=clusters,
            components=COMPONENTS,
            clip_outliers=True,
            seed=self.seed,
            sample=sample,
            subsets=features.subsets,
        )
        coverage = write_prediction(clustering.model, features, self.paths, run.part(0.35, 0.93))
        notes = log_missing_inputs(clustering.model, coverage, run)
        if self.page:
            picture = map_picture(self.paths.output, self.page.run, self.survey.depth)
            add_cluster_map(self.page, picture, clustering, notes)
        return replace(clustering.model, recipe=features.recipe), Accuracy()

    def _features(self, clustering: bool = False) -> SurveyFeatures:
        recipe = plan_recipe(self.survey, self.run.part(0.02, 0.1), self.min_valid, clustering)
        return SurveyFeatures(self.survey, recipe, self.run.compiled())


def _warn_of_unsampled_inputs(features: SurveyFeatures, values: np.ndarray, run: Run) -> None:
    for name in ("backscatter", "extra"):
        bands = [input_of(band) == name for band in features.names]
        covered = int((~np.isnan(values[:, bands])).any(axis=1).sum())
        if any(bands) and covered < len(values) / 2:
            run.warn(
                f"Only {covered} of the {len(values)} samples have {name} values, so little is learnt from them."
            )
