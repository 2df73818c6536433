"""Parts of a real survey are not unlike each other, and the same survey on another scale is."""

from itertools import permutations

import numpy as np
import pytest

from seabed_mapper.algorithms.geodata.rasters.raster import Raster
from seabed_mapper.algorithms.learning.applying import differences
from seabed_mapper.algorithms.methods.learning.model import PERCENTILES


def halves(path):
    """The percentiles of the north, south, west and east."""
    raster = Raster(path)
    values = raster.read(raster.grid.window)
    parts = [*np.array_split(values, 2, axis=1), *np.array_split(values, 2, axis=2)]
    return [np.nanpercentile(part.reshape(len(part), -1)[:, ::7], PERCENTILES, axis=1).T for part in parts]


@pytest.mark.parametrize("site", ["ningaloo", "montebello", "southwest_corner", "corsica", "marsdiep"])
def test_half_of_a_survey_is_like_another_unless_it_is_upside_down(data, site):
    for trained, now in permutations(halves(data / site / "bathymetry.tif"), 2):
        assert differences.depth_difference(trained, now) is None
        assert differences.feature_difference(trained, now) is None
        assert "sign" in differences.depth_difference(trained, np.sort(-now)).what


@pytest.mark.parametrize("site", ["seribu", "ponce"])
def test_half_of_a_scene_is_like_another_unless_it_has_an_offset(data, site):
    for trained, now in permutations(halves(data / site / "image.tif"), 2):
        assert differences.image_difference(trained, now) is None
        assert differences.better_order(trained, now) == []
        assert differences.image_difference(trained, now + 1000) == ("offset", (1, -1000))


def test_kelvins_are_told_from_degrees_celsius():
    celsius = np.array([[11.0, 13, 14, 16, 19]])
    assert differences.feature_difference(celsius, celsius + 12) is None
    assert differences.feature_difference(celsius, celsius + 273.15).conversion == pytest.approx((1, -273.15))


def test_a_shore_that_dries_more_is_not_upside_down():
    assert (
        differences.depth_difference(
            np.array([[-3, -1.5, -0.8, -0.1, 1.2]]), np.array([[-1, 0.1, 0.6, 1, 1.8]])
        )
        is None
    )
