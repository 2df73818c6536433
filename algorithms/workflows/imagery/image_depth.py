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
from ...learning.mapping import Products
from ...learning.prediction import DEPTH_NAME
from ...learning.quantities import check_measurements, map_amounts
from ...learning.splits import plan_validation
from ...learning.survey_job import sample_survey, survey_scheme
from ...learning.training import TrainingSet
from ...methods.assessment.errors import Errors, QuantityAccuracy
from ...methods.imagery.optical_depth import find_limits, log_ratio
from ...methods.learning.quantity import Quantity
from ...reports.image_depth import add_errors_by_depth
from ...reports.parts.page import Report
from ...reports.quantity import QuantityMap, add_quantity_map, add_quantity_methods
from ...run import Run

SMOOTHED = re.compile(r"image_\d+_mean_4")
TOO_DEEP = "in water too deep for the bottom to show"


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
    """Writes depths in metres, negative down, from soundings of either sign in `truth`.

    Land, and water too deep for the bottom to show, are nodata.
    """
    settings, run = dict(locals()), run or Run()
    files = SurveyFiles.among(settings)
    with Outputs(files.rasters, truth) as outputs:
        products, survey = Products.staged(outputs, output, settings), open_survey(files, run)
        measured = read_measurements(
            truth,
            [value_field],
            survey.footprint,
            run.part(0, 0.03),
            seed=seed,
            soundings=True,
            whole_layer=bool(group_field),
        )
        check_measurements(measured)
        measured = _as_elevations(measured, run)
        run.expect(survey.grid.height * survey.grid.width, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.03, 0.05), quantity=True)
        features, known = sample_survey(survey, recipe, measured.samples, run.part(0.05, 0.1))
        features, shown = _where_the_bottom_shows(
            features, known, -measured.amounts[:, 0], seed, run.part(0.1, 0.2)
        )
        measured = _set_aside(measured, ~shown, TOO_DEEP, run)
        # Errors grow with depth. On a plain scale the deepest soundings would spoil the shallows.
        offset = min(float(np.median(measured.amounts)), -1.0)
        quantity = Quantity.scaled([DEPTH_NAME], measured.amounts, (None, 0.0), offset, "m")
        known = replace(
            known,
            samples=measured.samples,
            values=known.values[shown],
            amounts=measured.amounts,
        )
        scheme = survey_scheme(block_size, group_field, seed)
        plan = plan_validation(measured.samples, features, scheme, run.part(0.2, 0.35), classes=False)
        training, findings, _ = map_amounts(
            known, quantity, features, plan, products, seed, run.part(0.35, 0.92)
        )
        ratio, bands = (
            _by_log_ratio(survey.inputs["image"], measured, findings.parts[0], run)
            if findings.parts
            else (None, "")
        )
        if products.report:
            page = Report("Depth from an image", settings, run.part(0.92, 1))
            result = QuantityMap(
                products.maps.output,
                training.model,
                quantity,
                measured,
                findings,
                products.maps.applicability,
            )
            add_quantity_map(page, result, ramp="YlGnBu_r")
            if findings.parts:
                add_errors_by_depth(page, findings.parts[0], ratio, bands)
            masked = "Water too deep for the bottom to show was left out. The baseline followed Stumpf et al. 2003."
            add_quantity_methods(page, result, masked)
            page.save(products.report)
    return findings.accuracy


def _as_elevations(measured: Measurements, run: Run) -> Measurements:
    metres, positive = metres_in(measured.unit) or 1.0, np.median(measured.amounts) > 0
    reading = "positive, so it is read as depths" if positive else "negative, so it is read as heights"
    unit = measured.unit if metres != 1 else "metres"
    run.info(f"“{measured.names[0]}” is mostly {reading}, in {unit}. The map is in metres, negative down.")
    measured = replace(measured, amounts=measured.amounts * (-metres if positive else metres))
    return _set_aside(measured, measured.amounts[:, 0] > 1, "more than a metre above the water", run)


def _set_aside(measured: Measurements, drop: np.ndarray, reason: str, run: Run) -> Measurements:
    if drop.any():
        (run.warn if drop.mean() > 0.1 else run.info)(
            f"{drop.sum():,} of {len(drop):,} cells with soundings are {reason}, and are set aside."
        )
        measured = replace(
            measured.take(~drop), unused=measured.unused + Counter({f"{reason} (cells)": int(drop.sum())})
        )
        check_measurements(measured)
    return measured


def _where_the_bottom_shows(
    features: SurveyFeatures, known: TrainingSet, depths: np.ndarray, seed: int, run: Run
) -> tuple[SurveyFeatures, np.ndarray]:
    """The features of those cells only, and which samples they include."""
    bands = [band for band, name in enumerate(features.names) if SMOOTHED.fullmatch(name)]
    at_soundings = known.values[:, bands].astype(float)
    if np.corrcoef(at_soundings[:, :3].sum(axis=1), depths)[0, 1] > 0.5 and depths.min() > 3:
        raise SeabedError(
            "The image is brighter where the soundings are deeper, so they look like heights above an ellipsoid or "
            "another datum. Give depths below the water's surface."
        )
    water = patch_sample(features, features.footprint, run, seed).values
    names = [features.names[band] for band in bands]
    limits = find_limits(at_soundings, depths, water[:, bands].astype(float))
    limited = features.limited(
        [{"weights": dict(zip(names, w.tolist())), "most": most} for w, most in limits]
    )
    run.info(
        f"About {limited.beyond_limits(water.T).mean():.0%} of the water gets no depth: it is too deep for the "
        "bottom to show, or much deeper than the soundings go."
    )
    return limited, ~limited.beyond_limits(known.values.T)


def _by_log_ratio(image: Source, measured: Measurements, ours: Errors, run: Run) -> tuple[Errors | None, str]:
    """On the same folds. Without bands named blue and green, the pair of neighbours that fits best."""
    split, truth = ours.split, measured.amounts[:, 0]
    values = values_at(image, measured.samples.rows, measured.samples.cols, run.part(1, 1)).astype(float)
    named = [
        [band for band, name in enumerate(image.names) if colour in name.casefold()]
        for colour in ("blue", "green")
    ]
    pairs = (
        [(named[0][-1], named[1][0])]
        if all(named)
        else [(n, n + 1) for n in range(min(len(image.names), 4) - 1)]
    )
    found = []
    for first, second in pairs:
        design = np.column_stack([log_ratio(values[:, first], values[:, second]), np.ones(len(truth))])
        by_fold = [
            design[test] @ np.linalg.lstsq(design[~test], truth[~test], rcond=None)[0] for test in split.tests
        ]
        bands = f", on “{image.names[first]}” and “{image.names[second]}”"
        found.append((Errors(split, ours.observed, split.gather(by_fold)[split.scored]), bands))
    if not found:
        return None, ", which needs two bands"
    best = min(found, key=lambda pair: pair[0].rmse)
    run.info(
        f"The log ratio of Stumpf et al. has an RMSE of {best[0].rmse:.2f} m on the same folds{best[1]}."
    )
    return best
