"""Terrain measures of a bathymetry raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...features.terrain import TerrainSource, check_north, check_terrain_settings
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_elevation
from ...geodata.rasters.source import check_fits
from ...geodata.references import FilePath, RasterInput
from ...methods.terrain.measures import THESIS_MEASURES
from ...run import Run

SIGNED = ("eastness", "northness", "curvature", "residual_mean", "skewness", "rdmv")
SLOW_ABOVE = 65


def terrain(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    windows: Sequence[int] | int = (13,),
    measures: Sequence[str] | str = THESIS_MEASURES,
    min_valid: float = 25,
    positive_down: bool = False,
    z_factor: float = 1.0,
    run: Run | None = None,
) -> None:
    """Measure the shape of the seabed around each cell: slope, direction, curvature and roughness.

    Cells at ragged edges and beside holes get values too. The manual's page on terrain defines each measure.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths.
    output : str or Path
        The GeoTIFF to write. It has a band for each measure in each window, named like slope_13.
    band : int
        The band of `input` to use, counted from 1.
    windows : int or sequence of int
        The widths of the square windows, as odd numbers of cells from 3 to 501.
    measures : str or sequence of str
        The measures to compute in each window. Slope and aspect are in degrees, and lengths in metres. The
        default is the set of Dennison (2017).

        The keys are ``"slope"``, ``"aspect"``, ``"eastness"``, ``"northness"``, ``"profile_curvature"``,
        ``"plan_curvature"``, ``"tri"``, ``"rugosity"``, ``"residual_mean"``, ``"residual_variance"``,
        ``"residual_skewness"``, ``"residual_kurtosis"``, ``"residual_range"``, ``"fractal_dimension"``,
        ``"lacunarity"``, ``"box_dimension"``, ``"mean_curvature"``, ``"vrm"``, ``"slope_corrected_rugosity"``
        and ``"rdmv"``.
    min_valid : float
        The least share of a window that must have data for its cell to get a value, in percent.
    positive_down : bool
        Whether depths are stored as positive numbers. Otherwise they are read as negative below the surface,
        unless the file says that they are positive.
    z_factor : float
        Metres per unit of depth, such as 0.3048 for feet. At 1, the unit that the file declares is used, or
        else metres.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a window is even or does not fit the raster, if a measure is not known, if the input is a colour
        picture or has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.

    Examples
    --------
    >>> import seabed_mapper.api as seabed
    >>> seabed.example_survey("bathymetry.tif", size=100)
    >>> seabed.terrain("bathymetry.tif", "terrain.tif", windows=[3, 9], measures=["slope", "rugosity"])
    >>> from osgeo import gdal
    >>> [band["description"] for band in gdal.Info("terrain.tif", format="json")["bands"]]
    ['slope_3', 'rugosity_3', 'slope_9', 'rugosity_9']
    """
    run = run or Run()
    windows = [windows] if isinstance(windows, (int, np.integer)) else windows
    measures = [measures] if isinstance(measures, str) else measures
    check_terrain_settings(windows, measures, min_valid)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        surface = open_elevation(input, run, band, positive_down, z_factor)
        check_fits(surface, max(windows))
        source = TerrainSource(surface, windows, measures, min_valid, run.compiled())
        check_north(source, run)
        across = ", ".join(
            f"{size} cells = {size * surface.grid.cell_metres:,.4g} m" for size in source.windows
        )
        run.info(f"Windows: {across}.")
        slow = [name for name in ("tri", "residual_range") if name in measures]
        if slow and max(windows) > SLOW_ABOVE:
            run.info(f"In windows this large, most of the time goes on {' and '.join(slow)}.")
        if measures[0] == "aspect":
            write_features(source, path, run, "cyclic", (0, 360))
        else:
            write_features(source, path, run, "diverging" if measures[0].endswith(SIGNED) else "viridis")
