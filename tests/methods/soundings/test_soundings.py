"""Gridding, heave and sediment names against literal versions and known truth."""

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.classes.sediment import folk5, wentworth
from seabed_mapper.algorithms.methods.soundings.gridding import cell_means, inverse_distance
from seabed_mapper.algorithms.methods.soundings.heave import ping_heave


def test_means_and_counts():
    batches = [np.array([[0.2, 0.9, 1], [1.0, 0.5, 7]]), np.array([[0.8, 0.1, 4], [5, 0, 9]])]
    means, counts = cell_means(batches, (2, 2))
    np.testing.assert_array_equal(means, [[2.5, 7], [np.nan, np.nan]])
    assert counts.tolist() == [[2, 1], [0, 0]]


@pytest.mark.parametrize("neighbours", [1, 12])
def test_inverse_distance_equals_the_literal_sum_in_any_batches(neighbours):
    points = np.random.default_rng(0).uniform(0, 6, (150, 3))
    expected = np.full((9, 10), np.nan)
    for row, col in np.ndindex(9, 10):
        d = np.hypot(points[:, 0] - col - 0.5, points[:, 1] - row - 0.5)
        near = [i for i in np.argsort(d)[:neighbours] if d[i] <= 1.5]
        if near:
            expected[row, col] = np.average(points[near, 2], weights=d[near] ** -2)
    found = inverse_distance(np.split(points, [5, 80]), np.ones((9, 10), bool), 1.5, neighbours)
    np.testing.assert_allclose(found, expected)


def seabed(pings=600, beams=101):
    ping, beam = np.mgrid[:pings, :beams]
    return 20 + 0.01 * ping + 0.002 * (beam - 50) ** 2


@pytest.mark.parametrize("period", [5, 8, 12, 15, 20, 24, 30, 36])
def test_a_ripple_goes_and_a_boulder_stays(period):
    rng = np.random.default_rng(period)
    truth = seabed() + rng.normal(0, 0.03, (600, 101))
    truth[300:306, 40:50] -= 1
    ripple = 0.25 * np.sin(2 * np.pi * np.arange(600) / period + 1)
    depths = np.where(rng.random(truth.shape) < 0.1, np.nan, truth + ripple[:, None])
    left = ripple - ping_heave(depths)
    assert np.sqrt(np.mean(left**2)) < 0.15 * ripple.std()
    assert np.abs(left[295:311]).max() < 0.05


@pytest.mark.parametrize("size", [3, 30, 31])
def test_a_sloping_curved_seabed_has_no_heave_even_at_the_ends(size):
    np.testing.assert_allclose(ping_heave(seabed(), size), 0, atol=1e-6)


def test_outer_beams_are_ignored_and_thin_pings_get_no_heave():
    depths = seabed()
    depths[100, :30] += 5
    depths[100, -30:] += 5
    depths[200, 5:-5] = np.nan
    heave = ping_heave(depths, 30, 30)
    assert abs(heave[100]) < 1e-6
    assert np.flatnonzero(np.isnan(heave)).tolist() == [200]


@pytest.mark.parametrize(
    ("diameter", "name"),
    [
        (0.001, "clay"), (0.0039, "clay"), (0.004, "very fine silt"), (0.062, "coarse silt"),
        (0.0625, "very fine sand"), (0.2, "fine sand"), (0.25, "medium sand"), (1.99, "very coarse sand"),
        (2, "granule"), (4, "fine pebble"), (63, "very coarse pebble"), (64, "fine cobble"),
        (255, "coarse cobble"), (256, "fine boulder"), (4095, "very coarse boulder"), (4096, "fine block"),
        (65_000, "very coarse block"),
    ],
)  # fmt: skip
def test_wentworth_limits(diameter, name):
    assert wentworth(diameter) == (name, name.split()[-1])


@pytest.mark.parametrize(
    ("shares", "name"),
    [
        ((0, 90, 10), "sand"), ((0, 89, 11), "mud to muddy sand"), ((4.9, 95.1, 0), "sand"),
        ((5, 85.5, 9.5), "coarse sediment"), ((0.05, 0.85, 0.1), "mixed sediment"),
        ((79, 1, 20), "mixed sediment"), ((80, 0, 20), "coarse sediment"), ((0, 0, 0), None), ((-9, 50, 50), None),
    ],
)  # fmt: skip
def test_folk_limits(shares, name):
    assert folk5(*shares) == name
