"""What a family of measures shows at one window size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..learning.clusters.components import Components
from ..learning.clusters.feature_space import FeatureSpace
from .validation import Validation

COMPONENTS = 5


@dataclass(frozen=True)
class Scale:
    window: int
    metres: float
    means: np.ndarray  # Of each measure, as are
    medians: np.ndarray  # these and
    contributions: np.ndarray  # these, to the first five components.
    first_share: float  # Of the variance, in the first component
    explained: float  # and in the first five.
    validation: Validation | None

    @classmethod
    def of(
        cls, window: int, metres: float, raw: np.ndarray, validation: Validation | None, seed: int
    ) -> Scale:
        """From the (cells, measures) values of a sample. Outliers are clipped for the PCA alone."""
        values = np.ma.masked_invalid(raw.astype(np.float64))
        found = Components.fit(FeatureSpace.fit(raw, True, seed).values, COMPONENTS)
        means, medians = values.mean(axis=0).filled(np.nan), np.ma.median(values, axis=0).filled(np.nan)
        return cls(
            window,
            metres,
            means,
            medians,
            found.contributions,
            float(found.shares[0]),
            found.explained,
            validation,
        )
