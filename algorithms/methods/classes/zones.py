"""Benthic zones by the rules of a Benthic Terrain Modeler (BTM) dictionary."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .legend import NO_CLASS

LAYERS = ("broad BPI", "fine BPI", "slope", "depth")  # In the order of a dictionary's columns.
SLOPE, DEPTH = 2, 3


class Bounds(NamedTuple):
    """None is open. As in BTM, two bounds are both strict and a lone one is inclusive."""

    lower: float | None = None
    upper: float | None = None

    @property
    def is_open(self) -> bool:
        return self.lower is None and self.upper is None

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Compared at the values' own precision, so that a stored −20.1 equals a bound of −20.1."""
        with np.errstate(over="ignore"):
            lower, upper = (None if bound is None else values.dtype.type(bound) for bound in self)
        if lower is None:
            return np.ones(values.shape, bool) if upper is None else values <= upper
        return values >= lower if upper is None else (values > lower) & (values < upper)

    def misses(self, low: float, high: float) -> bool:
        """Whether all values from `low` to `high` fail."""
        if self.lower is None:
            return self.upper is not None and low > self.upper
        if self.upper is None:
            return high < self.lower
        return self.lower >= self.upper or high <= self.lower or low >= self.upper

    def __str__(self) -> str:
        if self.lower is None:
            return "any" if self.upper is None else f"≤ {self.upper:g}"
        return f"≥ {self.lower:g}" if self.upper is None else f"{self.lower:g} to {self.upper:g}"


@dataclass(frozen=True)
class Rule:
    code: int
    name: str
    bounds: tuple[Bounds, ...]  # For each of LAYERS.
    place: str = ""  # Where it stands in its file, such as "line 7".

    @property
    def is_empty(self) -> bool:
        return all(bounds.is_open for bounds in self.bounds)


def apply_rules(
    layers: Sequence[np.ndarray], rules: Sequence[Rule], unclassified: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's code from the first rule that it meets; a rule without bounds is skipped.

    Also gives, for each rule, how many cells meet it and how many of those no earlier rule took.
    """
    has_data = ~np.any([np.isnan(layer) for layer in layers], axis=0)
    codes = np.where(has_data, unclassified, NO_CLASS).astype(np.int32)
    free, counts = has_data.copy(), np.zeros((len(rules), 2), np.int64)
    for rule, count in zip(rules, counts):
        if rule.is_empty:
            continue
        met = has_data.copy()
        for bounds, layer in zip(rule.bounds, layers):
            met &= bounds.holds(layer)
        taken = met & free
        codes[taken] = rule.code
        free &= ~met
        count[:] = np.count_nonzero(met), np.count_nonzero(taken)
    return codes, counts


def is_upside_down(rules: Sequence[Rule]) -> bool:
    """Whether the zones named as crests and depressions all ask for BPI of the opposite sign.

    BTM takes a raster as it comes, so a dictionary made for positive depths is like that.
    """
    agreement = set()
    for rule in rules:
        name = rule.name.casefold()
        named = bool(re.search("crest|ridge|peak", name)) - bool(re.search("depression|valley|hollow", name))
        asked = sum(((b.lower or 0) > 0) - ((b.upper or 0) < 0) for b in rule.bounds[:SLOPE])
        agreement.add(np.sign(named * asked))
    return -1 in agreement and 1 not in agreement


def rule_fault(rule: Rule, ranges: Sequence[tuple[float, float]], met: int, taken: int) -> str:
    """What keeps a rule from working on a survey whose LAYERS span `ranges`, or "" if nothing does."""
    if rule.is_empty:
        return "has no bounds, so it is skipped, as in BTM"
    for name, bounds in zip(LAYERS, rule.bounds):
        if bounds.misses(-np.inf, np.inf):
            return f"can never match: its lower {name} bound is not below its upper ({bounds}). Correct them"
    if rule.bounds[SLOPE].misses(0, 90):
        return f"can never match: it asks for slope {rule.bounds[SLOPE]}. Give degrees from 0 to 90"
    depth, (deepest, shallowest) = rule.bounds[DEPTH], ranges[DEPTH]
    survey = f"the survey runs from {deepest:.5g} to {shallowest:.5g} m"
    signs = {np.sign(bound) for bound in depth if bound}
    if len(signs) == 1 and (shallowest <= 0 if signs == {1} else deepest >= 0):
        effect = "can never match" if depth.misses(deepest, shallowest) else "is not limited by depth at all"
        remedy = (
            "Write depths below the surface as negative numbers, and swap lower and upper"
            if signs == {1}
            else "If the raster holds depths, switch on “Depths are positive” (POSITIVE_DOWN)"
        )
        return f"{effect}: its depth bounds ({depth}) have the wrong sign, as {survey}. {remedy}"
    if met:
        return (
            "" if taken else "gets no cell: earlier rules take all that it matches. Move it up or narrow them"
        )
    if depth.misses(deepest, shallowest):
        return f"can never match here: it asks for depth {depth}, and {survey}"
    return ""
