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
    """Writes each cell's height above the mean of the ring from `inner` to `outer` cells around it.

    `standardise` rescales it to a mean of 0 and a standard deviation of 100. `btm_rounding` gives the whole
    numbers of Benthic Terrain Modeler, and like it ignores `min_valid`.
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
