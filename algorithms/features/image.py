"""The features of an image of shallow water: logarithms of its bands, their ratios, and their context.

Light fades exponentially with depth, so logarithms make depth and bottom add, and their differences cancel much of
one or the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..methods.context.measures import Brightness, width_of
from ..run import Run
from .context import ContextSource, Levels

# The pyramid levels for each kind of map. Level 0 has a window of 4 cells, and each next one doubles it.
CLASS_LEVELS: Levels = {"mean": (0, 2, 4), "log_deviation": (0, 2)}
QUANTITY_LEVELS: Levels = {"mean": (0, 1)}
CLUSTER_LEVELS: Levels = {"mean": (0,), "log_deviation": (0,)}

# Saved models depend on these three, which their recipes do not store.
MOST_CONTEXT_BANDS = 8  # Each adds about ten features, so of more bands only some get context and ratios.
# Ratios are taken of the means in so many of the finest windows, and of the cells themselves.
RATIO_WINDOWS = 2
LEAST_CONTRAST = 1e-3  # As a difference of logarithms, this is 0.1% of the brightness.

# A band's range runs from its darkest water to its bright cells. Percentiles keep a few extreme cells from setting it.
RANGE_PERCENTILES = (0.5, 98)
RANGE_SAMPLE = 50_000  # Cells.
DARK_MARGIN = 0.02  # The zero lies this share of the range below the darkest water, which so has a logarithm.
FLOOR_SHARE = 0.25  # A cell that is darker still is raised to this share of the margin above the zero.


class Logarithms(Source):
    """ln(max(value − zero, floor)) of each band, named by its number. A cell that lacks any band lacks all."""

    def __init__(self, image: Source, zeros: Sequence[float], floors: Sequence[float]) -> None:
        count = len(image.names)
        super().__init__(image.grid, [str(band + 1) for band in range(count)], image.label)
        self.image = image
        self.zeros = np.array(zeros, np.float32).reshape(count, 1, 1)
        self.floors = np.array(floors, np.float32).reshape(count, 1, 1)

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        if values is None:
            return None
        logs = np.log(np.maximum(values.astype(np.float32) - self.zeros, self.floors))
        incomplete = ~np.isfinite(logs).all(axis=0)
        if incomplete.all():
            return None
        if incomplete.any():
            np.copyto(logs, np.nan, where=incomplete)
        return logs


class _Ratio(NamedTuple):
    """The logarithm of a ratio, which is the difference of two other bands, given by their positions."""

    name: str
    numerator: int
    denominator: int


class ImageSource(Source):
    """Bands `<n>`, `<n>_mean_<window>`, `<n>_log_deviation_<window>`, and ratios such as `<n>_over_<m>_mean_4`.

    `zeros`, `floors` and `levels` come from `image_settings`.
    """

    def __init__(
        self, image: Source, run: Run, zeros: Sequence[float], floors: Sequence[float], levels: Levels
    ) -> None:
        count = len(image.names)
        if len(zeros) != count:
            raise SeabedError(
                f"The model was trained on an image of {len(zeros)} bands, and “{image.label}” has {count}. "
                "Give the same bands, in the same order."
            )
        self.logs = Logarithms(image, zeros, floors)
        chosen = _context_bands(count)
        self.context = ContextSource(self.logs.select(chosen), Brightness(LEAST_CONTRAST), levels, run)
        names = list(self.logs.names)
        if count == 1:  # Context numbers its bands only where there are several.
            names += [f"1_{name}" for name in self.context.names]
        else:
            names += self.context.names
        self.ratios = _plan_ratios(names, chosen, levels)
        super().__init__(image.grid, names + [ratio.name for ratio in self.ratios], image.label)

    def tile(self, window: Window) -> np.ndarray | None:
        logs = self.logs.tile(window)
        if logs is None:
            return None
        values = np.empty((len(self.names), *window.shape), np.float32)
        first_ratio = len(values) - len(self.ratios)
        values[: len(logs)] = logs
        values[len(logs) : first_ratio] = self.context.read(window)
        for ratio, out in zip(self.ratios, values[first_ratio:]):
            np.subtract(values[ratio.numerator], values[ratio.denominator], out=out)
        return values


def _context_bands(count: int) -> list[int]:
    """The positions of all the bands, or of MOST_CONTEXT_BANDS evenly spaced ones."""
    return np.linspace(0, count - 1, min(count, MOST_CONTEXT_BANDS)).round().astype(int).tolist()


def _plan_ratios(names: list[str], bands: Sequence[int], levels: Levels) -> list[_Ratio]:
    """The ratios between those of `bands` that lie one and two apart. `names` are those of the bands so far."""
    numbers = [band + 1 for band in bands]
    pairs = [*zip(numbers, numbers[1:]), *zip(numbers, numbers[2:])]
    means = [f"_mean_{width_of(level)}" for level in levels["mean"][:RATIO_WINDOWS]]
    ratios = []
    for ending in ["", *means]:
        for first, second in pairs:
            numerator = names.index(f"{first}{ending}")
            denominator = names.index(f"{second}{ending}")
            ratios.append(_Ratio(f"{first}_over_{second}{ending}", numerator, denominator))
    return ratios


def image_settings(image: Source, levels: Levels, run: Run) -> dict[str, Any]:
    """The arguments of ImageSource that this image gives, as a recipe stores them.

    Each band's zero lies a little below its darkest water, which takes away haze and any offset.
    """
    sample = fixed_sample(image, run, RANGE_SAMPLE, complete=True).values
    dark, bright = np.nanpercentile(sample, RANGE_PERCENTILES, axis=0)
    margin = np.where(bright > dark, DARK_MARGIN * (bright - dark), 1.0)  # Any margin serves a constant band.
    return {
        "zeros": (dark - margin).tolist(),
        "floors": (margin * FLOOR_SHARE).tolist(),
        "levels": dict(levels),
    }


def dark_and_bright(zero: float, floor: float) -> tuple[float, float]:
    """The range of a band, from the zero and the floor that `image_settings` gave it."""
    margin = floor / FLOOR_SHARE
    dark = zero + margin
    return dark, dark + margin / DARK_MARGIN
