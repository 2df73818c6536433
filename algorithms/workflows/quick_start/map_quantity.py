"""From a survey and measurements to a validated map of a quantity in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import SeabedError
from ...features.recipe import plan_recipe
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.cover_maps import ClassRule, dominant_rule, folk_rule, write_derived_classes
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, LayerInput, RasterInput, as_list
from ...geodata.vectors.measurements import read_measurements
from ...learning.choices import OutputFiles, QuantityTruth, Scheme
from ...learning.maps.products import Products
from ...learning.quantity_maps import check_measurements, map_amounts, quantity_of
from ...learning.quantity_training import train_quantity
from ...learning.splits import plan_validation
from ...learning.survey_checks import check_survey
from ...learning.survey_job import log_missing_inputs, sample_survey
from ...methods.assessment.class_verdict import derived_verdict
from ...methods.assessment.errors import QuantityAccuracy
from ...methods.assessment.quantity_verdict import QuantityFindings
from ...methods.assessment.verdict import Verdict
from ...reports.parts.maps import add_areas, add_map
from ...reports.parts.page import Report
from ...reports.parts.pictures import map_picture
from ...reports.quantity import QuantityMap, add_quantity_map, add_quantity_methods
from ...run import Run


@dataclass(frozen=True)
class _ClassOutputs:
    folk: FilePath | None
    dominant: FilePath | None


@dataclass(frozen=True)
class _DerivedMap:
    """A class map that is made from the mapped parts of a whole."""

    title: str
    path: Path
    verdict: Verdict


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
    dominant: FilePath | None = None,
    applicability: FilePath | None = None,
    next_samples: FilePath | None = None,
    next_count: int = 30,
    model: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> QuantityAccuracy:
    """Map a measured quantity, such as percent cover, mud content or grain size.

    It learns from the same features as `map_seabed`, and tests the map on samples that it held out. Several
    fields that make a whole, such as mud, sand and gravel, are mapped together and sum to 100.

    Parameters
    ----------
    bathymetry : str, Path or RasterFile, or None
        The depth grid. Its values are taken as metres, negative below the surface, unless the file,
        `positive_down` or `z_factor` says otherwise. The map has the same cells as this raster.

        Pass None to map backscatter or an image without depths.
    output : str or Path
        The GeoTIFF to write, with a band for each field, in that field's unit. Parts of a whole are in
        percent.
    truth : str or Path
        Points or polygons with measurements, in any CRS, or a table with coordinate columns. Those in one
        cell are averaged.
    value_field : str
        The field of `truth` that holds the numbers to map.
    more_fields : sequence of str
        The other parts of the whole that `value_field` belongs to, such as sand and gravel beside mud. They
        may be percentages or fractions.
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
    group_field : str, optional
        The field of `truth` that names the dive or transect. The map is then tested on whole dives or
        transects that it did not learn from, instead of on square blocks.
    positive_down : bool
        Whether greater values are deeper.
    z_factor : float
        The metres in one unit of depth, such as 0.3048 for feet.
    block_size : float, optional
        The side of the validation blocks in metres. Without it, the tool takes the largest round size at
        which about 40 blocks hold samples, but never less than ten cells.
    seed : int
        The seed of the random numbers that deal the folds and fit the model. The same seed gives the same
        result.
    interval : str or Path, optional
        A GeoTIFF of the low and the high end of each cell's 90% range, for the first field and in its unit.

        None writes no file.
    folk : str or Path, optional
        A GeoTIFF of Folk's sediment classes. It needs fields that are named for mud, sand and gravel.

        None writes no file.
    dominant : str or Path, optional
        A GeoTIFF of classes, in which each cell has the largest of its covers. It needs several fields.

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
        If there is nothing to map, if the field is missing or does not vary, if fewer than ten cells have a
        value, if several fields do not make a whole, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("depth.tif", size=150)
    >>> from osgeo import gdal
    >>> grid = gdal.Translate("every_tenth.xyz", "depth.tif", format="XYZ", width=15, height=15)
    >>> del grid  # Closes the file. Its third column stands in for measurements.
    >>> errors = seabed.map_quantity("depth.tif", "amounts.tif", truth="every_tenth.xyz", value_field="field_3")
    >>> errors.r2 > 0.9
    True
    """
    run = run or Run()
    if not value_field:
        raise SeabedError("No field was chosen. Give the one that holds the numbers to map (VALUE_FIELD).")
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
    ground = QuantityTruth(truth, value_field, as_list(more_fields))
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
        folk_path = outputs.raster(folk)
        dominant_path = outputs.raster(dominant)
        survey = open_survey(files, run)
        measured = read_measurements(
            truth,
            ground.fields,
            survey.footprint,
            run.part(0, 0.02),
            seed=seed,
            whole_layer=bool(group_field),
        )
        check_measurements(measured)
        check_survey(survey, measured, run)
        plan = plan_validation(measured, survey.footprint, scheme, run.part(0.02, 0.04))

        run.expect(plan.cells, one_step_map=True)
        recipe = plan_recipe(survey, run.part(0.04, 0.07), quantity=True)
        features, known = sample_survey(survey, recipe, measured, run.part(0.07, 0.2))
        training = train_quantity(known, quantity_of(measured), plan, seed, run.part(0.2, 0.3))
        findings, coverage = map_amounts(training, features, products, run.part(0.3, 0.88))
        notes = log_missing_inputs(training.model, coverage, run)

        derived = _derive_classes(
            products.maps.output, findings, folk_path, dominant_path, run.part(0.88, 0.92)
        )

        if products.report:
            settings = [files, ground, scheme, wanted, _ClassOutputs(folk, dominant)]
            page = Report(f"Map of {measured.names[0]}", settings, run.part(0.92, 1))
            result = QuantityMap(
                products.maps.output, training.model, measured, findings, products.maps.applicability
            )
            add_quantity_map(page, result, survey.depth, notes)
            for classes in derived:
                _add_classes(page, classes, survey.depth)
            add_quantity_methods(page, result)
            page.save(products.report)
    return findings.accuracy


def _derive_classes(
    shares: Path, findings: QuantityFindings, folk: Path | None, dominant: Path | None, run: Run
) -> list[_DerivedMap]:
    """Writes those of the two class maps that are wanted, and that the fields allow."""
    fields = findings.quantity.names
    by_folk = folk_rule(fields)
    by_dominance = dominant_rule(fields)
    derived = []
    # The dialog asks for both by default, so the lack of one is seldom a surprise.
    if folk and by_folk:
        derived.append(_write_classes("Folk classes", shares, by_folk, findings, folk, run.part(0, 0.5)))
    elif folk:
        log = run.warn if len(fields) > 1 and not dominant else run.info
        log("FOLK is not written: it needs fields named for mud, sand and gravel.")
    if dominant and by_dominance:
        derived.append(
            _write_classes("Dominant cover", shares, by_dominance, findings, dominant, run.part(0.5, 1))
        )
    elif dominant:
        run.info("DOMINANT is not written: it needs further fields (MORE_FIELDS).")
    return derived


def _write_classes(
    title: str, shares: Path, rule: ClassRule, findings: QuantityFindings, path: Path, run: Run
) -> _DerivedMap:
    verdict = derived_verdict(findings.whole_map, rule.classes_of, rule.names, findings.verdict)
    write_derived_classes(shares, rule, verdict, path, run)
    run.info(f"{title}: {verdict.in_full}")
    return _DerivedMap(title, path, verdict)


def _add_classes(page: Report, classes: _DerivedMap, depth: Source | None) -> None:
    picture = map_picture(classes.path, page.run.part(1, 1), depth)
    page.heading(classes.title)
    page.text(classes.verdict.in_full)
    add_map(page, picture, f"{classes.title}, from the mapped shares")
    add_areas(page, picture)
