"""Depths from an image and soundings."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...features.recipe import SurveyFeatures, plan_recipe
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.tiling.passes import patch_sample, values_at
from ...geodata.units import metres_in
from ...geodata.vectors.measurements import Measurements, read_measurements
from ...geodata.vectors.set_aside import record_set_aside
from ...learning.choices import OutputFiles, QuantityTruth, Scheme
from ...learning.cross_validation import TrainingSet
from ...learning.maps.products import Products
from ...learning.quantity_maps import check_measurements, map_amounts
from ...learning.quantity_training import train_quantity
from ...learning.splits import plan_validation
from ...learning.survey_checks import check_survey
from ...learning.survey_job import sample_survey
from ...methods.assessment.errors import Errors, QuantityAccuracy
from ...methods.imagery.optical_depth import find_limits, log_ratio
from ...methods.learning.quantity import DEPTH_NAME, Quantity
from ...methods.learning.quantity_bounds import Bounds
from ...readings import Evidence, Item
from ...reports.image_depth import Baseline, add_errors_by_depth
from ...reports.parts.page import Report
from ...reports.quantity import QuantityMap, add_quantity_map, add_quantity_methods
from ...run import Run
from ...spectral_bands import BLUE, GREEN, find_kinds

SMOOTHED_BANDS = re.compile(r"image_\d+_mean_4")  # The finest means, in which the noise of waves is less.
TOO_DEEP = "in water too deep for the bottom to show"
HIGHEST_SOUNDING = 1.0  # Metres above the water. The tide can leave a true sounding a little above the datum.
MANY_SET_ASIDE = 0.1  # More of the soundings than this is a warning.
LEAST_LOG_OFFSET = 1.0  # Metres. With less, the first centimetres of depth would dominate the logarithms.
VISIBLE_BANDS = 3  # The first bands of most images, and those in which the bottom shows.
# Water is darker where it is deeper. Soundings that say the opposite this clearly, and of which none is near the
# shore, are heights above something other than the water.
BRIGHTER_WITH_DEPTH = 0.5  # A correlation.
NEAR_THE_SHORE = 3.0  # Metres.
METHODS = "Water too deep for the bottom to show was left out. The baseline followed Stumpf et al. 2003."


def image_depth(
    image: RasterInput,
    truth: LayerInput,
    output: FilePath,
    *,
    value_field: str | None = None,
    infrared_band: int | None = None,
    mask: RasterInput | None = None,
    group_field: str | None = None,
    block_size: float | None = None,
    seed: int = 0,
    interval: FilePath | None = None,
    applicability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> QuantityAccuracy:
    """Map the depth of shallow water from an image and some soundings.

    Land, and water too deep for the bottom to show, are nodata. The depths are for mapping habitats, and are
    not fit for navigation.

    Parameters
    ----------
    image : str, Path or RasterFile
        A satellite or drone image, as reflectance or as digital numbers. The map takes its grid.
    truth : str or Path
        The soundings, of either sign, as points in any CRS or as a table with coordinate columns. They are in
        metres unless their column names another unit.
    output : str or Path
        The GeoTIFF to write, in metres and negative down.
    value_field : str, optional
        The field of `truth` that holds the depths. Without it, the field is found by its name, or the points'
        heights are used.
    infrared_band : int, optional
        The band of `image` by which land is left out, counted from 1. Without it the band is found by its
        name; 0 keeps the land.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    group_field : str, optional
        The field of `truth` that names the dive or transect. Each is then held out whole, in place of square
        blocks.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, it is the largest round size that leaves
        about 40 blocks with samples, and at least ten cells.
    seed : int
        The seed of the random numbers that deal the folds and fit the model. The same seed gives the same
        result.
    interval : str or Path, optional
        A GeoTIFF of the low and the high end of each cell's 90% range, in the unit of the map.

        None writes no file.
    applicability : str or Path, optional
        A GeoTIFF that is 1 where the seabed resembles the training samples and 0 elsewhere. Its second band
        is the dissimilarity, in mean distances between samples.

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
        An HTML report with the map, its accuracy, and a Methods section.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    QuantityAccuracy
        The errors on held-out samples, in the unit of the map, and how often the 90% range held.

    Raises
    ------
    SeabedError
        If no field of depths is found, if fewer than ten cells have a usable sounding, if the soundings look
        like heights above another datum, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    files = SurveyFiles(image=image, infrared_band=infrared_band, mask=mask)
    ground = QuantityTruth(truth, value_field)
    scheme = Scheme.by_blocks_or_groups(block_size, group_field, seed)
    wanted = OutputFiles(
        output,
        interval=interval,
        applicability=applicability,
        next_samples=next_samples,
        next_count=next_count,
        model=model,
        report=report,
    )
    with Outputs(files.rasters, truth) as outputs:
        products = Products.staged(outputs, wanted)
        survey = open_survey(files, run)
        soundings = read_measurements(
            truth,
            [value_field],
            survey.footprint,
            run.part(0, 0.03),
            seed=seed,
            soundings=True,
            whole_layer=bool(group_field),
        )
        check_measurements(soundings)
        soundings = _as_elevations(soundings, run)

        check_survey(survey, soundings, run)
        run.expect(survey.grid.height * survey.grid.width, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.03, 0.05), quantity=True)
        features, known = sample_survey(survey, recipe, soundings, run.part(0.05, 0.1))
        features, known = _where_the_bottom_shows(features, known, seed, run.part(0.1, 0.2))
        soundings = known.samples

        plan = plan_validation(soundings, features, scheme, run.part(0.2, 0.35))
        training = train_quantity(known, _depth_quantity(soundings), plan, seed, run.part(0.35, 0.44))
        findings, _ = map_amounts(training, features, products, run.part(0.44, 0.92))
        baseline = None
        if findings.parts:
            baseline = _log_ratio_baseline(survey.inputs["image"], soundings, findings.parts[0], run)

        if products.report:
            page = Report("Depth from an image", [files, ground, scheme, wanted], run.part(0.92, 1))
            result = QuantityMap(
                products.maps.output, training.model, soundings, findings, products.maps.applicability
            )
            add_quantity_map(page, result, ramp="YlGnBu_r")
            if findings.parts:
                add_errors_by_depth(page, findings.parts[0], baseline)
            add_quantity_methods(page, result, METHODS)
            page.save(products.report)
    return findings.accuracy


def _as_elevations(measured: Measurements, run: Run) -> Measurements:
    """In metres, negative down."""
    metres = metres_in(measured.unit) or 1.0
    layer = measured.layer
    field = measured.names[0]
    stated = layer.corrections.of_field(field).positive
    positive = stated or ("down" if np.median(measured.amounts) > 0 else "up")
    evidence = Evidence.USER if stated else Evidence.VALUES
    run.record(layer.name, layer.path, Item("positive", positive, evidence, part=field))
    measured = replace(measured, amounts=measured.amounts * (-metres if positive == "down" else metres))
    return _set_aside(
        measured, measured.amounts[:, 0] > HIGHEST_SOUNDING, "more than a metre above the water", run
    )


def _set_aside(measured: Measurements, drop: np.ndarray, reason: str, run: Run) -> Measurements:
    if not drop.any():
        return measured
    log = run.warn if drop.mean() > MANY_SET_ASIDE else run.info
    log(f"{drop.sum():,} of {len(drop):,} cells with soundings are {reason}, and are set aside.")
    unused = measured.unused + Counter({f"{reason} (cells)": int(drop.sum())})
    record_set_aside(measured.layer.name, measured.layer.path, unused, run)
    kept = replace(measured.take(~drop), unused=unused)
    check_measurements(kept)
    return kept


def _depth_quantity(soundings: Measurements) -> Quantity:
    """Errors grow with depth. On a plain scale the deepest soundings would spoil the shallows."""
    log_offset = min(float(np.median(soundings.amounts)), -LEAST_LOG_OFFSET)
    return Quantity.scaled([DEPTH_NAME], soundings.amounts, Bounds(None, 0.0), log_offset, "m")


def _where_the_bottom_shows(
    features: SurveyFeatures, known: TrainingSet[Measurements], seed: int, run: Run
) -> tuple[SurveyFeatures, TrainingSet[Measurements]]:
    """The features of those cells only, and the soundings that lie in them."""
    bands = [band for band, name in enumerate(features.names) if SMOOTHED_BANDS.fullmatch(name)]
    at_soundings = known.values[:, bands].astype(float)
    depths = -known.samples.amounts[:, 0]
    _check_datum(at_soundings[:, :VISIBLE_BANDS].sum(axis=1), depths)

    water = patch_sample(features, features.footprint, run, seed).values
    limits = find_limits(at_soundings, depths, water[:, bands].astype(float))
    names = [features.names[band] for band in bands]
    limited = features.limited(
        [{"weights": dict(zip(names, weights.tolist())), "most": most} for weights, most in limits]
    )
    run.info(
        f"About {limited.beyond_limits(water.T).mean():.0%} of the water gets no depth: it is too deep for the "
        "bottom to show, or much deeper than the soundings go."
    )
    too_deep = limited.beyond_limits(known.values.T)
    soundings = _set_aside(known.samples, too_deep, TOO_DEEP, run)
    return limited, replace(known, samples=soundings, values=known.values[~too_deep], recipe=limited.recipe)


def _check_datum(brightness: np.ndarray, depths: np.ndarray) -> None:
    if np.corrcoef(brightness, depths)[0, 1] > BRIGHTER_WITH_DEPTH and depths.min() > NEAR_THE_SHORE:
        raise SeabedError(
            "The image is brighter where the soundings are deeper, so they look like heights above an ellipsoid or "
            "another datum. Give depths below the water's surface."
        )


def _log_ratio_baseline(image: Source, soundings: Measurements, ours: Errors, run: Run) -> Baseline | None:
    """The method of Stumpf et al. 2003, on our folds. None for an image of one band."""
    split = ours.split
    elevations = soundings.amounts[:, 0]
    values = values_at(image, soundings.rows, soundings.cols, run.part(1, 1)).astype(float)
    candidates = []
    for first, second in _band_pairs(image):
        design = np.column_stack([log_ratio(values[:, first], values[:, second]), np.ones(len(soundings))])
        by_fold = []
        for test in split.tests:
            line, *_ = np.linalg.lstsq(design[~test], elevations[~test], rcond=None)
            by_fold.append(design[test] @ line)
        errors = Errors(split, ours.observed, split.gather(by_fold))
        candidates.append(Baseline(errors, f"“{image.names[first]}” and “{image.names[second]}”"))
    if not candidates:
        return None
    best = min(candidates, key=lambda candidate: candidate.errors.rmse)
    run.info(
        f"The log ratio of Stumpf et al. has an RMSE of {best.errors.rmse:.2f} m on the same folds, on {best.bands}."
    )
    return best


def _band_pairs(image: Source) -> list[tuple[int, int]]:
    """Blue and green. If the names do not say which those are, each of the first three bands with the next."""
    named = find_kinds(image.names, [BLUE, GREEN])
    if named:
        return [(named[0], named[1])]
    return [(band, band + 1) for band in range(min(len(image.names) - 1, VISIBLE_BANDS))]
