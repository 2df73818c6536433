"""Writing a GeoTIFF tile by tile."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import SeabedError
from ...limits import check_cells
from ...methods.assessment.verdict import Verdict
from ...run import Run
from ..gdal_calls import close_dataset, gdal_errors
from ..rasters.grid import Grid, Window
from ..rasters.source import Source, has_value
from ..rasters.truncation import holds_all_blocks
from ..stored.map_verdict import store_learnt_scale, store_verdicts, store_warnings
from ..tiling.passes import no_data_error
from ..tiling.tiles import map_tiles, plan_tiles
from .creation_options import BLOCK_SIDE, creation_options
from .overviews import add_to_overview, finish_overviews, start_overviews, write_blocks
from .styles import write_ramp_style

OVERVIEWS_ABOVE_CELLS = 16_000_000


class GeoTiffWriter:
    """A context manager. Tiles that are never written read back as nodata and take no space."""

    def __init__(
        self,
        path: Path,
        grid: Grid,
        names: Sequence[str],
        run: Run,
        dtype: type = np.float32,
        nodata: float | None = math.nan,
        options: Sequence[str] = (),
    ) -> None:
        check_cells(grid.height, grid.width)
        self.path, self.grid, self.run = path, grid, run
        self.dtype: Any = dtype
        self._has_overviews, self._nan_is_nodata = False, nodata is not None and math.isnan(nodata)
        chosen = creation_options(dtype, options, run)
        kind = gdal_array.NumericTypeCodeToGDALTypeCode(dtype)
        with self.writing():
            driver = gdal.GetDriverByName("GTiff")
            self.dataset = driver.Create(str(path), grid.width, grid.height, len(names), kind, chosen)
            self.dataset.SetGeoTransform(grid.geotransform)
            self.dataset.SetProjection(grid.crs)
            for number, name in enumerate(names, 1):
                self.dataset.GetRasterBand(number).SetDescription(name)
                if nodata is not None:
                    self.dataset.GetRasterBand(number).SetNoDataValue(nodata)

    def writing(self) -> AbstractContextManager[None]:
        remedy = "Check that the disk has free space" + (
            ", and the creation options." if self.run.creation_options else "."
        )
        return gdal_errors(f"“{self.path.name}” cannot be written", remedy)

    def store_verdicts(self, by_band: Sequence[Verdict]) -> None:
        with self.writing():
            store_verdicts(self.dataset, by_band)
            store_warnings(self.dataset, self.run.warnings)

    def store_learnt_scale(self, log_offset: float | None) -> None:
        with self.writing():
            store_learnt_scale(self.dataset, log_offset)

    def store_unit(self, unit: str) -> None:
        with self.writing():
            for number in range(1, self.dataset.RasterCount + 1 if unit else 0):
                self.dataset.GetRasterBand(number).SetUnitType(unit)

    def write(self, window: Window, values: np.ndarray) -> None:
        """Writes (bands, rows, columns) values, or (rows, columns) if there is one band."""
        bands = values.reshape(-1, *window.shape).astype(self.dtype, copy=False)
        with self.writing():
            # Not before now: overviews copy the colour table and band colours as they stand.
            if not self._has_overviews and self.grid.height * self.grid.width > OVERVIEWS_ABOVE_CELLS:
                start_overviews(self.dataset)
                self._has_overviews = True
            parts = _parts_with_data(bands, window) if self._nan_is_nodata else [window]
            for number, band in enumerate(bands, 1):
                for part in parts:
                    write_blocks(
                        self.dataset.GetRasterBand(number), band[part.within(window)], part.row, part.col
                    )
                if self._has_overviews:
                    add_to_overview(self.dataset.GetRasterBand(number), band, window)

    def finish(self) -> None:
        """Runs before the file closes, unless the work failed."""
        if self._has_overviews:
            with self.writing():
                for number in range(1, self.dataset.RasterCount + 1):
                    finish_overviews(self.dataset.GetRasterBand(number), self.run)

    def __enter__(self) -> GeoTiffWriter:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            if error is None:
                self.finish()
                with self.writing():
                    self.dataset.FlushCache()
                    close_dataset(self.dataset)
                    self.dataset = None
                    # Some builds of GDAL say nothing when the disk fills during the last write.
                    if not holds_all_blocks(self.path):
                        raise RuntimeError("it is cut short")
        finally:
            with suppress(SeabedError), self.writing():
                unfinished, self.dataset = self.dataset, None
                close_dataset(unfinished)


def _parts_with_data(bands: np.ndarray, window: Window) -> list[Window]:
    """The window, or those of its blocks that have data. GDAL would drop the others too, but slowly."""
    blocks, kept = window.tiles(BLOCK_SIDE), []
    for block in blocks:
        if any(has_value(band[block.within(window)]) for band in bands):
            kept.append(block)
    return [window] if kept == blocks else kept


class FeatureWriter(GeoTiffWriter):
    """Float32 bands. The file opens with a colour ramp over its first band's 2nd to 98th percentile."""

    def __init__(
        self,
        path: Path,
        grid: Grid,
        names: Sequence[str],
        run: Run,
        ramp: str = "viridis",
        limits: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(path, grid, names, run)
        self.ramp, self.limits = ramp, limits
        self._step = math.ceil(math.sqrt(grid.height * grid.width / 250_000))
        self._seen = [np.empty(0, np.float32)]

    def write(self, window: Window, values: np.ndarray) -> None:
        super().write(window, values)
        self._seen.append(self.thinned(window, values.reshape(-1, *window.shape)[0]))

    def finish(self) -> None:
        super().finish()
        self.write_style()

    def write_style(self) -> None:
        write_ramp_style(self.path, *self.stretch(self._seen), self.ramp, self.unit())

    def thinned(self, window: Window, band: np.ndarray) -> np.ndarray:
        """Some of the band's values, which are the same however the raster is tiled."""
        some = band[-window.row % self._step :: self._step, -window.col % self._step :: self._step]
        return np.asarray(some[np.isfinite(some)])

    def stretch(self, seen: Sequence[np.ndarray]) -> tuple[float, float]:
        values = np.concatenate(seen)
        low, high = self.limits or (np.percentile(values, [2, 98]) if values.size else (0, 1))
        return float(low), float(high)

    def unit(self) -> str:
        with self.writing():
            return str(self.dataset.GetRasterBand(1).GetUnitType() or "")


def write_features(
    source: Source, path: Path, run: Run, ramp: str = "viridis", limits: tuple[float, float] | None = None
) -> None:
    """Writes every band of a source as a styled feature raster."""
    any_value = False
    with FeatureWriter(path, source.grid, source.names, run, ramp, limits) as writer:
        with writer.writing():
            for band in np.flatnonzero(source.categorical).tolist():
                writer.dataset.GetRasterBand(band + 1).SetMetadataItem("LAYER_TYPE", "thematic")
        for window, values in map_tiles(source.tile, plan_tiles(source.grid, run, len(source.names)), run):
            any_value = any_value or has_value(values)
            writer.write(window, values)
        if not any_value:
            raise no_data_error(source)
