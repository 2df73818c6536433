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
    """Writes lfm0 (absolute mean depth) to lfm3, from the 8 neighbours at `radius` cells."""
    run = run or Run()
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        source = LfmSource(open_surface(input, run, band), radius)
        check_fits(source, 2 * source.halo + 1)
        write_features(source, path, run)
