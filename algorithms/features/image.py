"""The features of an image of shallow water: logarithms of its bands, their ratios, and their context.

Light fades exponentially with depth, so logarithms make depth and bottom add, and their differences cancel much of
one or the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import SeabedError
from ..geodata.rasters.grid import Window
from ..geodata.rasters.source import Source
from ..geodata.tiling.passes import fixed_sample
from ..methods.context.measures import Brightness, width_of
from ..run import Run
from .context import ContextSource, Levels

CLASS_LEVELS: Levels = {"mean": (0, 2, 4), "log_deviation": (0, 2)}
QUANTITY_LEVELS: Levels = {"mean": (0, 1)}
MOST_CONTEXT_BANDS = 8
LEAST_CONTRAST = 1e-3
DARK_MARGIN = 0.02  # Of a band's range.


class Logarithms(Source):
    """ln(value − zero) of each band, named by its number. A cell that lacks any band lacks all."""

    def __init__(self, image: Source, zeros: Sequence[float], floors: Sequence[float]) -> None:
        super().__init__(image.grid, [str(band + 1) for band in range(len(image.names))], image.label)
        self.image = image
        self.zeros, self.floors = (
            np.array(v, np.float32).reshape(len(self.names), 1, 1) for v in (zeros, floors)
        )

    def tile(self, window: Window) -> np.ndarray | None:
        values = self.image.tile(window)
        if values is None:
            return None
        logs = np.log(np.maximum(values.astype(np.float32) - self.zeros, self.floors))
        logs += 0 * logs.sum(axis=0)
        return None if np.isnan(logs[0]).all() else logs


class ImageSource(Source):
    """Bands `<n>`, `<n>_mean_<window>`, `<n>_log_deviation_<window>`, and ratios such as `<n>_over_<m>_mean_4`."""

    def __init__(
        self, image: Source, run: Run, zeros: Sequence[float], floors: Sequence[float], levels: Levels
    ) -> None:
        if len(zeros) != len(image.names):
            raise SeabedError(
                f"The model was trained on an image of {len(zeros)} bands, and “{image.label}” has {len(image.names)}. "
                "Give the same bands, in the same order."
            )
        self.logs = Logarithms(image, zeros, floors)
        count = len(image.names)
        chosen = np.linspace(0, count - 1, min(count, MOST_CONTEXT_BANDS)).round().astype(int).tolist()
        self.context = ContextSource(self.logs.select(chosen), Brightness(LEAST_CONTRAST), levels, run)
        names = [*self.logs.names, *(f"1_{name}" if count == 1 else name for name in self.context.names)]
        numbers = [band + 1 for band in chosen]
        pairs = [*zip(numbers, numbers[1:]), *zip(numbers, numbers[2:])]
        endings = ["", *(f"_mean_{width_of(level)}" for level in levels["mean"][:2])]
        ratios = {
            f"{a}_over_{b}{end}": (names.index(f"{a}{end}"), names.index(f"{b}{end}"))
            for end in endings
            for a, b in pairs
        }
        self.ratios = list(ratios.values())
        super().__init__(image.grid, [*names, *ratios], image.label)

    def tile(self, window: Window) -> np.ndarray | None:
        logs = self.logs.tile(window)
        if logs is None:
            return None
        values = np.empty((len(self.names), *window.shape), np.float32)
        first_ratio = len(values) - len(self.ratios)
        values[: len(logs)], values[len(logs) : first_ratio] = logs, self.context.read(window)
        for out, (above, below) in zip(values[first_ratio:], self.ratios):
            np.subtract(values[above], values[below], out=out)
        return values


def image_settings(image: Source, levels: Levels, run: Run) -> dict[str, Any]:
    """Each band's zero lies a little below its darkest water, which takes away haze and any offset."""
    dark, bright = np.nanpercentile(fixed_sample(image, run, 50_000, complete=True).values, [0.5, 98], axis=0)
    margin = np.where(bright > dark, DARK_MARGIN * (bright - dark), 1.0)
    return {"zeros": (dark - margin).tolist(), "floors": (margin / 4).tolist(), "levels": dict(levels)}
