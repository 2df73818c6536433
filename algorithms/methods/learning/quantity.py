"""A mapped quantity: what it can be, and the scale on which it is learnt."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

SKEWED = 1.5
# Of the samples' range: how far an estimate may pass them. A little in logarithms is much.
BEYOND, BEYOND_IN_LOGS = 0.5, 0.03
_SHARE = re.compile(r"%|(?<![a-z])(pct|perc|pc(?![a-z])|cover|frac|prop|share)", re.IGNORECASE)
_PARTS = re.compile(r"(?<![a-z])(mud|sand|gravel|silt|clay)(?![a-z])", re.IGNORECASE)
_UNBOUNDED = re.compile(
    r"depth|elev|height|(?<![a-z])(z|um|mm|cm|m|phi|d50)(?![a-z])|size|grain|diam|mass|dens|count|rich|abund|temp|relief",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Quantity:
    """Several `names` are the parts of a whole of `high`. Targets are (f(amount) − centre) / scale."""

    names: tuple[str, ...]
    low: float | None
    high: float | None
    log_offset: (
        float | None
    )  # f is ln(amount + this), mirrored if this is negative, or without it the amount.
    centre: tuple[float, ...]
    scale: float
    ends: tuple[float, float]  # Of the samples' targets.
    unit: str = ""

    @classmethod
    def of(cls, names: Sequence[str], amounts: np.ndarray, percent: bool = False) -> Quantity:
        """Judges the bounds and the skew from (samples, quantities) amounts. `percent` is known to be so."""
        first = amounts[:, 0]
        low, high = _bounds(names[0], first, percent) if len(names) == 1 else (0.0, 100.0)
        offset = None
        if (
            low == 0
            and high is None
            and not re.search("depth", names[0], re.IGNORECASE)
            and _skewness(first) > SKEWED
        ):
            # The offset makes room for zeros, and keeps the smallest values from mattering most.
            offset, low = float(np.percentile(first[first > 0], 25)), float(first.min()) / 2
        return cls.scaled(names, amounts, (low, high), offset, "%" if high == 100 else "")

    @classmethod
    def scaled(
        cls,
        names: Sequence[str],
        amounts: np.ndarray,
        bounds: tuple[float | None, float | None],
        log_offset: float | None = None,
        unit: str = "",
    ) -> Quantity:
        plain = cls(tuple(names), *bounds, log_offset, (0.0,) * len(names), 1.0, (0.0, 0.0), unit)
        values = plain.targets(amounts)
        scaled = replace(
            plain, centre=tuple(values.mean(axis=0).tolist()), scale=float(values[:, 0].std()) or 1.0
        )
        targets = scaled.targets(amounts)
        return replace(scaled, ends=(float(targets.min()), float(targets.max())))

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Quantity:
        optional = {
            key: None if stored[key] is None else float(stored[key]) for key in ("low", "high", "log_offset")
        }
        low, high = map(float, stored["ends"])
        quantity = cls(
            names=tuple(map(str, stored["names"])),
            centre=tuple(map(float, stored["centre"])),
            scale=float(stored["scale"]),
            ends=(low, high),
            unit=str(stored["unit"]),
            **optional,
        )
        if not (0 < len(quantity.names) == len(quantity.centre) and 0 < quantity.scale < math.inf):
            raise ValueError("inconsistent quantity")
        return quantity

    def targets(self, amounts: np.ndarray) -> np.ndarray:
        values = amounts
        if self.log_offset is not None:
            sign = math.copysign(1, self.log_offset)
            values = sign * np.log(np.maximum(sign * (amounts + self.log_offset), 1e-30))
        return np.asarray((values - self.centre[: amounts.shape[1]]) / self.scale)

    def amounts(self, targets: np.ndarray) -> np.ndarray:
        """(cells, quantities) in the field's units, within its bounds. Parts sum to their whole."""
        margin = (self.ends[1] - self.ends[0]) * (BEYOND if self.log_offset is None else BEYOND_IN_LOGS)
        amounts = self._unscaled(np.clip(targets, self.ends[0] - margin, self.ends[1] + margin))
        if len(self.names) > 1:
            amounts *= 100 / np.maximum(sum(amounts.T), 1e-9)[:, None]
        return np.minimum(amounts, 100) if len(self.names) > 1 else amounts

    def interval(self, amounts: np.ndarray, margin: np.ndarray) -> np.ndarray:
        """(2, cells): the low and the high end for the first quantity, from a margin on the targets' scale."""
        middle = self.targets(amounts[:, :1])
        low, high = (self._unscaled(middle + sign * margin[:, None])[:, 0] for sign in (-1, 1))
        return np.array([np.minimum(low, amounts[:, 0]), np.maximum(high, amounts[:, 0])])

    def _unscaled(self, targets: np.ndarray) -> np.ndarray:
        values = targets * self.scale + np.array(self.centre[: targets.shape[1]])
        if self.log_offset is not None:
            sign = math.copysign(1, self.log_offset)
            values = sign * np.exp(np.minimum(sign * values, 80)) - self.log_offset
        return np.clip(
            values, -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high
        )


def _skewness(values: np.ndarray) -> float:
    return float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 or 1))


def _bounds(name: str, amounts: np.ndarray, percent: bool) -> tuple[float | None, float | None]:
    least, most = amounts.min(), amounts.max()
    if least < 0:
        return None, 0.0 if most <= 0 else None
    if re.search(r"(?<![a-z])phi(?![a-z])", name, re.IGNORECASE):
        return None, None
    named = percent or _SHARE.search(name) or (_PARTS.search(name) and not _UNBOUNDED.search(name))
    # Unnamed values that fill the range of a share are taken for one.
    looks = not _UNBOUNDED.search(name) and (70 <= most <= 100 or 0.7 <= most <= 1)
    if (named or looks) and most <= 100:
        return 0.0, 1.0 if most <= 1 and not percent and not re.search(
            "%|pct|perc", name, re.IGNORECASE
        ) else 100.0
    return 0.0, None
