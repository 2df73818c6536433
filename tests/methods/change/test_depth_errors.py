"""Stable ground, shifts and the error of a sum, on synthetic arrays."""

import numpy as np
import pytest
from scipy import stats

from seabed_mapper.algorithms.methods.change import depth_scales
from seabed_mapper.algorithms.methods.change.cell_errors import fit_cell_error
from seabed_mapper.algorithms.methods.change.correlation import Uncertainty, fit_correlation
from seabed_mapper.algorithms.methods.change.shift import find_shift
from seabed_mapper.algorithms.methods.change.stable_ground import find_stable
from seabed_mapper.algorithms.methods.change.volume_errors import volume_range
from support.synthetic.repeat_surveys import CHANGES, hills, smooth_field

SIDE = 80
ROWS, COLS = np.indices((SIDE, SIDE))


def noise(seed, size=0.05):
    return np.random.default_rng(seed).normal(0, size, (SIDE, SIDE))


@pytest.mark.parametrize(
    "change",
    [
        -1.0 * (COLS < 0.6 * SIDE),
        0.4 * (ROWS < 0.45 * SIDE),
        np.clip(0.65 * SIDE - COLS, 0, None) / 30,
        2 * np.clip(1 - np.hypot(ROWS - 40, COLS - 40) ** 2 / 35**2, 0, None),
    ],
    ids=["most is dredged", "a thin layer", "a wedge", "a wide mound"],
)
def test_stable_ground_is_found_when_much_of_the_area_moved_one_way(change):
    difference = change + 0.15 + noise(1)
    stable = find_stable(difference)
    assert stable.mean() > 0.15
    assert difference[stable].mean() == pytest.approx(0.15, abs=0.01)


def test_stripes_are_not_taken_for_change():
    stripes = np.random.default_rng(2).normal(0, 0.1, 20)[(COLS + ROWS // 2) // 7]
    assert find_stable(stripes + noise(3)).mean() > 0.9


@pytest.mark.parametrize("shift", [(0.3, -0.4), (-1.5, 0.5), (6.2, -4.7)])
def test_a_shift_is_found_beside_a_pit_and_an_offset(shift):
    before, after = (hills(np.random.default_rng(4), SIDE, *moved) for moved in ((0, 0), shift))
    pit = CHANGES["pit"](np.random.default_rng(5), SIDE)[1]
    found = find_shift(before + noise(6), after + pit + 0.3 + noise(7))
    assert found[:2] == pytest.approx(shift, abs=0.08)


@pytest.mark.parametrize("tilt", [0, 0.2])
@pytest.mark.parametrize("size", [0, 0.05])
def test_no_shift_is_invented_on_a_plane(tilt, size):
    plane = tilt * (COLS + 0.3 * ROWS) - 30
    assert find_shift(plane + noise(8, size), plane + 0.4 + noise(9, size)) == (0, 0, 0)


def test_ridges_give_only_the_shift_across_them():
    before, after = (np.sin((COLS - moved) / 5) for moved in (0, 1.4))
    assert find_shift(before + noise(10), after + noise(11)) == pytest.approx((0, 1.4, 1), abs=0.06)


@pytest.mark.parametrize("relief", [0, 1])
def test_a_field_of_moving_sand_waves_is_no_shift(relief):
    ground = relief * hills(np.random.default_rng(12), SIDE)
    first, second = CHANGES["sand waves"](np.random.default_rng(13), SIDE)
    assert find_shift(ground + first + noise(14), ground + second + noise(15)).size == 0


def test_an_error_that_grows_with_slope_and_depth():
    rng = np.random.default_rng(16)
    slope, depth = rng.uniform(0, 0.5, 20_000), rng.uniform(5, 60, 20_000)
    true = np.sqrt(0.05**2 + (0.4 * slope) ** 2 + (0.004 * depth) ** 2)
    fitted = fit_cell_error(rng.normal(0, true), slope**2, depth**2)
    np.testing.assert_allclose(np.sqrt(fitted.variance(slope**2, depth**2)), true, rtol=0.15)


@pytest.mark.parametrize("kind", ["noise", "patches", "stripes"])
def test_the_variance_of_a_sum_is_that_of_its_closed_form(kind):
    """The sum is over a square of 20 cells a side, less its share of the sum over all."""
    inside = (np.arange(SIDE) >= 30) & (np.arange(SIDE) < 50)
    weights = np.outer(inside, inside) - 1 / 16
    lag = np.subtract.outer(np.arange(SIDE), np.arange(SIDE))
    down, across, errors = {
        "noise": (lag == 0, lag == 0, lambda rng: 0),
        "patches": (np.exp(-(lag**2) / 16), np.exp(-(lag**2) / 16), lambda rng: smooth_field(rng, SIDE, 2)),
        "stripes": (
            np.ones_like(lag),
            np.maximum(1 - abs(lag) / 4, 0),
            lambda rng: rng.normal(size=20)[COLS // 4],
        ),
    }[kind]
    expected = np.sum(weights**2) + (kind != "noise") * np.sum(weights * (down @ weights @ across))
    found = [
        fit_correlation(noise(seed, 1) + errors(np.random.default_rng(seed + 50)), weights < 0)
        .of_sum(weights)
        .variance
        for seed in range(12)
    ]
    assert np.sqrt(np.mean(found)) == pytest.approx(np.sqrt(expected), rel=0.25)


@pytest.mark.parametrize("bias", [0, 10, -25, 400])
def test_the_range_holds_the_net_volume_and_nine_tenths_of_the_probability(bias):
    low, high = volume_range(1000, bias, Uncertainty(20**2, 8), noise=5)
    truth = stats.t(8, 1000 - bias, 20)
    assert low < 1000 < high
    assert truth.cdf(high) - truth.cdf(low) == pytest.approx(0.9)


def test_real_change_is_not_taken_for_another_sign_or_unit():
    relief = (hills(np.random.default_rng(17), SIDE) + 20).ravel()
    first, second = noise(18).ravel(), noise(19).ravel()
    assert not depth_scales.are_mirrored(relief - 20, relief + 20), "Heights above the ellipsoid."
    assert not depth_scales.are_mirrored(first - 0.5, second + 0.5), "A tidal flat that was filled."
    assert not depth_scales.relief_is_stretched(relief - 9.84, relief - 3, 3.28), "A basin that was deepened."
    assert depth_scales.are_mirrored(first - 12, second + 12)
