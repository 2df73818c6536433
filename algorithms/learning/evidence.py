"""Which samples are evidence, and how many separate places they come from."""

from __future__ import annotations

import numpy as np

from ..geodata.vectors.samples import COLOUR_FIELD, DRAWN, EVIDENCE_FIELD, SampledCells, Samples

__all__ = ["DRAWN", "EVIDENCE_FIELD", "class_counts", "observed", "places", "scored"]


def observed(samples: SampledCells) -> np.ndarray:
    """False for those that a user drew by eye, which agree with the features because they were drawn from them."""
    return ~samples.drawn


def scored(samples: SampledCells) -> np.ndarray:
    """The samples that test a map: those observed, or all if too few were."""
    seen = observed(samples)
    can_be_split = len(np.unique(places(samples)[seen])) >= 2
    return seen if can_be_split else np.ones(len(samples), bool)


def places(samples: SampledCells) -> np.ndarray:
    """One number for each point or polygon. A patch from the Training dock is many points, and one place."""
    return samples.features if COLOUR_FIELD in samples.layer.fields else samples.places


def class_counts(samples: Samples) -> np.ndarray:
    """The separate places of each class of the legend."""
    pairs = np.unique(np.column_stack([samples.labels, places(samples)]), axis=0)
    return np.bincount(pairs[:, 0], minlength=len(samples.legend.classes))
