"""Applying a saved model to another survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import SeabedError
from ...features.directions import with_directions
from ...features.recipe import SurveyFeatures, input_of, open_survey
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import masked, open_features
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.model_file import read_model
from ...learning.prediction import MapPaths, log_missing_inputs, write_prediction
from ...methods.learning.model import Model
from ...phrases import quoted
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
    positive_down: bool = False,
    z_factor: float = 1.0,
    mask: RasterInput | None = None,
    confidence: FilePath | None = None,
    applicability: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Maps a survey with a .seabed model. It needs no scikit-learn.

    A model from `map_seabed` takes `bathymetry` and `backscatter`, and its extra rasters as `features`.
    Any other takes `features` whose bands have the names that it was trained on, in any order.
    """
    run = run or Run()
    with Outputs(model, features, bathymetry, backscatter, mask) as outputs:
        paths = MapPaths.staged(outputs, output, confidence=confidence, applicability=applicability)
        fitted = read_model(model)
        source: Source
        if fitted.recipe is None:
            if not features:
                raise SeabedError(
                    f"This model needs feature rasters (FEATURES) with the bands {quoted(fitted.bands)}."
                )
            if bathymetry is not None or backscatter is not None:
                run.warn(
                    "This model works on feature rasters alone, so the bathymetry and backscatter are not used."
                )
            source = open_features(features, run)
            if not set(fitted.bands) <= set(source.names):
                source = with_directions(source, run)
        else:
            if bathymetry is None:
                raise SeabedError(
                    "This model is from “Map the seabed”, and computes its own features. Give it BATHYMETRY."
                )
            survey = open_survey(
                bathymetry,
                run,
                bathymetry_band=bathymetry_band,
                backscatter=backscatter,
                backscatter_band=backscatter_band,
                extra=features,
                positive_down=positive_down,
                z_factor=z_factor,
            )
            source = SurveyFeatures(survey, fitted.recipe, run.compiled())
            given = {name for name, part in vars(survey).items() if part is not None}
            fitted = _for_inputs(fitted, given, run)
        if abs(source.grid.cell_metres / fitted.cell_size - 1) > 0.01:
            run.warn(
                f"The model was trained on cells of {fitted.cell_size:.4g} m, and these are "
                f"{source.grid.cell_metres:.4g} m. Slopes and textures change with the cell size, so the map "
                "may be poor. Resample the survey first with “Stack and resample bands”."
            )
        source = masked(_in_model_order(source, fitted), mask, run)
        coverage = write_prediction(fitted, source, paths, run)
        if fitted.recipe is not None:
            log_missing_inputs(fitted, coverage, run)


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
