"""Permutation importance (Breiman 2001): which features a model's held-out predictions rest on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Callable

import numpy as np

# The test samples are repeated or thinned to this many, so that a small fold gets several shuffles and a large one
# takes no longer.
TRIALS = 300
VALUES_AT_ONCE = 4_000_000  # Predicting many sets of bands in one call is faster, and this bounds its memory.

# From (sets, trials, bands) values and the sample that each trial stands for, to how good each set's predictions are.
Skill = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Importance:
    """How much worse the held-out predictions are without each band, and without each family of bands."""

    by_band: dict[str, float] = field(default_factory=dict)
    by_family: dict[str, float] = field(default_factory=dict)


def permutation_importance(
    skill: Skill, values: np.ndarray, test: np.ndarray, band_sets: Sequence[Sequence[int]], seed: int
) -> np.ndarray:
    """For each set of bands, the fall in the skill when those bands come from another sample.

    `test` marks the samples that the model was not trained on. Gaps stay gaps, so that a sample keeps its submodel.
    """
    rng = np.random.default_rng(seed)
    samples = np.resize(rng.permutation(np.flatnonzero(test)), TRIALS)
    own = values[samples]
    others = values[rng.integers(len(values), size=TRIALS)]
    others = np.where(np.isnan(own) | np.isnan(others), own, others)

    sets = [[], *band_sets]  # The first changes nothing, and is what the rest are compared with.
    sets_at_once = max(1, VALUES_AT_ONCE // own.size)
    skills = []
    for start in range(0, len(sets), sets_at_once):
        some_sets = sets[start : start + sets_at_once]
        copies = np.repeat(own[None], len(some_sets), axis=0)
        for copy, bands in zip(copies, some_sets):
            copy[:, bands] = others[:, bands]
        skills += skill(copies, samples).tolist()
    return skills[0] - np.array(skills[1:])
