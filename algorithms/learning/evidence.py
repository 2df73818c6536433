"""Which samples are evidence, and how many separate places they come from."""

from __future__ import annotations

import numpy as np

from ..geodata.vectors.samples import COLOUR_FIELD, Samples
from ..methods.classes.legend import label_key, label_text

EVIDENCE_FIELD, DRAWN = "evidence", "drawn"


def observed(samples: Samples) -> np.ndarray:
    """False for the samples that a user drew by eye. They agree with the features because they were drawn from them."""
    layer = samples.layer
    if EVIDENCE_FIELD not in map(label_key, layer.fields):
        return np.ones(len(samples), bool)
    return np.array([label_key(label_text(value)) != DRAWN for value in layer.column(EVIDENCE_FIELD)])[
        samples.features
    ]


def scored(samples: Samples) -> np.ndarray:
    """The samples that test a map: those observed, or all if too few were."""
    seen = observed(samples)
    return seen if len(np.unique(places(samples)[seen])) >= 2 else np.ones(len(samples), bool)


def places(samples: Samples) -> np.ndarray:
    """One number for each point or polygon. A patch from the Training dock is many points, and one place."""
    return samples.features if COLOUR_FIELD in samples.layer.fields else samples.places


def class_counts(samples: Samples) -> np.ndarray:
    """The separate places of each class of the legend."""
    pairs = np.unique(np.column_stack([samples.labels, places(samples)]), axis=0)
    return np.bincount(pairs[:, 0], minlength=len(samples.legend.classes))
