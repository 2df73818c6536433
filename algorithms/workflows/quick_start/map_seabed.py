"""From a survey to a validated habitat map in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...features.recipe import SurveyFeatures, plan_cluster_recipe, plan_recipe
from ...features.survey import Survey, SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.stored.model_file import write_model
from ...geodata.tiling.passes import patch_sample
from ...geodata.vectors.samples import Samples, read_samples
from ...learning.clustering import fit_clusters
from ...learning.mapping import Products, map_classes
from ...learning.prediction import write_prediction
from ...learning.splits import Scheme, check_classes, plan_validation
from ...learning.survey_job import log_missing_inputs, sample_survey, survey_scheme
from ...learning.training import train
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, check_range
from ...methods.assessment.validation import Accuracy
from ...methods.learning.training import Learner
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run

COMPONENTS = 5


def map_seabed(
    bathymetry: RasterInput | None,
    output: FilePath,
    *,
    bathymetry_band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    image: RasterInput | None = None,
    infrared_band: int | None = None,
    extra: Sequence[RasterInput] = (),
    mask: RasterInput | None = None,
    truth: LayerInput | None = None,
    class_field: str | None = None,
    group_field: str | None = None,
    clusters: int = 5,
    positive_down: bool = False,
    z_factor: float = 1.0,
    min_valid: float = 25,
    block_size: float | None = None,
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
    """Maps a survey from its `bathymetry`, an `image`, or both. For an image alone, pass None for the first.

    With `truth` it learns those classes, and validates on blocks of `block_size` metres, or by `group_field`.
    Without, PCA and k-means find `clusters` kinds of seabed, and there is no accuracy.
    """
    settings, run = dict(locals()), run or Run()
    check_range("The number of clusters", clusters, 2, MAX_CLASSES)
    check_range("The least share of a window with data", min_valid, 0, 100)
    if truth is None:
        require_sklearn()
    files = SurveyFiles.among(settings)
    with Outputs(files.rasters, truth) as outputs:
        products, survey = Products.staged(outputs, output, settings), open_survey(files, run)
        if truth is None:
            _cluster(survey, products, settings, run)
            return Accuracy()
        samples, _ = read_samples(truth, class_field, survey.footprint, run.part(0, 0.01), seed=seed)
        check_classes(samples, run)
        shown = {**settings, "clusters": None, "min_valid": None}
        return _classify(survey, samples, survey_scheme(block_size, group_field, seed), products, shown, run)


def _classify(
    survey: Survey, samples: Samples, scheme: Scheme, products: Products, settings: dict[str, Any], run: Run
) -> Accuracy:
    plan = plan_validation(samples, survey.footprint, scheme, run.part(0.01, 0.04))
    run.expect(plan.cells, one_step_map=True)
    features, known = sample_survey(
        survey, plan_recipe(survey, run.part(0.04, 0.07)), samples, run.part(0.07, 0.2)
    )
    training = train(known, Learner("blend", seed=scheme.seed), plan, run.part(0.2, 0.3))
    training = replace(training, model=replace(training.model, recipe=features.recipe))
    findings, coverage = map_classes(training, features, products, run.part(0.3, 0.92))
    notes = log_missing_inputs(training.model, coverage, run)
    if products.report:
        page = Report("Seabed habitat map", settings, run.part(0.92, 1))
        result = SupervisedMap(
            products.maps.output, training.model, samples, findings, products.maps.applicability
        )
        add_supervised_map(page, result, survey.depth, notes)
        add_supervised_methods(page, result)
        page.save(products.report)
    return findings.accuracy


def _cluster(survey: Survey, products: Products, settings: dict[str, Any], run: Run) -> None:
    run.info("There is no ground truth, so the seabed is divided into clusters.")
    if products.maps.reliability or products.next_samples:
        run.info("RELIABILITY and NEXT_SAMPLES need ground truth, and are not written.")
    recipe, seed = plan_cluster_recipe(survey, run.part(0, 0.08), settings["min_valid"]), settings["seed"]
    features = SurveyFeatures(survey, recipe, run.part(0.08, 0.1))
    clustering = fit_clusters(
        features,
        run.part(0.25, 0.35),
        clusters=settings["clusters"],
        components=COMPONENTS,
        clip_outliers=True,
        seed=seed,
        sample=patch_sample(features, survey.footprint, run.part(0.1, 0.25), seed),
        subsets=features.subsets,
    )
    paths = replace(products.maps, reliability=None)
    coverage = write_prediction(clustering.model, features, paths, run.part(0.35, 0.93))
    notes = log_missing_inputs(clustering.model, coverage, run)
    if products.model:
        write_model(replace(clustering.model, recipe=recipe), products.model)
    if products.report:
        page = Report("Seabed clusters", {**settings, "block_size": None}, run.part(0.93, 1))
        add_cluster_map(
            page, map_picture(paths.output, page.run, survey.depth), clustering, survey.grid, notes
        )
        page.save(products.report)
