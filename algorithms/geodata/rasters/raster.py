"""A raster file as a source: floats, north-up, with NaN for every kind of nodata."""

from __future__ import annotations

import copy
import threading
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...corrections import RASTER, Corrections
from ...errors import SeabedError
from ..gdal_calls import gdal_errors
from ..references import RasterFile, RasterInput, as_raster_file
from ..scenes.as_image import scene_image
from .declared import Declared, metadata_number, read_declared
from .formats import ONE_HANDLE_DRIVERS, Address, absolute, check_dataset, crs_of, format_notes, open_dataset
from .grid import Grid, Window
from .source import FileBand, Source, has_value

HUGE_BLOCK = 2048
DAMAGED = "The file is damaged or cut short: copy it again."
BEYOND_MEASURE = 1e19  # No measurement is this large, and many a nodata value is.
FAR = 9999
NEAR_A_MARKER = 0.05  # A neighbour within this share of a marker shows that the values really reach it.
# In the correction "bands", these are no names but what to do with the band.
ALPHA = "alpha"
IGNORE = "ignore"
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
    file_packing: tuple[float, float] = (1.0, 0.0)  # The scale and offset that QGIS shows the values with.
    said_nodata: tuple[float, ...] = ()  # From the user's corrections, as stored.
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

    def to_stored(self, value: float) -> float:
        """The number in the file that is read as this value."""
        if (self.scale, self.offset) == (1, 0):
            return value
        return round((value - self.offset) / self.scale, 6)


class Raster(Source):
    """All bands but alpha and those to be ignored, or the one numbered `band` from 1, as the user has corrected them.

    `as_data` numbers bands that are data although the file marks them as alpha. `notes` says what the log should.
    """

    def __init__(self, raster: RasterInput, band: int | None = None, as_data: Collection[int] = ()) -> None:
        file = as_raster_file(raster)
        self.corrections = file.corrections
        self.path = absolute(file.path)
        address = Address.parse(self.path)
        label = address.label
        file.corrections.check_applies(RASTER, label)
        self.scene = scene_image(address.name)  # If the path is that of a satellite product.
        with _one_at_a_time, gdal_errors(f"“{label}” cannot be read", DAMAGED):
            dataset = open_dataset(self.path)
            check_dataset(dataset, address)
            # Each handle unpacks a block for itself, so threads share one where the blocks are far larger than tiles.
            huge_blocks = min(dataset.GetRasterBand(1).GetBlockSize()) >= HUGE_BLOCK
            self._one_handle = huge_blocks or dataset.GetDriver().ShortName in ONE_HANDLE_DRIVERS
            self.notes = format_notes(dataset, address)
            grid, self._flip = _north_up(dataset, file.crs or crs_of(dataset), label)
            self.band_count = dataset.RasterCount  # Of the file.
            self.given_names = _given_names(file.corrections, self.band_count, label)
            self.marked_alpha = _marked_alpha(dataset)
            self.ignored = self._numbers_called(IGNORE)
            unnamed_alphas = [
                n for n in self.marked_alpha if not self.given_names[n - 1] and n not in as_data
            ]
            self.alphas = sorted([*self._numbers_called(ALPHA), *unnamed_alphas])
            numbers = self._band_numbers(band, label)
            self._hiding = [] if band in self.alphas else self.alphas
            self.bands = [self._corrected(_describe(dataset, n, grid.crs, label), file) for n in numbers]
            stem = address.grid or Path(address.file).stem
            single = self.band_count - len(self.alphas) == 1
            dataset = None
        self.hidden_colours = file.hidden_colours
        self._forget_handles()
        self._collars = list(file.hidden_colours)
        names = [
            b.declared.description or (stem if single and b.number == 1 else f"{stem}_{b.number}")
            for b in self.bands
        ]
        super().__init__(grid, names, label)
        self._take(self.bands)

    def _numbers_called(self, word: str) -> list[int]:
        return [number for number, name in enumerate(self.given_names, 1) if name.casefold() == word]

    def _band_numbers(self, band: int | None, label: str) -> list[int]:
        data = [n for n in range(1, self.band_count + 1) if n not in (*self.alphas, *self.ignored)]
        if not data:
            raise SeabedError(f"The correction “bands” leaves “{label}” no band of data. Give one a name.")
        if band is None:
            return data
        if not 1 <= band <= self.band_count:
            raise SeabedError(f"“{label}” has no band {band}. Choose a band from 1 to {self.band_count}.")
        if band in self.ignored:
            raise SeabedError(
                f"Band {band} of “{label}” is needed, but its correction “bands” says to ignore it. "
                "Choose another band, or give this one a name."
            )
        return [band]

    def _corrected(self, band: Band, file: RasterFile) -> Band:
        """The user's corrections outrank the layer's settings, which outrank the file."""
        said = file.corrections
        if said.scale is not None:
            band = replace(band, scale=said.scale)
        if said.offset is not None:
            band = replace(band, offset=said.offset)
        band = _as_layer(band, file)
        is_named = band.number not in self.alphas
        declared = band.declared.corrected(said, self.given_names[band.number - 1] if is_named else "")
        return replace(
            band,
            declared=declared,
            categorical=band.categorical if declared.said.role is None else declared.thematic,
            declares_nodata=band.declares_nodata or bool(self._hiding),
            said_nodata=tuple(_as_stored(band, value) for value in said.nodata or ()),
        )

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
        self.read_from = tuple(
            FileBand(
                self.label,
                self.path,
                b.scale,
                b.offset,
                b.declared.unit,
                b.declared.class_names,
                class_labels=b.declared.class_labels,
                number=b.number,
            )
            for b in bands
        )

    def with_bands(self, bands: Sequence[Band]) -> Raster:
        changed = copy.copy(self)
        changed._take(bands)
        return changed

    def with_collar(self, stored: float, numbers: Sequence[int]) -> Raster:
        """Without the cells where all the bands with these numbers hold the value."""
        changed = copy.copy(self)
        # A band that is read anyway comes first, since the others are then read only where it holds the value.
        own = [band.number for band in self.bands]
        in_order = sorted(numbers, key=lambda number: number not in own)
        changed._collars = [*self._collars, tuple((number, stored) for number in in_order)]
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
            for alpha in self._hiding:
                values[:, self._handles.dataset.GetRasterBand(alpha).ReadAsArray(*box) == 0] = np.nan
            for collar in self._collars:
                held = self._holding(collar, box)
                if held.any():
                    values[:, held] = np.nan
            if self.scene:
                values[:, self.scene.hidden(self._handles, part)] = np.nan
        if not has_value(values):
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
        for nodata in {band.nodata, band.missing_value, *band.said_nodata}:
            if nodata is not None and abs(nodata) < BEYOND_MEASURE:
                missing |= _between(stored, nodata, nodata)
        if band.masked:
            missing |= handle.GetMaskBand().ReadAsArray(*box) == 0
        if band.far_markers and (far := (size >= FAR) & ~missing).any():
            far[far] = np.isin(out[far], np.array(band.far_markers, out.dtype))
            missing |= _not_approached(handle, box, far)
        for low, high in band.hidden:
            # QGIS compares these with the values that it shows.
            scale, offset = band.file_packing
            shown = stored if (scale, offset) == (1, 0) else stored.astype(np.float64) * scale + offset
            missing |= _between(shown, low, high)
        np.copyto(out, np.nan, where=missing)
        if (band.scale, band.offset) != (1, 0):
            out *= band.scale
            out += band.offset
        for fill in band.fills:
            out[_between(stored if (band.scale, band.offset) == (1, 0) else out, fill, fill)] = np.nan
        for cells, code in [(out == old, new) for old, new in band.recoded]:
            out[cells] = code


def _between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    kind = np.float32 if values.dtype == np.float32 else np.float64
    with np.errstate(over="ignore"):
        return values == kind(low) if low == high else (values >= kind(low)) & (values <= kind(high))


def _not_approached(handle: gdal.Band, box: tuple[int, int, int, int], markers: np.ndarray) -> np.ndarray:
    """Those of the `markers` that have no neighbour of nearly their value, as a real depth in a trench has."""
    if not markers.any():
        return markers
    col, row, width, height = box
    left, top = max(col - 1, 0), max(row - 1, 0)
    right, bottom = min(col + width + 1, handle.XSize), min(row + height + 1, handle.YSize)
    around = np.full((height + 2, width + 2), np.nan)
    on_raster = np.s_[top - row + 1 : bottom - row + 1, left - col + 1 : right - col + 1]
    around[on_raster] = handle.ReadAsArray(left, top, right - left, bottom - top)
    own = around[1:-1, 1:-1][markers]
    approached = np.zeros(len(own), bool)
    for down, across in np.ndindex(3, 3):
        gap = np.abs(around[down : down + height, across : across + width][markers] - own)
        approached |= (gap > 0) & (gap < NEAR_A_MARKER * np.abs(own))
    alone = markers.copy()
    alone[markers] = ~approached
    return alone


def _marked_alpha(dataset: gdal.Dataset) -> list[int]:
    """GDAL's own mask heeds alpha only in grey or RGB bytes without a nodata value."""
    numbers = range(2, dataset.RasterCount + 1)
    return [n for n in numbers if dataset.GetRasterBand(n).GetColorInterpretation() == gdal.GCI_AlphaBand]


def _given_names(said: Corrections, count: int, label: str) -> tuple[str, ...]:
    """What the user calls each of the file's bands. It is empty where nothing is said."""
    if said.bands is None:
        return ("",) * count
    if len(said.bands) != count:
        raise SeabedError(
            f"The correction “bands” names {len(said.bands)}, and “{label}” has {count}. Give a name for each band, "
            f"with commas between: “{ALPHA}” for transparency, “{IGNORE}” to leave one out, or nothing to keep it."
        )
    return said.bands


def _as_stored(band: Band, nodata: float) -> float:
    """Nodata is given as it is stored. A number that the band cannot store is meant as the value after scaling."""
    if not np.issubdtype(band.stored_as, np.integer):
        return nodata
    limits: np.iinfo[Any] = np.iinfo(np.int8 if band.signed_byte else band.stored_as)
    can_be_stored = nodata == round(nodata) and limits.min <= nodata <= limits.max
    return nodata if can_be_stored else band.to_stored(nodata)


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
        declares_nodata=not band.GetMaskFlags() & (gdal.GMF_ALL_VALID | gdal.GMF_ALPHA),
        file_packing=(scale, offset),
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
