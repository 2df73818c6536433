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
    """Describe the texture of blocks of cells by their local Fourier histograms (Cutter 2004).

    There is a histogram for each of the four local Fourier maps: one of depth, and three of relief.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, in any unit and of either sign.
    output : str or Path
        The GeoTIFF to write. Each bin is a band, named like lfh0_0 or lfh3_7, that holds its share of the
        block from 0 to 1.
    band : int
        The band of `input` to use, counted from 1.
    mode : str
        Whether each cell gets the result for the block around it, or the survey is cut into blocks that each
        become one cell of the output.

        The keys are ``"per_cell"`` and ``"per_block"``.
    radius : int
        The distance from a cell to its ring of eight neighbours, in cells. A larger one picks out coarser
        relief.
    block_size : int
        The width of the square block that each histogram is counted in, in cells.
    bins : int
        The number of equal bins in each histogram, from 2 to 64.
    ranges : sequence of float, optional
        The upper limits of the histograms of lfm0 to lfm3: four numbers, in the unit of the depths. Without
        them, each is the 99th percentile of its band in this survey, or a lower value if spikes have raised
        that percentile. Cutter (2004) used 300,1.5,0.25,0.35 for cells of 5 and 10 m.
    use_depth : bool
        Whether to include the histogram of depth (lfm0), so that the same texture at another depth counts as
        different.
    min_valid : float
        The least share of a block that must have data for it to get histograms, in percent.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If a setting is out of range, if the block does not fit the raster, if the input has no data, or if a
        file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = LfhSettings(radius, block_size, bins, ranges, use_depth, min_valid)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        source = open_histograms(input, band, settings, mode, run.part(0, 0.2))
        write_features(source, path, paced(source, run.part(0.2, 1)))
