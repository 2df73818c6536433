"""What a family of measures shows at one window size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..learning.clusters.components import Components
from ..learning.clusters.feature_space import FeatureSpace
from .validation import Validation

COMPONENTS = 5  # As many as Dennison 2017 kept.


@dataclass(frozen=True)
class Scale:
    window: int  # Cells.
    metres: float
    means: np.ndarray  # Of each measure.
    medians: np.ndarray  # Of each measure.
    contributions: np.ndarray  # Of each measure, to the first five components.
    first_share: float  # The share of the variance in the first component.
    explained: float  # The share of the variance in the first five.
    validation: Validation | None

    @classmethod
    def of(
        cls, window: int, metres: float, raw: np.ndarray, validation: Validation | None, seed: int
    ) -> Scale:
        """From the (cells, measures) values of a sample. Outliers are clipped for the PCA alone."""
        values = np.ma.masked_invalid(raw.astype(np.float64))
        space = FeatureSpace.fit(raw, clip_outliers=True, seed=seed)
        components = Components.fit(space.values, COMPONENTS)
        return cls(
            window=window,
            metres=metres,
            means=values.mean(axis=0).filled(np.nan),
            medians=np.ma.median(values, axis=0).filled(np.nan),
            contributions=components.contributions,
            first_share=float(components.shares[0]),
            explained=components.explained,
            validation=validation,
        )
