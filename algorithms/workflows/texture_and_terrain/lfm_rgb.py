"""Local Fourier maps as a colour picture."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...features.lfm import LfmSource, find_ranges
from ...geodata.outputs.geotiff import GeoTiffWriter
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import write_rgb_style
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_surface
from ...geodata.rasters.source import check_fits
from ...geodata.references import FilePath, RasterInput
from ...geodata.tiling.passes import no_data_error
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.texture.lfh import LfhSettings
from ...methods.texture.lfm import fourier_colours
from ...run import Run


def lfm_rgb(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    radius: int = 1,
    ranges: Sequence[float] = (),
    run: Run | None = None,
) -> None:
    """Show the texture of the seabed as a colour picture of its local Fourier maps.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths, in any unit and of either sign.
    output : str or Path
        The picture to write, as a GeoTIFF. Red is slope (lfm1), green is ridges and troughs (lfm2), and blue
        is the finest relief (lfm3). Nodata is transparent.
    band : int
        The band of `input` to use, counted from 1.
    radius : int
        The distance from a cell to its ring of eight neighbours, in cells. A larger one picks out coarser
        relief.
    ranges : sequence of float, optional
        The values of lfm0 to lfm3 at which the colours are full, in the unit of the depths. The first is not
        used, and may be left out. Without them, each is the 99th percentile of its band in this survey, or a
        lower value if spikes have raised that percentile.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the radius is out of range or its ring does not fit the raster, if the ranges are not three or four
        numbers above 0, if the input has no data, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
    """
    run = run or Run()
    settings = LfhSettings(radius, ranges=ranges, use_depth=False)
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        surface = open_surface(input, run, band)
        check_fits(surface, 2 * settings.radius + 1)
        source = LfmSource(surface, radius)
        job = partial(_colours, source, settings.ranges or find_ranges(surface, radius, run.part(0, 0.4)))
        names, options = [*source.names[1:], "alpha"], ["PHOTOMETRIC=RGB", "ALPHA=YES"]
        any_value = False
        with GeoTiffWriter(path, source.grid, names, run, np.uint8, None, options) as writer:
            for window, colours in map_tiles(job, plan_tiles(source.grid, run, 4), run.part(0.4, 1)):
                any_value = any_value or bool(colours[3].any())
                writer.write(window, colours)
            if not any_value:
                raise no_data_error(source)
        write_rgb_style(path, [(0, 255)] * 3, (1, 2, 3, 4))


def _colours(source: LfmSource, ranges: Sequence[float], window: Window) -> np.ndarray | None:
    maps = source.tile(window)
    return None if maps is None else fourier_colours(maps, ranges)
