"""Overviews, which let QGIS pan a large raster smoothly, made without reading the raster back.

Each is every n-th cell, so class codes stay codes. The finest is written from the tiles as they pass, and
each coarser one is thinned from the one before.
"""

from __future__ import annotations

import math

import numpy as np
from osgeo import gdal

from ...run import Run
from ..gdal_options import gdal_options
from ..rasters.grid import Window

FINEST = 4  # Starting from 2 would add a third to the file instead of a twelfth.
BLOCK = 128  # What a tile of 512 cells thins to.


def write_blocks(band: gdal.Band, values: np.ndarray, row: int, col: int) -> None:
    """Writes, and frees GDAL's cache unless a later tile must fill up one of the blocks."""
    band.WriteArray(values, col, row)
    width, height = band.GetBlockSize()
    bottom, right = row + values.shape[0], col + values.shape[1]
    if (bottom % height == 0 or bottom == band.YSize) and (right % width == 0 or right == band.XSize):
        band.FlushCache()


def start_overviews(dataset: gdal.Dataset) -> None:
    """Adds empty overviews, down to one that fits a screen."""
    side = max(dataset.RasterXSize, dataset.RasterYSize)
    factors = [FINEST, *(FINEST * 2**n for n in range(1, 24) if side / (FINEST * 2**n) >= 2 * BLOCK)]
    with gdal_options({"GDAL_TIFF_OVR_BLOCKSIZE": str(BLOCK), "USE_RRD": "NO", "TIFF_USE_OVR": "NO"}):
        dataset.BuildOverviews("NONE", factors)


def add_to_overview(band: gdal.Band, values: np.ndarray, window: Window) -> None:
    thinned = values[-window.row % FINEST :: FINEST, -window.col % FINEST :: FINEST]
    if thinned.size:
        row, col = math.ceil(window.row / FINEST), math.ceil(window.col / FINEST)
        write_blocks(band.GetOverview(0), np.ascontiguousarray(thinned), row, col)


def finish_overviews(band: gdal.Band, run: Run) -> None:
    for level in range(1, band.GetOverviewCount()):
        finer, coarser = band.GetOverview(level - 1), band.GetOverview(level)
        for part in Window(0, 0, finer.YSize, finer.XSize).tiles(8 * BLOCK):
            run.check()
            values = finer.ReadAsArray(part.col, part.row, part.width, part.height)
            finer.FlushCache()
            write_blocks(coarser, np.ascontiguousarray(values[::2, ::2]), part.row // 2, part.col // 2)
