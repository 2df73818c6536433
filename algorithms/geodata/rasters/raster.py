"""A raster file as a source: floats, north-up, with NaN for every kind of nodata."""

from __future__ import annotations

import copy
import os
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import SeabedError
from ..gdal_calls import gdal_errors
from ..references import RasterFile, RasterInput
from .declared import Declared, metadata_number, read_declared
from .formats import ONE_HANDLE_DRIVERS, Address, absolute, check_dataset, crs_of, format_notes, open_dataset
from .grid import Grid, Window
from .source import Source

HUGE_BLOCK = 2048
DAMAGED = "The file is damaged or cut short: copy it again."
BEYOND_MEASURE = 1e19  # No measurement is this large, and many a nodata value is.
FAR = 9999
_one_at_a_time = threading.RLock()


@dataclass(frozen=True)
class Band:
    number: int
    nodata: float | None  # As stored.
    masked: bool
    scale: float
    offset: float
    signed_byte: bool
    stored_as: type
    declared: Declared
    declares_nodata: bool  # Also where that is NaN.
    missing_value: float | None  # netCDF's second nodata value, as stored.
    hidden: tuple[tuple[float, float], ...] = ()  # The layer's further nodata, as (lowest, highest).
    shown_nodata: float | None = None  # The file's nodata value, where the layer has switched it off.
    fills: tuple[float, ...] = ()  # Nodata that nothing declares.
    limit: float = BEYOND_MEASURE  # Values of this size and more are nodata.
    far_markers: tuple[float, ...] = ()  # Fills that may lie in tiles which were not inspected.
    categorical: bool = False
    recoded: tuple[tuple[int, int], ...] = ()  # (stored code, the code that it is read as).

    @property
    def dtype(self) -> type:
        exact = np.can_cast(self.stored_as, np.float32) and (self.scale, self.offset) == (1, 0)
        return np.float32 if exact else np.float64


class Raster(Source):
    """All bands but alpha, or the one numbered `band` from 1. `notes` says what the log should."""

    def __init__(self, raster: RasterInput, band: int | None = None) -> None:
        file = raster if isinstance(raster, RasterFile) else RasterFile(os.fspath(raster))
        self.path = absolute(file.path)
        address = Address.parse(self.path)
        label = address.label
        with _one_at_a_time, gdal_errors(f"“{label}” cannot be read", DAMAGED):
            dataset = open_dataset(self.path)
            check_dataset(dataset, address)
            # Each handle unpacks a block for itself, so threads share one where the blocks are far larger than tiles.
            huge_blocks = min(dataset.GetRasterBand(1).GetBlockSize()) >= HUGE_BLOCK
            self._one_handle = huge_blocks or dataset.GetDriver().ShortName in ONE_HANDLE_DRIVERS
            self.notes = format_notes(dataset, address)
            grid, self._flip = _north_up(dataset, file.crs or crs_of(dataset), label)
            alphas = _alpha_bands(dataset)
            numbers = _band_numbers(dataset, band, alphas, label)
            self._alpha = alphas[-1] if alphas and band not in alphas else 0
            self.bands = [_as_layer(_describe(dataset, n, grid.crs, label), file) for n in numbers]
            stem, single = address.grid or Path(address.file).stem, dataset.RasterCount - len(alphas) == 1
            dataset = None
        if self._alpha:
            self.notes.append(
                f"Band {self._alpha} of “{label}” is transparency: cells where it is 0 are nodata."
            )
        if file.hidden_colours or any(band.hidden for band in self.bands):
            self.notes.append(
                f"Values that the layer of “{label}” hides as nodata or as transparent are left out."
            )
        self._forget_handles()
        self._collars = list(file.hidden_colours)
        names = [
            b.declared.description or (stem if single and b.number == 1 else f"{stem}_{b.number}")
            for b in self.bands
        ]
        super().__init__(grid, names, label)
        self._take(self.bands)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handles"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_handles()

    def _forget_handles(self) -> None:
        # A GDAL handle serves one thread at a time.
        self._handles: Any = SimpleNamespace() if self._one_handle else threading.local()

    def _take(self, bands: Sequence[Band]) -> None:
        self.bands = list(bands)
        self.dtypes = tuple(band.dtype for band in bands)
        self.categorical = tuple(band.categorical for band in bands)
        self.unnamed = tuple(not band.declared.description for band in bands)

    def with_bands(self, bands: Sequence[Band]) -> Raster:
        changed = copy.copy(self)
        changed._take(bands)
        return changed

    def with_collar(self, stored: float, numbers: Sequence[int]) -> Raster:
        """Without the cells where all the bands with these numbers hold the value."""
        changed = copy.copy(self)
        changed._collars = [*self._collars, tuple((number, stored) for number in numbers)]
        return changed

    def as_measurements(self) -> Raster:
        return self.with_bands([replace(band, categorical=False) for band in self.bands])

    def select(self, bands: Sequence[int]) -> Raster:
        chosen = self.with_bands([self.bands[b] for b in bands])
        chosen.names = tuple(self.names[b] for b in bands)
        return chosen

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        if part is None:
            return None
        flip_rows, flip_cols = self._flip
        row = self.grid.height - part.row - part.height if flip_rows else part.row
        col = self.grid.width - part.col - part.width if flip_cols else part.col
        values: np.ndarray = np.empty((len(self.bands), *part.shape), self.dtype)
        lock = _one_at_a_time if self._one_handle else nullcontext()
        with lock, gdal_errors(f"“{self.label}” cannot be read", DAMAGED):
            if not hasattr(self._handles, "dataset"):
                self._handles.dataset = open_dataset(self.path)
            box = (col, row, part.width, part.height)
            for band, out in zip(self.bands, values):
                self._read_band(band, box, out)
            if self._alpha:
                values[:, self._handles.dataset.GetRasterBand(self._alpha).ReadAsArray(*box) == 0] = np.nan
            for collar in self._collars:
                values[:, self._holding(collar, box)] = np.nan
        if np.isnan(values).all():
            return None
        if flip_rows or flip_cols:
            values = values[:, :: -1 if flip_rows else 1, :: -1 if flip_cols else 1].copy()
        return self.padded(values, part, window)

    def _holding(self, colour: Sequence[tuple[int, float]], box: tuple[int, int, int, int]) -> np.ndarray:
        held = np.ones((box[3], box[2]), bool)
        for number, value in colour:
            if held.any():
                held &= _between(self._handles.dataset.GetRasterBand(number).ReadAsArray(*box), value, value)
        return held

    def _read_band(self, band: Band, box: tuple[int, int, int, int], out: np.ndarray) -> None:
        handle = self._handles.dataset.GetRasterBand(band.number)
        stored = handle.ReadAsArray(*box, buf_obj=out if band.stored_as == out.dtype else None)
        if band.signed_byte:
            stored = stored.view(np.int8)
        if stored is not out:
            out[:] = stored
        size = np.abs(out)
        missing = size >= band.limit
        if band.far_markers and (far := size >= FAR).any():
            missing[far] |= np.isin(size[far], np.array(band.far_markers, size.dtype))
        for nodata in {band.nodata, band.missing_value}:
            if nodata is not None and abs(nodata) < BEYOND_MEASURE:
                missing |= _between(stored, nodata, nodata)
        if band.masked:
            missing |= handle.GetMaskBand().ReadAsArray(*box) == 0
        np.copyto(out, np.nan, where=missing)
        if (band.scale, band.offset) != (1, 0):
            out *= band.scale
            out += band.offset
        for low, high in (*band.hidden, *zip(band.fills, band.fills)):
            # QGIS compares these with the values that it shows.
            out[_between(stored if (band.scale, band.offset) == (1, 0) else out, low, high)] = np.nan
        for cells, code in [(out == old, new) for old, new in band.recoded]:
            out[cells] = code


def _between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    kind = np.float32 if values.dtype == np.float32 else np.float64
    with np.errstate(over="ignore"):
        return values == kind(low) if low == high else (values >= kind(low)) & (values <= kind(high))


def _alpha_bands(dataset: gdal.Dataset) -> list[int]:
    """GDAL's own mask heeds alpha only in grey or RGB bytes without a nodata value."""
    numbers = range(2, dataset.RasterCount + 1)
    return [n for n in numbers if dataset.GetRasterBand(n).GetColorInterpretation() == gdal.GCI_AlphaBand]


def _band_numbers(dataset: gdal.Dataset, band: int | None, alphas: list[int], label: str) -> list[int]:
    count = dataset.RasterCount
    if band is None:
        return [number for number in range(1, count + 1) if number not in alphas]
    if not 1 <= band <= count:
        raise SeabedError(f"“{label}” has no band {band}. Choose a band from 1 to {count}.")
    return [band]


def _describe(dataset: gdal.Dataset, number: int, crs: str, label: str) -> Band:
    band = dataset.GetRasterBand(number)
    if gdal.DataTypeIsComplex(band.DataType):
        raise SeabedError(f"“{label}” holds complex numbers. Export their amplitude and use that.")
    signed = (
        band.DataType == gdal.GDT_Byte
        and band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
    )
    masked = (
        not band.GetMaskFlags() & (gdal.GMF_ALL_VALID | gdal.GMF_ALPHA)
        and band.GetMaskFlags() != gdal.GMF_NODATA
    )
    nodata = band.GetNoDataValue()
    if nodata is not None and np.isnan(nodata):
        nodata = None
    if signed and nodata is not None and nodata > 127:
        nodata -= 256
    stored_as = gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType)
    scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
    if (scale, offset) == (1, 0) and np.issubdtype(stored_as, np.integer):
        scale, offset = (
            metadata_number(band, "scale_factor") or 1.0,
            metadata_number(band, "add_offset") or 0.0,
        )
    declared = read_declared(dataset, number, crs)
    return Band(
        number=number,
        nodata=nodata,
        masked=masked,
        scale=scale,
        offset=offset,
        signed_byte=signed,
        stored_as=stored_as,
        declared=declared,
        declares_nodata=band.GetMaskFlags() != gdal.GMF_ALL_VALID,
        missing_value=metadata_number(band, "missing_value"),
        categorical=declared.thematic,
    )


def _as_layer(band: Band, file: RasterFile) -> Band:
    """With the settings of the QGIS layer."""
    band = replace(
        band, hidden=tuple((low, high) for number, low, high in file.nodata if number == band.number)
    )
    shown = [entry[1:] for entry in file.classes if entry[0] == band.number]
    if shown:
        band = replace(band, declared=band.declared.with_classes(shown))
    if band.number in file.nodata_off and band.nodata is not None:
        return replace(
            band, nodata=None, missing_value=None, shown_nodata=band.nodata * band.scale + band.offset
        )
    return band


def _north_up(dataset: gdal.Dataset, crs: str, label: str) -> tuple[Grid, tuple[bool, bool]]:
    """The grid, and whether the file's rows and columns run the other way."""
    transform = dataset.GetGeoTransform(can_return_null=True) or (0, 1, 0, 0, 0, -1)
    x, dx, skew_x, y, skew_y, dy = transform
    height, width = dataset.RasterYSize, dataset.RasterXSize
    if abs(skew_x) * height > 1e-3 * abs(dx) or abs(skew_y) * width > 1e-3 * abs(dy) or dx * dy == 0:
        raise SeabedError(f"“{label}” is a rotated grid. Make it north-up with Raster ▸ Projections ▸ Warp.")
    west, north = min(x, x + dx * width), max(y, y + dy * height)
    return Grid(height, width, west, north, abs(dx), abs(dy), crs), (dy > 0, dx < 0)
