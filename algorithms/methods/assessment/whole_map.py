"""The accuracy of a whole map, from its cells' chances of being right."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..learning.calibration import Calibration, HeldOut
from .validation import Accuracy, Importance, MapAccuracy

Z_90 = 1.645
# Deviations of the estimate that resampling cannot see, from trials on surveys whose truth is known
# (docs/accuracy.md): on any map, and on one that is wholly remote from the samples or unlike them.
ALWAYS, BEYOND_REACH = 0.025, 0.115


@dataclass(frozen=True)
class Overview:
    """The cells of a finished map at every `step`-th row and column. The arrays have one entry for each."""

    step: int
    rows: np.ndarray
    cols: np.ndarray
    labels: np.ndarray
    applicable: np.ndarray
    distances: np.ndarray  # Metres to the nearest observed sample.
    doubt: (
        np.ndarray
    )  # The chance of being wrong, or for a quantity the width of its range. NaN if not known.

    @property
    def outside_share(self) -> float:
        return 1 - float(self.applicable.mean())


@dataclass(frozen=True)
class Findings:
    """All that is known of a finished map of classes."""

    accuracy: Accuracy
    importance: Importance
    overview: Overview | None
    held_out: HeldOut | None
    calibration: Calibration | None
    outside: np.ndarray | None  # By class: the share of its cells outside the area of applicability.
    places: np.ndarray  # By class: its separate points and polygons.
    drawn: int  # Places that trained and did not test.
    only_drawn: bool  # No sample was observed, so the figures are agreement with the user's own drawing.


def map_accuracy(
    overview: Overview, held: HeldOut, calibration: Calibration, groups: np.ndarray
) -> MapAccuracy:
    """`groups` are each sample's neighbourhood, whose samples tend to err together."""
    estimate = 1 - float(overview.doubt.mean())
    untested = float(np.mean(overview.distances > calibration.reach[1]))
    unknown = float(np.maximum(calibration.remoteness(overview.distances), ~overview.applicable).mean())
    group = np.unique(groups[held.samples], return_inverse=True)[1]
    errors = held.outcomes - np.average(held.outcomes, weights=held.weights)
    count, places = group.max() + 1, held.weights.sum()
    sampling = (np.bincount(group, errors * held.weights) ** 2).sum() / places**2 * count / max(count - 1, 1)
    shrunk = (estimate * places + 1.35) / (places + 2.7)
    sampling = max(sampling, shrunk * (1 - shrunk) / places)
    half = Z_90 * math.sqrt(sampling + ALWAYS**2 + (BEYOND_REACH * unknown) ** 2)
    return MapAccuracy(estimate, max(0.0, estimate - half), min(1.0, estimate + half), untested)
