"""What is known of a finished map of classes, and the verdict that follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...phrases import joined
from ..learning.calibration import HeldOut, ReliabilityCalibration
from .class_shares import ClassShares
from .errors import Errors
from .importance import Importance
from .validation import Accuracy, MapAccuracy, Validation
from .verdict import WEAK, Verdict, how_much_better, scheme_name, where_it_holds, why_untested
from .whole_map import Overview

GOOD = 0.8  # The accuracy that is commonly asked of a habitat map which guides decisions.
FAIR = 0.6  # Below this, two places in five are wrong.
RELIABLE = 0.5  # A class that is missed or wrongly shown more often than not cannot be relied on.
FEW_PER_CLASS = 10  # With fewer test samples, a class's accuracy is uncertain by over 30 points.
MOST_NAMED = 5  # More classes than this would not make a plain sentence.


@dataclass(frozen=True)
class Findings:
    """All that is known of a finished map of classes."""

    accuracy: Accuracy
    names: Sequence[str]  # Of the classes that were learnt.
    importance: Importance
    overview: Overview | None
    held_out: HeldOut | None
    calibration: ReliabilityCalibration | None
    shares: ClassShares | None
    near: Validation | None  # On the split that was asked for, or on blocks in place of random folds.
    outside: np.ndarray | None  # By class: the share of its cells outside the area of applicability.
    by_submodel: np.ndarray  # The share of the map that each submodel made.
    places: np.ndarray  # By class: its separate points and polygons.
    tests: np.ndarray  # By class: those of them that test the map.
    samples: int  # The sum of `places`.
    drawn: int  # Places that trained and did not test.
    only_drawn: bool  # No sample was observed, so the figures are agreement with the user's own drawing.

    @cached_property
    def unreliable(self) -> np.ndarray:
        """By class: whether it has too few tests, or is missed or wrongly shown more often than not."""
        doubtful = self.tests < FEW_PER_CLASS
        if self.near:
            matrix = self.near.matrix
            for accuracy in (matrix.producers, matrix.users):
                doubtful |= accuracy[: len(doubtful)] < RELIABLE
        if self.shares:
            doubtful |= self.shares.reliability < RELIABLE
        return np.asarray(doubtful & (self.places > 0))

    @cached_property
    def verdict(self) -> Verdict:
        return replace(_judge(self), samples=self.samples)


def near_the_samples(validation: Validation) -> str:
    matrix = validation.matrix
    return f"On {scheme_name(validation.split)}: overall accuracy {matrix.overall:.1%}, kappa {matrix.kappa:.3f}."


def derived_verdict(
    parts: Sequence[Errors],
    classes_of: Callable[[np.ndarray], np.ndarray],
    names: Sequence[str],
    of_parts: Verdict,
) -> Verdict:
    """For classes that a rule derives from a map of several shares. `classes_of` takes (parts, samples) shares.

    The same rule classes each held-out sample, once from its measured shares and once from its mapped ones.
    """
    if not parts:
        return replace(of_parts, details="", line="Accuracy not known.", rmse=None)
    observed = classes_of(np.array([errors.observed for errors in parts]))
    mapped = classes_of(np.array([errors.predicted for errors in parts]))
    weights = parts[0].split.weights
    right = float(np.average(mapped == observed, weights=weights))
    by_class = [float(np.average(observed == label, weights=weights)) for label in range(len(names))]
    baseline = max(by_class)
    commonest = names[by_class.index(baseline)]

    is_poor = right - baseline < WEAK * (1 - baseline)
    if is_poor:
        better = how_much_better(right - baseline)
        advice = f"Do not rely on these classes: they are {better} than calling everything “{commonest}”."
    else:
        advice = "These classes follow from the mapped shares, and hold only where those do."
    return Verdict(
        advice=advice,
        details=f"They are right at {right:.0%} of the samples, held out as far from the rest as the map's cells lie, "
        f"against {baseline:.0%} for calling all of them “{commonest}”.",
        line=f"Right at {right:.0%} of the held-out samples, against {baseline:.0%} for a guess.",
        is_poor=is_poor,
        needs_caution=is_poor or of_parts.needs_caution,
        samples=of_parts.samples,
    )


def _judge(findings: Findings) -> Verdict:
    whole = findings.accuracy.whole_map
    overview = findings.overview
    shares = findings.shares
    if whole is None or overview is None or shares is None:
        cause = "The samples are too few to test the whole map"
        if not findings.accuracy.validations:
            cause = "This map was not validated"
        return Verdict(f"{cause}, so its accuracy is unknown.", "", "Accuracy not known.")

    figure = f"{whole.estimate:.0%} of the whole map (90% range: {whole.low:.0%} to {whole.high:.0%})"
    in_short = f"{whole.estimate:.0%} (90% range {whole.low:.0%} to {whole.high:.0%})"
    commonest = findings.names[shares.commonest]
    baseline = f"against {shares.baseline:.0%} for calling all of it “{commonest}”"
    untested = why_untested(whole.untested, overview.outside_share)
    if findings.only_drawn:
        return Verdict(
            advice="Use this map only as a picture of your own interpretation: no sample was observed, so its "
            "accuracy is unknown.",
            details=f"The model would agree with your own drawing on about {figure}, {baseline}. {untested}".strip(),
            line=f"Accuracy not known. Agreement with drawn samples over the whole map: {in_short}.",
            needs_caution=True,
        )

    details = [untested, f"An estimated {figure} is right, {baseline}."]
    if findings.accuracy.auc is not None:
        details.append(f"The AUC is {findings.accuracy.auc:.2f}, where 0.5 is chance and 1 is perfect.")
    caveat = ""
    if untested:
        details.append(
            "Take that accuracy as a ceiling, since the rest may hold seabed that was never sampled."
        )
        caveat = "; a ceiling, as the samples cannot test most of it"
    is_poor = whole.estimate - shares.baseline < WEAK * (1 - shares.baseline)
    if is_poor:
        better = how_much_better(whole.estimate - shares.baseline)
        advice = f"Do not rely on this map: it is {better} than calling the whole survey “{commonest}”."
        caveat += f"; {better} than a guess"
    else:
        advice = _advice(findings, whole, overview)
    return Verdict(
        advice=advice,
        details=" ".join(filter(None, details)),
        line=f"Estimated accuracy of the whole map: {in_short}{caveat}.",
        is_poor=is_poor,
        needs_caution=is_poor or bool(untested),
    )


def _advice(findings: Findings, whole: MapAccuracy, overview: Overview) -> str:
    if whole.estimate >= GOOD and whole.low >= FAIR:
        use = "is good for telling what lies at a given place"
    elif whole.estimate >= FAIR:
        use = "is good for the broad pattern of the classes, not for single places,"
    else:
        use = "is only a rough guide, good for planning more sampling,"
    advice = f"This map {use} {where_it_holds(whole.untested, overview.outside_share)}"
    names = [f"“{name}”" for name, doubtful in zip(findings.names, findings.unreliable) if doubtful]
    if not names:
        return f"{advice}."
    if len(names) == np.count_nonzero(findings.places):
        return f"{advice}; no class can be relied on by itself."
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1} other classes"]
    return f"{advice}; {joined(names)} cannot be relied on."
