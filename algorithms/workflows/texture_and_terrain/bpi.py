"""The bathymetric position index of a bathymetry raster."""

from __future__ import annotations

from ...features.bpi import BpiSource, check_radii, standardised
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_elevation
from ...geodata.references import FilePath, RasterInput
from ...run import Run


def bpi(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    inner: int = 1,
    outer: int = 5,
    standardise: bool = False,
    btm_rounding: bool = False,
    min_valid: float = 25,
    positive_down: bool = False,
    z_factor: float = 1.0,
    run: Run | None = None,
) -> None:
    """Compute the bathymetric position index: each cell's height above the mean of a ring around it.

    Crests are positive, hollows negative, and flats and even slopes near zero.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths.
    output : str or Path
        The GeoTIFF to write. Its band is named after the radii, like bpi_1_5, and is in metres unless it is
        standardised.
    band : int
        The band of `input` to use, counted from 1.
    inner : int
        The inner radius of the ring in cells, from 0 to the outer radius.
    outer : int
        The outer radius of the ring in cells, from 1 to 250.
    standardise : bool
        Whether to rescale the index to a mean of 0 and a standard deviation of 100, so that scales can be
        compared.
    btm_rounding : bool
        Whether to round the index to whole numbers, as Benthic Terrain Modeler does. That loses relief of
        less than about a metre, and `min_valid` is then not used.
    min_valid : float
        The least share of a ring that must have data for its cell to get a value, in percent.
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
        If the radii are out of order or the ring does not fit the raster, if the input is a colour picture or
        has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    check_radii(inner, outer)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        surface = open_elevation(input, run, band, positive_down, z_factor)
        index = BpiSource(surface, inner, outer, min_valid, run.compiled(), btm_rounding)
        if standardise:
            write_features(standardised(index, run.part(0, 0.4)), path, run.part(0.4, 1), "diverging")
        else:
            write_features(index, path, run, "diverging")
