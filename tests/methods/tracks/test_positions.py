"""Positions along a track, against closed forms."""

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.tracks import globe
from seabed_mapper.algorithms.methods.tracks.path import cable_reach, steady_path
from seabed_mapper.algorithms.methods.tracks.placing import Camera
from seabed_mapper.algorithms.methods.tracks.track import make_track

SECONDS = np.arange(1200.0)


def track_of(times, x, y, max_gap=None):
    return make_track(np.asarray(times, float), np.column_stack([x, y]).astype(float), max_gap)[0]


def towed(track, times, layback):
    camera = Camera(track, lambda times: np.full(len(times), layback))
    return camera.at(np.arange(len(times)), np.array(times, float))


def test_nothing_is_made_up_in_a_gap_or_beyond_the_ends():
    times = [0, 10, 20, 81, 91]
    x = track_of(times, times, [0] * 5).at(np.array([-0.1, 0, 12.5, 20, 20.1, 80.9, 81, 91, 91.1, np.nan]))[
        :, 0
    ]
    np.testing.assert_equal(x, [np.nan, 0, 12.5, 20, np.nan, np.nan, 81, 91, np.nan, np.nan])
    assert track_of(times, times, [0] * 5, max_gap=61).at(np.array([50.0]))[0, 0] == 50


def test_unsorted_repeated_and_stray_fixes():
    times = np.r_[SECONDS[:50], 7, 30][::-1]
    x = np.r_[SECONDS[:50], 9, 5000][::-1]
    x[times == 20] = x[times == 0] = 1e6
    track, faults = make_track(times, np.column_stack([x, 0 * x]), None)
    np.testing.assert_allclose(track.at(np.array([0, 7, 20, 30, 40.5]))[:, 0], [np.nan, 8, 20, 30, 40.5])
    assert (sorted(times[faults.strays]), set(times[faults.contradictory])) == ([0, 20], {30})


def test_a_fast_track_has_no_jumps_but_a_jump_is_not_crossed():
    assert track_of(SECONDS, 100 * SECONDS, 0 * SECONDS).covers(SECONDS[:-1] + 0.5).all()
    jumping = track_of(SECONDS, SECONDS + 900 * (SECONDS > 600), 0 * SECONDS)
    assert np.flatnonzero(~jumping.covers(SECONDS[:-1] + 0.5)).tolist() == [600]


def test_degrees_come_back_from_the_globe():
    longitude, latitude = np.array([-179.9999, 0, 115.5]), np.array([-16.5, 89.9, 60])
    points = globe.earth_centred(longitude, latitude)
    np.testing.assert_allclose(globe.in_degrees(points), [longitude, latitude], atol=1e-11)
    assert globe.earth_centred(np.zeros(1), np.full(1, 90))[0, 2] == pytest.approx(6_356_752.3142, abs=1e-3)


def test_the_cable():
    np.testing.assert_allclose(cable_reach(np.array([62.5, 10]), np.array([30, 30]), 0.8), [40, 0])


def test_the_camera_follows_the_boat_round_a_circle():
    track = track_of(SECONDS, 50 * np.cos(SECONDS / 50), 50 * np.sin(SECONDS / 50))
    angles = (np.array([100, 333.3, 1000]) - 40) / 50
    expected = 50 * np.column_stack([np.cos(angles), np.sin(angles)])
    np.testing.assert_allclose(towed(track, [100, 333.3, 1000], 40).points, expected, atol=0.01)


def test_the_camera_turns_a_corner_after_the_boat_and_has_no_place_before_the_track():
    track = track_of(SECONDS, np.minimum(SECONDS, 102), np.maximum(SECONDS - 102, 0))
    placed = towed(track, [29, 30, 112, 142], 30)
    assert placed.rows.tolist() == [1, 2, 3]
    np.testing.assert_allclose(placed.points, [[0, 0], [82, 0], [102, 10]], atol=1e-6)


@pytest.mark.parametrize("speed", [0.1, 0.3, 1.0])
def test_scatter_adds_no_length(speed):
    noise = np.random.default_rng(1).normal(0, 1.5, (2, len(SECONDS)))
    track = track_of(SECONDS, speed * SECONDS + noise[0], noise[1])
    times = SECONDS[400:]
    errors = towed(track, times, 30).points - np.column_stack([speed * times - 30, 0 * times])
    assert np.sqrt(np.mean(np.sum(errors**2, axis=1))) < 1.5  # The fixes themselves are 2.1 m out.
    assert steady_path(track).distances[-1] == pytest.approx(speed * 1199, rel=0.04)


def test_the_camera_stays_behind_a_boat_that_stops():
    noise = np.random.default_rng(2).normal(0, 1.5, (2, len(SECONDS)))
    track = track_of(SECONDS, np.minimum(SECONDS, 200) + noise[0], noise[1])
    assert abs(towed(track, SECONDS[300:], 30).points - [170, 0]).max() < 3


def test_the_slow_wander_of_a_receiver_does_not_draw_the_camera_in():
    wander = 3 * np.sin(SECONDS / 40), 3 * np.sin(SECONDS / 55)
    track = track_of(SECONDS, np.minimum(SECONDS, 200) + wander[0], wander[1])
    assert abs(towed(track, SECONDS[300:], 30).points[:, 0] - 170).max() < 6


def test_points_are_spaced_by_distance_while_the_boat_speeds_up():
    camera = Camera(track_of(SECONDS, SECONDS + SECONDS**2 / 100, 0 * SECONDS), None)
    (placed,) = camera.spaced(np.array([4, 7]), np.array([0.0, 50]), np.array([50.0, 100]), 25)
    np.testing.assert_allclose(placed.points[:, 0], np.arange(0, 200, 25), atol=1e-6)
    np.testing.assert_allclose(placed.times, np.sqrt(2500 + 100 * np.arange(0, 200, 25)) - 50, atol=0.01)
    assert placed.rows.tolist() == [4] * 3 + [7] * 5
