"""Where a quantity is cut into the steps of a legend."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

MOST_STEPS = 11
# Half of a map's errors are under two thirds of its RMSE. With a narrower step, most of them would span a step.
PROBABLE_ERROR = 2 / 3
EVEN = (1, 2, 2.5, 5)
# The levels in each tenfold rise, from fine to coarse.
GROWING = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
TAIL = 1  # The percent of the cells at each end that do not stretch the legend.


def even_breaks(values: np.ndarray, rmse: float = 0) -> list[float]:
    """Multiples of a round step. Where the error is as wide as the values, one break parts high from low."""
    low, high = np.percentile(values, [TAIL, 100 - TAIL]).tolist()
    if not high > low:
        low, high = float(values.min()), float(values.max())
    if not high > low:
        return []
    breaks: list[float] = []
    for step in _round_numbers(EVEN, (high - low) / MOST_STEPS):
        multiples = _multiples(step, low, high)
        if not multiples or step > 2 * (high - low):
            break
        breaks = multiples
        if step >= PROBABLE_ERROR * rmse:
            return breaks
    middle = float(np.median(values))
    return [min(breaks, key=lambda level: abs(level - middle))]


def signed_breaks(values: np.ndarray, rmse: float = 0) -> list[float]:
    """The same below 0 as above it, with 0 in the middle of a step. Cells of just 0 do not narrow them."""
    sizes = np.abs(values[values != 0])
    if not sizes.size:
        return []
    largest = float(np.percentile(sizes, 100 - TAIL))
    step = next(_round_numbers(EVEN, max(largest / (MOST_STEPS // 2 + 1), PROBABLE_ERROR * rmse)))
    rises = _multiples(step, 0, largest) or [step]
    return [*(-rise for rise in reversed(rises)), *rises]


def growing_breaks(values: np.ndarray, offset: float = 0, log_rmse: float = 0) -> list[float]:
    """Such as 1, 2, 5, 10. `log_rmse` is the error in ln(value + offset), which small values hardly change."""
    low, high = np.percentile(values, [TAIL, 100 - TAIL]).tolist()
    low = max(low, high / 1000, offset / 10)
    if not high > low:
        return []
    for series in GROWING:
        breaks: list[float] = []
        for level in _round_numbers(series, low * (1 + 1e-6)):
            if level >= high:
                break
            breaks.append(level)
        if len(breaks) < MOST_STEPS:
            break
    return _wider_than(breaks, offset, PROBABLE_ERROR * log_rmse) or breaks[len(breaks) // 2 :][:1]


def _wider_than(breaks: list[float], offset: float, least: float) -> list[float]:
    """Those that leave no step narrower than `least` in ln(value + offset)."""
    kept: list[float] = []
    for level in breaks:
        below = (kept[-1] if kept else 0) + offset
        if below <= 0 or math.log((level + offset) / below) >= least:
            kept.append(level)
    return kept


def _round_numbers(series: Sequence[float], least: float) -> Iterator[float]:
    """The series in one power of ten after another, from `least` up without end."""
    power = math.floor(math.log10(least))
    while True:
        numbers = (float(f"{factor}e{power}") for factor in series)
        yield from (number for number in numbers if number >= least * (1 - 1e-9))
        power += 1


def _multiples(step: float, low: float, high: float) -> list[float]:
    """Strictly between the two."""
    counts = range(math.floor(low / step + 1e-9) + 1, math.ceil(high / step - 1e-9))
    return [float(f"{count * step:.12g}") for count in counts]
