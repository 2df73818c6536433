"""Sources: named bands on a grid, read a window at a time.

A raster file is a source, and so is a measure computed from one. Whatever writes, samples or
classifies takes any source, so features need not be on disk. Sources are picklable and may be
read from several threads.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import SeabedError
from ...limits import check_bands
from .grid import Grid, Window


class Exclusion(NamedTuple):
    """Why a source lacks cells that its file has. It is named if it takes the samples."""

    before: Source
    after: Source
    cause: str  # Words that follow "These cells are".
    remedy: str


class FileBand(NamedTuple):
    """The file that a band comes from, and how its numbers are read."""

    label: str
    path: str
    scale: float
    offset: float
    unit: str
    class_names: Mapping[int, str]
    factor: float = 1.0  # What depths are then multiplied by, to give metres, positive up.
    class_labels: Mapping[int, tuple[str, ...]] = {}  # What renamed classes stand for.
    number: int = 1  # In the file, from 1. Bands before it may have been left out.


class Source(ABC):
    exclusions: tuple[Exclusion, ...] = ()

    def __init__(self, grid: Grid, names: Sequence[str], label: str, dtypes: Sequence[type] = ()) -> None:
        check_bands(len(names))
        self.grid = grid
        self.names = tuple(names)
        self.label = label  # What messages call it.
        self.dtypes = tuple(dtypes) or (np.float32,) * len(names)  # Each band's own precision.
        self.categorical = (False,) * len(names)  # The band holds class codes, which have no order or mean.
        self.unnamed = (False,) * len(names)  # The band has no description, and is named after its file.
        self.read_from: tuple[FileBand | None, ...] = (None,) * len(names)  # None for a computed band.

    def inherit(self, *parts: Source, bands: Sequence[int] | None = None) -> None:
        """Takes what is known of each band from the sources whose bands, or some of them, this one passes on."""
        on_same_grid = [part for part in parts if part.grid == self.grid]
        self.exclusions = tuple(exclusion for part in on_same_grid for exclusion in part.exclusions)
        traits = [pair for part in parts for pair in zip(part.categorical, part.unnamed)]
        traits = traits if bands is None else [traits[band] for band in bands]
        self.categorical, self.unnamed = tuple(c for c, _ in traits), tuple(u for _, u in traits)
        files = [file for part in parts for file in part.read_from]
        self.read_from = tuple(files if bands is None else [files[band] for band in bands])

    @property
    def dtype(self) -> type:
        return np.float64 if np.float64 in self.dtypes else np.float32

    @abstractmethod
    def tile(self, window: Window) -> np.ndarray | None:
        """A new (bands, rows, columns) array, NaN for nodata and off the grid; None if all is nodata."""

    def read(self, window: Window) -> np.ndarray:
        """As `tile`, but always an array."""
        values = self.tile(window)
        return self.blank(window) if values is None else values

    def blank(self, window: Window) -> np.ndarray:
        return np.full((len(self.names), *window.shape), np.nan, self.dtype)

    def padded(self, values: np.ndarray, part: Window, window: Window) -> np.ndarray:
        """Values that cover `part`, set into NaN that covers `window`."""
        if part == window:
            return values.astype(self.dtype, copy=False)
        whole = self.blank(window)
        whole[(slice(None), *part.within(window))] = values
        return whole

    def select(self, bands: Sequence[int]) -> Source:
        """Some of the bands, by position from 0."""
        return _Selection(self, bands)


class _Selection(Source):
    def __init__(self, source: Source, bands: Sequence[int]) -> None:
        names, dtypes = [source.names[b] for b in bands], [source.dtypes[b] for b in bands]
        super().__init__(source.grid, names, source.label, dtypes)
        self.source, self.bands = source, list(bands)
        self.inherit(source, bands=bands)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.source.tile(window)
        if values is None:
            return None
        values = values[self.bands].astype(self.dtype, copy=False)
        return values if has_value(values) else None


class Stack(Source):
    """The bands of several sources on one grid, optionally under new names."""

    def __init__(self, parts: Sequence[Source], names: Sequence[str] = ()) -> None:
        names = names or [name for part in parts for name in part.names]
        label = ", ".join(dict.fromkeys(part.label for part in parts))
        super().__init__(parts[0].grid, names, label, [dtype for part in parts for dtype in part.dtypes])
        self.parts = tuple(parts)
        self.inherit(*parts)

    def tile(self, window: Window) -> np.ndarray | None:
        if len(self.parts) == 1:
            return self.parts[0].tile(window)
        stacked, band = None, 0
        for part in self.parts:
            values = part.tile(window)
            if values is not None:
                stacked = self.blank(window) if stacked is None else stacked
                stacked[band : band + len(values)] = values
            band += len(part.names)
        return stacked

    def select(self, bands: Sequence[int]) -> Source:
        """Leaves unread the parts, and where it can the bands, that are not wanted."""
        owners = [(part, band) for part in self.parts for band in range(len(part.names))]
        runs: list[tuple[Source, list[int]]] = []
        for part, band in (owners[b] for b in bands):
            if not runs or runs[-1][0] is not part:
                runs.append((part, []))
            runs[-1][1].append(band)
        return Stack([part.select(wanted) for part, wanted in runs], [self.names[b] for b in bands])


class Masked(Source):
    """A source where a one-band mask on the same grid has data and is not 0."""

    def __init__(self, source: Source, mask: Source) -> None:
        super().__init__(source.grid, source.names, source.label, source.dtypes)
        self.source, self.mask = source, mask
        self.inherit(source)

    def tile(self, window: Window) -> np.ndarray | None:
        keep = np.nan_to_num(self.mask.read(window)[0]) != 0
        values = self.source.tile(window) if keep.any() else None
        if values is None:
            return None
        values[:, ~keep] = np.nan
        return values if has_value(values) else None

    def select(self, bands: Sequence[int]) -> Source:
        return Masked(self.source.select(bands), self.mask)


class Windowed(Source):
    """Measures of a one-band surface in a moving window. Cells without data get no value."""

    def __init__(self, surface: Source, names: Sequence[str], halo: int) -> None:
        super().__init__(surface.grid, names, surface.label)
        self.surface, self.halo = surface, halo

    @abstractmethod
    def compute(self, z: np.ndarray, window: Window) -> np.ndarray:
        """The bands for `window`, from float64 values that cover it and `halo` cells on each side."""

    def tile(self, window: Window) -> np.ndarray | None:
        outer = window.grown(self.halo)
        z = self.surface.tile(outer)
        if z is None:
            return None
        # Ragged surveys often fill only a corner of a tile.
        part = data_window(~np.isnan(z[0][window.within(outer)]), window)
        if part is None:
            return None
        around = np.ascontiguousarray(z[0][part.grown(self.halo).within(outer)], np.float64)
        return self.padded(self.compute(around, part), part, window)


def has_value(values: np.ndarray) -> bool:
    """Whether any of them is not NaN. Usually the first settles it."""
    return not (np.isnan(values.flat[:1]).all() and np.isnan(values).all())


def data_window(has_data: np.ndarray, window: Window) -> Window | None:
    """The smallest window around the true cells of an array that covers `window`."""
    rows, cols = np.flatnonzero(has_data.any(axis=1)), np.flatnonzero(has_data.any(axis=0))
    if rows.size == 0:
        return None
    top, bottom, left, right = int(rows[0]), int(rows[-1]), int(cols[0]), int(cols[-1])
    return Window(window.row + top, window.col + left, bottom - top + 1, right - left + 1)


def check_fits(source: Source, size: int) -> None:
    """Refuses a window larger than the raster."""
    grid = source.grid
    if min(grid.height, grid.width) < size:
        raise SeabedError(
            f"“{source.label}” is {grid.width} × {grid.height} cells, smaller than the window of "
            f"{size} × {size}. Choose a smaller window or a larger raster."
        )


def find_bands(source: Source, wanted: Sequence[str | int]) -> list[int]:
    """Positions from 0 of bands given by name, or by number from 1."""
    folded = [name.casefold() for name in source.names]
    positions = []
    for band in wanted:
        text = str(band).strip()
        if isinstance(band, str) and text in source.names:
            positions.append(source.names.index(text))
        elif isinstance(band, str) and text.casefold() in folded:
            positions.append(folded.index(text.casefold()))
        elif text.isdecimal() and 1 <= int(text) <= len(folded):
            positions.append(int(text) - 1)
        else:
            raise SeabedError(
                f"“{source.label}” has no band “{text}”. Give a number from 1 to {len(folded)}, "
                f"or one of: {', '.join(source.names[:40])}."
            )
    return positions
