"""Local Fourier maps of a raster."""

from __future__ import annotations

from ...features.lfm import LfmSource
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.rasters.inputs import open_surface
from ...geodata.rasters.source import check_fits
from ...geodata.references import FilePath, RasterInput
from ...run import Run


def lfm(
    input: RasterInput, output: FilePath, *, band: int = 1, radius: int = 1, run: Run | None = None
) -> None:
    """Split the relief around each cell into waves, as the local Fourier maps of Cutter (2004).

    A cell gets values only when it and all eight of its neighbours have data.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, in any unit and of either sign.
    output : str or Path
        The GeoTIFF to write, in the unit of the depths. Its band lfm0 is the ring's mean depth without its
        sign; lfm1 follows slope, lfm2 ridges and troughs, and lfm3 the finest relief.
    band : int
        The band of `input` to use, counted from 1.
    radius : int
        The distance from a cell to its ring of eight neighbours, in cells. A larger one picks out coarser
        relief.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the radius is out of range or its ring does not fit the raster, if the input has no data, or if a
        file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        source = LfmSource(open_surface(input, run, band), radius)
        check_fits(source, 2 * source.halo + 1)
        write_features(source, path, run)
