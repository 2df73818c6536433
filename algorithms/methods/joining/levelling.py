"""Levelling one survey to another by a model of their difference where they overlap (Misiuk et al. 2020)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

FEWEST_PER_TERM = 10
WORTHWHILE = 0.95  # A further term must cut the mean absolute difference to this share.
LEAST_CORRELATION = 0.3  # Below it, a term for the value would flatten the survey instead of levelling it.
REACH = 2  # A term is carried this many times its range in the overlap beyond that range, and then held.


@dataclass(frozen=True)
class Term:
    slope: float
    low: float
    high: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        reach = REACH * (self.high - self.low)
        return self.slope * np.clip(values, self.low - reach, self.high + reach)


@dataclass(frozen=True)
class Level:
    """What is added to a value: offset + by_value × value + by_depth × depth.

    With a term for depth, `without_depth` serves the cells that have none.
    """

    offset: float = 0.0
    by_value: Term | None = None
    by_depth: Term | None = None
    without_depth: Level | None = None

    def levelled(self, values: np.ndarray, depth: np.ndarray | None) -> np.ndarray:
        if self.without_depth and depth is None:
            return self.without_depth.levelled(values, None)
        result = values + self.offset
        if self.by_value:
            result += self.by_value(values)
        if self.by_depth and depth is not None:
            result += self.by_depth(depth)
            if self.without_depth:
                return np.where(np.isnan(depth), self.without_depth.levelled(values, None), result)
        return result


def fit_offset(target: np.ndarray, values: np.ndarray) -> Level:
    """The median difference, which spikes and a wreck that came between the surveys do not move."""
    return Level(float(np.median(target - values)))


def fit_level(target: np.ndarray, values: np.ndarray, depth: np.ndarray) -> Level:
    """The simplest of a shift, a line in the value, and either with depth, that fits nearly as well as any.

    Give means of a few cells: in single cells speckle would pass for a difference of gain, and cost contrast.
    """
    plain = _simplest(target, values, None)
    known = ~np.isnan(depth)
    target, values, depth = target[known], values[known], depth[known]
    if len(target) < 2 * FEWEST_PER_TERM or not np.ptp(depth):
        return plain
    full = replace(_simplest(target, values, depth), without_depth=plain)
    return full if _is_better(full, plain, target, values, depth) else plain


def _simplest(target: np.ndarray, values: np.ndarray, depth: np.ndarray | None) -> Level:
    """With or without a term for the value."""
    base = fit_offset(target, values) if depth is None else _regress(target - values, None, depth)
    if len(target) < 2 * FEWEST_PER_TERM or abs(_correlation(target, values, depth)) < LEAST_CORRELATION:
        return base
    line = _regress(target - values, values, depth)
    return line if _is_better(line, base, target, values, depth) else base


def _is_better(
    richer: Level, simpler: Level, target: np.ndarray, values: np.ndarray, depth: np.ndarray | None
) -> bool:
    rich, simple = (np.abs(target - level.levelled(values, depth)).mean() for level in (richer, simpler))
    return bool(rich < WORTHWHILE * simple - 1e-6 * np.abs(target).mean())  # The last is Float32's rounding.


def _correlation(target: np.ndarray, values: np.ndarray, depth: np.ndarray | None) -> float:
    """Of what depth does not explain."""
    pair = np.column_stack([target, values])
    design = np.column_stack([np.ones(len(pair))] + ([] if depth is None else [depth - depth.mean()]))
    first, second = (pair - design @ np.linalg.lstsq(design, pair, rcond=None)[0]).T
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or np.inf))


def _regress(difference: np.ndarray, values: np.ndarray | None, depth: np.ndarray | None) -> Level:
    """Huber's regression, so that a nadir stripe or a patch that has changed does not tilt the line."""
    given = {name: x for name, x in (("by_value", values), ("by_depth", depth)) if x is not None}
    design = np.column_stack([np.ones(len(difference)), *(x - x.mean() for x in given.values())])
    weights = np.ones(len(difference))
    for _ in range(15):
        root = np.sqrt(weights)
        fitted = np.linalg.lstsq(design * root[:, None], difference * root, rcond=None)[0]
        misfit = np.abs(difference - design @ fitted)
        limit = 2 * np.median(misfit) + 1e-12
        weights = limit / np.maximum(misfit, limit)
    slopes = dict(zip(given, fitted[1:].tolist()))
    terms = {name: Term(slopes[name], float(x.min()), float(x.max())) for name, x in given.items()}
    offset = float(fitted[0] - sum(slopes[name] * x.mean() for name, x in given.items()))
    return Level(offset, terms.get("by_value"), terms.get("by_depth"))
