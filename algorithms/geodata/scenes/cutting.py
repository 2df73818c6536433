"""Cutting each band out of its file, onto the grid and into a scratch file.

Unpacking JPEG 2000 takes far longer than all that follows, and a scene must be looked over before its cells can
be used. So each file is unpacked once, only within the grid, and is then closed.
"""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...readings import Evidence
from ...run import Run
from ..gdal_calls import gdal_errors, small_cache
from ..rasters.align import align
from ..rasters.formats import open_dataset
from ..rasters.grid import Grid, Window
from ..rasters.raster import Band, Raster
from ..rasters.source import Source
from ..tiling.tiles import map_threads
from .layout import PlacedScene
from .scene import SATURATED, BandInFile, QualityBand, SceneBand

MISSING = SATURATED  # In a scratch file of whole numbers. Those of floats have NaN.
LOWEST_VALUE = -999  # Lower numbers are fills that the file does not declare.
VALUES_AT_ONCE = 2**20
WIDEST_PIECE = 16384  # Cells. It is more than a scene's width, so that a file in strips is unpacked once.


@dataclass(frozen=True)
class Plane:
    """One band in a file of bare numbers, row after row. It covers `window` of the grid."""

    path: Path
    window: Window
    dtype: type

    def create(self) -> None:
        with self.path.open("wb") as file:
            file.truncate(self._position(self.window.row + self.window.height, self.window.col))

    def _position(self, row: int, col: int) -> int:
        cells = (row - self.window.row) * self.window.width + col - self.window.col
        return cells * np.dtype(self.dtype).itemsize

    def write(self, window: Window, values: np.ndarray) -> None:
        values = np.ascontiguousarray(values, self.dtype)
        runs = [values] if window.width == self.window.width else values
        with self.path.open("r+b") as file:
            for row, run in enumerate(runs, window.row):
                file.seek(self._position(row, window.col))
                file.write(run.data)

    def read(self, window: Window, beyond: float = 0) -> np.ndarray:
        """`beyond` is the value of the cells that the plane does not cover."""
        values: np.ndarray = np.full(window.shape, beyond, self.dtype)
        part = window.overlap(self.window)
        if part is not None:
            rows = part._replace(col=self.window.col, width=self.window.width)
            mapped = np.memmap(
                str(self.path), self.dtype, "r", self._position(rows.row, rows.col), rows.shape
            )
            values[part.within(window)] = mapped[part.within(rows)]
        return values

    def thinned(self, grid: Window, step: int, beyond: float = 0) -> np.ndarray:
        """Every n-th cell of the whole grid, so that all scenes are sampled at the same places."""
        shape = (math.ceil(grid.height / step), math.ceil(grid.width / step))
        values: np.ndarray = np.full(shape, beyond, self.dtype)
        first_row, first_col = math.ceil(self.window.row / step), math.ceil(self.window.col / step)
        with self.path.open("rb") as file:
            for row in range(first_row * step, self.window.row + self.window.height, step):
                file.seek(self._position(row, self.window.col))
                line: np.ndarray = np.frombuffer(file.read(self.window.width * values.itemsize), self.dtype)
                chosen = line[first_col * step - self.window.col :: step]
                values[row // step, first_col : first_col + len(chosen)] = chosen
        return values

    @property
    def missing(self) -> float:
        return np.nan if self.dtype is np.float32 else MISSING


@dataclass(frozen=True)
class CutScene:
    """The stored numbers of a scene's bands and of its quality bands."""

    placed: PlacedScene
    bands: dict[str, Plane]
    quality: list[Plane]


class _Enlarged(Source):
    """Each cell as a square of smaller cells. It is many times faster than interpolating."""

    def __init__(self, source: Source, factor: int) -> None:
        grid = source.grid.with_cells(source.grid.cell_width / factor, source.grid.cell_height / factor)
        super().__init__(grid, source.names, source.label, source.dtypes)
        self.source = source
        self.factor = factor

    def tile(self, window: Window) -> np.ndarray | None:
        factor = self.factor
        row, col = window.row // factor, window.col // factor
        bottom = math.ceil((window.row + window.height) / factor)
        right = math.ceil((window.col + window.width) / factor)
        coarse = Window(row, col, bottom - row, right - col)
        values = self.source.tile(coarse)
        if values is None:
            return None
        fine = values.repeat(factor, axis=2).repeat(factor, axis=1)
        return fine[(slice(None), *window.within(Window(*(side * factor for side in coarse))))]


@dataclass(frozen=True)
class _FileJob:
    raster: Raster  # With the bands that are wanted, as they are stored.
    planes: list[Plane]
    is_quality: bool


def cut_scenes(
    scenes: Sequence[PlacedScene], names: Sequence[str], grid: Grid, folder: Path, run: Run
) -> list[CutScene]:
    """With those of the named bands that each scene has."""
    jobs: list[_FileJob] = []
    cut = []
    for number, placed in enumerate(scenes):
        bands = {name: band for name, band in placed.scene.bands.items() if name in names}
        planes = _plan(placed, list(bands.values()), folder / f"{number}_band", jobs)
        quality = _plan(placed, placed.scene.quality, folder / f"{number}_quality", jobs)
        cut.append(CutScene(placed, dict(zip(bands, planes)), quality))
    has_ended = threading.Event()  # After a failure or a cancel, the other files are not read to their ends.
    try:
        with small_cache:
            map_threads(lambda job: _cut_file(job, grid, has_ended), jobs, run)
    finally:
        has_ended.set()
    return cut


def _plan(placed: PlacedScene, bands: Sequence[BandInFile], stem: Path, jobs: list[_FileJob]) -> list[Plane]:
    """A plane for each band. It adds a job for each of their files."""
    planes: dict[int, Plane] = {}
    for file in dict.fromkeys(band.file for band in bands):
        raster = placed.rasters[file]
        own = {position: band for position, band in enumerate(bands) if band.file == file}
        in_file = {band.number: band for band in raster.bands}
        is_quality = isinstance(bands[0], QualityBand)
        stored = []
        for position, band in own.items():
            as_stored = _as_stored(in_file[band.number], band, is_alone=raster.band_count == 1)
            is_small = is_quality or as_stored.stored_as in (np.uint8, np.uint16)
            path = stem.with_name(f"{stem.name}_{position}")
            planes[position] = Plane(path, placed.window, np.uint16 if is_small else np.float32)
            stored.append(as_stored)
        chosen = raster.select(
            [raster.bands.index(in_file[band.number]) for band in own.values()]
        ).with_bands(stored)
        if not is_quality and len(stored) > 1:
            chosen = chosen.with_collar(0, [band.number for band in stored])
        jobs.append(_FileJob(chosen, [planes[position] for position in own], is_quality))
    return [planes[position] for position in range(len(bands))]


def _as_stored(band: Band, use: BandInFile, is_alone: bool) -> Band:
    """Nodata must be known before any cell is resampled."""
    band = replace(band, scale=1.0, offset=0.0, categorical=False)
    if not isinstance(use, SceneBand):
        return replace(band, nodata=None) if band.nodata == 0 else band  # A mask's 0 always has a meaning.
    if band.stored_as is not np.uint16:
        return band
    # The Copernicus Browser writes water that is darker than black as 0 too.
    is_clipped = use.packing is not None and use.packing.evidence is Evidence.NAME and use.packing.offset == 0
    fills = (0, SATURATED) if is_alone and not is_clipped else (SATURATED,)
    return replace(band, said_nodata=(*band.said_nodata, *fills))


def _cut_file(job: _FileJob, grid: Grid, has_ended: threading.Event) -> None:
    raster = copy.copy(job.raster)  # Its file is closed when this copy goes.
    source: Source = raster
    factor = round(raster.grid.cell_width / grid.cell_width)
    if (
        factor > 1
        and raster.grid.crs == grid.crs
        and _Enlarged(raster, factor).grid.offset_of(grid) is not None
    ):
        source = _Enlarged(raster, factor)
    pieces = _pieces(job, source, grid)
    source = align(source, grid, categorical=job.is_quality)
    for plane in job.planes:
        plane.create()
    for piece in pieces:
        if has_ended.is_set():
            return
        for plane, values in zip(job.planes, source.read(piece)):
            if plane.dtype is np.float32:
                values[values <= LOWEST_VALUE] = np.nan
            elif job.is_quality:
                values = np.where(values >= 0, values, MISSING).astype(np.int64)
            else:
                # It rounds, and makes NaN the mark of a missing value.
                values = np.fmin(values + 0.5, MISSING)
            plane.write(piece, values)


def _pieces(job: _FileJob, source: Source, grid: Grid) -> list[Window]:
    """Windows of the grid that hold whole blocks of the file, where the two share their cells."""
    window = job.planes[0].window
    offset = source.grid.offset_of(grid)
    if offset is None:
        return window.tiles(512)
    with gdal_errors(f"“{source.label}” cannot be read", "Check that the file is there and whole."):
        dataset = open_dataset(job.raster.path)
        block_width, block_height = dataset.GetRasterBand(1).GetBlockSize()
    factor = source.grid.width // job.raster.grid.width
    block_width, block_height = block_width * factor, block_height * factor
    cells = VALUES_AT_ONCE // len(job.planes)
    width = min(block_width * max(1, cells // (block_width * block_height)), WIDEST_PIECE)
    used_width = min(width, window.width)
    height = block_height * max(1, cells // (used_width * block_height))
    height = min(height, max(1, 4 * VALUES_AT_ONCE // used_width))
    top = window.row - (window.row + offset[0]) % height
    left = window.col - (window.col + offset[1]) % width
    pieces = (
        Window(row, col, height, width).overlap(window)
        for row in range(top, window.row + window.height, height)
        for col in range(left, window.col + window.width, width)
    )
    return [piece for piece in pieces if piece]
