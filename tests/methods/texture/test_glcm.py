from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.texture import glcm
from seabed_mapper.algorithms.methods.texture.glcm import GlcmSettings, glcm_measures
from seabed_mapper.algorithms.methods.texture.grey_levels import (
    detrended,
    equal_probability_edges,
    levels_between,
)
from seabed_mapper.algorithms.methods.texture.settings import GLCM_MEASURES
from support.expected import literal_texture as literal

both = pytest.mark.parametrize("compiled", [False, True])


def of_levels(grey, levels, compiled, **settings):
    settings = GlcmSettings(
        levels=levels, quantise="equal_range", minimum=0, maximum=levels, measures=GLCM_MEASURES, **settings
    )
    return glcm_measures(literal.padded(grey.astype(float), settings.halo), settings, compiled)


@both
@pytest.mark.parametrize("levels", [8, 256])
def test_matches_scikit_image(compiled, levels):
    from skimage.feature import graycomatrix, graycoprops

    grey = np.random.default_rng(1).integers(0, levels, (15, 16))
    found = of_levels(grey, levels, compiled)
    for r, c in [(5, 5), (9, 10)]:
        window = grey[r - 5 : r + 6, c - 5 : c + 6]
        p = graycomatrix(window, [1], np.arange(4) * np.pi / 4, levels, symmetric=True, normed=True)
        for name in ("homogeneity", "contrast", "dissimilarity", "ASM", "correlation"):
            assert found[GLCM_MEASURES.index(name.lower()), r, c] == pytest.approx(
                graycoprops(p, name).mean(), 1e-6
            )


@pytest.mark.parametrize(("window", "distance", "min_valid"), [(5, 1, 25), (7, 3, 70), (3, 2, 0)])
def test_matches_the_definition_with_holes_and_ragged_edges(window, distance, min_valid):
    grey = np.floor(literal.ragged((18, 21)) * 3) % 6
    plain, fast = (
        of_levels(grey, 6, c, window=window, distance=distance, min_valid=min_valid) for c in (False, True)
    )
    assert_allclose(plain, literal.glcm(grey, window, distance, 6, min_valid), rtol=1e-6, atol=1e-7)
    assert_array_equal(fast, plain)


@both
@pytest.mark.parametrize("window", [11, 63, 65])  # 63 fills the packed counters.
def test_a_flat_window_is_exact(compiled, window):
    found = of_levels(np.full((window, window), 3), 8, compiled, window=window)
    assert_array_equal(found[:, window // 2, window // 2], [1, 0, 0, 0, 1, 1, 3, 0])


def test_the_largest_window_does_not_overflow():
    stripes = np.tile([0.0, 255.0], (501, 251))[:, :501]
    settings = GlcmSettings(501, 256, "equal_range", 0, 256, measures=("contrast", "entropy", "correlation"))
    for compiled in (False, True):
        assert_allclose(
            glcm_measures(stripes, settings, compiled).ravel(), [0.75 * 255**2, np.log(2), -0.5], 1e-5
        )


def test_a_detrended_plane_is_flat_at_any_depth():
    plane = np.add.outer(0.013 * np.arange(30), 0.07 * np.arange(30))
    assert not detrended(plane - 20, 11).any()
    assert not detrended(plane - 5000, 11).any()


@both
def test_equal_probability_levels_hold_equal_shares(compiled):
    values = np.random.default_rng(0).lognormal(size=(40, 80))
    levels = levels_between(values, np.array(equal_probability_edges(values.ravel(), 32)), compiled)
    assert_array_equal(np.bincount(levels.ravel()), 100)


@both
def test_ties_take_their_middle_rank_and_an_edge_begins_its_level(compiled):
    edges = np.array(equal_probability_edges(np.repeat([-1, 0, 1], [10, 80, 10]), 8))
    assert levels_between(np.array([[-1, 0, 1, np.nan, 0.5]]), edges, compiled).tolist() == [[0, 4, 7, 8, 7]]


def test_the_kernel_finds_the_levels_of_rows_that_leap_up_and_down():
    values = np.array([[5.5, 6.5], [0.5, 2], [99, 99], [np.nan, np.nan], [-3, 7], [4, np.nan]])
    levels = levels_between(values, np.arange(1.0, 8), compiled=True)
    assert levels.tolist() == [[5, 6], [0, 2], [7, 7], [8, 8], [0, 7], [4, 8]]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"window": 10}, "no centre"),
        ({"window": 7.5}, "whole number"),
        ({"levels": 257}, "grey levels"),
        ({"distance": 11}, "distance"),
        ({"measures": ("energy",)}, "not a GLCM measure"),
        ({"measures": ()}, "No measure"),
        ({"minimum": 2, "maximum": 2}, "below the maximum"),
        ({"quantise": "log"}, "equal_range"),
        ({"edges": (1, 2)}, "31 edges"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(SeabedError, match=words):
        GlcmSettings(**settings)


@pytest.mark.parametrize(("window", "levels"), [(7, 24), (63, 4), (65, 4)])
def test_the_kernel_is_exact_where_smooth_and_rough_ground_meet(window, levels):
    """Windows with few levels are counted another way, up to a size of 63, which fills its counters."""
    rng = np.random.default_rng(3)
    rows, cols = np.indices((70, 130))
    roughness = np.where(cols // 22 % 2, 0.2, 0.9) * (cols > 66)
    grey = np.clip(
        np.floor((cols > 66) * (rows + cols - 66) / 6 + roughness * rng.normal(size=rows.shape)),
        0,
        levels - 1,
    )
    grey[(rng.random(grey.shape) < 0.05) & (cols > 66)] = np.nan
    assert_array_equal(*(of_levels(grey, levels, compiled, window=window) for compiled in (False, True)))


@both
def test_smooth_ground_with_a_boulder_matches_the_definition(compiled):
    rows, cols = np.indices((16, 24))
    grey = (rows + 2 * cols) // 5 + 7.0 * ((rows == 11) & (cols == 9))
    grey[3, 2::7] = np.nan
    assert_allclose(of_levels(grey, 16, compiled, window=5), literal.glcm(grey, 5, 1, 16, 25), 1e-6, 1e-7)


@pytest.mark.parametrize(("window", "distance"), [(3, 2), (5, 1), (7, 3), (15, 1)])
def test_windows_of_two_levels_are_looked_up_and_match_the_definition(window, distance, monkeypatch):
    """Ragged contours, a terrace that skips two levels, and holes: only some of the windows may take the short cut."""
    rng = np.random.default_rng(5)
    rows, cols = np.indices((6 * window, 8 * window))
    grey = np.floor(2 + (rows + cols) / (4 * window) + rng.uniform(0, 0.2, rows.shape))
    grey[:window, -window:] += 3
    grey[-2, 2 :: 3 * window] = np.nan
    names = tuple(name for name in reversed(GLCM_MEASURES) if name != "mean")
    settings = GlcmSettings(window, 12, "equal_range", 0, 12, distance=distance, measures=names)
    look_up = Mock(wraps=glcm.look_up_two_levels)
    monkeypatch.setattr(glcm, "look_up_two_levels", look_up)

    plain, fast = (glcm_measures(literal.padded(grey, settings.halo), settings, c) for c in (False, True))

    look_up.assert_called_once()
    assert_array_equal(fast, plain)
    if window <= 5:  # The literal version is slow.
        expected = literal.glcm(grey, window, distance, 12, 25)
        assert_allclose(fast, expected[[GLCM_MEASURES.index(name) for name in names]], 1e-6, 1e-7)
