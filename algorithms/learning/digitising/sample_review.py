"""Checking samples while they are digitised: each class's usual values, and the samples to look at again."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...geodata.references import Layer
from ...geodata.vectors.samples import REPEAT
from ...methods.classes.legend import label_key
from ...methods.learning.lookalikes import class_means, lookalikes
from ...methods.learning.scaling import Scaling
from ...run import Run
from ..evidence import class_counts, observed
from .training_features import TrainingFeatures


@dataclass(frozen=True)
class Review:
    """Samples are given by their position in the layer."""

    # By `label_key`: (2, bands) means and deviations, the number of samples, and how many of those are drawn.
    signatures: dict[str, np.ndarray] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    drawn: Counter[str] = field(default_factory=Counter)
    lookalikes: dict[int, str] = field(default_factory=dict)  # The class that each looks like.
    set_aside: dict[int, str] = field(default_factory=dict)  # Why the algorithms would not use each.


def review_samples(features: TrainingFeatures, truth: Layer, class_field: str, run: Run) -> Review:
    samples = features.samples(truth, class_field, run)
    values, charted = features.learnt_at.values(samples, run), features.charted_at.values(samples, run)
    names, labels = samples.legend.names, samples.labels
    keys = list(map(label_key, names))
    # A polygon is judged once, by its mean. Cell by cell, it would be its own nearest neighbour.
    positions, first, owner = np.unique(samples.features, return_index=True, return_inverse=True)
    found = lookalikes(class_means(Scaling.fit(values).filled(values), owner), labels[first])
    return Review(
        signatures={keys[label]: _signature(charted[labels == label]) for label in np.unique(labels)},
        counts=Counter(dict(zip(keys, class_counts(samples).tolist()))),
        drawn=Counter(dict(zip(keys, class_counts(samples.take(~observed(samples))).tolist()))),
        lookalikes={
            position: names[label] for position, label in zip(positions.tolist(), found) if label >= 0
        },
        set_aside={aside.number - 1: aside.reason for aside in samples.set_aside if aside.reason != REPEAT},
    )


def _signature(values: np.ndarray) -> np.ndarray:
    known = [band[~np.isnan(band)].astype(np.float64) for band in values.T]
    return np.array([(band.mean(), band.std()) if band.size else (np.nan, np.nan) for band in known]).T
