"""The values of each class's samples, and the boxes that they give."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .boxes import BoxSet, ClassBox
from .legend import Legend

LIMITS = ("range", "deviations", "percentiles")


class LimitRule(NamedTuple):
    kind: str = "range"  # One of LIMITS.
    deviations: float = 2.0
    percentile: float = 5.0  # Left out at each end.


@dataclass(frozen=True)
class Signatures:
    """Labelled points in feature space."""

    bands: tuple[str, ...]
    dtypes: tuple[type, ...]  # Each band's own precision.
    legend: Legend
    codes: np.ndarray
    values: np.ndarray  # (samples, bands), float64 without NaN.

    def subset(self, kept: np.ndarray) -> Signatures:
        return replace(self, codes=self.codes[kept], values=self.values[kept])

    def box(self, code: int, rule: LimitRule) -> ClassBox:
        """The class must have a sample."""
        members = self.values[self.codes == code]
        low, high = members.min(axis=0), members.max(axis=0)
        if rule.kind == "percentiles":
            low, high = np.percentile(members, [rule.percentile, 100 - rule.percentile], axis=0)
        elif rule.kind == "deviations" and len(members) > 1:
            mean, reach = members.mean(axis=0), rule.deviations * members.std(axis=0, ddof=1)
            low, high = np.where(low < high, (mean - reach, mean + reach), low)
        return ClassBox(code, self._shortest(low), self._shortest(high))

    def boxes(self, rule: LimitRule) -> BoxSet:
        """One box for each class that has a sample."""
        legend = Legend(tuple(entry for entry in self.legend.classes if entry.code in self.codes))
        return BoxSet(self.bands, legend, tuple(self.box(code, rule) for code in legend.codes))

    def in_boxes(self, boxes: BoxSet) -> np.ndarray:
        """(classes of `boxes`, samples): which boxes hold which samples."""
        return boxes.at_precision(self.dtypes).membership(self.values)

    def _shortest(self, limits: np.ndarray) -> tuple[float, ...]:
        """With no more digits than each band's precision needs: 6.89, not 6.889999866485596."""
        return tuple(float(str(kind(limit))) for kind, limit in zip(self.dtypes, limits))
