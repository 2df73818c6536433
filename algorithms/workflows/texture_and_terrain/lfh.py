"""Local Fourier histograms of a raster, for each cell or for each block."""

from __future__ import annotations

from collections.abc import Sequence

from ...features.lfh import (
    open_histograms,
    paced,
)
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput
from ...methods.texture.lfh import LfhSettings
from ...run import Run


def lfh(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    mode: str = "per_cell",
    radius: int = 1,
    block_size: int = 10,
    bins: int = 8,
    ranges: Sequence[float] = (),
    use_depth: bool = True,
    min_valid: float = 25,
    run: Run | None = None,
) -> None:
    """Writes the histograms of lfm0 to lfm3, `per_cell` or `per_block`, as bands lfh0_0 to lfh3_7.

    `ranges` are the four histograms' tops: by default each map's 99th percentile.
    """
    run = run or Run()
    settings = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        source = open_histograms(input, band, settings, mode, run.part(0, 0.2))
        write_features(source, path, paced(source, run.part(0.2, 1)))
