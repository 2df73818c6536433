"""Which samples are evidence, and how many separate places they come from."""

from __future__ import annotations

import numpy as np

from ..geodata.vectors.samples import SampledCells, Samples


def observed(samples: SampledCells) -> np.ndarray:
    """False for those that a user drew by eye, which agree with the features because they were drawn from them."""
    return ~samples.drawn


def scored(samples: SampledCells) -> np.ndarray:
    """The samples that test a map: those observed, or all if too few were."""
    seen = observed(samples)
    can_be_split = len(np.unique(samples.places[seen])) >= 2
    return seen if can_be_split else np.ones(len(samples), bool)


def class_counts(samples: Samples) -> np.ndarray:
    """The separate places of each class of the legend."""
    pairs = np.unique(np.column_stack([samples.labels, samples.places]), axis=0)
    return np.bincount(pairs[:, 0], minlength=len(samples.legend.classes))
