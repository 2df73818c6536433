"""From a survey to a validated habitat map in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...features.recipe import SurveyFeatures, plan_cluster_recipe, plan_recipe
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput, as_list
from ...geodata.tiling.passes import patch_sample
from ...geodata.vectors.samples import read_samples
from ...geodata.vectors.waypoints import check_waypoint_crs
from ...learning.choices import ClassTruth, OutputFiles, Scheme
from ...learning.class_maps import map_classes
from ...learning.class_training import train_classes
from ...learning.cluster_fitting import fit_clusters
from ...learning.maps.first_design import write_first_design
from ...learning.maps.products import Products
from ...learning.maps.writing import write_map
from ...learning.splits import check_classes, plan_validation
from ...learning.survey_checks import check_survey
from ...learning.survey_job import log_missing_inputs, sample_survey
from ...libraries import require_sklearn
from ...limits import MAX_CLASSES, check_range
from ...methods.assessment.validation import Accuracy
from ...methods.learning.learners import ClassLearner
from ...reports.clusters import add_cluster_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.supervised import SupervisedMap, add_supervised_map, add_supervised_methods
from ...run import Run

COMPONENTS = 5  # The principal components that are clustered: as many as Dennison 2017 kept.


@dataclass(frozen=True)
class _ClusterSettings:
    clusters: int
    min_valid: float
    seed: int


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
    next_spacing: float | None = None,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> Accuracy:
    """Make a habitat map from sonar or imagery, and say how far each part of it can be trusted.

    It measures the seabed around each cell at seven scales, learns the classes of the ground truth, and tests
    the map on samples that it held out. Without ground truth it divides the seabed into clusters of similar
    terrain, which have no accuracy, and can propose the stations of a first survey.

    Parameters
    ----------
    bathymetry : str, Path or RasterFile, or None
        The depth grid. Its values are taken as metres, negative below the surface, unless the file,
        `positive_down` or `z_factor` says otherwise. The map has the same cells as this raster.

        Pass None to map backscatter or an image without depths.
    output : str or Path
        The GeoTIFF of classes to write. It holds its legend and its accuracy.
    bathymetry_band : int
        The band of `bathymetry` that holds the depths, counted from 1.
    backscatter : str, Path or RasterFile, optional
        A backscatter mosaic in any unit, such as decibels or grey levels. It may have another extent or cell
        size.
    backscatter_band : int
        The band of `backscatter` to use, counted from 1.
    image : str, Path or RasterFile, optional
        A satellite or drone image, as reflectance or as digital numbers. All its bands of data are used.
    infrared_band : int, optional
        The number of the infrared band of `image`, counted from 1. It is used to leave out the land. Without
        it, the band is found by its name. Give 0 to keep the land.
    extra : sequence of str, Path or RasterFile
        Rasters of anything else that is known of the site, such as currents or geology, in any unit.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    truth : str or Path, optional
        Points or polygons with a class, in any CRS, or a table with coordinate columns. Without it, the map
        shows clusters.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used, and the
        log names it.
    group_field : str, optional
        The field of `truth` that names the dive or transect. The map is then tested on whole dives or
        transects that it did not learn from, instead of on square blocks.
    clusters : int
        How many kinds of seabed to find when there is no ground truth.
    positive_down : bool
        Whether greater values are deeper.
    z_factor : float
        The metres in one unit of depth, such as 0.3048 for feet.
    min_valid : float
        The least share of a window, in percent, that must have data for its measures to count. Only clusters
        use it.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    seed : int
        The seed of the random numbers that deal the folds, fit the model and place a first survey's stations.
        The same seed gives the same result.
    confidence : str or Path, optional
        A GeoTIFF of the probability, from 0 to 1, that the model gives each cell's class. It is not
        calibrated.

        None writes no file.
    probabilities : str or Path, optional
        A GeoTIFF with a band for each class, holding its probability from 0 to 1.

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
        GeoJSON. Without ground truth they are the stations of a first survey, spread over the area and the
        kinds of seabed. Visit them in the order of their rank.

        None writes no file.
    next_count : int
        How many places `next_samples` has, from 1 to 500.
    next_spacing : float, optional
        The least distance in metres between two places of `next_samples`, and from a place to any sample.
        Without it, the stations of a first survey are at least half as far apart as an even spread would put
        them. If there is ground truth already, there is no least distance unless you give one.
    model : str or Path, optional
        A .seabed file of the trained model, with which another survey can be mapped.

        None writes no file.
    report : str or Path, optional
        An HTML report with the map, its accuracy, and a Methods section.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    Accuracy
        The accuracy of the whole map with its range, and the overall accuracy and kappa on held-out samples.
        For clusters they are all None.

    Raises
    ------
    SeabedError
        If there is nothing to map, if a setting is out of range, if the samples miss the rasters or are all
        of one class, or if a file cannot be read or written.
    MissingLibrary
        If there is no ground truth, and scikit-learn is not installed.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("depth.tif", "backscatter.tif", truth="samples.gpkg", size=150)
    >>> accuracy = seabed.map_seabed(
    ...     "depth.tif",
    ...     "habitats.tif",
    ...     backscatter="backscatter.tif",
    ...     truth="samples.gpkg",
    ...     class_field="habitat",
    ...     reliability="reliability.tif",
    ... )
    >>> accuracy.map_accuracy_low < accuracy.map_accuracy < accuracy.map_accuracy_high
    True
    """
    run = run or Run()
    check_range("The number of clusters", clusters, 2, MAX_CLASSES)
    check_range("The least share of a window with data", min_valid, 0, 100)
    files = SurveyFiles(
        bathymetry=bathymetry,
        bathymetry_band=bathymetry_band,
        backscatter=backscatter,
        backscatter_band=backscatter_band,
        image=image,
        infrared_band=infrared_band,
        extra=as_list(extra),
        mask=mask,
        positive_down=positive_down,
        z_factor=z_factor,
    )
    wanted = OutputFiles(
        output,
        confidence=confidence,
        probabilities=probabilities,
        applicability=applicability,
        reliability=reliability,
        next_samples=next_samples,
        next_count=next_count,
        next_spacing=next_spacing,
        model=model,
        report=report,
    )
    if truth is None:
        _map_clusters(files, _ClusterSettings(clusters, min_valid, seed), wanted, run)
        return Accuracy()
    scheme = Scheme.by_blocks_or_groups(block_size, group_field, seed)
    return _map_habitats(files, ClassTruth(truth, class_field), scheme, wanted, run)


def _map_habitats(
    files: SurveyFiles, ground: ClassTruth, scheme: Scheme, wanted: OutputFiles, run: Run
) -> Accuracy:
    with Outputs(files.rasters, ground.truth) as outputs:
        products = Products.staged(outputs, wanted)
        survey = open_survey(files, run)
        samples, _ = read_samples(
            ground.truth, ground.class_field, survey.footprint, run.part(0, 0.01), seed=scheme.seed
        )
        check_survey(survey, samples, run)
        check_classes(samples, run)
        plan = plan_validation(samples, survey.footprint, scheme, run.part(0.01, 0.04))

        run.expect(plan.cells, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.04, 0.07))
        features, known = sample_survey(survey, recipe, samples, run.part(0.07, 0.2))
        training = train_classes(known, ClassLearner("blend", seed=scheme.seed), plan, run.part(0.2, 0.3))
        findings, coverage = map_classes(training, features, products, run.part(0.3, 0.92))
        notes = log_missing_inputs(training.model, coverage, run)

        if products.report:
            page = Report("Seabed habitat map", [files, ground, scheme, wanted], run.part(0.92, 1))
            result = SupervisedMap(
                products.maps.output, training.model, samples, findings, products.maps.applicability
            )
            add_supervised_map(page, result, survey.depth, notes)
            add_supervised_methods(page, result)
            page.save(products.report)
    return findings.accuracy


def _map_clusters(files: SurveyFiles, settings: _ClusterSettings, wanted: OutputFiles, run: Run) -> None:
    require_sklearn()
    with Outputs(files.rasters) as outputs:
        products = Products.staged(outputs, wanted)
        survey = open_survey(files, run)
        check_survey(survey, None, run)
        run.info("There is no ground truth, so the seabed is divided into clusters.")
        if products.maps.reliability:
            run.info("RELIABILITY needs ground truth, and is not written.")
        if products.next_samples:
            check_waypoint_crs(products.next_samples, survey.grid.crs)
        mapped = 0.8 if products.next_samples else 0.93  # The progress when the map is written.

        recipe = plan_cluster_recipe(survey, run.part(0, 0.08), settings.min_valid)
        features = SurveyFeatures(survey, recipe, run.part(0.08, 0.1))
        sample = patch_sample(features, survey.footprint, run.part(0.1, 0.25), settings.seed)
        clustering = fit_clusters(
            features,
            run.part(0.25, 0.35),
            clusters=settings.clusters,
            components=COMPONENTS,
            clip_outliers=True,
            seed=settings.seed,
            sample=sample,
            subsets=features.subsets,
        )
        model = replace(clustering.model, origin=replace(clustering.model.origin, recipe=recipe))
        coverage = write_map(
            model, features, replace(products.maps, reliability=None), run.part(0.35, mapped)
        )
        notes = log_missing_inputs(model, coverage, run)

        stations = None
        if products.next_samples:
            stations = write_first_design(
                survey,
                products.maps.output,
                count=products.next_count,
                spacing=products.next_spacing,
                seed=settings.seed,
                path=products.next_samples,
                run=run.part(mapped, 0.93),
            )

        products.save_model(model, survey.inputs, run.part(0.93, 0.93))
        if products.report:
            page = Report("Seabed clusters", [files, settings, wanted], run.part(0.93, 1))
            picture = map_picture(products.maps.output, page.run, survey.depth)
            add_cluster_map(page, picture, clustering, survey.grid, notes, stations)
            page.save(products.report)
