"""Local Fourier maps of a raster, as numbers and as a colour picture."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...geodata.outputs.geotiff import GeoTiffWriter, write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.outputs.styles import write_rgb_style
from ...geodata.rasters.grid import Window
from ...geodata.rasters.inputs import open_raster
from ...geodata.rasters.source import Source, Windowed, check_fits
from ...geodata.references import FilePath, RasterInput
from ...geodata.tiling.passes import fixed_sample, no_data_error
from ...geodata.tiling.tiles import map_tiles, plan_tiles
from ...methods.texture.lfh import LfhSettings
from ...methods.texture.lfm import default_ranges, fourier_colours, local_fourier_maps, spike_proof_ranges
from ...run import Run


class LfmSource(Windowed):
    """Bands lfm0 to lfm3."""

    def __init__(self, surface: Source, radius: int) -> None:
        super().__init__(surface, [f"lfm{k}" for k in range(4)], LfhSettings(radius).radius)

    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        return local_fourier_maps(z, self.halo)


def sample_maps(surface: Source, radius: int, run: Run) -> np.ndarray:
    return fixed_sample(LfmSource(surface, radius), run).values


def find_ranges(surface: Source, radius: int, run: Run) -> tuple[float, ...]:
    """The 99th percentile of each map, for a tool that has RANGES. Warns when spikes have set them."""
    sample = sample_maps(surface, radius, run)
    ranges, better = default_ranges(sample, surface.dtype), spike_proof_ranges(sample, surface.dtype)
    run.info(f"The ranges of lfm0 to lfm3 in this survey (RANGES) are {_typed(ranges)}.")
    if better != ranges:
        run.warn(
            f"A few very rough cells of “{surface.label}”, perhaps bad soundings, have set the ranges so high "
            f"that most of the seabed looks smooth. To bring out its texture, give RANGES as {_typed(better)}."
        )
    return ranges


def _typed(ranges: Sequence[float]) -> str:
    return ",".join(f"{top:g}" for top in ranges)


def lfm(
    input: RasterInput, output: FilePath, *, band: int = 1, radius: int = 1, run: Run | None = None
) -> None:
    """Writes lfm0 (absolute mean depth) to lfm3, from the 8 neighbours at `radius` cells."""
    run = run or Run()
    with Outputs(input) as outputs:
        path = outputs.raster(output)
        source = LfmSource(open_raster(input, run, band), radius)
        check_fits(source, 2 * source.halo + 1)
        write_features(source, path, run)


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
        surface = open_raster(input, run, band)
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
