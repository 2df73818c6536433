"""Joining tiles, or the surveys of several cruises, into one raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import SeabedError
from ...geodata.crs import crs_name
from ...geodata.mosaic.conventions import common_conventions
from ...geodata.mosaic.harmony import Mismatch, check_depth_used, harmonised, mismatches, overall
from ...geodata.mosaic.joined import Joined, Placed, without_seams
from ...geodata.mosaic.layout import check_size, common_grid
from ...geodata.mosaic.legends import common_legend
from ...geodata.mosaic.overlaps import find_contacts
from ...geodata.mosaic.scale_check import check_scales
from ...geodata.mosaic.surveys import MODELLED, Surveys, open_surveys
from ...geodata.mosaic.water import find_water_surfaces, without_water
from ...geodata.mosaic.writing import write_mosaic
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.align import align
from ...geodata.rasters.content import BACKSCATTER, CLASSES, DEPTH, OTHER
from ...geodata.rasters.grid import Grid
from ...geodata.rasters.inputs import on_grid, open_surface
from ...geodata.rasters.source import Source
from ...geodata.references import FilePath, RasterInput, as_list
from ...limits import MAX_WINDOW, check_choice, check_whole
from ...phrases import quoted
from ...run import Run
from ...settings import choice, data

KINDS = ("auto", DEPTH, BACKSCATTER, OTHER)


@dataclass(frozen=True)
class _InputCount:
    """What the report's settings say of the inputs, which have a table of their own."""

    inputs: str


@dataclass(frozen=True)
class _Settings:
    """The other arguments of `mosaic`, in the order that its report lists them."""

    output: FilePath
    cell_size: float | None
    feather: int
    harmonise: bool
    bathymetry: RasterInput | None = data("bathymetry", None)
    kind: str = choice("auto")
    source: FilePath | None = None
    report: FilePath | None = None


def mosaic(
    inputs: Sequence[RasterInput],
    output: FilePath,
    *,
    cell_size: float | None = None,
    feather: int = 0,
    harmonise: bool = False,
    bathymetry: RasterInput | None = None,
    kind: str = "auto",
    source: FilePath | None = None,
    report: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Join tiles, or the surveys of several cruises, into one raster.

    They may hold depths, backscatter, image bands or classes, and may differ in CRS, cell size, nodata, unit
    and sign. Depths that differ in unit become metres, and those that differ in sign become negative. The
    flat sea of a land model gives way to any survey of the bed. Class maps are neither levelled nor feathered.

    Parameters
    ----------
    inputs : sequence of str, Path or RasterFile
        The rasters to join, with the best first. Where they overlap the earlier one wins, and the first sets
        the CRS.
    output : str or Path
        The GeoTIFF to write. Gaps between the inputs stay nodata.
    cell_size : float, optional
        The width of a cell, in the units of the first input's CRS. Without it, that of the finest input is
        used.
    feather : int
        The width over which each input fades into the later ones at its edge, in cells from 0 to 250.
    harmonise : bool
        Whether to level each input to those before it, judged where they overlap. Depths move by one offset.
        Backscatter and images are corrected by their values.
    bathymetry : str, Path or RasterFile, optional
        A raster of depths, so that backscatter or images are levelled by depth too. Without it, they are
        levelled by their values alone.
    kind : str
        What the inputs hold, which settles how they are converted and levelled. By default it is told from
        the files.

        The keys are ``"auto"``, ``"depth"``, ``"backscatter"`` and ``"other"``.
    source : str or Path, optional
        A GeoTIFF with the number of the input that gave each cell, counted from 1.

        None writes no file.
    report : str or Path, optional
        An HTML report with the inputs, and how much they differ where they overlap.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If no raster is given, if the inputs have different numbers of bands, if the mosaic would have too
        many cells or only one, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> from osgeo import gdal
    >>> seabed.example_survey("bathymetry.tif", size=100)
    >>> west = gdal.Translate("west.tif", "bathymetry.tif", srcWin=[0, 0, 60, 100])
    >>> east = gdal.Translate("east.tif", "bathymetry.tif", srcWin=[40, 0, 60, 100])
    >>> del west, east  # This closes the two tiles, which overlap by 20 cells.
    >>> seabed.mosaic(["west.tif", "east.tif"], "joined.tif", harmonise=True, feather=5)
    >>> gdal.Info("joined.tif", format="json")["size"]
    [100, 100]
    """
    run = run or Run()
    settings = _Settings(
        output=output,
        cell_size=cell_size,
        feather=feather,
        harmonise=harmonise,
        bathymetry=bathymetry,
        kind=kind,
        source=source,
        report=report,
    )
    inputs = as_list(inputs)
    if not inputs:
        raise SeabedError("No raster was given. Choose the tiles or surveys to join.")
    check_choice("kind", kind, KINDS)
    feather = check_whole("The width of the feathering", feather, 0, MAX_WINDOW // 2)
    with Outputs(inputs, bathymetry) as outputs:
        path = outputs.raster(output)
        source_path = outputs.raster(source)
        report_path = outputs.file(report)
        by_depth = harmonise and bathymetry is not None
        surveys = open_surveys(inputs, None if kind == "auto" else kind, by_depth, run.part(0, 0.15))
        originals = surveys.sources()
        grid, placed = _place(surveys, originals, cell_size, run)
        legend = None
        down = False
        depth = _depths_for_levelling(settings, surveys, grid, run)
        differences: list[Mismatch] = []
        if surveys.kind == CLASSES and len(originals[0].names) == 1:
            if harmonise or feather:
                run.warn("The inputs are class maps, so they are neither levelled nor feathered.")
            legend, tables = common_legend(surveys.each, run.part(0.15, 0.4))
            placed = [replace(one, recoded=table) for one, table in zip(placed, tables)]
        else:
            placed, differences, down = _reconcile(
                placed, surveys, grid, depth, harmonise, run.part(0.15, 0.4)
            )
        if not harmonise and not feather:
            placed = without_seams(placed, originals, grid)
        joined = Joined(grid, placed, feather, depth)
        if report_path:
            source_path = source_path or outputs.scratch("source.tif")
        cells = write_mosaic(
            joined, surveys, legend, down, path, source_path, run.part(0.4, 0.9 if report else 1)
        )
        if hidden := [survey.name for survey, count in zip(surveys.each, cells) if not count]:
            run.warn(
                f"Earlier inputs cover all of {quoted(hidden)}. Move an input up the list to let it win."
            )
        if report_path and source_path:
            from ...reports.mosaic import MosaicFacts, describe_mosaic
            from ...reports.parts.page import Report

            page = Report("Joined surveys", [_InputCount(f"{len(inputs):,}, listed above"), settings], run)
            facts = MosaicFacts(surveys, placed, cells, differences, harmonise, legend)
            describe_mosaic(page, facts, path, source_path, run.part(0.9, 1))
            page.save(report_path)


def _place(
    surveys: Surveys, originals: Sequence[Source], cell_size: float | None, run: Run
) -> tuple[Grid, list[Placed]]:
    grid, windows = common_grid(originals, cell_size)
    check_size(grid, windows, originals)
    run.info(
        f"The mosaic has {grid.width:,} × {grid.height:,} cells of {grid.cell_width:g} × {grid.cell_height:g} "
        f"({crs_name(grid.crs)})."
    )
    if resampled := [survey.name for survey in surveys.each if survey.raster.grid.offset_of(grid) is None]:
        run.info(f"Resampled to those cells: {quoted(resampled)}.")
    return grid, [Placed(align(source, grid), window) for source, window in zip(originals, windows)]


def _depths_for_levelling(settings: _Settings, surveys: Surveys, grid: Grid, run: Run) -> Source | None:
    if settings.bathymetry is None:
        return None
    depths = open_surface(settings.bathymetry, run)  # The fit needs neither their sign nor their unit.
    if not settings.harmonise:
        run.warn("The bathymetry is not used: it serves only for levelling, and HARMONISE is off.")
        return None
    if surveys.kind not in MODELLED:
        run.warn(
            "The bathymetry is not used: it serves only to level backscatter or images, and the inputs are read as "
            f"“{surveys.kind}” ({surveys.evidence.value}). If they are backscatter, set “The inputs hold” (KIND)."
        )
        return None
    return on_grid(depths, grid, run)


def _reconcile(
    placed: list[Placed], surveys: Surveys, grid: Grid, depth: Source | None, harmonise: bool, run: Run
) -> tuple[list[Placed], list[Mismatch], bool]:
    """The inputs in one unit and sign and levelled if wanted, the differences left, and whether depths are positive."""
    contacts = find_contacts(placed, grid, depth, run)
    conventions = common_conventions(surveys, [one.window for one in placed], contacts, run)
    placed = [replace(one, factor=float(factor)) for one, factor in zip(placed, conventions.factors)]
    if surveys.kind == DEPTH and surveys.may_be_depths:
        surfaces = find_water_surfaces(surveys.each, contacts, conventions, run)
        placed = [replace(one, water=surfaces.get(n)) for n, one in enumerate(placed)]
        contacts = replace(contacts, overlaps=without_water(contacts.overlaps, surfaces))
    if harmonise:
        modelled = surveys.kind in MODELLED
        if surveys.guessed:
            taken = (
                "backscatter, and levelled by their values"
                if modelled
                else "depths, and levelled by one offset"
            )
            run.info(f"The inputs are taken for {taken}. If that is wrong, set “The inputs hold” (KIND).")
        placed = harmonised(
            placed, contacts.overlaps, [survey.name for survey in surveys.each], modelled, run
        )
        if depth is not None:
            check_depth_used(placed, contacts.overlaps, run)
    if surveys.kind != DEPTH:
        check_scales(surveys, placed, contacts, harmonise, run)
    differences = mismatches(placed, contacts.overlaps)
    before, after = overall(differences)
    if before > 0:
        levelled = f", and by {after:.3g} once levelled" if harmonise else ""
        run.info(f"Where they overlap, the inputs differ by {before:.3g} on average{levelled}.")
    return placed, differences, conventions.down
