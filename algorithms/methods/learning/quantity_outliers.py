"""Values that do not belong with the others of their field. Each test leaves NaN unmarked."""

from __future__ import annotations

import numpy as np

from ...no_value import NUMBERS, NUMBERS_IN_AMOUNTS
from .quantity_bounds import ROUNDED_WHOLE
from .quantity_kinds import Kind

TAIL = 0.05  # The share of the values at each end that is left out of their usual range.
FAR_OUT = 20  # Times the usual range. Not even a skewed grain size gets so far.
APART = 5  # Times the largest of the rest. The values of a long tail follow each other more closely.
# A mark such as 9999 is taken for one when it is this many times the furthest other value on its side of 0.
MARK_APART = 1.5
# A lone 999 or -99 could be a count or a depth, so it must be further out.
SHORT_MARK = 999
SHORT_MARK_APART = 3
BEYOND_ANY_MEASUREMENT = 1e20  # Programs write 1e20, 1e30 or the largest 32-bit number for no value.


def are_marks(values: np.ndarray) -> np.ndarray:
    """True for the numbers that stand for no value, where nothing else explains them."""
    marks = np.abs(values) >= BEYOND_ANY_MEASUREMENT
    suspects = np.isin(values, NUMBERS_IN_AMOUNTS)
    # Rarer marks, such as 8888 or 999.9, count only far from everything else.
    rarer = np.isin(np.abs(values), NUMBERS) & ~suspects
    if rarer.any():
        marks |= rarer & are_far_out(np.where(marks, np.nan, values))
    others = values[np.isfinite(values) & ~suspects & ~marks]
    for mark in np.unique(values[suspects]):
        holders = values == mark
        is_doubtful = abs(mark) <= SHORT_MARK and holders.sum() == 1
        furthest = (np.sign(mark) * others).max(initial=0)
        if abs(mark) > (SHORT_MARK_APART if is_doubtful else MARK_APART) * furthest:
            marks |= holders
    return np.asarray(marks)


def may_be_marks(values: np.ndarray) -> np.ndarray:
    """True for such numbers as 999 that lie beyond all other values, though they could be real."""
    suspects = np.isin(values, NUMBERS_IN_AMOUNTS)
    others = values[np.isfinite(values) & ~suspects]
    beyond = (values > MARK_APART * others.max(initial=0)) | (values < MARK_APART * others.min(initial=0))
    return np.asarray(suspects & beyond)


def are_far_out(values: np.ndarray) -> np.ndarray:
    """True for the few values that stand far apart from all the rest. They may well be real."""
    plain = values[np.isfinite(values) & ~np.isin(values, NUMBERS_IN_AMOUNTS)]
    if not plain.size:
        return np.zeros(len(values), bool)
    low, high = _usual_range(plain)
    reach = FAR_OUT * ((high - low) or np.inf)
    rest = plain[(plain >= low - reach) & (plain <= high + reach)]
    outside = (values < low - reach) | (values > high + reach)
    return np.asarray(outside & (np.abs(values) > APART * np.abs(rest).max()))


def are_unlike_their_kind(values: np.ndarray, kind: Kind) -> np.ndarray:
    """True for a negative count or share, and for a share of more than 100."""
    if kind in (Kind.PERCENTAGE, Kind.SHARE):
        return np.asarray((values < 0) | (values > ROUNDED_WHOLE))
    if kind is Kind.COUNT:
        return np.asarray(values < 0)
    return np.zeros(len(values), bool)


def are_impossible(values: np.ndarray, kind: Kind) -> np.ndarray:
    """Those that are unlike their kind, where the other values bear the kind out.

    If many are unlike it, the name may mislead. A cover of 150 may be an area, or the sum of several layers.
    """
    unlike = are_unlike_their_kind(values, kind)
    if not unlike.any():
        return unlike
    usual = np.array(_usual_range(values[np.isfinite(values)]))
    if are_unlike_their_kind(usual, kind).any():
        return np.zeros(len(values), bool)
    return np.asarray(values < 0) if kind is Kind.SHARE else unlike


def _usual_range(values: np.ndarray) -> tuple[float, float]:
    """Of five values or more, at least one at each end is left out."""
    left_out = int(TAIL * len(values)) + 1 if len(values) > 4 else 0
    ordered = np.partition(values, [left_out, -1 - left_out])
    return float(ordered[left_out]), float(ordered[-1 - left_out])
