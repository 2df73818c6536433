"""Preparing what a map sheet shows. Laying it out takes QGIS, so the toolbox does that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...geodata.crs import crs_name, is_geographic, metres_per_unit, spatial_reference
from ...geodata.rasters.grid import Grid
from ...geodata.rasters.inputs import on_grid, open_elevation, open_raster
from ...geodata.rasters.masks import corrections_of
from ...geodata.rasters.raster import Raster
from ...geodata.rasters.source import Source
from ...geodata.references import LayerInput, RasterInput
from ...geodata.stored.map_verdict import read_verdict
from ...geodata.vectors.places import on_earth
from ...methods.assessment.verdict import Verdict
from ...methods.cartography.space import inset_extent
from ...reports.sheet.backdrop import Untested, write_relief, write_untested
from ...reports.sheet.content import Overlay, Sheet
from ...reports.sheet.frame import PRINTED_CELLS, Frame, frame_around, frame_of_extent
from ...reports.sheet.land import INFERRED, filled_space, land_in_depths, land_in_raster, write_land
from ...reports.sheet.samples import write_samples
from ...reports.sheet.theme import Theme, class_areas, open_theme, theme_bars, write_theme
from ...reports.sheet.wording import NO_BREAK, plain_number, printed_units
from ...run import Run

LEAST_INSET_CELLS = 25  # An inset of fewer cells each way would show only squares.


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
    land: RasterInput | None = None,
    extent: Sequence[float] | None = None,
    extent_crs: str = "",
    inset: bool = True,
    title: str = "",
    legend_title: str = "",
    accuracy: str = "",
    run: Run,
) -> Sheet:
    """Writes the layers of a sheet into `folder`, at the size that prints. `map_sheet` describes the arguments."""
    theme = open_theme(input, band, run.part(0, 0.2))
    own = theme.codes.grid
    if not on_earth(own.crs):
        run.warn(
            f"“{theme.codes.label}” has no CRS, so the sheet has no graticule, and takes the cells to be in metres. "
            "Set the layer's CRS and run again."
        )
    frame = whole = frame_around(theme.codes, run.part(0.2, 0.25))
    if extent is not None:
        frame = frame_of_extent(extent, extent_crs, whole, own, run)
        theme = theme.within(frame, run.part(0.25, 0.3))
    printed = frame.grid_for(own, PRINTED_CELLS, finer=4)
    labels = write_theme(theme, printed, folder / "map.tif", run.part(0.3, 0.5))
    source = Raster(input)
    verdict = read_verdict(source.path, band)
    notes = [accuracy.strip() or _accuracy_note(verdict, source.label, run)]
    about = [_crs_sentence(own, frame.crs), theme.note]
    if extent is not None:
        about.append("The areas are of the part shown, and the accuracy is of the whole map.")

    marks: list[Overlay] = []
    if samples is not None:
        legend = None if theme.is_quantity else theme.legend
        used = verdict.samples if verdict else None
        marks = write_samples(
            samples, class_field, legend, own, printed, folder, run, used, extent is not None
        )
    points = np.concatenate([np.empty((0, 2)), *(mark.points for mark in marks if mark.points is not None)])
    least_side = LEAST_INSET_CELLS * own.cell_metres / metres_per_unit(frame.crs)
    enlarged = inset_extent(points, frame.extent, least_side) if inset else None

    untested = None
    outside_areas: dict[int, float] = {}
    if applicability is not None:
        untested, outside_areas = _hatch(applicability, theme, frame, folder, bool(enlarged), run)
        if not sum(outside_areas.values()):
            about.append("No part of the map lies outside the area of applicability.")

    relief = elevation = None
    if bathymetry is not None:
        elevation = open_elevation(bathymetry, run, bathymetry_band, positive_down, z_factor)
        relief = write_relief(elevation, frame, folder, run.part(0.65, 0.8))
        stretch = f", exaggerated {relief.exaggeration:g} times" if relief.exaggeration > 1 else ""
        about.append(f"Relief is lit from the north-west{stretch}.")

    dry: Source | None = None
    is_inferred = False
    depths = elevation or theme.elevation
    if land is not None:
        dry = land_in_raster(land, frame, run.part(0.8, 0.9))
    elif depths is not None and corrections_of(bathymetry or input).water_level != math.inf:
        # With water_level=none, the user has said that nothing is land.
        dry, is_inferred = land_in_depths(depths, whole.including(frame), run.part(0.8, 0.9))
    shown = Raster(folder / "map.tif")  # It is small, where the map itself may be huge.
    shore = write_land(dry, shown, frame, folder, run.part(0.9, 0.95)) if dry else None
    if shore and is_inferred:
        about.append(INFERRED)

    drawn = [shown, dry] if dry else [shown]
    overlays = [shore, untested, relief.contours if relief else None, *marks]
    return Sheet(
        crs=frame.crs,
        extent=frame.extent,
        metres_per_unit=metres_per_unit(frame.crs),
        degrees=frame.degrees,
        title=title.strip(),
        heading=legend_title.strip() or theme.heading,
        labels=labels,
        bars=theme_bars(theme, outside_areas),
        theme=folder / "map.tif",
        relief=relief.path if relief else None,
        overlays=[overlay for overlay in overlays if overlay],
        notes=[*notes, " ".join(filter(None, about))],
        filled=filled_space(drawn, points, frame, run.part(0.95, 1)),
        inset=enlarged,
    )


def _hatch(
    applicability: RasterInput, theme: Theme, frame: Frame, folder: Path, has_inset: bool, run: Run
) -> tuple[Overlay | None, dict[int, float]]:
    """The overlay of what lies outside the area of applicability, and that area of each class."""
    inside = on_grid(open_raster(applicability, run, 1), theme.codes.grid, run, categorical=True)
    outside = Untested(theme.codes, inside)
    areas = class_areas(outside, theme.legend, run.part(0.5, 0.55))
    area, total = sum(areas.values()), sum(theme.areas.values())
    if not area:
        return None, areas
    return write_untested(outside, area, total, frame, folder, run.part(0.55, 0.65), has_inset), areas


def _accuracy_note(verdict: Verdict | None, label: str, run: Run) -> str:
    if verdict is None:
        run.info(f"“{label}” does not record its accuracy. If you know it, give it as ACCURACY.")
        return "No accuracy is recorded for this map."
    if verdict.samples is None:
        return printed_units(verdict.in_brief)
    return f"{printed_units(verdict.in_brief)} Made from {verdict.samples:,} samples."


def _crs_sentence(own: Grid, drawn_in: str) -> str:
    if not on_earth(own.crs):
        return (
            f"No coordinate reference system is recorded; cells are taken to be {_length(own.cell_metres)}."
        )
    cell = own.cell_metres
    if drawn_in == own.crs:
        return f"{_named(own.crs)}; cells of {_length(cell)}."
    if not is_geographic(own.crs):  # The projection stretches them.
        cell = own.true_cell_metres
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
