"""What a measured quantity can be at least and at most, judged from its kind and its values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .quantity_kinds import Kind

WHOLE = 100.0  # Percent.
ROUNDED_WHOLE = 100.5  # Parts that were rounded can add up to a little more than the whole.
# A share piles up at its whole, with nothing above. One or two values that just reach it can be chance.
PILED_SAMPLES = 3
PILED_SHARE = 0.05


class Bounds(NamedTuple):
    """None where there is no limit."""

    low: float | None
    high: float | None

    def __str__(self) -> str:
        if self.low is None:
            return "none" if self.high is None else f"at most {self.high:g}"
        return f"at least {self.low:g}" if self.high is None else f"{self.low:g} to {self.high:g}"


def likely_bounds(kind: Kind, amounts: np.ndarray) -> Bounds:
    """They always hold the amounts, but for rounding."""
    least = amounts.min()
    most = amounts.max()
    if kind is Kind.PHI:
        return Bounds(None, None)
    if least < 0:
        return Bounds(None, 0.0) if most <= 0 else Bounds(None, None)
    if kind is Kind.SHARE and most <= 1:
        return Bounds(0.0, 1.0)
    if kind in (Kind.PERCENTAGE, Kind.SHARE) and most <= ROUNDED_WHOLE:
        return Bounds(0.0, WHOLE)
    if kind is Kind.UNKNOWN and most in (1, WHOLE) and _piles_up_at(most, amounts):
        return Bounds(0.0, float(most))
    return Bounds(0.0, None)


def _piles_up_at(whole: float, amounts: np.ndarray) -> bool:
    if np.isin(amounts, (0, 1)).all():  # Present or absent, however rare.
        return True
    return bool((amounts == whole).sum() >= max(PILED_SAMPLES, PILED_SHARE * len(amounts)))
