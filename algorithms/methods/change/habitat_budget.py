"""Each class's gains and losses, and whether they are more than the maps' errors would give."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..assessment.verdict import Verdict
from ..classes.legend import Legend

# Two multiples of a class's error scale (see `_error_scale`). In trials on unchanged seabed, few classes pass either
# (docs/accuracy.md).
NET_MARGIN = 0.7  # For its net change.
LIKELY_MARGIN = 0.2  # For its likely gain and loss together.
# Probabilities that claim this much more than a map's accuracy make its errors look like change.
OVERCONFIDENT = 0.1
RARELY_REACHED = 0.95  # Where the accuracy is not known, a mean probability above this is in doubt.
# The figure in a verdict's line, which is all that a map of version 1.1 has.
_ACCURACY = re.compile(r"(\d+)% \(90% range")


def accuracy_in(verdict: Verdict | None) -> float | None:
    """The share of the whole map that is right. Agreement with drawn samples is no accuracy."""
    if verdict is None or "agree" in verdict.line.casefold():
        return None
    found = _ACCURACY.search(verdict.line)
    return int(found[1]) / 100 if found else None


@dataclass(frozen=True)
class MapErrors:
    """The share of each map that is wrong."""

    before: float
    after: float

    @property
    def most_disagreement(self) -> float:
        """If the two never erred in the same place."""
        return min(self.before + self.after, 1.0)

    def independent_disagreement(self, classes: int) -> float:
        """If each erred by itself, and as readily to one class as to another."""
        both_right = (1 - self.before) * (1 - self.after)
        same_mistake = self.before * self.after / max(classes - 1, 1)
        return 1 - both_right - same_mistake


@dataclass(frozen=True)
class Transitions:
    """(from, to) tables of the cells that both maps have, and of their true areas in square metres."""

    cells: np.ndarray
    areas: np.ndarray

    @property
    def changes(self) -> np.ndarray:
        """The areas, less those that kept their class."""
        return np.asarray(self.areas - np.diag(np.diag(self.areas)))

    @property
    def gains(self) -> np.ndarray:
        return np.asarray(self.changes.sum(axis=0))

    @property
    def losses(self) -> np.ndarray:
        return np.asarray(self.changes.sum(axis=1))

    def take(self, kept: np.ndarray) -> Transitions:
        """Among some of the classes."""
        return Transitions(self.cells[np.ix_(kept, kept)], self.areas[np.ix_(kept, kept)])

    def without(self, dropped: np.ndarray) -> Transitions:
        """As if no cell had gone to or from the classes where this is true."""
        kept = np.outer(~dropped, ~dropped)
        return Transitions(self.cells * kept, self.areas * kept)


class Finding(Enum):
    """What can be said of a class's change. Only the first two tell it from none."""

    NET = "its area changed"
    IN_PLACES = "it changed in places"
    WITHIN_ERROR = "errors could explain it"
    NO_ACCURACY = "a map's accuracy is not known"
    ONE_MAP = "it rests on a class that only one map has"
    SAME = "no cell differs"


@dataclass(frozen=True)
class ClassChange:
    """Areas are in hectares. Those that need the maps' accuracies or probabilities are None without them."""

    name: str
    before: float
    after: float
    gain: float
    loss: float
    likely_gain: float | None
    likely_loss: float | None
    gain_from_error: float | None  # What independent errors would give. They would give as much loss.
    net_margin: float | None  # The net change that errors rarely exceed.
    finding: Finding

    @property
    def net(self) -> float:
        return self.gain - self.loss

    @property
    def swap(self) -> float:
        """Gain in one place that is matched by loss in another (Pontius et al. 2004)."""
        return 2 * min(self.gain, self.loss)

    @property
    def is_told_from_none(self) -> bool:
        return self.finding in (Finding.NET, Finding.IN_PLACES)


def class_changes(
    names: list[str],
    shared: np.ndarray,
    apparent: Transitions,
    likely: Transitions | None,
    errors: MapErrors | None,
    trust_likely: bool = True,
) -> list[ClassChange]:
    """`shared` says which classes both maps have. Without `trust_likely`, likely change is no evidence."""
    total = float(apparent.areas.sum())
    before, after = apparent.areas.sum(axis=1), apparent.areas.sum(axis=0)
    shares = (before + after) / 2 / total
    exposure = shares * (1 - shares)  # A class is confused with others as far as both it and they are there.
    evidence = likely if trust_likely else None

    from_error = margins = None
    findings = [Finding.NO_ACCURACY] * len(names)
    if errors:
        disagreement = total * errors.independent_disagreement(len(names))
        from_error = np.minimum(disagreement * exposure / (exposure.sum() or 1), total * shares)
        scale = total * _error_scale(exposure, errors)
        margins = NET_MARGIN * scale
        bound = total * errors.most_disagreement
        findings = _findings(apparent, evidence, scale, bound)
        among_shared = _findings(
            apparent.without(~shared), evidence and evidence.without(~shared), scale, bound
        )
        findings = [
            Finding.ONE_MAP if own is not Finding.WITHIN_ERROR and rest is Finding.WITHIN_ERROR else own
            for own, rest in zip(findings, among_shared)
        ]

    def hectares(areas: np.ndarray | None, position: int) -> float | None:
        return None if areas is None else float(areas[position]) / 1e4

    gains, losses = apparent.gains, apparent.losses
    likely_gains, likely_losses = (likely.gains, likely.losses) if likely else (None, None)
    found = []
    for n, name in enumerate(names):
        finding = findings[n] if shared[n] else Finding.ONE_MAP
        found.append(
            ClassChange(
                name=name,
                before=float(before[n]) / 1e4,
                after=float(after[n]) / 1e4,
                gain=float(gains[n]) / 1e4,
                loss=float(losses[n]) / 1e4,
                likely_gain=hectares(likely_gains, n),
                likely_loss=hectares(likely_losses, n),
                gain_from_error=hectares(from_error, n),
                net_margin=hectares(margins, n),
                finding=finding if gains[n] + losses[n] else Finding.SAME,
            )
        )
    return found


def _error_scale(exposure: np.ndarray, errors: MapErrors) -> np.ndarray:
    """As a share of the area. A map errs by whole patches, so this does not shrink as the cells grow in number."""
    return np.asarray(np.sqrt(exposure) * math.hypot(errors.before, errors.after))


def _findings(
    apparent: Transitions, likely: Transitions | None, scale: np.ndarray, bound: float
) -> list[Finding]:
    """`bound` is the greatest area on which errors alone can make the maps differ."""
    gains, losses = apparent.gains, apparent.losses
    net = np.abs(gains - losses) > NET_MARGIN * scale
    in_places = gains + losses > bound
    if likely:
        in_places |= likely.gains + likely.losses > LIKELY_MARGIN * scale
    return [
        Finding.NET if grew_or_shrank else Finding.IN_PLACES if moved else Finding.WITHIN_ERROR
        for grew_or_shrank, moved in zip(net, in_places)
    ]


@dataclass(frozen=True)
class HabitatChange:
    """All that a comparison of two class maps found. The tables and `classes` follow the order of `legend`."""

    legend: Legend
    classes: list[ClassChange]
    apparent: Transitions
    likely: Transitions | None  # None without probabilities.
    errors: MapErrors | None  # None unless both accuracies are known.

    @property
    def area(self) -> float:
        """The square metres that were compared."""
        return float(self.apparent.areas.sum())

    @property
    def apparent_change(self) -> float:
        return min(float(self.apparent.changes.sum()) / self.area, 1.0)

    @property
    def likely_change(self) -> float:
        """Without probabilities no change is shown to be likely, so it is 0."""
        return min(float(self.likely.changes.sum()) / self.area, self.apparent_change) if self.likely else 0.0

    @property
    def error_disagreement(self) -> float | None:
        """The share on which the maps would differ if nothing had changed and they erred independently."""
        return self.errors.independent_disagreement(len(self.classes)) if self.errors else None
