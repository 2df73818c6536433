"""The whole job of a map sheet, for Processing and for the Python API. It imports QGIS only when it is called."""

from __future__ import annotations

import itertools
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ....errors import SeabedError
from ....geodata.outputs.staging import Outputs
from ....geodata.references import FilePath, LayerInput, RasterInput
from ....methods.cartography.page import PAPERS
from ....phrases import quoted
from ....run import Run
from ....workflows.refine_and_assess.map_sheet import prepare_sheet
from .application import require_qgis


def map_sheet(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    bathymetry: RasterInput | None = None,
    bathymetry_band: int = 1,
    positive_down: bool = False,
    z_factor: float = 1.0,
    samples: LayerInput | None = None,
    class_field: str | None = None,
    applicability: RasterInput | None = None,
    land: RasterInput | None = None,
    extent: Sequence[float] | None = None,
    extent_crs: str = "",
    inset: bool = True,
    paper: str = "journal_page",
    title: str = "",
    legend_title: str = "",
    accuracy: str = "",
    project: Any = None,
    run: Run | None = None,
) -> None:
    """Make a figure of a class map or a quantity, as PDF, PNG or SVG.

    It needs QGIS's Python libraries, which lay the sheet out. If QGIS is not running, it is started without a
    window.

    Parameters
    ----------
    input : str, Path or RasterFile
        A class map, or a raster of a quantity.
    output : str or Path
        The sheet to write. Its name ends in .pdf, .png or .svg.
    band : int
        The band of `input` to use, counted from 1.
    bathymetry : str, Path or RasterFile, optional
        A raster of depths, for shaded relief and depth contours. Without it, the sheet has neither.
    bathymetry_band : int
        The band of `bathymetry` to use, counted from 1.
    positive_down : bool
        Whether depths are stored as positive numbers. Otherwise they are read as negative below the surface,
        unless the file says that they are positive.
    z_factor : float
        Metres per unit of depth, such as 0.3048 for feet. At 1, the unit that the file declares is used, or
        else metres.
    samples : str or Path, optional
        Ground truth to mark on the map.

        None marks nothing.
    class_field : str, optional
        The field of `samples` whose classes colour them on a class map. Without it, a field that holds the
        map's classes is looked for.
    applicability : str, Path or RasterFile, optional
        The map's area of applicability. What lies outside it is hatched.

        None hatches nothing.
    land : str, Path or RasterFile, optional
        A land mask, with 0 on land and 1 on water, or an image with an infrared band. Without it, land is
        drawn where the bathymetry or a map of depths shows it.
    extent : sequence of float, optional
        The part of the map to show. The legend's areas are then those of that part. Without it, the whole
        map is shown.

        Give it as (west, east, south, north).
    extent_crs : str
        The CRS of `extent`, such as ``"EPSG:4326"``. If it is empty, that is the map's own.
    inset : bool
        Whether to enlarge the place where the samples lie, if they fill only a small part of the map.
    paper : str
        The size of the sheet. The journal sizes are cut to the figure's height, and the others are turned to
        suit the survey.

        The keys are ``"journal_page"``, ``"journal_column"``, ``"a4"``, ``"a3"`` and ``"letter"``.
    title : str, optional
        The title of the sheet. Without it, the sheet has none.
    legend_title : str, optional
        The heading of the legend. Without it, one is chosen to suit the map.
    accuracy : str, optional
        A sentence on the map's accuracy. Without it, the one stored in the map is printed.
    project : QgsProject, optional
        Leaves the sheet in the project as a layout that can be edited. Its layers go into a folder beside the
        output.

        Give ``QgsProject.instance()`` in QGIS's console. None leaves no layout and no folder.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    MissingLibrary
        If QGIS's Python libraries cannot be imported.
    SeabedError
        If a band or a field is not found, if a raster has no data or does not overlap the map, if the extent
        is off the map, if the legend leaves the map no room, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    if paper not in PAPERS:
        raise SeabedError(f"There is no paper “{paper}”. Choose from {quoted(PAPERS)}.")
    require_qgis()
    from ..main_thread import on_main_thread
    from .export import check_sheet_path, export_sheet, leave_in_project

    output = Path(output).absolute()
    kept = None
    try:
        with Outputs(input, bathymetry, samples, applicability, land) as outputs:
            path = outputs.file(output)
            check_sheet_path(path)
            if project is None:
                folder = outputs.scratch("layers").parent
            else:
                folder = kept = _new_folder_beside(output)
            sheet = prepare_sheet(
                input,
                folder,
                band=band,
                bathymetry=bathymetry,
                bathymetry_band=bathymetry_band,
                positive_down=positive_down,
                z_factor=z_factor,
                samples=samples,
                class_field=class_field,
                applicability=applicability,
                land=land,
                extent=extent,
                extent_crs=extent_crs,
                inset=inset,
                title=title,
                legend_title=legend_title,
                accuracy=accuracy,
                run=run.part(0, 0.7),
            )
            on_main_thread(partial(export_sheet, sheet, paper, path), run)
            run.progress(0.95)
        if project is not None:
            name = on_main_thread(partial(leave_in_project, sheet, paper, project), run)
            kept = None
            run.info(
                f"To edit the sheet, open “{name}” under Project ▸ Layouts. Its layers are in “{folder}”."
            )
    finally:
        if kept is not None:
            shutil.rmtree(kept, ignore_errors=True)


def _new_folder_beside(output: Path) -> Path:
    """Never an earlier run's, whose layout may still be in a project."""
    names = (f"{output.stem}_layers{f'_{number}' if number > 1 else ''}" for number in itertools.count(1))
    folder = next(folder for folder in map(output.with_name, names) if not folder.exists())
    folder.mkdir()
    return folder
