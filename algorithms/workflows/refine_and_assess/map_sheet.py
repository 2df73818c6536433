"""Preparing what a map sheet shows. Laying it out takes QGIS, so the toolbox does that."""

from __future__ import annotations

import math
from pathlib import Path

from ...geodata.crs import crs_name, is_geographic, metres_per_unit, spatial_reference
from ...geodata.rasters.grid import Grid
from ...geodata.rasters.inputs import on_grid, open_elevation, open_raster
from ...geodata.rasters.raster import Raster
from ...geodata.references import LayerInput, RasterInput
from ...geodata.stored.map_verdict import read_verdict
from ...geodata.vectors.places import on_earth
from ...methods.assessment.verdict import Verdict
from ...reports.sheet.backdrop import write_relief, write_untested
from ...reports.sheet.content import Overlay, Sheet
from ...reports.sheet.frame import PRINTED_CELLS, frame_around
from ...reports.sheet.samples import write_samples
from ...reports.sheet.theme import NO_BREAK, open_theme, plain_number, write_theme
from ...run import Run


def prepare_sheet(
    input: RasterInput,
    folder: Path,
    *,
    band: int = 1,
    bathymetry: RasterInput | None = None,
    bathymetry_band: int = 1,
    positive_down: bool = False,
    z_factor: float = 1.0,
    samples: LayerInput | None = None,
    class_field: str | None = None,
    applicability: RasterInput | None = None,
    title: str = "",
    legend_title: str = "",
    accuracy: str = "",
    run: Run,
) -> Sheet:
    """Write the layers of a map sheet, at the size that prints.

    Parameters
    ----------
    input : str, Path or RasterFile
        A class map, or a raster of a quantity.
    folder : Path
        The folder that receives the layers.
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
    title : str, optional
        The title of the sheet. Without it, the sheet has none.
    legend_title : str, optional
        The heading of the legend. Without it, one is chosen to suit the map.
    accuracy : str, optional
        A sentence on the map's accuracy. Without it, the one stored in the map is printed.
    run : Run
        Where messages and progress go, and how the job may use the machine.

    Returns
    -------
    Sheet
        The sheet's frame, layers and words, ready to be laid out.

    Raises
    ------
    SeabedError
        If a band or a field is not found, if a raster has no data or does not overlap the map, or if a file
        cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    theme = open_theme(input, band, run.part(0, 0.2))
    own = theme.codes.grid
    if not on_earth(own.crs):
        run.warn(
            f"“{theme.codes.label}” has no CRS, so the sheet has no graticule, and takes the cells to be in metres. "
            "Set the layer's CRS and run again."
        )
    frame = frame_around(theme.codes, run.part(0.2, 0.3))
    printed = frame.grid_for(own, PRINTED_CELLS, finer=4)
    labels = write_theme(theme, printed, folder / "map.tif", run.part(0.3, 0.5))
    source = Raster(input)
    verdict = read_verdict(source.path, band)
    notes = [accuracy.strip() or _accuracy_note(verdict, source.label, run)]
    about = [_crs_sentence(own, frame.crs)]

    overlays: list[Overlay | None] = []
    if applicability is not None:
        inside = on_grid(open_raster(applicability, run, 1), own, run, categorical=True)
        total = sum(theme.areas.values())
        overlays.append(write_untested(theme.codes, inside, total, frame, folder, run.part(0.5, 0.7)))
        if overlays[-1] is None:
            about.append("No part of the map lies outside the area of applicability.")
    relief = None
    if bathymetry is not None:
        elevation = open_elevation(bathymetry, run, bathymetry_band, positive_down, z_factor)
        relief = write_relief(elevation, frame, folder, run.part(0.7, 1))
        overlays.append(relief.contours)
        stretch = f", exaggerated {relief.exaggeration:g} times" if relief.exaggeration > 1 else ""
        about.append(f"Relief is lit from the north-west{stretch}.")
    if samples is not None:
        legend = None if theme.is_quantity else theme.legend
        used = verdict.samples if verdict else None
        overlays += write_samples(samples, class_field, legend, own, printed, folder, run, used)
    return Sheet(
        crs=frame.crs,
        extent=frame.extent,
        metres_per_unit=metres_per_unit(frame.crs),
        degrees=frame.degrees,
        title=title.strip(),
        heading=legend_title.strip() or theme.heading,
        labels=labels,
        theme=folder / "map.tif",
        relief=relief.path if relief else None,
        overlays=[overlay for overlay in overlays if overlay],
        notes=[*notes, " ".join(about)],
    )


def _accuracy_note(verdict: Verdict | None, label: str, run: Run) -> str:
    if verdict is None:
        run.info(f"“{label}” does not record its accuracy. If you know it, give it as ACCURACY.")
        return "No accuracy is recorded for this map."
    if verdict.samples is None:
        return verdict.in_brief
    return f"{verdict.in_brief} Made from {verdict.samples:,} samples."


def _crs_sentence(own: Grid, drawn_in: str) -> str:
    if not on_earth(own.crs):
        return (
            f"No coordinate reference system is recorded; cells are taken to be {_length(own.cell_metres)}."
        )
    cell = own.cell_metres
    if drawn_in == own.crs:
        return f"{_named(own.crs)}; cells of {_length(cell)}."
    if not is_geographic(own.crs):  # The projection stretches them.
        middle = own.window._replace(row=own.height // 2, col=own.width // 2, height=1, width=1)
        cell = math.sqrt(own.cell_areas(middle)[0, 0])
    return f"Drawn in {_named(drawn_in)}, from cells of about {_length(cell)} in {_named(own.crs)}."


def _named(crs: str) -> str:
    reference = spatial_reference(crs)
    authority, code = reference.GetAuthorityName(None), reference.GetAuthorityCode(None)
    name = crs_name(crs)
    if name.casefold() in ("unknown", "unnamed"):
        name = str(reference.GetAttrValue("PROJECTION") or "Longitude and latitude").replace("_", " ")
    return f"{name} ({authority}:{code})" if code else name


def _length(metres: float) -> str:
    return f"{plain_number(float(f'{metres:.3g}'))}{NO_BREAK}m"
