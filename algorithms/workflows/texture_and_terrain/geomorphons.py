"""Landforms and openness of a bathymetry raster."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial

import numpy as np

from ...errors import SeabedError
from ...geodata.outputs.band_layers import BandLayersWriter
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_elevation
from ...geodata.rasters.source import Source, check_fits, data_window
from ...geodata.references import FilePath, RasterInput
from ...geodata.stored.class_map import ClassMapWriter
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.classes.legend import NO_CLASS
from ...methods.terrain.geomorphons import FORMS, Sight, landforms
from ...methods.windows import trim
from ...run import Run

OPENNESS_BANDS = ("positive_openness", "negative_openness")
MOSTLY_FLAT = 0.9


def geomorphons(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    search: int = 10,
    skip: int = 0,
    flat: float = 1.0,
    positive_down: bool = False,
    z_factor: float = 1.0,
    openness: FilePath | None = None,
    run: Run | None = None,
) -> None:
    """Map ten landforms, such as flat, ridge, slope and valley, by the method of geomorphons.

    Each cell looks along eight lines, and takes its form from the numbers of lines on which the seabed rises
    and falls (Jasiewicz and Stepinski 2013).

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths.
    output : str or Path
        The class map to write, as a GeoTIFF with the codes and colours of GRASS's r.geomorphon.
    band : int
        The band of `input` to use, counted from 1.
    search : int
        The search radius in cells, from 2 to 250. Each line takes in the cells that are nearer than this.
    skip : int
        The number of nearest cells that each line passes over, to keep noise and ripples out. It must be at
        least 2 less than `search`.
    flat : float
        The flatness threshold, in degrees. A line is level if none of its cells lies more than this angle up
        or down.
    positive_down : bool
        Whether depths are stored as positive numbers. Otherwise they are read as negative below the surface,
        unless the file says that they are positive.
    z_factor : float
        Metres per unit of depth, such as 0.3048 for feet. At 1, the unit that the file declares is used, or
        else metres.
    openness : str or Path, optional
        A GeoTIFF with the bands positive_openness and negative_openness, in degrees.

        None writes no file.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a setting is out of range, if the two radii leave no cell between them, if the input is a colour
        picture or has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    sight = Sight(search, skip, flat)
    with Outputs(input) as outputs, ExitStack() as files:
        path, openness_path = outputs.raster(output), outputs.raster(openness)
        surface = open_elevation(input, run, band, positive_down, z_factor)
        check_fits(surface, 3)
        grid = surface.grid
        run.info(f"The search radius is {sight.search} cells = {sight.search * grid.cell_metres:,.4g} m.")
        forms = files.enter_context(ClassMapWriter(path, grid, FORMS, run))
        angles = openness_path and files.enter_context(
            BandLayersWriter(openness_path, grid, OPENNESS_BANDS, run)
        )
        cells = np.zeros(max(FORMS.codes) + 1, np.int64)
        job = partial(_landform_tile, surface, sight, openness_path is not None)
        for window, (codes, opened) in map_tiles(job, plan_tiles(grid, run), run):
            forms.write(window, codes)
            if angles and opened is not None:
                angles.write(window, opened)
            cells += np.bincount(codes[codes != NO_CLASS], minlength=len(cells))
        _describe(cells, surface, sight, run)


def _landform_tile(
    surface: Source, sight: Sight, with_openness: bool, window: Window
) -> tuple[np.ndarray, np.ndarray | None] | None:
    dx, dy = surface.grid.spacing(window)
    halo = max(sight.search - 1, int(sight.last_step(dx, dy).max()))
    outer = window.grown(halo)
    z = surface.tile(outer)
    part = None if z is None else data_window(~np.isnan(trim(z[0], halo)), window)
    if z is None or part is None:
        return None
    around = z[0][part.grown(halo).within(outer)]
    found, angles = landforms(around, halo, *surface.grid.spacing(part), sight, with_openness)
    codes = np.full(window.shape, NO_CLASS, np.int32)
    codes[part.within(window)] = found
    if angles is None:
        return codes, None
    opened = np.full((len(angles), *window.shape), np.nan, np.float32)
    opened[(slice(None), *part.within(window))] = angles
    return codes, opened


def _describe(cells: np.ndarray, surface: Source, sight: Sight, run: Run) -> None:
    if not cells.any():
        raise SeabedError(
            f"No cell of “{surface.label}” has another with data between {sight.skip} and {sight.search} cells "
            "away. Give a smaller skip radius or a larger search radius."
        )
    shares = {form.name: cells[form.code] / cells.sum() for form in FORMS.classes}
    run.info(
        "Share of the cells: " + ", ".join(f"{name} {share:.1%}" for name, share in shares.items()) + "."
    )
    if shares["flat"] > MOSTLY_FLAT:
        run.info(f"To see forms on a seabed this gentle, lower the flatness threshold from {sight.flat:g}°.")
