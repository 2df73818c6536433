"""Checking samples while they are digitised: each class's usual values, and the samples to look at again."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...geodata.references import Layer
from ...geodata.vectors.samples import Samples
from ...geodata.vectors.set_aside import REPEAT
from ...methods.classes.legend import label_key
from ...methods.learning.lookalikes import class_means, lookalikes
from ...methods.learning.scaling import Scaling
from ...run import Run
from ..evidence import class_counts, observed
from .training_features import TrainingFeatures


@dataclass(frozen=True)
class Review:
    """What the dock shows of the samples. Classes are given by `label_key`, and samples by position in the layer."""

    # For each class, a (2, bands) array of the charted bands' means and standard deviations.
    signatures: dict[str, np.ndarray] = field(default_factory=dict)
    # How many separate places each class has samples at.
    counts: Counter[str] = field(default_factory=Counter)
    # The same count, of only the samples that were drawn by eye and not observed.
    drawn: Counter[str] = field(default_factory=Counter)
    # For each sample that looks like another class, the name of that class.
    lookalikes: dict[int, str] = field(default_factory=dict)
    # For each sample that the algorithms would not use, the reason.
    set_aside: dict[int, str] = field(default_factory=dict)


def review_samples(features: TrainingFeatures, truth: Layer, class_field: str, run: Run) -> Review:
    """Reviews the samples that `map_seabed` would take from the layer."""
    samples = features.samples(truth, class_field, run)
    learnt = features.learnt_at.values(samples, run)
    charted = features.charted_at.values(samples, run)
    return Review(
        signatures=_signatures(samples, charted),
        counts=_counts(samples),
        drawn=_counts(samples.take(~observed(samples))),
        lookalikes=_lookalikes(samples, learnt),
        set_aside={aside.number - 1: aside.reason for aside in samples.set_aside if aside.reason != REPEAT},
    )


def _counts(samples: Samples) -> Counter[str]:
    keys = [label_key(name) for name in samples.legend.names]
    return Counter(dict(zip(keys, class_counts(samples).tolist())))


def _lookalikes(samples: Samples, values: np.ndarray) -> dict[int, str]:
    """A polygon is judged once, by its mean. Cell by cell, it would be its own nearest neighbour."""
    positions, first_cell, feature_of_cell = np.unique(
        samples.features, return_index=True, return_inverse=True
    )
    without_gaps = Scaling.fit(values).filled(values)
    feature_means = class_means(without_gaps, feature_of_cell)
    looks_like = lookalikes(feature_means, samples.labels[first_cell])
    names = samples.legend.names
    return {position: names[label] for position, label in zip(positions.tolist(), looks_like) if label >= 0}


def _signatures(samples: Samples, values: np.ndarray) -> dict[str, np.ndarray]:
    names = samples.legend.names
    return {
        label_key(names[label]): _signature(values[samples.labels == label])
        for label in np.unique(samples.labels)
    }


def _signature(values: np.ndarray) -> np.ndarray:
    """The (2, bands) means and standard deviations of (samples, bands) values. A band without any gets NaN."""
    means, deviations = np.full((2, values.shape[1]), np.nan)
    for band, column in enumerate(values.T):
        known = column[~np.isnan(column)].astype(np.float64)
        if known.size:
            means[band] = known.mean()
            deviations[band] = known.std()
    return np.array([means, deviations])
