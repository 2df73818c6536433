"""What a model's submodels together say of some cells: their classes, their amounts, or how familiar they are.

In each function, `values` are (cells, bands). A band that a cell's submodel needs and the cell lacks takes the
samples' median. `served_by` is what `choose_subset` gives for those values, if that is already known.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .submodels import ClassSubmodel, QuantitySubmodel, Submodel, share_out

UNCLASSIFIED = -1


class ClassPrediction(NamedTuple):
    labels: np.ndarray  # Positions in the legend, or UNCLASSIFIED.
    probabilities: np.ndarray  # (cells, classes)

    @property
    def confidence(self) -> np.ndarray:
        """The probability of the class that was given."""
        of_label = self.probabilities[np.arange(len(self.labels)), self.labels]
        return np.where(self.labels == UNCLASSIFIED, 0, of_label)

    def take(self, cells: np.ndarray) -> ClassPrediction:
        return ClassPrediction(self.labels[cells], self.probabilities[cells])


class QuantityPrediction(NamedTuple):
    """On the scale of the learner's targets. `Quantity.amounts` gives the field's own units."""

    estimates: np.ndarray  # (cells, quantities)
    spread: np.ndarray  # The standard deviation among the trees, for the first quantity.


class Familiarity(NamedTuple):
    # From the nearest training sample. NaN if the model does not record its samples.
    dissimilarity: np.ndarray
    applicable: np.ndarray  # Whether each cell is within the area of applicability.


def predict_classes(
    submodels: Sequence[ClassSubmodel],
    values: np.ndarray,
    classes: int,
    compiled: bool = False,
    served_by: np.ndarray | None = None,
) -> ClassPrediction:
    labels = np.empty(len(values), np.int32)
    by_class = np.zeros((classes, len(values)), np.float32)
    for part in share_out(submodels, values, served_by):
        own_labels, own_probabilities = part.submodel.predict(part.values, compiled)
        positions = np.append(part.submodel.classes, UNCLASSIFIED)  # A label of -1 picks this last one.
        labels[part.cells] = positions[own_labels]
        for label, probabilities in zip(part.submodel.classes, own_probabilities.T):
            by_class[label, part.cells] = probabilities
    return ClassPrediction(labels, by_class.T)


def predict_quantities(
    submodels: Sequence[QuantitySubmodel],
    values: np.ndarray,
    compiled: bool = False,
    served_by: np.ndarray | None = None,
) -> QuantityPrediction:
    quantities = len(submodels[0].regression.slopes)
    estimates = np.empty((quantities, len(values)), np.float32)
    spread = np.empty(len(values), np.float32)
    for part in share_out(submodels, values, served_by):
        estimates[:, part.cells], spread[part.cells] = part.submodel.predict(part.values, compiled)
    return QuantityPrediction(estimates.T, spread)


def judge_familiarity(
    submodels: Sequence[Submodel], values: np.ndarray, served_by: np.ndarray | None = None
) -> Familiarity:
    dissimilarity = np.full(len(values), np.nan)
    applicable = np.zeros(len(values), bool)
    for part in share_out(submodels, values, served_by):
        area = part.submodel.applicability
        if area is not None:
            dissimilarity[part.cells] = area.dissimilarity_of(part.values, part.submodel.scaling)
            applicable[part.cells] = dissimilarity[part.cells] <= area.threshold[0]
    return Familiarity(dissimilarity, applicable)
