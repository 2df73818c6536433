"""Inputs, made once for all cases, as uncompressed tiled GeoTIFF. All but one are synthetic."""

from functools import cache

import numpy as np
from osgeo import osr

from seabed_mapper.algorithms.geodata.outputs.geotiff import GeoTiffWriter
from seabed_mapper.algorithms.geodata.rasters.grid import Grid
from seabed_mapper.algorithms.run import Run
from seabed_mapper.api import example_survey
from support.expected.surfaces import brownian
from support.files import NORTH, UTM, WEST, read_bands
from support.package import DATA

SIDE = 2048
LEVELS = 32
IMAGE = DATA / "lizard_island" / "sentinel2.tif"


@cache
def _depths():
    return (8 * brownian(SIDE, 0.7) - 60).astype(np.float32)


@cache
def _grey_levels():
    """Patches under speckle, as in backscatter, already cut to equally common levels for every program."""
    values = brownian(SIDE, 0.3, seed=1) + 0.3 * np.random.default_rng(2).normal(size=(SIDE, SIDE))
    return np.digitize(values, np.quantile(values, np.arange(1, LEVELS) / LEVELS)).astype(np.float32)


def _equal_range(values):
    low, high = values.min(), values.max()
    return np.minimum(np.floor(LEVELS * (values - low) / (high - low)), LEVELS - 1).astype(np.float32)


@cache
def _smooth_depths():
    return (8 * brownian(SIDE, 1.0, seed=3) - 60).astype(np.float32)


@cache
def _smooth_levels():
    """Smooth depths in levels of equal range, so that most windows hold only one or two."""
    return _equal_range(_smooth_depths())


@cache
def _image_levels():
    """The green band of the Lizard Island scene in equally common levels, mirrored to fill the pattern."""
    green = list(read_bands(IMAGE).values())[1]
    levels = np.digitize(green, np.quantile(green, np.arange(1, LEVELS) / LEVELS)).astype(np.float32)
    return np.pad(levels, [(0, max(0, SIDE - side)) for side in levels.shape], "symmetric")


PATTERNS = {
    "depths": _depths,
    "levels": _grey_levels,
    "smooth_depths": _smooth_depths,
    "smooth_levels": _smooth_levels,
    "image_levels": _image_levels,
}


@cache
def grid(bench, kind, height=SIDE, width=None, share=1.0, corridor=True):
    """A pattern, repeated as often as needed; it is periodic, so it has no seams.

    With a `share` below 1 only a diagonal corridor has data, as along a coast: a hard shape for square tiles.
    Without `corridor` it is a round patch.
    """
    height, width = bench.side(height), bench.side(width or height)
    path, pattern = bench.folder / f"{kind}_{height}_{width}_{share}_{corridor}.tif", PATTERNS[kind]()
    crs = osr.SpatialReference()
    crs.SetFromUserInput(UTM)
    layout = Grid(height, width, WEST, NORTH, 1, 1, crs.ExportToWkt())
    with GeoTiffWriter(path, layout, [kind], Run(), options=["SPARSE_OK=FALSE"]) as writer:
        for window in layout.window.tiles(1024):
            rows, cols = np.ogrid[window.within(layout.window)]
            inside = np.abs(rows / height - cols / width) <= 1 - np.sqrt(1 - share)
            if not corridor:
                inside = np.pi * ((rows / height - 0.45) ** 2 + (cols / width - 0.45) ** 2) <= share
            writer.write(window, np.where(inside, pattern[rows % SIDE, cols % SIDE], np.nan))
    return path


def size(bench, height=SIDE, width=None):
    return f"{bench.side(height):,} × {bench.side(width or height):,}"


@cache
def survey(bench, side):
    """The example survey, as the parameters of mapseabed."""
    files = [
        bench.folder / f"survey_{side}_{name}" for name in ("depth.tif", "backscatter.tif", "truth.gpkg")
    ]
    example_survey(files[0], files[1], truth=files[2], size=side)
    return {"BATHYMETRY": files[0], "BACKSCATTER": files[1], "TRUTH": files[2], "CLASS_FIELD": "habitat"}
