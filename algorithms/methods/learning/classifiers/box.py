"""One box for each class, from its least to its greatest training value in every band."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...classes.boxes import inside, nearest_box
from .base import Classifier


@dataclass(frozen=True)
class Box(Classifier):
    """A cell in several boxes takes the one with the nearest centre; a cell in none is unclassified.

    The boxes that hold a cell share its probability equally.
    """

    key = "box"

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, labels: np.ndarray, seed: int, settings: dict[str, Any]) -> Box:
        members = [values[labels == label] for label in range(labels.max() + 1)]
        return cls(np.array([m.min(axis=0) for m in members]), np.array([m.max(axis=0) for m in members]))

    def predict(self, values: np.ndarray, compiled: bool = False) -> tuple[np.ndarray, np.ndarray]:
        holding = np.column_stack([inside(values, low, high) for low, high in zip(self.low, self.high)])
        labels = nearest_box(values, self.low, self.high, (self.low + self.high) / 2)
        return labels, holding / np.maximum(holding.sum(axis=1), 1)[:, None]

    def fits(self, bands: int, classes: int) -> bool:
        return self.low.shape == self.high.shape == (classes, bands)
