"""Warning of backscatter, images or other values that would be joined on different scales."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...methods.joining.chains import chains
from ...methods.joining.scales import FEWEST_VALUES, SAME_DEPTH, typical_size
from ...methods.joining.unlike_scales import unlike_anywhere, unlike_in_overlap, unlike_in_spread
from ...run import Run
from .joined import Placed
from .overlaps import Contacts, Pair
from .surveys import Surveys

RESCALE = "Put them on one scale with scale= and offset= in “How this layer is read”"
MOST_NAMED = 3  # Pairs. One odd tile differs from all its neighbours.


def check_scales(
    surveys: Surveys, inputs: Sequence[Placed], contacts: Contacts, levelled: bool, run: Run
) -> None:
    """It judges the values as they will be written, so a difference that levelling took out does not count."""
    samples = [placed.adjusted(survey.sample, None) for survey, placed in zip(surveys.each, inputs)]
    found = [
        *_in_overlaps(surveys, inputs, contacts, samples, levelled),
        *_between_groups(surveys, contacts, samples),
    ]
    for cause, remedy in found[:MOST_NAMED]:
        run.problem(cause, remedy)


def _in_overlaps(
    surveys: Surveys,
    inputs: Sequence[Placed],
    contacts: Contacts,
    samples: Sequence[np.ndarray],
    levelled: bool,
) -> list[tuple[str, str]]:
    ranges = [_ranges(sample) for sample in samples]
    found = []
    for pair, overlap in sorted(contacts.overlaps.items()):
        given, depth = overlap.cells_in_common()
        if len(depth) < FEWEST_VALUES:
            continue
        first, second = (inputs[n].adjusted(values, depth) for n, values in zip(pair, given))
        unlike = unlike_in_overlap(first, second, np.maximum(ranges[pair[0]], ranges[pair[1]]))
        if not levelled:
            unlike = unlike or (surveys.is_brightness and unlike_anywhere(first, second))
            remedy = f"{RESCALE}, or level them (HARMONISE)."
        else:
            unlike = unlike or (unlike_anywhere(*given) and unlike_in_spread(first, second))
            remedy = f"Levelling did not take that out. {RESCALE}."
        if unlike:
            found.append((_cause(surveys, pair, first, second, "In the same cells"), remedy))
    return found


def _between_groups(
    surveys: Surveys, contacts: Contacts, samples: Sequence[np.ndarray]
) -> list[tuple[str, str]]:
    """Inputs that overlap, or that go on where another ends, form a group. Each is compared with the first."""
    if not surveys.is_brightness:  # Other quantities can differ by any amount from place to place.
        return []
    continuing = [pair for pair in contacts.touching if _continues(*contacts.first_band(pair))]
    groups = chains(len(samples), [*contacts.overlaps, *continuing])
    first, *others = (np.hstack([samples[n] for n in group]) for group in groups)
    remedy = f"{RESCALE}. They do not overlap, so they cannot be levelled."
    return [
        (_cause(surveys, (0, group[0]), first, values, "Overall"), remedy)
        for group, values in zip(groups[1:], others)
        if unlike_anywhere(first, values)
    ]


def _continues(first: np.ndarray, second: np.ndarray) -> bool:
    return typical_size(first - second) < SAME_DEPTH * typical_size(first)


def _ranges(sample: np.ndarray) -> np.ndarray:
    low, high = np.nanpercentile(sample, [2, 98], axis=1)
    return high - low


def _cause(surveys: Surveys, pair: Pair, first: np.ndarray, second: np.ndarray, where: str) -> str:
    one, other = (surveys.each[n] for n in pair)
    band = f" of “{one.raster.names[0]}”" if len(first) > 1 else ""
    spans = ["{:,.5g} to {:,.5g}".format(*np.nanpercentile(values[0], [2, 98])) for values in (first, second)]
    return (
        f"The scales of “{one.name}” and “{other.name}” differ. {where}, most values{band} run from {spans[0]} in "
        f"the one, and from {spans[1]} in the other."
    )
