"""A raster file as a source: floats, north-up, with NaN for every kind of nodata."""

from __future__ import annotations

import copy
import os
import re
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...errors import SeabedError
from ..gdal_calls import gdal_errors
from ..references import RasterFile, RasterInput
from .formats import ONE_HANDLE_DRIVERS, Address, absolute, check_dataset, crs_of, format_notes, open_dataset
from .grid import Grid, Window
from .source import Source

DAMAGED = "The file is damaged or cut short: copy it again."
_DRIVERS_OWN_NAME = re.compile(r"Band \d+|Layer_\d+|Height")
_one_at_a_time = threading.RLock()


@dataclass(frozen=True)
class _Band:
    number: int
    nodata: float | None
    masked: bool
    scale: float
    offset: float
    signed_byte: bool
    stored_as: type

    @property
    def dtype(self) -> type:
        exact = np.can_cast(self.stored_as, np.float32) and (self.scale, self.offset) == (1, 0)
        return np.float32 if exact else np.float64


class Raster(Source):
    """All bands but alpha, or the one numbered `band` from 1. `notes` says what the log should."""

    def __init__(self, raster: RasterInput, band: int | None = None) -> None:
        file = raster if isinstance(raster, RasterFile) else RasterFile(os.fspath(raster))
        self.path, self.extra_nodata = absolute(file.path), file.nodata
        address = Address.parse(self.path)
        label = address.label
        with _one_at_a_time, gdal_errors(f"“{label}” cannot be read", DAMAGED):
            dataset = open_dataset(self.path)
            check_dataset(dataset, address)
            self._one_handle = dataset.GetDriver().ShortName in ONE_HANDLE_DRIVERS
            self.notes = format_notes(dataset, address)
            grid, self._flip = _north_up(dataset, file.crs or crs_of(dataset), label)
            alphas = _alpha_bands(dataset)
            numbers = _band_numbers(dataset, band, alphas, label)
            self._alpha = alphas[-1] if alphas and band not in alphas else 0
            self._bands = [_describe(dataset.GetRasterBand(number), label) for number in numbers]
            names = [_band_name(dataset, number, address, len(alphas)) for number in numbers]
            dataset = None
        if self._alpha:
            self.notes.append(
                f"Band {self._alpha} of “{label}” is transparency: cells where it is 0 are nodata."
            )
        self._forget_handles()
        super().__init__(grid, names, label, [b.dtype for b in self._bands])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handles"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_handles()

    def _forget_handles(self) -> None:
        # A GDAL handle serves one thread at a time.
        self._handles: Any = SimpleNamespace() if self._one_handle else threading.local()

    def select(self, bands: Sequence[int]) -> Raster:
        chosen = copy.copy(self)
        chosen._bands = [self._bands[b] for b in bands]
        chosen.names = tuple(self.names[b] for b in bands)
        chosen.dtypes = tuple(self.dtypes[b] for b in bands)
        return chosen

    def tile(self, window: Window) -> np.ndarray | None:
        part = window.overlap(self.grid.window)
        if part is None:
            return None
        flip_rows, flip_cols = self._flip
        row = self.grid.height - part.row - part.height if flip_rows else part.row
        col = self.grid.width - part.col - part.width if flip_cols else part.col
        values: np.ndarray = np.empty((len(self._bands), *part.shape), self.dtype)
        lock = _one_at_a_time if self._one_handle else nullcontext()
        with lock, gdal_errors(f"“{self.label}” cannot be read", DAMAGED):
            if not hasattr(self._handles, "dataset"):
                self._handles.dataset = open_dataset(self.path)
            box = (col, row, part.width, part.height)
            for band, out in zip(self._bands, values):
                self._read_band(band, box, out)
            if self._alpha:
                values[:, self._handles.dataset.GetRasterBand(self._alpha).ReadAsArray(*box) == 0] = np.nan
        if np.isnan(values).all():
            return None
        if flip_rows or flip_cols:
            values = values[:, :: -1 if flip_rows else 1, :: -1 if flip_cols else 1].copy()
        return self.padded(values, part, window)

    def _read_band(self, band: _Band, box: tuple[int, int, int, int], out: np.ndarray) -> None:
        handle = self._handles.dataset.GetRasterBand(band.number)
        stored = handle.ReadAsArray(*box, buf_obj=out if band.stored_as == out.dtype else None)
        if band.signed_byte:
            stored = stored.view(np.int8)
        if stored is not out:
            out[:] = stored
        missing = np.isinf(out)
        if band.nodata is not None:
            missing |= _between(stored, band.nodata, band.nodata)
        if band.masked:
            missing |= handle.GetMaskBand().ReadAsArray(*box) == 0
        np.copyto(out, np.nan, where=missing)
        if (band.scale, band.offset) != (1, 0):
            out *= band.scale
            out += band.offset
        for number, low, high in self.extra_nodata:
            if number == band.number:  # QGIS compares these with the values that it shows.
                out[_between(stored if (band.scale, band.offset) == (1, 0) else out, low, high)] = np.nan


def _between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    # Headers round the largest float32 to as few as two digits.
    if low == high and abs(low) > 3e38:
        return values > 3e38 if low > 0 else values < -3e38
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


def _band_name(dataset: gdal.Dataset, number: int, address: Address, alphas: int) -> str:
    described = dataset.GetRasterBand(number).GetDescription().strip()
    if described and not _DRIVERS_OWN_NAME.fullmatch(described):
        return str(described)
    stem = address.grid or Path(address.file).stem
    return stem if dataset.RasterCount - alphas == number == 1 else f"{stem}_{number}"


def _describe(band: gdal.Band, label: str) -> _Band:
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
    return _Band(band.GetBand(), nodata, masked, scale, offset, signed, stored_as)


def _north_up(dataset: gdal.Dataset, crs: str, label: str) -> tuple[Grid, tuple[bool, bool]]:
    """The grid, and whether the file's rows and columns run the other way."""
    transform = dataset.GetGeoTransform(can_return_null=True) or (0, 1, 0, 0, 0, -1)
    x, dx, skew_x, y, skew_y, dy = transform
    height, width = dataset.RasterYSize, dataset.RasterXSize
    if abs(skew_x) * height > 1e-3 * abs(dx) or abs(skew_y) * width > 1e-3 * abs(dy) or dx * dy == 0:
        raise SeabedError(f"“{label}” is a rotated grid. Make it north-up with Raster ▸ Projections ▸ Warp.")
    west, north = min(x, x + dx * width), max(y, y + dy * height)
    return Grid(height, width, west, north, abs(dx), abs(dy), crs), (dy > 0, dx < 0)
