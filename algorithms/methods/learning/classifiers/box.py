"""One box for each class, from its least to its greatest training value in every band."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...classes.boxes import inside, nearest_box
from .base import Classifier, FitOptions, Hyperparameters


@dataclass(frozen=True)
class Box(Classifier):
    """A cell in several boxes takes the one with the nearest centre; a cell in none is unclassified.

    The boxes that hold a cell share its probability equally.
    """

    key = "box"
    leaves_unclassified = True

    low: np.ndarray  # (classes, bands)
    high: np.ndarray  # (classes, bands)

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, options: FitOptions) -> Box:
        by_class = [values[labels == label] for label in range(labels.max() + 1)]
        low = np.array([own.min(axis=0) for own in by_class])
        high = np.array([own.max(axis=0) for own in by_class])
        return cls(low, high)

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        centres = (self.low + self.high) / 2
        labels = nearest_box(values, self.low, self.high, centres)
        holds_cell = np.column_stack([inside(values, low, high) for low, high in zip(self.low, self.high)])
        return labels, holds_cell / np.maximum(holds_cell.sum(axis=1), 1)[:, None]

    def is_valid(self, bands: int, classes: int) -> bool:
        return self.low.shape == self.high.shape == (classes, bands)

    def in_words(self, chosen: Hyperparameters) -> str:
        return "Each class was a box from its least to its greatest value of each feature."
