"""Applying a saved model to another survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import NoData, SeabedError
from ...features.categories import categories_in, with_indicators
from ...features.directions import with_directions
from ...features.recipe import SurveyFeatures, image_band_count, input_of
from ...features.survey import Survey, SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_features
from ...geodata.rasters.masks import masked
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.model_file import read_model
from ...learning.applying.bands import match_image_bands, with_model_names
from ...learning.applying.classes import with_model_codes
from ...learning.applying.trained_inputs import trained_bands
from ...learning.applying.unlike_values import compare_values
from ...learning.choices import OutputFiles
from ...learning.maps.products import Products
from ...learning.maps.rasters import MapPaths
from ...learning.maps.summary import Coverage
from ...learning.maps.writing import write_map
from ...learning.survey_checks import check_survey
from ...learning.survey_job import log_missing_inputs
from ...methods.learning.model import Model, Origin, QuantityModel
from ...phrases import quoted
from ...run import Run

SAME_CELL_SIZE = 0.01  # Cell sizes this near to each other differ only by their projections.


def apply_model(
    model: FilePath,
    output: FilePath,
    *,
    features: Sequence[RasterInput] = (),
    bathymetry: RasterInput | None = None,
    bathymetry_band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    image: RasterInput | None = None,
    infrared_band: int | None = None,
    positive_down: bool = False,
    z_factor: float = 1.0,
    mask: RasterInput | None = None,
    confidence: FilePath | None = None,
    applicability: FilePath | None = None,
    reliability: FilePath | None = None,
    probabilities: FilePath | None = None,
    interval: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Map a survey with a saved model.

    A model from `map_seabed`, `map_quantity` or `image_depth` computes its own features, and takes the same
    kinds of raster that it was trained on. Any other takes feature rasters. No model needs scikit-learn here.

    Bands and classes are matched to the model's by their names. A warning names any raster whose scale, offset,
    unit or sign is unlike that in training.

    Parameters
    ----------
    model : str or Path
        The .seabed file of the model.
    output : str or Path
        The GeoTIFF to write: classes, or a quantity in the unit that the model learnt.
    features : sequence of str, Path or RasterFile
        Rasters whose bands have the names that the model was trained on, in any order. For a model that
        computes its own features, these are its extra rasters.
    bathymetry : str, Path or RasterFile, optional
        The depth grid. Its values are taken as metres, negative below the surface, unless the file,
        `positive_down` or `z_factor` says otherwise. The map has the same cells as this raster.
    bathymetry_band : int
        The band of `bathymetry` that holds the depths, counted from 1.
    backscatter : str, Path or RasterFile, optional
        A backscatter mosaic in the unit that the model was trained on, such as decibels or grey levels. It may
        have another extent or cell size.
    backscatter_band : int
        The band of `backscatter` to use, counted from 1.
    image : str, Path or RasterFile, optional
        A satellite or drone image on the scale that the model was trained on. Bands with names can be in any
        order, and those without must be in the model's.
    infrared_band : int, optional
        The number of the infrared band of `image`, counted from 1. It is used to leave out the land. Without
        it, the band is found by its name. Give 0 to keep the land.
    positive_down : bool
        Whether greater values are deeper.
    z_factor : float
        The metres in one unit of depth, such as 0.3048 for feet.
    mask : str, Path or RasterFile, optional
        A raster whose cells of 0 or nodata are left out of the map.
    confidence : str or Path, optional
        A GeoTIFF of the probability, from 0 to 1, that the model gives each cell's class. It is not
        calibrated.

        None writes no file.
    applicability : str or Path, optional
        A GeoTIFF that is 1 where the seabed resembles the training samples and 0 elsewhere. Its second band
        is the dissimilarity, in mean distances between samples.

        None writes no file.
    reliability : str or Path, optional
        A GeoTIFF of each cell's chance of being right, from 0 to 1. It was calibrated on the survey that
        trained the model, so here it is a best case.

        None writes no file.
    probabilities : str or Path, optional
        A GeoTIFF with a band for each class, holding its probability from 0 to 1.

        None writes no file.
    interval : str or Path, optional
        For a quantity, a GeoTIFF of the low and the high end of each cell's 90% range, in the unit of the
        map.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the model is damaged or from a newer release, if a raster or a band that it needs is missing, or if
        a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("depth.tif", "backscatter.tif", truth="samples.gpkg", size=150)
    >>> seabed.example_survey("next_depth.tif", size=150, seed=1)
    >>> accuracy = seabed.map_seabed("depth.tif", "habitats.tif", truth="samples.gpkg", model="site.seabed")
    >>> seabed.apply_model("site.seabed", "next_habitats.tif", bathymetry="next_depth.tif")
    """
    run = run or Run()
    files = SurveyFiles(
        bathymetry=bathymetry,
        bathymetry_band=bathymetry_band,
        backscatter=backscatter,
        backscatter_band=backscatter_band,
        image=image,
        infrared_band=infrared_band,
        extra=features,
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
        interval=interval,
    )
    with Outputs(model, files.rasters) as outputs:
        paths = Products.staged(outputs, wanted).maps
        trained = read_model(model)
        try:
            _map(trained, files, paths, run)
        except NoData as error:
            raise _nothing_to_map(trained.origin, run) from error


def _map(model: Model, files: SurveyFiles, paths: MapPaths, run: Run) -> None:
    recipe = model.origin.recipe
    opening = run.part(0, 0.15)
    if recipe is None:
        source = _open_feature_rasters(model, files, opening)
    else:
        survey = _open_survey_for(model, files, opening)
        for role, raster in survey.inputs.items():
            compare_values(role, raster, trained_bands(model, role), files, opening)
        source = SurveyFeatures(survey, recipe, opening)
        model = _for_inputs(model, set(survey.inputs), run)
    _warn_of_cell_size(model.origin, source, run)

    coverage = write_map(model, _in_model_order(source, model.origin.bands), paths, run.part(0.15, 1))
    if recipe is not None:
        log_missing_inputs(model, coverage, run)
    _warn_of_calibration(model, paths, coverage, run)


def _nothing_to_map(origin: Origin, run: Run) -> SeabedError:
    if run.problems:
        return SeabedError(f"The model can map no cell. {' '.join(map(str, run.problems))}")
    if origin.recipe and origin.recipe.get("limits"):
        return SeabedError(
            "The model can map no cell: each is nodata, land or masked, or else darker than the water in which it saw "
            "the bottom. Give an image of shallow water that was processed like the one in training."
        )
    return SeabedError(
        "The model can map no cell, since none has the values that it needs. Check the rasters' bands and nodata "
        "values, and that they and any mask (MASK) share an area with data."
    )


def _open_feature_rasters(model: Model, files: SurveyFiles, run: Run) -> Source:
    """For a model without a recipe, whose bands the user computes."""
    origin = model.origin
    if not files.extra:
        raise SeabedError(
            f"This model needs feature rasters (FEATURES) with the bands {quoted(origin.bands)}."
        )
    if any(raster is not None for raster in (files.bathymetry, files.backscatter, files.image)):
        run.warn(
            "This model works on feature rasters alone, so the bathymetry, backscatter and image are not used."
        )
    source = open_features(files.extra, run, keep=origin.bands)
    source = masked(with_model_names(source, origin.bands, origin.unnamed, run), files.mask, run)
    trained = trained_bands(model, "extra")
    source = with_model_codes(source, trained, run)
    compare_values("extra", source, trained, files, run)
    # Training turned thematic bands into indicators, and aspects into their sine and cosine.
    lacking = [band for band in origin.bands if band not in source.names]
    source = with_indicators(source, categories_in(lacking))
    if set(origin.bands) <= set(source.names):
        return source
    return with_directions(source, run)


def _open_survey_for(model: Model, files: SurveyFiles, run: Run) -> Survey:
    """For a model that computes its own bands by a recipe."""
    origin = model.origin
    trained_inputs = set(map(input_of, origin.bands))
    can_start_from = {}
    if "depth" in trained_inputs:
        can_start_from["BATHYMETRY"] = files.bathymetry
    if "image" in trained_inputs:
        can_start_from["IMAGE"] = files.image
    is_of_backscatter = not can_start_from
    if is_of_backscatter:
        can_start_from["BACKSCATTER"] = files.backscatter
    if all(raster is None for raster in can_start_from.values()):
        raise SeabedError(
            f"This model computes its own features from a survey. Give it {' or '.join(can_start_from)}."
        )
    if is_of_backscatter and (files.bathymetry is not None or files.image is not None):
        run.warn("The model was trained without depths or an image, so they are not used.")
        files = replace(files, bathymetry=None, image=None)  # Or the map would take their cells.
    extra_bands = [band.removeprefix("extra_") for band in origin.bands if input_of(band) == "extra"]
    choose_bands = partial(match_image_bands, trained_bands(model, "image"), run=run)
    survey = open_survey(files, run, extra_bands, image_band_count(origin.recipe), choose_bands)
    check_survey(survey, None, run)
    if survey.extra is None:
        return survey
    extra = with_model_names(survey.extra, extra_bands, (), run)
    return replace(survey, extra=with_model_codes(extra, trained_bands(model, "extra"), run))


def _for_inputs(model: Model, given: set[str], run: Run) -> Model:
    """The part of a model with a recipe that needs only the given inputs."""
    bands = model.origin.bands
    trained_inputs = set(map(input_of, bands))
    for name in sorted(given - trained_inputs):
        run.warn(f"The model was trained without {name} rasters, so they are not used.")
    kept_bands = [index for index, band in enumerate(bands) if input_of(band) in given]
    submodels = tuple(
        replace(submodel, bands=np.searchsorted(kept_bands, submodel.bands))
        for submodel in model.submodels
        if np.isin(submodel.bands, kept_bands).all()
    )
    lacking = " and ".join(sorted(trained_inputs - given))
    if not submodels:
        raise SeabedError(f"The model was trained with {lacking} rasters, and needs them here too.")
    if lacking:
        run.warn(
            f"The model was trained with {lacking} rasters. Without them its accuracy is lower than it reported."
        )
    origin = replace(model.origin, bands=tuple(bands[index] for index in kept_bands))
    return replace(model, origin=origin, submodels=submodels)  # type: ignore[arg-type]


def _in_model_order(source: Source, bands: tuple[str, ...]) -> Source:
    if source.names == bands:
        return source
    missing = [band for band in bands if band not in source.names]
    if missing:
        noun = "bands" if len(missing) > 1 else "band"
        others = [name for name in source.names if name not in bands] or source.names
        raise SeabedError(
            f"The rasters lack the model's {noun} {quoted(missing)}; they have {quoted(others)}. "
            "Compute the features with the settings used for training. "
            "A band with no description is named after its file."
        )
    return source.select([source.names.index(band) for band in bands])


def _warn_of_cell_size(origin: Origin, source: Source, run: Run) -> None:
    if abs(source.grid.cell_metres / origin.cell_size - 1) > SAME_CELL_SIZE:
        run.warn(
            f"The model was trained on cells of {origin.cell_size:.4g} m, and these are "
            f"{source.grid.cell_metres:.4g} m. Slopes and textures change with the cell size, so the map "
            "may be poor. Resample the survey first with “Stack and resample bands”."
        )


def _warn_of_calibration(model: Model, paths: MapPaths, coverage: Coverage, run: Run) -> None:
    if isinstance(model, QuantityModel):
        name, path = "INTERVAL", paths.interval
    else:
        name, path = "RELIABILITY", paths.reliability
    if path is None or model.calibration is None:
        return
    overview = coverage.overview
    is_far = overview is None or np.median(overview.distances) > model.calibration.tested.farthest
    where = ", far from most of this one" if is_far else ""
    log = run.warn if is_far else run.info
    log(
        f"{name} was calibrated on the survey that trained the model{where}. "
        "On another survey it is a best case, above all outside the area of applicability: test the map there."
    )
