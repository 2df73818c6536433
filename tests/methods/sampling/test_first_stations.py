import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from seabed_mapper.algorithms.methods.assessment.siting import Spacing, choose_places
from seabed_mapper.algorithms.methods.sampling import first_stations
from seabed_mapper.algorithms.methods.sampling.first_stations import (
    Candidates,
    choose_stations,
    usual_spacing,
)

CELLS = 500
UNIT_SQUARE = np.random.default_rng(0).random((CELLS, 2))
FOOTPRINTS = {
    "square": 1000 * UNIT_SQUARE,
    "corridor": UNIT_SQUARE * (20_000, 10),
    "patches": 300 * UNIT_SQUARE + 5000 * (np.arange(CELLS) % 4)[:, None],
}


def candidates(metres, mixed=0.0):
    """Bands of 60%, 30%, 9% and 1% of the area, from west to east, with features that tell them apart."""
    clusters = np.digitize(UNIT_SQUARE[:, 0], [0.6, 0.9, 0.99])
    features = np.eye(4)[clusters] * 2 + np.random.default_rng(1).normal(0, 0.3, (CELLS, 4))
    return Candidates(features, np.ones(4, bool), metres, clusters, np.zeros(CELLS) + mixed, np.zeros(CELLS))


def test_the_gains_are_those_of_a_gaussian_process_solved_in_full():
    rng = np.random.default_rng(0)
    factors, noise = rng.normal(size=(12, 20)), rng.uniform(0.2, 1, 12)
    prior = factors @ factors.T

    def variance_left(at):
        return np.trace(
            prior - prior[:, at] @ np.linalg.solve(prior[np.ix_(at, at)] + np.diag(noise[at]), prior[at])
        )

    unknown = first_stations._Unknown(prior, noise, 3)
    for cell in (4, 0, 7):
        unknown.observe(cell)
    expected = [variance_left([4, 0, 7]) - variance_left([4, 0, 7, cell]) for cell in range(12)]
    np.testing.assert_allclose(unknown.gains(), expected)


@pytest.mark.parametrize("footprint", FOOTPRINTS)
def test_every_beginning_covers_the_clusters_and_the_area(footprint):
    cells = candidates(FOOTPRINTS[footprint])
    spacing = usual_spacing(cells.metres, 40)
    chosen, shares = choose_stations(cells, 40, spacing)
    assert len(set(chosen)) == 40 and pdist(cells.metres[chosen]).min() >= spacing > 0
    assert sorted(cells.clusters[chosen[:4]]) == [0, 1, 2, 3] and shares.sum() == pytest.approx(1)

    def mean_distance(stations):
        return cKDTree(cells.metres[stations]).query(cells.metres)[0].mean()

    rng = np.random.default_rng(2)
    for first in range(10, 41, 5):
        assert 0.4 <= np.mean(cells.clusters[chosen[:first]] == 0) <= 0.7
        at_random = np.mean([mean_distance(rng.choice(CELLS, first, replace=False)) for _ in range(20)])
        assert mean_distance(chosen[:first]) < at_random


def test_the_usual_spacing_follows_the_length_of_a_corridor_and_not_its_area():
    assert 150 < usual_spacing(FOOTPRINTS["corridor"], 40) < 20_000 / 40


def test_stations_avoid_mixed_seabed():
    mixed = np.arange(CELLS) % 2
    chosen, _ = choose_stations(candidates(FOOTPRINTS["square"], mixed), 30, 0)
    assert mixed[chosen].mean() < 0.2


@pytest.mark.parametrize("cells", [1, 2, 9])
def test_a_few_cells_that_are_all_alike_are_each_taken_once(cells):
    zeros, metres = np.zeros(cells), FOOTPRINTS["square"][:cells]
    alike = Candidates(np.zeros((cells, 3)), np.ones(3, bool), metres, zeros.astype(int), zeros, zeros)
    assert sorted(choose_stations(alike, 30, usual_spacing(metres, 30))[0]) == list(range(cells))


@pytest.mark.parametrize(("least", "fewest", "most"), [(100, 20, 20), (400, 2, 9), (2000, 0, 0)])
def test_places_that_add_to_samples_keep_a_spacing_from_them_too(least, fewest, most):
    cells = candidates(FOOTPRINTS["square"])
    known = np.column_stack([cells.features, cells.metres])[:1]
    spacing = Spacing(least, cells.metres, cells.metres[:1])
    chosen, _ = choose_places(cells.features, cells.metres, np.ones(CELLS), known, 20, spacing)
    assert fewest <= len(chosen) <= most and (pdist(cells.metres[[0, *chosen]]) >= least).all()
