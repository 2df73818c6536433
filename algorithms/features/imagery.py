"""What the imagery workflows share: choosing bands, sampling polygons and writing an image."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import SeabedError
from ..geodata.outputs.geotiff import write_features
from ..geodata.outputs.styles import write_rgb_style
from ..geodata.rasters.inputs import open_raster
from ..geodata.rasters.raster import Raster
from ..geodata.rasters.source import Masked, Source, find_bands
from ..geodata.references import LayerInput, RasterInput
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..geodata.vectors.shapes import PolygonMask
from ..run import Run

PLOTTED_CELLS = 60_000

MOST_CELLS = 500_000
FEW_CELLS = 30
_INFRARED = re.compile(r"(?<![a-z])(nir|swir|infra.?red)", re.IGNORECASE)
_VISIBLE = re.compile(r"(?<![a-z])(coastal|blue|green|red)(?![a-z])", re.IGNORECASE)


def open_bands(raster: RasterInput, bands: Sequence[str | int], run: Run) -> tuple[Source, list[int]]:
    """The bands given by name or by number from 1, and their numbers."""
    image = open_raster(raster, run)
    positions = find_bands(image, bands)
    for position in positions:
        if positions.count(position) > 1:
            raise SeabedError(
                f"Band {position + 1} (“{image.names[position]}”) is chosen twice. Use each band once, "
                "and leave the infrared band out of the visible ones."
            )
    return image.select(positions), [position + 1 for position in positions]


def check_infrared(name: str, run: Run) -> None:
    if _VISIBLE.search(name) and not _INFRARED.search(name):
        run.warn(f"The band “{name}” is used as the infrared one. If it is a visible band, choose another.")


def polygon_values(source: Source, polygons: LayerInput, what: str, run: Run) -> np.ndarray:
    """(bands, cells) float64 values of the cells whose centres lie in the polygons, and that have every band."""
    area = PolygonMask(polygons, source.grid, run)
    within = Masked(source, area)
    tiles = map_tiles(within.tile, plan_tiles(source.grid, run, len(source.names)), run.part(0, 0.3))
    if not any((~np.isnan(values).any(axis=0)).any() for _, values in tiles):
        raise SeabedError(
            f"The {what} polygons of “{area.label}” hold no cell of “{source.label}” with data. Draw them "
            "over open water that is not masked, and at least a few cells wide."
        )
    sample = fixed_sample(within, run.part(0.3, 1), MOST_CELLS, complete=True)
    some = f", of which a random {MOST_CELLS:,} are used" * (sample.population > MOST_CELLS)
    run.info(f"The {what} polygons hold {sample.population:,} cells{some}.")
    return sample.values.T.astype(np.float64)


def write_image(source: Source, path: Path, run: Run) -> None:
    """A feature raster that opens in true colour if it has bands named red, green and blue."""
    names = [name.casefold() for name in source.names]
    colours = [names.index(colour) for colour in ("red", "green", "blue") if colour in names]
    if len(colours) < 3:
        write_features(source, path, run)
        return
    write_features(source, path, run.part(0, 0.8))
    values = fixed_sample(Raster(path).select(colours), run.part(0.8, 1), 20_000).values.T
    if not np.isnan(values).all(axis=1).any():
        limits = [tuple(np.nanpercentile(band, [0.5, 99.5])) for band in values]
        write_rgb_style(path, limits, (*(band + 1 for band in colours), -1))


def image_sample(source: Source, run: Run) -> np.ndarray:
    """(cells, bands) values that show where the image lies in feature space."""
    return fixed_sample(source, run, PLOTTED_CELLS, complete=True).values.astype(np.float64)
