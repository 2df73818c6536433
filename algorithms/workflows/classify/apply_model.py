"""Applying a saved model to another survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...features.categories import categories_in, with_indicators
from ...features.directions import with_directions
from ...features.recipe import SurveyFeatures, input_of
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import masked, open_features
from ...geodata.rasters.source import Source, Stack
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.model_file import read_model
from ...learning.mapping import Products
from ...learning.prediction import Coverage, write_prediction
from ...learning.survey_job import log_missing_inputs
from ...methods.learning.model import Model
from ...phrases import listed, quoted
from ...run import Run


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
    """Maps a survey with a .seabed model. It needs no scikit-learn.

    A model from `map_seabed` or `map_quantity` takes `bathymetry`, `backscatter` and `image`, and
    its extra rasters as `features`.
    Any other takes `features` whose bands have the names that it was trained on, in any order.
    """
    settings, run = dict(locals()), run or Run()
    files = replace(SurveyFiles.among(settings), extra=features)
    with Outputs(model, files.rasters) as outputs:
        paths, fitted = Products.staged(outputs, output, {**settings, "model": None}).maps, read_model(model)
        if fitted.recipe is None:
            source = masked(_feature_rasters(fitted, files, run), mask, run)
        else:
            source, fitted = _survey_features(fitted, files, run.part(0, 0.15))
        if abs(source.grid.cell_metres / fitted.cell_size - 1) > 0.01:
            run.warn(
                f"The model was trained on cells of {fitted.cell_size:.4g} m, and these are "
                f"{source.grid.cell_metres:.4g} m. Slopes and textures change with the cell size, so the map "
                "may be poor. Resample the survey first with “Stack and resample bands”."
            )
        coverage = write_prediction(fitted, _in_model_order(source, fitted), paths, run.part(0.15, 1))
        if fitted.recipe is not None:
            log_missing_inputs(fitted, coverage, run)
        if fitted.calibration and (paths.interval if fitted.quantity else paths.reliability):
            _warn_of_calibration(fitted, fitted.calibration.reach[1], coverage, run)


def _feature_rasters(model: Model, files: SurveyFiles, run: Run) -> Source:
    if not files.extra:
        raise SeabedError(
            f"This model needs feature rasters (FEATURES) with the bands {quoted(model.bands)}."
        )
    if any(raster is not None for raster in (files.bathymetry, files.backscatter, files.image)):
        run.warn(
            "This model works on feature rasters alone, so the bathymetry, backscatter and image are not used."
        )
    source = open_features(files.extra, run, keep=model.bands)
    source = _named_as_in(source, model.bands, model.unnamed, run)
    source = with_indicators(
        source, categories_in([band for band in model.bands if band not in source.names])
    )
    return source if set(model.bands) <= set(source.names) else with_directions(source, run)


def _survey_features(model: Model, files: SurveyFiles, run: Run) -> tuple[Source, Model]:
    trained = set(map(input_of, model.bands))
    options = {"BATHYMETRY": ("depth", files.bathymetry), "IMAGE": ("image", files.image)}
    wanted = {parameter: raster for parameter, (name, raster) in options.items() if name in trained}
    if all(raster is None for raster in wanted.values()):
        raise SeabedError(
            f"This model computes its own features from a survey. Give it {' or '.join(wanted)}."
        )
    extra = [band.removeprefix("extra_") for band in model.bands if input_of(band) == "extra"]
    survey = open_survey(files, run, keep=extra)
    if survey.extra:
        survey = replace(survey, extra=_named_as_in(survey.extra, extra, None, run))
    return SurveyFeatures(survey, model.recipe or {}, run), _for_inputs(model, set(survey.inputs), run)


def _named_as_in(source: Source, bands: Sequence[str], unnamed: Sequence[int] | None, run: Run) -> Source:
    """A band with no description is named after its file, which the next scene's is not. Such bands match by order.

    A model of format 1 does not say which those were, so any that is otherwise missing is taken for one.
    """
    plain = [next(iter(categories_in([band])), band) for band in bands]
    known = {*source.names, *(f"{name}_{part}" for name in source.names for part in ("sin", "cos"))}
    missing = list(dict.fromkeys(name for name in plain if name not in known))
    spare = [name for name, bare in zip(source.names, source.unnamed) if bare and name not in plain]
    described = unnamed and not set(missing) <= {plain[band] for band in unnamed}
    if not missing or len(spare) != len(missing) or described:
        return source
    pairs = dict(zip(spare, missing))
    matches = listed([f"“{new}” for “{old}”" for new, old in pairs.items()])
    run.warn(
        f"Bands without a description are matched to the model's by their order: {matches}. Check that it is the same."
    )
    return Stack([source], [pairs.get(name, name) for name in source.names])


def _warn_of_calibration(model: Model, reach: float, coverage: Coverage, run: Run) -> None:
    name = "INTERVAL" if model.quantity else "RELIABILITY"
    far = coverage.overview is None or np.median(coverage.overview.distances) > reach
    (run.warn if far else run.info)(
        f"{name} was calibrated on the survey that trained the model{', far from most of this one' * bool(far)}. "
        "On another survey it is a best case, above all outside the area of applicability: test the map there."
    )


def _for_inputs(model: Model, given: set[str], run: Run) -> Model:
    """The part of a model from `map_seabed` that needs only the given inputs."""
    trained = set(map(input_of, model.bands))
    for name in sorted(given - trained):
        run.warn(f"The model was trained without {name} rasters, so they are not used.")
    kept = [index for index, band in enumerate(model.bands) if input_of(band) in given]
    members = [member for member in model.members if np.isin(member.bands, kept).all()]
    lacking = " and ".join(sorted(trained - given))
    if not members:
        raise SeabedError(f"The model was trained with {lacking} rasters, and needs them here too.")
    if lacking:
        run.warn(
            f"The model was trained with {lacking} rasters. Without them its accuracy is lower than it reported."
        )
    return replace(
        model,
        bands=tuple(model.bands[index] for index in kept),
        members=tuple(replace(member, bands=np.searchsorted(kept, member.bands)) for member in members),
    )


def _in_model_order(source: Source, model: Model) -> Source:
    if source.names == model.bands:
        return source
    missing = [band for band in model.bands if band not in source.names]
    if missing:
        raise SeabedError(
            f"The rasters lack the model's band{'s' * (len(missing) > 1)} {quoted(missing)}; they have "
            f"{quoted([name for name in source.names if name not in model.bands] or source.names)}. "
            "Compute the features with the settings used for training. "
            "A band with no description is named after its file."
        )
    return source.select([source.names.index(band) for band in model.bands])
