"""From a survey and measurements to a validated map of a quantity in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...errors import SeabedError
from ...features.recipe import plan_recipe
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.folk_map import sediment_bands, write_folk_map
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput
from ...geodata.vectors.measurements import read_measurements
from ...learning.mapping import Products
from ...learning.quantities import check_measurements, map_amounts
from ...learning.splits import plan_validation
from ...learning.survey_job import log_missing_inputs, sample_survey, survey_scheme
from ...methods.assessment.errors import QuantityAccuracy
from ...methods.learning.quantity import Quantity
from ...reports.parts.maps import add_areas, add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.quantity import QuantityMap, add_quantity_map, add_quantity_methods
from ...run import Run


def map_quantity(
    bathymetry: RasterInput | None,
    output: FilePath,
    *,
    truth: LayerInput,
    value_field: str,
    more_fields: Sequence[str] = (),
    bathymetry_band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    image: RasterInput | None = None,
    infrared_band: int | None = None,
    extra: Sequence[RasterInput] = (),
    mask: RasterInput | None = None,
    group_field: str | None = None,
    positive_down: bool = False,
    z_factor: float = 1.0,
    block_size: float | None = None,
    seed: int = 0,
    interval: FilePath | None = None,
    folk: FilePath | None = None,
    applicability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> QuantityAccuracy:
    """Maps the numbers in `value_field` from the rasters of `map_seabed`. For an image alone, pass None for the first.

    With `more_fields` that make a whole with it, the output has a band for each, and they sum to 100. If those are
    mud, sand and gravel, `folk` takes their classes. `interval` is the 90% range of the first.
    """
    settings, run = dict(locals()), run or Run()
    more = [more_fields] if isinstance(more_fields, str) else more_fields
    fields = list({field.casefold(): field for field in [value_field, *more] if field}.values())
    if not value_field:
        raise SeabedError("No field was chosen. Give the one that holds the numbers to map (VALUE_FIELD).")
    files = SurveyFiles.among(settings)
    with Outputs(files.rasters, truth) as outputs:
        products, folk_path = Products.staged(outputs, output, settings), outputs.raster(folk)
        survey = open_survey(files, run)
        measured = read_measurements(
            truth, fields, survey.footprint, run.part(0, 0.02), seed=seed, whole_layer=bool(group_field)
        )
        check_measurements(measured)
        scheme, samples = survey_scheme(block_size, group_field, seed), measured.samples
        plan = plan_validation(samples, survey.footprint, scheme, run.part(0.02, 0.04), classes=False)
        run.expect(plan.cells, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.04, 0.07), quantity=True)
        features, known = sample_survey(survey, recipe, samples, run.part(0.07, 0.2))
        quantity = Quantity.of(measured.names, measured.amounts, measured.percent)
        quantity = replace(quantity, unit=quantity.unit or measured.unit)
        known = replace(known, amounts=measured.amounts)
        training, findings, coverage = map_amounts(
            known, quantity, features, plan, products, seed, run.part(0.2, 0.88)
        )
        notes = log_missing_inputs(training.model, coverage, run)
        parts = sediment_bands(measured.names)
        if folk_path and parts:
            write_folk_map(products.maps.output, parts, folk_path, run.part(0.88, 0.92))
        elif folk_path:
            (run.warn if more else run.info)(
                "FOLK is not written: it needs fields named for mud, sand and gravel."
            )
        if products.report:
            page = Report(f"Map of {measured.names[0]}", settings, run.part(0.92, 1))
            result = QuantityMap(
                products.maps.output,
                training.model,
                quantity,
                measured,
                findings,
                products.maps.applicability,
            )
            add_quantity_map(page, result, survey.depth, notes)
            if folk_path and parts:
                picture = map_picture(folk_path, run.part(1, 1), survey.depth)
                page.heading("Folk classes")
                add_map(page, picture, "The classes of the mapped mud, sand and gravel")
                add_areas(page, picture)
            add_quantity_methods(page, result)
            page.save(products.report)
    return findings.accuracy
