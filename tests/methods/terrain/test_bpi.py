import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.methods.terrain.bpi import btm_round, horn_slope, position_index
from support.expected.surfaces import brownian, coordinates, with_holes

both = pytest.mark.parametrize("compiled", [False, True], ids=["numpy", "numba"])


@both
@pytest.mark.parametrize(("inner", "outer", "min_valid"), [(0, 1, 0), (1, 5, 25), (5, 5, 70), (4, 13, 50)])
def test_bpi_equals_its_definition(inner, outer, min_valid, compiled):
    z = np.pad(with_holes(4 * brownian(30, 0.6)[:24] - 5000), outer, constant_values=np.nan)
    distance = np.hypot(*coordinates((2 * outer + 1,) * 2))
    windows = np.lib.stride_tricks.sliding_window_view(z, distance.shape)
    rings = np.ma.masked_invalid(windows[:, :, (distance >= inner) & (distance <= outer)])
    expected = windows[:, :, outer, outer] - rings.mean(axis=2).filled(np.nan)
    expected[rings.count(axis=2) * 100 < rings.shape[2] * min_valid] = np.nan
    assert np.isfinite(expected).sum() > 100
    assert_allclose(position_index(z, inner, outer, min_valid, compiled), expected, atol=1e-9)


@both
def test_an_even_slope_is_exactly_zero_and_a_crest_positive(compiled):
    x, y = coordinates((41, 41))
    assert (position_index(-4000.1 + 0.37 * x - 1.9 * y, 3, 9, 25, compiled) == 0).all()
    assert_allclose(position_index(-x * x - y * y, 1, 1, 25, compiled), 1)


def test_btm_rounds_towards_zero_after_adding_a_half():
    assert_array_equal(btm_round(np.array([-1.6, -1.4, -0.6, 0.4, 0.5, 1.6])), [-1, 0, 0, 0, 1, 2])


def test_horns_slope_takes_the_centre_for_a_missing_neighbour():
    z = np.array([[0, 2, 4], [0, 2, np.nan], [0, 2, 4.0]])
    assert_allclose(horn_slope(z, np.array([2.0]), np.array([9.0])), np.degrees(np.arctan(12 / 16)))
