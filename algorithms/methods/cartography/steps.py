"""Round numbers for contours, legends, scale bars and graticules."""

from __future__ import annotations

import math

ARC_SECONDS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30)
ARC_MINUTES = (1, 2, 5, 10, 15, 30)
DEGREES = (1, 2, 5, 10, 15, 30, 60)
GRATICULE_MM = 22  # The least distance between its lines.
LABEL_MM = 18  # The longest label, such as 147°00′30″E.
CORNER_MM = 7.5  # A label nearer to a corner could run off the page.


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20… (or their tenths, and so on) that is not less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(float(f"{m * power:.1g}") for m in (1, 2, 5, 10) if m * power >= least * (1 - 1e-9))


def even_levels(low: float, high: float, most: int) -> list[float]:
    """Up to `most` multiples of a round step, strictly between the two."""
    if not high > low:
        return []
    step = round_step((high - low) / most)
    multiples = range(math.floor(low / step + 1e-9) + 1, math.ceil(high / step - 1e-9))
    return [float(f"{multiple * step:.12g}") for multiple in multiples]


def growing_levels(low: float, high: float) -> list[float]:
    """Those of 1, 2, 5, 10, 20… from `low`, which is above 0, up to `high`."""
    levels = [round_step(low)]
    while levels[-1] < high:
        levels.append(round_step(levels[-1] * 1.5))
    return levels[:-1]


def scale_bar_length(most: float) -> float:
    """The longest round length that is not more."""
    return growing_levels(most / 10, most * (1 + 1e-9))[-1]


def graticule_step(first: float, last: float, millimetres: float) -> float:
    """Whole seconds, minutes or degrees for an edge of this length, far enough apart for their labels.

    A short edge gets a finer step if it would otherwise have no label clear of its corners.
    """
    steps = [*(s / 3600 for s in ARC_SECONDS), *(m / 60 for m in ARC_MINUTES), *DEGREES]
    per_mm = (last - first) / millimetres
    index = next((n for n, step in enumerate(steps) if step >= GRATICULE_MM * per_mm), len(steps) - 1)
    low, high = first + CORNER_MM * per_mm, last - CORNER_MM * per_mm
    labelled = (step for step in steps[index::-1] if math.ceil(low / step) * step <= high)
    return next(labelled, steps[index])


def crowded_lines(first: float, last: float, millimetres: float, step: float) -> list[float]:
    """The graticule's lines that get no label, as it would reach a corner or the label before it."""
    per_mm = (last - first) / millimetres
    crowded, free_from = [], first + CORNER_MM * per_mm
    for multiple in range(math.ceil(first / step - 0.01), math.floor(last / step + 0.01) + 1):
        if free_from <= multiple * step <= last - CORNER_MM * per_mm:
            free_from = multiple * step + LABEL_MM * per_mm
        else:
            crowded.append(multiple * step)
    return crowded
