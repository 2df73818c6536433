from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from seabed_mapper.algorithms.methods.assessment.distance_folds import (
    Neighbourhoods,
    fold_distances,
    match_distances,
)
from seabed_mapper.algorithms.methods.assessment.folds import make_folds
from seabed_mapper.algorithms.methods.assessment.siting import choose_places
from seabed_mapper.algorithms.methods.learning.calibration import (
    VOTE_SHARE,
    DistanceRange,
    HeldOut,
    RangeCalibration,
    ReliabilityCalibration,
    fit_range_line,
    fit_reliability_line,
)
from seabed_mapper.algorithms.methods.learning.quantity import Quantity
from seabed_mapper.algorithms.methods.learning.quantity_bounds import likely_bounds
from seabed_mapper.algorithms.methods.learning.quantity_kinds import kind_of

NOWHERE = np.empty((0, 2))


def curve_alone(held_out):
    tested = DistanceRange.of(held_out, 1)
    line = fit_reliability_line(held_out, tested)
    return ReliabilityCalibration(line, tested, NOWHERE, ceilings=np.ones(1), near_distance=1, vote_share=0)


def ranges(held_out):
    tested = DistanceRange.of(held_out, 1)
    return RangeCalibration(fit_range_line(held_out, tested), tested, NOWHERE)


def held(outcomes, signals, distances):
    return HeldOut(outcomes.astype(float), signals, distances, np.ones(len(signals)), np.arange(len(signals)))


@pytest.mark.parametrize(("spread", "least", "most"), [(5, 150, 500), (None, 15, 60)])
def test_folds_are_as_far_apart_as_the_map_is_from_the_samples(spread, least, most):
    rng = np.random.default_rng(0)
    cells = rng.uniform(0, 1000, (2000, 2))
    metres = (
        cells[:240] if spread is None else np.repeat(cells[:8], 30, axis=0) + rng.normal(0, spread, (240, 2))
    )
    near = Neighbourhoods(metres, np.arange(240))
    _, folds = match_distances(
        metres, near, cells[240:], lambda groups: make_folds(np.zeros(240, int), groups, 0)
    )
    assert least < np.median(fold_distances(metres, folds)) < most
    assert np.bincount(folds).max() <= 0.6 * 240


def test_the_curve_of_being_right_is_recovered():
    rng = np.random.default_rng(0)
    confidence, distances = rng.uniform(0.3, 1, 20_000), 10 ** rng.uniform(1, 3, 20_000)
    chance = expit(4 * confidence - 0.5 * np.log(distances))
    found = curve_alone(held(rng.random(20_000) < chance, confidence, distances))
    assert np.abs(found.chance(confidence, distances, np.zeros(20_000, int)) - chance).max() < 0.03


def test_the_chance_never_rises_with_distance():
    distances = np.geomspace(10, 1000, 500)
    found = curve_alone(held(distances > 100, np.full(500, 0.6), distances))
    assert found.chance(np.full(2, 0.6), np.array([10.0, 1000]), np.zeros(2, int)) == pytest.approx(
        [0.5, 0.5], abs=0.01
    )


@pytest.mark.parametrize("confidence", [0.3, 0.6, 0.99])
def test_nor_does_it_rise_with_the_share_that_the_votes_ship_with(confidence):
    distances = np.geomspace(10, 1000, 500)
    curve = curve_alone(held(distances < 100, np.full(500, 0.6), distances))
    shipped = replace(curve, near_distance=30, vote_share=VOTE_SHARE)
    chance = shipped.chance(np.full(500, confidence), distances, np.zeros(500, int))
    assert (np.diff(chance) <= 0).all()
    assert chance[0] - chance[-1] > 0.3  # The curve falls from about 1 to about 0, and counts for a third.


def test_ranges_hold_nine_in_ten_and_widen_with_the_spread():
    rng = np.random.default_rng(0)
    spread = rng.uniform(0.1, 1, 20_000)
    errors = np.abs(rng.normal(0, spread + 0.1))
    found = ranges(held(errors, spread, np.full(20_000, 50.0)))
    within = errors <= found.margin(spread, np.full(20_000, 50.0))
    assert within.mean() == pytest.approx(0.9, abs=0.002) and within[spread > 0.8].mean() > 0.83


def test_next_places_go_one_to_each_kind_of_seabed_that_lacks_a_sample():
    kinds = np.repeat([0, 1, 2, 3], [400, 300, 200, 100])
    features = 5 * np.eye(4)[kinds] + np.random.default_rng(0).normal(0, 0.1, (1000, 4))
    known = np.r_[features[0], 0, 0][None]
    chosen, shares = choose_places(features, np.zeros((1000, 2)), np.ones(1000), known, 3)
    assert kinds[chosen].tolist() == [1, 2, 3] and shares == pytest.approx([0.3, 0.2, 0.1])


@pytest.mark.parametrize(
    ("name", "values", "bounds", "logarithmic"),
    [
        ("coral_pct", [0, 0, 0, 0, 0, 0, 1, 30], (0, 100), False),
        ("seagrass", [0, 20, 55, 95], (0, None), False),
        ("seagrass", [0, 20, 55, 100, 100, 100], (0, 100), False),
        ("cover", [0, 0.2, 0.5], (0, 1), False),
        ("depth", [2, 30, 95], (0, None), False),
        ("grain_um", [60, 70, 80, 90, 100, 120, 150, 4000], (30, None), True),
        ("mean_phi", [0.5, 2, 4], (None, None), False),
    ],
)
def test_what_a_quantity_can_be(name, values, bounds, logarithmic):
    amounts = np.array(values, float)[:, None]
    quantity = Quantity.of([name], amounts, likely_bounds(kind_of(name), amounts))
    assert (quantity.low, quantity.high) == bounds and (quantity.log_offset is not None) == logarithmic
    np.testing.assert_allclose(quantity.amounts(quantity.targets(amounts)), amounts, atol=1e-9)
