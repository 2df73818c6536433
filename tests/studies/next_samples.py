"""What thirty more samples gain where Map the seabed proposes them, and at random places."""

import numpy as np

from seabed_mapper.algorithms.learning.maps.next_samples import best_places

from .surveys import predicted, table
from .whole_map import DESIGNS, overview_of, synthetic_trials

COUNT = 30
CANDIDATES = 2500


def study(surveys, seeds):
    gains = {
        design: np.array([gain(*trial) for trial in synthetic_trials(surveys, design, seeds)])
        for design in DESIGNS
    }
    gains["All"] = np.concatenate(list(gains.values()))
    rows = []
    for name, found in gains.items():
        proposed, at_random = 100 * found.T
        lead = proposed - at_random
        error = lead.std(ddof=1) / np.sqrt(len(lead))
        rows.append(
            [name, f"{proposed.mean():+.1f}", f"{at_random.mean():+.1f}", f"{lead.mean():+.1f} ± {error:.1f}"]
        )
    table(
        "Gain in true accuracy from 30 more samples (points)",
        ["Where the first samples lie", "Gain from proposed places", "Gain from random places", "Difference"],
        rows,
    )


def gain(case, known):
    cells, training = case.everywhere, case.trained(known)
    candidates, tested = cells.take(slice(-CANDIDATES, None)), cells.take(slice(6000))
    doubt = overview_of(training, candidates).doubt
    proposed, _ = best_places(
        training.model, known, candidates.values, candidates.samples.metres, doubt, COUNT
    )

    def accuracy(more):
        both = cells.take(np.r_[known.samples.places, candidates.samples.places[more]])
        return np.mean(predicted(both, tested.values) == tested.samples.labels)

    before, rng = accuracy(slice(0)), np.random.default_rng(len(known.samples))
    at_random = np.mean([accuracy(rng.choice(CANDIDATES, COUNT, replace=False)) for _ in range(4)])
    return accuracy(proposed) - before, at_random - before
