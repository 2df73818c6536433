"""Writing a mosaic, with what its inputs said of their values, and the map of where each cell came from."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...methods.classes.legend import NO_CLASS, Legend
from ...run import Run
from ..crs import to_wkt
from ..outputs.geotiff import GeoTiffWriter
from ..outputs.styles import write_ramp_style, write_rgb_style
from ..rasters.content import BACKSCATTER, DEPTH, PICTURE
from ..rasters.declared import COLOURS
from ..stored.class_map import ClassMapWriter, to_codes
from ..tiling.passes import no_data_error
from ..tiling.tiles import map_tiles, plan_tiles
from .joined import Joined, Placed
from .surveys import Surveys

RAMPS = {DEPTH: "depth", BACKSCATTER: "grey"}


def write_mosaic(
    joined: Joined,
    surveys: Surveys,
    legend: Legend | None,
    down: bool,
    path: Path,
    source_path: Path | None,
    run: Run,
) -> np.ndarray:
    """With a `legend` it is a class map, and with `down` its depths are positive.

    Gives the number of cells that came from each input.
    """
    grid, cells = joined.grid, np.zeros(len(joined.inputs) + 1, np.int64)
    with ExitStack() as files:
        writer = (
            ClassMapWriter(path, grid, legend, run) if legend else _value_writer(joined, surveys, path, run)
        )
        files.enter_context(writer)
        if not legend:
            _declare(writer, surveys, joined.inputs, down)
        names = Legend.of([survey.name for survey in surveys.each])
        sources = source_path and files.enter_context(ClassMapWriter(source_path, grid, names, run))
        tiles = plan_tiles(grid, run, len(joined.names))
        for window, (values, origins) in map_tiles(joined.with_origins, tiles, run):
            writer.write(window, to_codes(values[0]) if legend else values)
            if sources:
                sources.write(window, origins)
            cells += np.bincount(origins[origins != NO_CLASS], minlength=len(cells))
        if not cells.any():
            raise no_data_error(joined)
    if not legend:
        _style(path, surveys, joined.inputs)
    return cells[1:]


def common_unit(surveys: Surveys, inputs: Sequence[Placed], band: int = 0) -> str:
    if any(abs(placed.factor) != 1 for placed in inputs):
        return "m"
    units = (survey.raster.bands[band].declared.unit if band else survey.unit for survey in surveys.each)
    return next(filter(None, units), "")


def _value_writer(joined: Joined, surveys: Surveys, path: Path, run: Run) -> GeoTiffWriter:
    """Float32, unless that would round what an input stores."""
    first, grid = surveys.each[0].raster, joined.grid
    stored = {band.stored_as for survey in surveys.each for band in survey.raster.bands}
    dtype = np.float32 if all(np.can_cast(kind, np.float32) for kind in stored) else np.float64
    names = [band.declared.description for band in first.bands]
    if names == [""] and surveys.kind in RAMPS and not surveys.guessed:
        names = [surveys.kind]
    said = surveys.each[0].said
    if joined.inputs[0].factor != 1 or said.unit or said.positive:
        # Its vertical CRS could now give the wrong unit or direction.
        grid = replace(grid, crs=to_wkt(grid.crs))
    return GeoTiffWriter(path, grid, names, run, dtype)


def _declare(writer: GeoTiffWriter, surveys: Surveys, inputs: Sequence[Placed], down: bool) -> None:
    """Units, direction and colours, so that other tools read the mosaic as they would its inputs."""
    interpretations = {name: code for code, name in COLOURS.items()}
    with writer.writing():
        for position, band in enumerate(surveys.each[0].raster.bands):
            handle: gdal.Band = writer.dataset.GetRasterBand(position + 1)
            if unit := common_unit(surveys, inputs, position):
                handle.SetUnitType(unit)
            if down and (position == 0 or band.declared.down):
                handle.SetMetadataItem("positive", "down")
            if band.declared.colour:
                handle.SetColorInterpretation(interpretations[band.declared.colour])


def _style(path: Path, surveys: Surveys, inputs: Sequence[Placed]) -> None:
    if surveys.kind == PICTURE and len(surveys.each[0].raster.names) == 3:
        write_rgb_style(path, [(0, 255)] * 3)
        return
    values = [placed.adjusted(survey.values[None], None)[0] for survey, placed in zip(surveys.each, inputs)]
    low, high = np.percentile(np.concatenate(values), [2, 98])
    write_ramp_style(path, float(low), float(high), RAMPS.get(surveys.kind, "viridis"))
