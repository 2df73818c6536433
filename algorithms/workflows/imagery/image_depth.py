"""Depths from an image and soundings."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SeabedError
from ...features.recipe import plan_recipe
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.vectors.measurements import Measurements, read_measurements
from ...learning.choices import OutputFiles, QuantityTruth, Scheme
from ...learning.maps.products import Products
from ...learning.quantity_maps import check_measurements, map_amounts
from ...learning.quantity_training import train_quantity
from ...learning.soundings.baseline import log_ratio_baseline
from ...learning.soundings.checks import check_soundings
from ...learning.soundings.colours import darkest_water
from ...learning.splits import plan_validation
from ...learning.survey_checks import check_survey
from ...learning.survey_job import sample_survey
from ...methods.assessment.errors import QuantityAccuracy
from ...methods.learning.quantity import DEPTH_NAME, Quantity
from ...methods.learning.quantity_bounds import Bounds
from ...reports.image_depth import NOT_FOR_NAVIGATION, add_errors_by_depth, add_soundings_map
from ...reports.parts.page import Report
from ...reports.quantity import QuantityMap, add_quantity_map, add_quantity_methods
from ...run import Run
from ...spectral_bands import GREEN, find_kinds

LEAST_LOG_OFFSET = 1.0  # Metres. With less, the first centimetres of depth would dominate the logarithms.
METHODS = (
    "Soundings that the image contradicted were set aside. Open water, haze over it, and water deeper than the "
    "deepest sounding were left out. The baseline followed Stumpf et al. 2003."
)


@dataclass(frozen=True)
class _Sea:
    water_level: float | None


def image_depth(
    image: RasterInput,
    truth: LayerInput,
    output: FilePath,
    *,
    value_field: str | None = None,
    water_level: float | None = None,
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

    The soundings are checked against the image, and false ones are set aside. Land, open water, haze over it,
    and water deeper than the deepest sounding are nodata. The depths are for mapping habitats, and are not for
    navigation.

    Parameters
    ----------
    image : str, Path or RasterFile
        A satellite or drone image, as reflectance or as digital numbers. The map has the same cells as this
        raster.
    truth : str or Path
        The soundings, of either sign, as points in any CRS or as a table with coordinate columns. They are in
        metres unless their column, their cells or their CRS give another unit.
    output : str or Path
        The GeoTIFF to write, in metres from the water's surface and negative down.
    value_field : str, optional
        The field of `truth` that holds the depths. Without it, the field is found by its name, or the points'
        heights are used.
    water_level : float, optional
        The height of the sea in the soundings' datum, in metres: the tide above a chart's datum, or the sea's
        height above the ellipsoid. Without it, the soundings are taken to be measured from the surface,
        unless they themselves show the surface's height.
    infrared_band : int, optional
        The number of the infrared band of `image`, counted from 1. It is used to leave out the land. Without
        it, the band is found by its name. Give 0 to keep the land.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    group_field : str, optional
        The field of `truth` that names the dive or transect. The map is then tested on whole dives or
        transects that it did not learn from, instead of on square blocks.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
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
        like heights above another datum or like centimetres, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    if water_level is not None and not math.isfinite(water_level):
        raise SeabedError(
            "The water's level (WATER_LEVEL) is no number. Give it in metres, or leave it unset."
        )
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

        check_survey(survey, soundings, run)
        run.expect(survey.grid.height * survey.grid.width, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.03, 0.05), quantity=True)
        features, known = sample_survey(survey, recipe, soundings, run.part(0.05, 0.1))
        checked = check_soundings(features, known, infrared_band, water_level, seed, run.part(0.1, 0.2))
        features, known = checked.features, checked.known
        soundings = known.samples

        plan = plan_validation(soundings, features, scheme, run.part(0.2, 0.35))
        training = train_quantity(
            known, _depth_quantity(soundings), plan, seed, run.part(0.35, 0.44), checked.water
        )
        findings, _ = map_amounts(training, features, products, run.part(0.44, 0.92))
        scene = survey.inputs["image"]
        baseline = None
        if findings.parts:
            darkest = min(darkest_water(recipe))
            baseline = log_ratio_baseline(scene, darkest, soundings, findings.parts[0], run.part(0.92, 0.92))

        if products.report:
            page = Report(
                "Depth from an image", [files, ground, _Sea(water_level), scheme, wanted], run.part(0.92, 1)
            )
            page.lead(NOT_FOR_NAVIGATION, caution=True)
            result = QuantityMap(
                products.maps.output, training.model, soundings, findings, products.maps.applicability
            )
            add_quantity_map(page, result, ramp="YlGnBu_r")
            backdrop = scene.select(find_kinds(scene.names, [GREEN]) or [0])
            add_soundings_map(page, backdrop, soundings.points, checked.set_aside)
            if findings.parts:
                add_errors_by_depth(page, findings.parts[0], baseline)
            add_quantity_methods(page, result, METHODS)
            page.save(products.report)
    return findings.accuracy


def _depth_quantity(soundings: Measurements) -> Quantity:
    """Errors grow with depth. On a plain scale the deepest soundings would spoil the shallows."""
    elevations = soundings.amounts
    highest = max(float(elevations.max()), 0.0)  # A sounding above the water needs a logarithm too.
    log_offset = min(float(np.median(elevations)), -LEAST_LOG_OFFSET - highest)
    quantity = Quantity.scaled([DEPTH_NAME], elevations, Bounds(None, 0.0), log_offset, "m")
    return replace(quantity, least_mapped=float(elevations.min()))
