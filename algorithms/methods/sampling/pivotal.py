"""Probability samples that are spread evenly: the local pivotal method (Grafström, Lundström and Schelin 2012)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

DECIDED = 1e-9  # A chance this near to 0 or 1 is taken for it, since sums of chances are rounded.
JITTER = 1e-7  # Of the places' extent. It breaks the ties between the neighbours on a lattice.


def spread_sample(metres: np.ndarray, areas: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The indices of `count` of the (n, 2) places, each drawn with a chance that follows its area.

    Their order is random and spread too: half of them are drawn to come first, half of those to come before the
    rest, and so on. So each is as likely as any other to be among the first few.
    """
    if count == 0:
        return np.empty(0, int)
    kept = local_pivotal(metres, inclusion_chances(areas, count), rng)
    later: list[np.ndarray] = []
    while len(kept) > 1:
        half = len(kept) // 2
        first = local_pivotal(metres[kept], np.full(len(kept), half / len(kept)), rng)
        later.insert(0, rng.permutation(np.delete(kept, first)))
        kept = kept[first]
    return np.concatenate([kept, *later])


def inclusion_chances(areas: np.ndarray, count: int) -> np.ndarray:
    """Chances in proportion to the areas that sum to `count`. What would pass 1 goes to the others."""
    chances = np.ones(len(areas))
    certain = np.zeros(len(areas), bool)
    while not certain.all():
        chances[~certain] = (count - certain.sum()) * areas[~certain] / areas[~certain].sum()
        if chances.max() <= 1:
            break
        certain |= chances > 1
        chances[certain] = 1
    return chances


def local_pivotal(metres: np.ndarray, chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The indices of a sample that holds each place with its chance. The chances sum to the sample's size.

    Two places that are each other's nearest neighbours compete for their joint chance, until every chance is 0 or 1.
    Such pairs share no place, so all of them compete at once.
    """
    chances = chances.copy()
    places = metres - metres.mean(axis=0)
    places += rng.normal(0, JITTER * (np.ptp(places) or 1), places.shape)
    while True:
        undecided = np.flatnonzero((chances > DECIDED) & (chances < 1 - DECIDED))
        if len(undecided) < 2:
            return np.flatnonzero(chances > 0.5)
        first, second = undecided[_mutual_neighbours(places[undecided])]
        chances[first], chances[second] = _compete(chances[first], chances[second], rng)


def _mutual_neighbours(places: np.ndarray) -> np.ndarray:
    """The (2, pairs) indices of the places that are each other's nearest. The closest two always are."""
    nearest = cKDTree(places).query(places, 2)[1][:, 1]  # The very nearest is the place itself.
    own = np.arange(len(places))
    first = own[(nearest[nearest] == own) & (own < nearest)]
    return np.stack([first, nearest[first]])


def _compete(
    first: np.ndarray, second: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The winner takes as much of the joint chance as it can hold. The odds leave each one's mean chance as it was."""
    winners = np.minimum(first + second, 1)
    losers = first + second - winners
    first_wins = rng.random(len(first)) < (first - losers) / (winners - losers)
    return np.where(first_wins, winners, losers), np.where(first_wins, losers, winners)
