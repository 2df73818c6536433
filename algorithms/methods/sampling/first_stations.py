"""The stations of a first survey: a greedy design that leaves the least to be learnt about the whole seabed.

The habitat is imagined as an unknown function of the seabed's features and position (a Gaussian process). What a
station would tell of such a function does not depend on what is found there, so it can be worked out before going to
sea. Each next station is the one that removes most variance, summed over all cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..assessment.siting import SOME_PAIRS, TINY, scale_of_columns

# `scripts/accuracy first-design` measures any change to these.
POSITION_WEIGHT = 0.7  # How much a cell's position counts, beside all its local features together.
REACH = 0.5  # How far one station tells, as a share of the usual squared distance between two cells.
NOISE = 0.3  # The variance of what is seen at a station, where that of the function is about 2.
BORDER_NOISE = 4  # So many times more where the seabed is mixed, since a boat seldom hits its mark.
GAP_NOISE = 2  # So many times more for a cell that lacks all its features, since it teaches little.
FAIR_SHARE = 0.75  # A cluster goes first if it falls a station behind this much of its share of the area.
# Shares of the `even_spacings`. Up to a half there is always room for the next station, wherever the others are.
USUAL_SPACING = 0.5
WISHED_SPACING = 0.6


class Candidates(NamedTuple):
    """Random cells of the seabed. They stand for all of it, and the stations are chosen among them."""

    features: np.ndarray  # (cells, bands), standardised and without gaps.
    is_local: np.ndarray  # For each band, whether it tells the kind of seabed, and not its wider setting.
    metres: np.ndarray  # (cells, 2)
    clusters: np.ndarray  # Whole numbers from 0 up.
    mixed: np.ndarray  # The share of each cell's surroundings that is of another cluster, or has no data.
    missing: np.ndarray  # The share of its features that it lacked.


class Stations(NamedTuple):
    """A design, in the order in which to visit it."""

    points: np.ndarray  # (stations, 2) x and y.
    clusters: np.ndarray  # The code of the cluster at each.
    spacing: float  # The least distance between two, in metres.


def choose_stations(candidates: Candidates, count: int, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """The indices of `count` candidates in order, and the share of the seabed that is most like each.

    No two are closer than `spacing` metres, so there may be fewer. Each is chosen as if it were the last, which is why
    every beginning of the order is a balanced design too.
    """
    likeness = _likeness(candidates)
    noise = NOISE * (1 + BORDER_NOISE * candidates.mixed + GAP_NOISE * candidates.missing)
    covariance = _common_trend(candidates.features)
    covariance += likeness
    unknown = _Unknown(covariance, noise, count)

    to_nearest_station = np.full(len(noise), np.inf)
    chosen: list[int] = []
    for even_spacing in even_spacings(candidates.metres, count):
        allowed = (to_nearest_station >= spacing) & (to_nearest_station > 0)
        if not allowed.any():
            break
        allowed = _preferring(allowed, _in_neglected_cluster(candidates.clusters, chosen))
        allowed = _preferring(allowed, to_nearest_station >= WISHED_SPACING * even_spacing)
        station = int(np.where(allowed, unknown.gains(), -np.inf).argmax())
        chosen.append(station)
        unknown.observe(station)
        to_nearest_station = np.minimum(to_nearest_station, _distances(candidates.metres, station))
    cells_served = np.bincount(likeness[chosen].argmax(axis=0), minlength=len(chosen))
    return np.array(chosen), cells_served / len(noise)


def usual_spacing(metres: np.ndarray, count: int) -> float:
    """A round least spacing that always leaves room for `count` stations among these (n, 2) places."""
    if len(metres) < 2:
        return 0.0
    spacing = USUAL_SPACING * even_spacings(metres, max(count, 2))[-1]
    second_digit = 10.0 ** (math.floor(math.log10(spacing)) - 1)
    return float(math.floor(spacing / second_digit) * second_digit)


def even_spacings(metres: np.ndarray, count: int) -> np.ndarray:
    """How far apart 1, 2, … `count` places are, if each is as far as it can be from those before it.

    A spacing that came from the area alone would be far too small for a corridor, or for scattered patches.
    """
    to_nearest = np.full(len(metres), np.inf)
    spacings = []
    for _ in range(min(count, len(metres))):
        farthest = int(to_nearest.argmax())
        spacings.append(to_nearest[farthest])
        to_nearest = np.minimum(to_nearest, _distances(metres, farthest))
    return np.array(spacings)


class _Unknown:
    """The covariance that is left after the stations so far. It is never formed: each station takes a term from it."""

    def __init__(self, covariance: np.ndarray, noise: np.ndarray, most_stations: int) -> None:
        self.prior = covariance
        self.noise = noise
        self.terms = np.zeros((most_stations, len(noise)))
        self.stations = 0
        self.variances = np.diag(covariance).copy()
        self.squared_covariances = np.einsum("ij,ij->i", covariance, covariance)  # Summed over all cells.

    def gains(self) -> np.ndarray:
        """The variance, summed over all cells, that a station at each would remove."""
        return np.asarray(self.squared_covariances / (self.variances + self.noise))

    def observe(self, cell: int) -> None:
        earlier = self.terms[: self.stations]
        covariances = self.prior[cell] - earlier[:, cell] @ earlier
        term = covariances / np.sqrt(self.variances[cell] + self.noise[cell])
        # The covariance C becomes C − t tᵀ, so the sum of the squares of its row i changes by tᵢ² t·t − 2 tᵢ (C t)ᵢ.
        covariance_times_term = self.prior @ term - (earlier @ term) @ earlier
        self.squared_covariances += term**2 * (term @ term) - 2 * term * covariance_times_term
        self.variances -= term**2
        self.terms[self.stations] = term
        self.stations += 1


def _likeness(candidates: Candidates) -> np.ndarray:
    """From 0 to 1 for each pair of cells: how alike they are in their local features and their position."""
    local = candidates.features[:, candidates.is_local]
    scale = scale_of_columns(local.shape[1], candidates.metres, POSITION_WEIGHT)
    cells = np.column_stack([local, candidates.metres]) * scale
    squared_distances = cdist(cells, cells, "sqeuclidean")
    squared_distances /= -REACH * max(float(np.median(squared_distances[SOME_PAIRS])), TINY)
    return np.asarray(np.exp(squared_distances, out=squared_distances))


def _common_trend(features: np.ndarray) -> np.ndarray:
    """The covariance of a linear trend in all features. It draws stations towards both ends of each gradient."""
    centred = (features - features.mean(axis=0)) / math.sqrt(features.shape[1])
    return np.asarray(centred @ centred.T)


def _in_neglected_cluster(clusters: np.ndarray, chosen: list[int]) -> np.ndarray:
    """Whether each candidate's cluster has no station yet, or too few for its area."""
    shares = np.bincount(clusters) / len(clusters)
    stations = np.bincount(clusters[chosen], minlength=len(shares))
    due = np.maximum(1, np.floor(FAIR_SHARE * shares * (len(chosen) + 1)))
    return np.asarray((stations < due)[clusters])


def _preferring(allowed: np.ndarray, preferred: np.ndarray) -> np.ndarray:
    both = allowed & preferred
    return np.asarray(both if both.any() else allowed)


def _distances(metres: np.ndarray, place: int) -> np.ndarray:
    return np.asarray(np.hypot(*(metres - metres[place]).T))
