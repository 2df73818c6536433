"""A trained model: from a cell's band values to its class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..classes.legend import Legend
from .applicability import Applicability
from .calibration import Calibration
from .classifiers.base import Classifier
from .quantity import Quantity
from .scaling import Scaling


@dataclass(frozen=True)
class Member:
    """A classifier for the cells that have a certain subset of the bands."""

    bands: np.ndarray  # Positions among the model's bands.
    classes: np.ndarray  # The legend position of each of the classifier's labels.
    scaling: Scaling
    classifier: Classifier
    applicability: Applicability | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # What tuning chose.


@dataclass(frozen=True)
class Prediction:
    """For a quantity, `probabilities` holds the `estimates` and then the `spread`."""

    labels: np.ndarray  # Positions in the legend; -1 is unclassified.
    probabilities: np.ndarray  # (cells, classes)
    member: np.ndarray
    dissimilarity: np.ndarray | None = None
    applicable: np.ndarray | None = None

    @property
    def confidence(self) -> np.ndarray:
        """The probability of the class that was given."""
        return np.where(self.labels < 0, 0, self.probabilities[np.arange(len(self.labels)), self.labels])

    @property
    def estimates(self) -> np.ndarray:
        """(cells, quantities), on the scale of the learner's targets."""
        return self.probabilities[:, :-1]

    @property
    def spread(self) -> np.ndarray:
        return self.probabilities[:, -1]


@dataclass(frozen=True)
class Model:
    legend: Legend  # Any unclassified class comes last.
    bands: tuple[str, ...]
    members: tuple[Member, ...]
    cell_size: float  # Metres.
    recipe: dict[str, Any] | None = None  # How to compute the bands from bathymetry, if they were.
    trained_at: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # x and y of the samples,
    crs: str = ""  # in this CRS.
    calibration: Calibration | None = None
    quantity: Quantity | None = None  # What it maps, if not classes. Its legend is then empty.
    unnamed: tuple[
        int, ...
    ] = ()  # Bands that were named after their file, and so can be known only by order.

    @property
    def class_count(self) -> int:
        """How many columns its predictions have."""
        if self.quantity:
            return len(self.quantity.names) + 1
        return len(self.legend.classes) - (self.legend.unclassified is not None)

    def codes(self, labels: np.ndarray) -> np.ndarray:
        return np.array(self.legend.codes, np.int32)[labels]  # -1 picks the last: unclassified.


def choose_member(subsets: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
    """For each cell, the subset of bands with the most present and the fewest missing."""
    if len(subsets) == 1:
        return np.zeros(len(values), np.intp)
    chosen = np.full(len(values), np.argmax([len(bands) for bands in subsets]))
    gappy = np.flatnonzero(np.isnan(values.T.sum(axis=0)))
    if gappy.size:
        missing = np.isnan(values.T if len(gappy) == len(values) else values.T.take(gappy, axis=1))
        scores = [len(bands) - 2 * missing[bands].sum(axis=0, dtype=np.int16) for bands in subsets]
        chosen[gappy] = np.argmax(scores, axis=0)
    return chosen


def predict(
    members: Sequence[Member],
    values: np.ndarray,
    classes: int,
    compiled: bool = False,
    applicability: bool = False,
) -> Prediction:
    """Classifies (cells, bands) values. A band that a cell's member needs and the cell lacks takes its median."""
    chosen = choose_member([member.bands for member in members], values)
    labels, by_class = np.empty(len(values), np.int32), np.zeros((classes, len(values)), np.float32)
    dissimilarity, applicable = np.full(len(values), np.nan), np.zeros(len(values), bool)
    for index, member in enumerate(members):
        cells = np.flatnonzero(chosen == index)
        if not cells.size:
            continue
        own, classifier = _part(values, cells, member.bands), member.classifier
        prepare = member.scaling.standardised if classifier.standardises else member.scaling.filled
        found, shares = classifier.predict(own if classifier.fills_gaps else prepare(own), compiled)
        places = slice(None) if len(cells) == len(values) else cells
        labels[places] = np.append(member.classes, -1)[found]
        for label, share in zip(member.classes, shares.T):
            by_class[label, places] = share
        if applicability and member.applicability:
            dissimilarity[places] = member.applicability.dissimilarity_of(own, member.scaling)
            applicable[places] = dissimilarity[places] <= member.applicability.threshold[0]
    probabilities = by_class.T
    if not applicability:
        return Prediction(labels, probabilities, chosen)
    return Prediction(labels, probabilities, chosen, dissimilarity, applicable)


def _part(values: np.ndarray, cells: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Tiles lie in memory band by band. This keeps them so, and copies only when it must."""
    by_band = values.T if np.array_equal(bands, np.arange(values.shape[1])) else values.T[bands]
    return (by_band if len(cells) == len(values) else by_band.take(cells, axis=1)).T
