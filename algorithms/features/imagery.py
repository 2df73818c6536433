"""What the imagery workflows share: choosing bands, sampling polygons and writing an image."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import SeabedError
from ..geodata.outputs.geotiff import write_features
from ..geodata.outputs.styles import write_rgb_style
from ..geodata.rasters.inputs import open_image
from ..geodata.rasters.raster import Raster
from ..geodata.rasters.source import Masked, Source, find_bands
from ..geodata.references import LayerInput, RasterInput
from ..geodata.tiling.passes import fixed_sample
from ..geodata.tiling.tiles import map_tiles, plan_tiles
from ..geodata.vectors.shapes import PolygonMask
from ..run import Run
from ..spectral_bands import BLUE, GREEN, RED, VISIBLE, band_kinds, find_kinds

# These bound the time and the memory that a large image takes.
PLOTTED_CELLS = 60_000  # In a plot of feature space.
MOST_CELLS = 500_000  # From one set of polygons.
STRETCH_CELLS = 20_000  # For the percentiles of a stretch.

FEW_CELLS = 30  # A slope or a mean from fewer cells is uncertain, and gets a warning.
# The values between these percentiles run from black to full brightness, so that a few extreme cells do not count.
STRETCH_PERCENTILES = (0.5, 99.5)
NO_ALPHA_BAND = -1  # As a QGIS style writes it.


def open_bands(raster: RasterInput, bands: Sequence[str | int], run: Run) -> tuple[Source, list[int]]:
    """The bands given by name or by their number in the file, and those numbers."""
    names = Raster(raster).names  # A name can be a number too, such as a wavelength.
    by_number = {band: int(band) for band in bands if band not in names and str(band).strip().isdecimal()}
    image = open_image(raster, run, list(by_number.values()))
    numbers = [band.number for band in image.bands]
    positions = [
        numbers.index(by_number[band]) if band in by_number else find_bands(image, [band])[0]
        for band in bands
    ]
    for position in positions:
        if positions.count(position) > 1:
            raise SeabedError(
                f"Band {numbers[position]} (“{image.names[position]}”) is chosen twice. Use each band once, "
                "and leave the infrared band out of the visible ones."
            )
    return image.select(positions), [numbers[position] for position in positions]


def check_infrared(name: str, run: Run) -> None:
    """Warns if the band that was chosen as infrared is named as a visible one."""
    if band_kinds([name])[0] in VISIBLE:
        run.warn(f"The band “{name}” is used as the infrared one. If it is a visible band, choose another.")


def polygon_values(source: Source, polygons: LayerInput, what: str, run: Run) -> np.ndarray:
    """The (bands, cells) float64 values of the cells whose centres lie in the polygons, and that have every band.

    `what` names the polygons in messages, as "deep-water" does.
    """
    area = PolygonMask(polygons, source.grid, run)
    within = Masked(source, area)
    tiles = map_tiles(within.tile, plan_tiles(source.grid, run, len(source.names)), run.part(0, 0.3))
    if not any(_has_complete_cell(values) for _, values in tiles):
        raise SeabedError(
            f"The {what} polygons of “{area.label}” hold no cell of “{source.label}” with data. Draw them "
            "over open water that is not masked, and at least a few cells wide."
        )
    sample = fixed_sample(within, run.part(0.3, 1), MOST_CELLS, complete=True)
    message = f"The {what} polygons hold {sample.population:,} cells"
    if sample.population > MOST_CELLS:
        message += f", of which a random {MOST_CELLS:,} are used"
    run.info(f"{message}.")
    return sample.values.T.astype(np.float64)


def _has_complete_cell(values: np.ndarray) -> bool:
    lacks_a_band = np.isnan(values).any(axis=0)
    return not lacks_a_band.all()


def write_image(source: Source, path: Path, run: Run) -> None:
    """Writes a feature raster, which opens in true colour if its bands' names tell red, green and blue."""
    colours = find_kinds(source.names, [RED, GREEN, BLUE])
    if not colours:
        write_features(source, path, run)
        return
    write_features(source, path, run.part(0, 0.8))
    bands = fixed_sample(Raster(path).select(colours), run.part(0.8, 1), STRETCH_CELLS).values.T
    if any(np.isnan(band).all() for band in bands):
        return
    limits = [tuple(np.nanpercentile(band, STRETCH_PERCENTILES)) for band in bands]
    numbers = [position + 1 for position in colours]
    write_rgb_style(path, limits, (*numbers, NO_ALPHA_BAND))


def image_sample(source: Source, run: Run) -> np.ndarray:
    """The (cells, bands) values of a sample of cells, which show where the image lies in feature space."""
    return fixed_sample(source, run, PLOTTED_CELLS, complete=True).values.astype(np.float64)
