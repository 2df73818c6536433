"""A mapped quantity: what it can be, and the scale on which it is learnt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .quantity_bounds import WHOLE, Bounds

DEPTH_NAME = "elevation"  # What Depth from an image calls its quantity.
# With a greater skewness, a few large values would decide the whole fit, so logarithms are learnt.
SKEWED = 1.5
# How far an estimate may pass the samples, as a share of their range. A little in logarithms is much.
EXTRAPOLATION = 0.5
EXTRAPOLATION_IN_LOGS = 0.03
TINY = 1e-30  # In place of 0 under a logarithm.
LARGEST_EXPONENT = 80  # Its exponential is finite in float32.
LEAST_TOTAL = 1e-9  # Parts that are all 0 are not divided by 0.


@dataclass(frozen=True)
class Quantity:
    """The learner's target is (f(amount) − centre) / scale.

    Without a `log_offset`, f is the amount itself. With one, it is ln(amount + log_offset). For amounts below 0,
    such as elevations, the offset is negative, and f is the mirror image of that: −ln(−(amount + log_offset)).
    """

    names: tuple[str, ...]  # Several are the parts of a whole of 100.
    low: float | None  # The least that it can be, if there is a limit.
    high: float | None  # The most that it can be, if there is a limit.
    log_offset: float | None
    centre: tuple[float, ...]  # One for each name.
    scale: float
    ends: tuple[float, float]  # The least and the greatest of the samples' targets.
    unit: str = ""
    # A cell with a lower estimate is nodata, as one below the deepest sounding is.
    least_mapped: float | None = None

    @classmethod
    def of(
        cls, names: Sequence[str], amounts: np.ndarray, bounds: Bounds, unit: str = "", stated: bool = False
    ) -> Quantity:
        """Judges the skew from (samples, quantities) amounts. Bounds that the user `stated` stay as they are."""
        first = amounts[:, 0]
        log_offset = None
        is_depth = "depth" in names[0].lower()
        if bounds == Bounds(0.0, None) and not is_depth and _skewness(first) > SKEWED:
            # The offset makes room for zeros, and keeps the smallest values from mattering most.
            log_offset = float(np.percentile(first[first > 0], 25))
            if not stated:
                # A quantity that no sample found to be 0, such as a grain size, is not mapped as 0.
                bounds = Bounds(float(first.min()) / 2, None)
        return cls.scaled(names, amounts, bounds, log_offset, unit)

    @classmethod
    def scaled(
        cls,
        names: Sequence[str],
        amounts: np.ndarray,
        bounds: Bounds,
        log_offset: float | None = None,
        unit: str = "",
    ) -> Quantity:
        """With the centre and scale that standardise these (samples, quantities) amounts."""
        unscaled = cls(
            names=tuple(names),
            low=bounds.low,
            high=bounds.high,
            log_offset=log_offset,
            centre=(0.0,) * len(names),
            scale=1.0,
            ends=(0.0, 0.0),
            unit=unit,
        )
        values = unscaled.targets(amounts)
        centre = tuple(values.mean(axis=0).tolist())
        scaled = replace(unscaled, centre=centre, scale=float(values[:, 0].std()) or 1.0)
        targets = scaled.targets(amounts)
        return replace(scaled, ends=(float(targets.min()), float(targets.max())))

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Quantity:
        least_target, greatest_target = map(float, stored["ends"])
        quantity = cls(
            names=tuple(map(str, stored["names"])),
            low=_optional_number(stored["low"]),
            high=_optional_number(stored["high"]),
            log_offset=_optional_number(stored["log_offset"]),
            centre=tuple(map(float, stored["centre"])),
            scale=float(stored["scale"]),
            ends=(least_target, greatest_target),
            unit=str(stored["unit"]),
            least_mapped=_optional_number(stored.get("least_mapped")),
        )
        if not (0 < len(quantity.names) == len(quantity.centre) and 0 < quantity.scale < math.inf):
            raise ValueError("inconsistent quantity")
        return quantity

    def targets(self, amounts: np.ndarray) -> np.ndarray:
        """From (cells, quantities) amounts, or those of the first quantity alone, to the learner's scale."""
        values = amounts
        if self.log_offset is not None:
            sign = math.copysign(1, self.log_offset)
            values = sign * np.log(np.maximum(sign * (amounts + self.log_offset), TINY))
        return np.asarray((values - self.centre[: amounts.shape[1]]) / self.scale)

    def amounts(self, targets: np.ndarray) -> np.ndarray:
        """(cells, quantities) in the field's units, within its bounds. Parts sum to their whole."""
        least, greatest = self.ends
        margin = (greatest - least) * (EXTRAPOLATION if self.log_offset is None else EXTRAPOLATION_IN_LOGS)
        amounts = self._unscaled(np.clip(targets, least - margin, greatest + margin))
        if len(self.names) == 1:
            return amounts
        totals = sum(amounts.T)  # Part by part: NumPy's own order of adding depends on the number of cells.
        amounts *= WHOLE / np.maximum(totals, LEAST_TOTAL)[:, None]
        return np.minimum(amounts, WHOLE)

    def mapped_amounts(self, targets: np.ndarray) -> np.ndarray:
        """The `amounts`, with NaN for those that a map leaves out."""
        amounts = self.amounts(targets)
        if self.least_mapped is not None:
            amounts[amounts[:, 0] < self.least_mapped] = np.nan
        return amounts

    def interval(self, amounts: np.ndarray, margin: np.ndarray) -> np.ndarray:
        """(2, cells): the low and the high end for the first quantity, from a margin on the targets' scale."""
        middle = self.targets(amounts[:, :1])
        low = self._unscaled(middle - margin[:, None])[:, 0]
        high = self._unscaled(middle + margin[:, None])[:, 0]
        # Rounding must not leave the estimate outside its own range.
        return np.array([np.minimum(low, amounts[:, 0]), np.maximum(high, amounts[:, 0])])

    def _unscaled(self, targets: np.ndarray) -> np.ndarray:
        """The inverse of `targets`, held within the bounds."""
        values = targets * self.scale + np.array(self.centre[: targets.shape[1]])
        if self.log_offset is not None:
            sign = math.copysign(1, self.log_offset)
            values = sign * np.exp(np.minimum(sign * values, LARGEST_EXPONENT)) - self.log_offset
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        return np.clip(values, low, high)


def _optional_number(stored: Any) -> float | None:
    return None if stored is None else float(stored)


def _skewness(values: np.ndarray) -> float:
    return float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 or 1))
