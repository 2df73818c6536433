"""What a model knows of the rasters that it was trained on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ...features.categories import categories_in
from ...features.image import dark_and_bright
from ...features.recipe import input_of
from ...geodata.rasters.source import Source
from ...geodata.rasters.tile_sample import TileSample, sample_tiles
from ...methods.learning.model import PERCENTILES, InputBand, Model, Origin
from ...run import Run

# How many standard deviations each of the percentiles lies from the mean of a normal distribution.
NORMAL_SCORES = np.array([NormalDist().inv_cdf(percentile / 100) for percentile in PERCENTILES])


def with_inputs(model: Model, inputs: Mapping[str, Source], run: Run) -> Model:
    """The model with a description of each band of the rasters that trained it, from a sample of their tiles."""
    bands = []
    for role, source in inputs.items():
        for position, sample in enumerate(sample_tiles(source, run)):
            bands.append(_describe(role, source, position, sample, model.origin))
    return replace(model, origin=replace(model.origin, inputs=tuple(bands)))


def trained_bands(model: Model, role: str) -> list[InputBand]:
    """The bands of one input. For a model that does not describe them, as much as its other contents tell."""
    if model.origin.inputs:
        return [band for band in model.origin.inputs if band.role == role]
    if role == "image":
        return _estimated_image(model)
    names = _names_in_model(model.origin, role)
    codes = categories_in(list(names))
    bands = [InputBand(role, name, classes=dict.fromkeys(its_codes, "")) for name, its_codes in codes.items()]
    for name, in_model in names.items():
        if not categories_in([name]):
            bands.append(InputBand(role, name, percentiles=tuple(_estimated_percentiles(model, in_model))))
    return bands


def percentiles_of(sample: TileSample) -> tuple[float, ...]:
    """Empty if the band has no data."""
    if not sample.values.size:
        return ()
    return tuple(np.percentile(sample.values, PERCENTILES).tolist())


def code_shares(sample: TileSample) -> dict[int, float]:
    """The share of the sampled cells that each class code has."""
    # A tile of one class counts too. Every third cell each way is ample for shares.
    cells = np.concatenate([tile[::3, ::3].ravel() for tile in sample.tiles])
    codes, counts = np.unique(cells[~np.isnan(cells)].astype(np.int64), return_counts=True)
    return dict(zip(codes.tolist(), (counts / counts.sum()).tolist()))


def _describe(role: str, source: Source, position: int, sample: TileSample, origin: Origin) -> InputBand:
    file = source.read_from[position]
    name = role if role in ("depth", "backscatter") else source.names[position]
    band = InputBand(role, name, is_named=not source.unnamed[position])
    if file is None or role != "extra" or not source.categorical[position]:
        unit = file.unit if file and role != "depth" else ""  # Depths have been turned into metres.
        return replace(band, unit=unit, percentiles=percentiles_of(sample))
    # A legend can list classes that the raster lacks. The model's indicators, if it has any, tell which it saw.
    learnt = categories_in(list(_names_in_model(origin, role))).get(name, file.class_names)
    codes = sorted({*learnt, *code_shares(sample)})
    return replace(band, classes={code: file.class_names.get(code, "") for code in codes})


def _names_in_model(origin: Origin, role: str) -> dict[str, str]:
    """The model's name for each band of an input that it takes as it is."""
    if origin.recipe is None:
        return {name: name for name in origin.bands}
    if role == "extra":
        return {name.removeprefix("extra_"): name for name in origin.bands if input_of(name) == role}
    return {role: role} if role in origin.bands else {}


def _estimated_percentiles(model: Model, name: str) -> list[float]:
    """Those of a normal distribution with the mean and the deviation that the model scales the band by."""
    for submodel in model.submodels:
        names = [model.origin.bands[band] for band in submodel.bands]
        if name in names:
            scaling = submodel.scaling
            band = names.index(name)
            if np.isfinite(scaling.scale[band]):  # It is infinite for a band that was constant.
                return (scaling.centre[band] + NORMAL_SCORES * scaling.scale[band]).tolist()
    return []


def _estimated_image(model: Model) -> list[InputBand]:
    """The recipe tells each band's darkest and brightest water, and the scalings its logarithms between them."""
    try:
        steps = (model.origin.recipe or {})["steps"]
        settings = next(step["settings"] for step in steps if step["kind"] == "spectrum")
        scales = [(float(zero), float(floor)) for zero, floor in zip(settings["zeros"], settings["floors"])]
    except (StopIteration, LookupError, TypeError, ValueError):
        return []  # It has no image, or a damaged recipe, which is refused when its features are computed.
    bands = []
    for number, (zero, floor) in enumerate(scales, 1):
        logarithms = _estimated_percentiles(model, f"image_{number}")
        percentiles: tuple[float, ...] = ()
        if logarithms:
            dark, bright = dark_and_bright(zero, floor)
            between = np.clip(zero + np.exp(logarithms[1:-1]), dark, bright)
            percentiles = (dark, *between.tolist(), bright)
        bands.append(InputBand("image", f"band {number}", is_named=False, percentiles=percentiles))
    return bands
