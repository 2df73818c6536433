import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from seabed_mapper.algorithms.methods.assessment.reference import match_classes, place_interval, sample_places
from seabed_mapper.algorithms.methods.assessment.stratified import StratifiedEstimate, allocate, spaced_points
from seabed_mapper.algorithms.methods.classes.legend import Legend

OLOFSSON = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])


def test_olofssons_example():
    estimate = StratifiedEstimate(OLOFSSON, 0.09 * np.array([200_000, 150_000, 3_200_000, 6_450_000]))
    assert round(estimate.shares.overall, 4) == 0.9465
    assert (round(estimate.areas[0]), round(estimate.area_margins[0])) == (21_158, 6_158)


def test_margins_are_the_spread_of_repeated_surveys():
    rng, areas, size = np.random.default_rng(0), np.array([1.0, 3, 6]), 400
    truth = np.array([[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.05, 0.15, 0.8]])
    surveys = [
        StratifiedEstimate(np.array([rng.multinomial(size, row) for row in truth]), areas)
        for _ in range(2000)
    ]
    spread = 1.96 * np.std(
        [[s.shares.overall, *s.shares.users, *s.shares.producers, *s.areas] for s in surveys], 0
    )
    exact = StratifiedEstimate(truth * size, areas)
    margins = [exact.overall_margin, *exact.user_margins, *exact.producer_margins, *exact.area_margins]
    assert margins == pytest.approx(spread, rel=0.05)
    assert np.mean([s.areas for s in surveys], 0) == pytest.approx(areas @ truth, rel=0.005)


def test_a_stratum_without_samples_is_left_out_and_one_sample_is_not_certainty():
    estimate = StratifiedEstimate(np.array([[1, 0, 0], [0, 10, 0], [0, 0, 0]]), np.array([1.0, 3, 96]))
    assert estimate.areas.tolist() == [1, 3, 0]
    assert estimate.overall_margin == pytest.approx(1.96 * 0.25 * 0.5, rel=1e-4)


def test_allocation_is_by_area_between_its_bounds():
    areas = np.array([1.0, 1, 30, 90])
    assert allocate(100, 15, areas, np.array([5, 999, 999, 999])).tolist() == [5, 15, 20, 60]


@given(st.lists(st.integers(1, 10**9), min_size=1, max_size=12), st.integers(0, 30), st.integers(0, 500))
def test_allocation_sums_to_the_count(cells, least, extra):
    cells, count = np.array(cells), least * len(cells) + extra
    points = allocate(count, least, cells * 0.37, cells)
    assert points.sum() == min(count, cells.sum())
    assert (points >= np.minimum(least, cells)).all() and (points <= cells).all()


def test_spaced_points_keep_apart_and_share_the_room():
    metres = list(np.random.default_rng(0).uniform(-50, 50, (2, 3000, 2)))
    chosen = list(spaced_points(metres, np.array([500, 500]), 10))
    assert pdist([metres[stratum][index] for stratum, index in chosen]).min() >= 10
    first, second = np.bincount([stratum for stratum, _ in chosen])
    assert min(first, second) > 30 and abs(first - second) < 8


@pytest.mark.parametrize(
    ("mapped", "reference", "coded", "expected"),
    [
        (Legend.of(["Sand", "Mud"]), Legend.of(["MUD", "sand "]), True, ["Mud", "Sand"]),
        (Legend.of(["Sand", "Mud"]), Legend.of(["2", "7"]), False, ["Mud", "7"]),
        (Legend.of(["1", "2"]), Legend.of(["Mud", "Sand"]), True, ["1", "2"]),
        (Legend.of(["1", "2"]), Legend.of(["Mud", "Sand"]), False, ["Mud", "Sand"]),
        (Legend.of(["Sand", "Mud"]), Legend.of(["Sable", "Vase"]), True, ["Sand", "Mud"]),
        (Legend.of(["Sand", "Mud"]), Legend.of(["Sand", "Rock"]), True, ["Sand", "Rock"]),
        (Legend.of(["Sand"]).with_unclassified(), Legend.of(["0", "1"], [0, 1]), True, ["0", "Sand"]),
    ],
)
def test_classes_match_by_name_else_by_code(mapped, reference, coded, expected):
    matching = match_classes(mapped, reference.classes, coded)
    assert [matching.legend.names[position] for position in matching.positions] == expected
    assert mapped.unclassified not in matching.legend.codes


def test_places_chain_through_features_and_cells():
    places = sample_places(np.array([0, 0, 1, 2, 3]), np.array([10, 11, 11, 12, 12]))
    assert places.tolist() == [0, 0, 0, 1, 1]


def test_ten_polygons_count_as_ten_samples():
    places = np.repeat(np.arange(10), 500)
    # Wilson's lower limit for n of n is n / (n + z²).
    assert place_interval(np.ones(5000, bool), places, places) == pytest.approx((10 / 13.8415, 1), rel=1e-4)
