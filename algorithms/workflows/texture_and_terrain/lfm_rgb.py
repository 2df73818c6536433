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
    """Writes lfm1, lfm2 and lfm3 as red, green and blue. Of four `ranges`, the first is not used."""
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
