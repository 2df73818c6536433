"""Showing what was understood of a survey and its ground truth, before any map is made."""

from __future__ import annotations

from collections.abc import Sequence

from ...features.survey import SurveyFiles
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, LayerInput, RasterInput, as_list
from ...learning.choices import ClassTruth, QuantityTruth, Scheme
from ...learning.data_check import check_inputs
from ...readings import Problem
from ...reports.data_check import add_data_check
from ...reports.parts.page import Report
from ...run import Run


def check_data(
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
    value_field: str | None = None,
    more_fields: Sequence[str] = (),
    group_field: str | None = None,
    positive_down: bool = False,
    z_factor: float = 1.0,
    run: Run | None = None,
) -> list[Problem]:
    """Show how the inputs of `map_seabed` or `map_quantity` are read, and what would make their map wrong.

    It runs the readers and the checks of those two, and makes no map. An input that they would refuse is counted as
    a problem, and the page shows all that could be read.

    Parameters
    ----------
    bathymetry : str, Path or RasterFile, or None
        The depth grid. Its values are taken as metres, negative below the surface, unless the file,
        `positive_down` or `z_factor` says otherwise.

        Pass None to check a survey without depths.
    output : str or Path
        The HTML page to write, with each problem, a picture of each input as it was read, and each reading.
    bathymetry_band : int
        The band of `bathymetry` that holds the depths, counted from 1.
    backscatter : str, Path or RasterFile, optional
        A backscatter mosaic in any unit, such as decibels or grey levels. It may have another extent or cell
        size.
    backscatter_band : int
        The band of `backscatter` to use, counted from 1.
    image : str, Path or RasterFile, optional
        A satellite or drone image, as reflectance or as digital numbers.
    infrared_band : int, optional
        The number of the infrared band of `image`, counted from 1. It is used to leave out the land. Without
        it, the band is found by its name. Give 0 to keep the land.
    extra : sequence of str, Path or RasterFile
        Rasters of anything else that is known of the site, such as currents or geology, in any unit.
    mask : str, Path or RasterFile, optional
        A raster that says which cells are left out of the map.
    truth : str or Path, optional
        Points or polygons with classes or measurements, in any CRS, or a table with coordinate columns.
    class_field : str, optional
        The field of `truth` that holds the class. Without it, a field that looks like one is used.
    value_field : str, optional
        The field of `truth` that holds the numbers to map. With it, the ground truth is checked for a map of
        that quantity, and `class_field` is not used.
    more_fields : sequence of str
        The other parts of the whole that `value_field` belongs to, such as sand and gravel beside mud. They
        may be percentages or fractions.
    group_field : str, optional
        The field of `truth` that names the dive or transect.
    positive_down : bool
        Whether greater values are deeper.
    z_factor : float
        The metres in one unit of depth, such as 0.3048 for feet.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Returns
    -------
    list
        The problems that would make a map wrong or stop it, each with a ``cause`` and a ``remedy``. It is empty
        if none was found.

    Raises
    ------
    SeabedError
        If the page cannot be written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("depth.tif", truth="samples.gpkg", size=150)
    >>> seabed.check_data("depth.tif", "check.html", truth="samples.gpkg", class_field="habitat")
    []
    >>> problems = seabed.check_data("depth.tif", "check.html", truth="samples.gpkg", class_field="kind")
    >>> "has no field “kind”" in problems[0].cause
    True
    """
    run = run or Run()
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
    more_fields = as_list(more_fields)
    ground: ClassTruth | QuantityTruth | None = None
    if truth is not None and (value_field or more_fields):
        ground = QuantityTruth(truth, value_field, more_fields)
        if class_field:
            run.info(
                f"The ground truth is checked as a quantity, so the class field “{class_field}” is not used."
            )
    elif truth is not None:
        ground = ClassTruth(truth, class_field)
    scheme = Scheme.by_blocks_or_groups(None, group_field, seed=0)

    with Outputs(files.rasters, truth) as outputs:
        path = outputs.file(output)
        data = check_inputs(files, ground, scheme, run.part(0, 0.4))
        page = Report("Check my data", [files, ground] if ground else [files], run.part(0.4, 1))
        add_data_check(page, data.survey, data.refused, data.samples, data.layer)
        page.save(path, findings=False)
    return list(run.problems)
