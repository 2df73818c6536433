"""Local Fourier histograms (Cutter 2004): how the local Fourier maps are distributed in a block of cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_WINDOW, check_range, check_whole
from ..windows import box_sum, least_count, trim
from .lfm import local_fourier_maps
from .settings import MAX_BINS, MAX_RADIUS


@dataclass(frozen=True)
class LfhSettings:
    """`ranges` are the tops of the four histograms. Without `use_depth` the first may be left out."""

    radius: int = 1
    block_size: int = 10
    bins: int = 8
    ranges: Sequence[float] = ()  # Kept as a tuple.
    use_depth: bool = True
    min_valid: float = 25

    def __post_init__(self) -> None:
        for name, what, low, high in (
            ("radius", "The radius", 1, MAX_RADIUS),
            ("block_size", "The block size", 2, MAX_WINDOW),
            ("bins", "The number of bins", 2, MAX_BINS),
        ):
            object.__setattr__(self, name, check_whole(what, getattr(self, name), low, high))
        check_range("The least share of a block with data", self.min_valid, 0, 100)
        try:
            ranges = tuple(
                map(float, self.ranges.split(",") if isinstance(self.ranges, str) else self.ranges)
            )
        except (TypeError, ValueError):
            ranges = (math.nan,)
        if len(ranges) not in (0, 4, len(self.orders)) or not all(0 < top < math.inf for top in ranges):
            given = self.ranges if isinstance(self.ranges, str) else ",".join(map(str, np.ravel(self.ranges)))
            raise SeabedError(
                f"The ranges are “{given}”. Give four numbers above 0, for lfm0 to lfm3, such as "
                "300,1.5,0.25,0.35, or none to take them from the survey."
            )
        object.__setattr__(self, "ranges", ranges)

    @property
    def orders(self) -> range:
        """The k of each histogram."""
        return range(0 if self.use_depth else 1, 4)

    @property
    def tops(self) -> Sequence[float]:
        """The range of each histogram."""
        return self.ranges[-len(self.orders) :]

    @property
    def names(self) -> list[str]:
        return [f"lfh{k}_{number}" for k in self.orders for number in range(self.bins)]

    @property
    def halo(self) -> int:
        return self.radius + self.block_size // 2

    @property
    def least(self) -> int:
        return least_count(self.block_size**2, self.min_valid)


def bin_numbers(z: np.ndarray, settings: LfhSettings, compiled: bool) -> np.ndarray:
    """Each map's bin, ⌊bins × lfm / range⌋ or the last, less `radius` cells a side. Nodata is `bins`."""
    if compiled:
        from .lfh_kernel import bin_maps

        tops = np.array([1.0, *settings.ranges][-4:])
        return bin_maps(np.ascontiguousarray(z), settings.radius, tops, settings.bins)[settings.orders[0] :]
    maps = local_fourier_maps(z, settings.radius)[settings.orders[0] :]
    numbers = np.minimum(maps * settings.bins / np.reshape(settings.tops, (-1, 1, 1)), settings.bins - 1)
    return np.where(np.isnan(numbers), settings.bins, numbers).astype(np.uint8)


def cell_histograms(z: np.ndarray, settings: LfhSettings, compiled: bool) -> np.ndarray:
    """The histograms of each cell's block, which starts ⌊B/2⌋ cells north and west of it.

    Each sums to 1. `z` has `settings.halo` more cells on each side than the result.
    """
    size, has_data = settings.block_size, ~np.isnan(trim(z, settings.halo))
    numbers = bin_numbers(z, settings, compiled)
    shares = np.empty((len(settings.names), *has_data.shape), np.float32)
    if compiled:
        from .lfh_kernel import slide_histograms

        slide_histograms(numbers, has_data, size, settings.bins, settings.least, shares)
        return shares
    numbers = numbers[:, : has_data.shape[0] + size - 1, : has_data.shape[1] + size - 1]
    valid = box_sum(numbers[0] < settings.bins, size, size)
    total = np.where(has_data & (valid >= settings.least), valid, np.nan).astype(np.float32)
    for band, out in enumerate(shares):
        k, number = divmod(band, settings.bins)
        np.divide(box_sum(numbers[k] == number, size, size).astype(np.float32), total, out=out)
    return shares


def block_histograms(z: np.ndarray, settings: LfhSettings, compiled: bool) -> np.ndarray:
    """The histograms of blocks side by side. `z` covers whole blocks and `radius` cells on each side."""
    size, slots = settings.block_size, settings.bins + 1
    numbers = bin_numbers(z, settings, compiled)
    rows, cols = numbers.shape[1] // size, numbers.shape[2] // size
    first_slot = np.add.outer(np.arange(rows * size) // size * cols, np.arange(cols * size) // size) * slots
    counts = np.array([np.bincount((first_slot + n).ravel(), minlength=rows * cols * slots) for n in numbers])
    counts = counts.reshape(-1, rows, cols, slots)[..., :-1]
    valid = counts[0].sum(axis=-1)
    total = np.where(valid >= settings.least, valid, np.nan).astype(np.float32)
    return np.moveaxis(counts, -1, 1).reshape(-1, rows, cols).astype(np.float32) / total
