import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.methods.texture.lfh import (
    LfhSettings,
    bin_numbers,
    block_histograms,
    cell_histograms,
)
from seabed_mapper.algorithms.methods.texture.lfm import (
    default_ranges,
    fourier_colours,
    local_fourier_maps,
    spike_proof_ranges,
)
from support.expected import literal_texture as literal

RANGES = (31.7, 0.217, 0.0331, 0.0473)
CASES = [
    LfhSettings(ranges=RANGES),
    LfhSettings(2, 5, 3, RANGES, use_depth=False, min_valid=0),
    LfhSettings(1, 2, 64, RANGES, min_valid=100),
]


@pytest.mark.parametrize("radius", [1, 3])
def test_maps_are_the_rings_fourier_transform(radius):
    z = literal.ragged()
    assert_allclose(local_fourier_maps(literal.padded(z, radius), radius), literal.lfm(z, radius), atol=1e-12)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_sinusoid_around_the_ring_shows_in_its_own_map(k):
    z = np.zeros((3, 3))
    for n, (down, across) in enumerate(literal.RING):
        z[1 + down, 1 + across] = -50 + 3 * np.cos(np.pi * n * k / 4 + 0.4)
    assert_allclose(local_fourier_maps(z, 1).ravel(), [50, *(1.5 * (np.arange(1, 4) == k))], atol=1e-12)


def test_a_plane_has_its_closed_form_and_its_rounding_sets_no_range():
    plane = np.add.outer(0.3 * np.arange(20), 0.4 * np.arange(20)) - 100
    expected = [99.3, 0.5 * (2**0.5 + 1) / 4, 0, 0.5 * (2**0.5 - 1) / 4]
    assert_allclose(local_fourier_maps(plane, 1)[:, 0, 0], expected, atol=1e-12)
    stored = local_fourier_maps(plane.astype(np.float32).astype(float), 1)
    assert default_ranges(stored.reshape(4, -1).T, np.float32)[2] == 1


def test_colours_are_clipped_and_clear_on_nodata():
    maps = np.array([[9, 0.2, 4, 0], [np.nan] * 4]).T[:, None]
    assert fourier_colours(maps, (300, 1, 2, 3))[:, 0].T.tolist() == [[51, 255, 0, 255], [0, 0, 0, 0]]


@pytest.mark.parametrize("settings", CASES)
def test_cell_histograms_match_the_definition(settings):
    z, half = literal.ragged(), settings.block_size // 2
    maps = literal.lfm(z, settings.radius)
    expected = np.full((len(settings.names), *z.shape), np.nan)
    for r, c in np.argwhere(~np.isnan(z)):
        expected[:, r, c] = literal.histograms(maps, r - half, c - half, settings)
    plain, fast = (cell_histograms(literal.padded(z, settings.halo), settings, c) for c in (False, True))
    assert_allclose(plain, expected, rtol=1e-6)
    assert_array_equal(fast, plain)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("settings", CASES)
def test_block_histograms_match_the_definition(settings, compiled):
    z, size = literal.ragged((20, 30)), settings.block_size
    maps = literal.lfm(z, settings.radius)
    expected = [
        [literal.histograms(maps, r, c, settings) for c in range(0, 30, size)] for r in range(0, 20, size)
    ]
    found = block_histograms(literal.padded(z, settings.radius), settings, compiled)
    assert_allclose(np.moveaxis(found, 0, -1), expected, rtol=1e-6)


def test_whole_metres_on_bin_edges_fall_alike_with_numba():
    z = np.random.default_rng(0).integers(-24, -17, (200, 200)).astype(float)
    settings = LfhSettings(ranges=(40, 1, 1, 0.5))
    assert_array_equal(bin_numbers(z, settings, True), bin_numbers(z, settings, False))
    assert bin_numbers(np.full((3, 3), -20.0), settings, True).ravel().tolist() == [4, 0, 0, 0]


@pytest.mark.parametrize(
    "settings",
    [{"radius": 0}, {"block_size": 2.5}, {"bins": 1}, {"ranges": (1, 2, 3)}, {"ranges": (1, 0, 1, 1)}],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(SeabedError, match="Give"):
        LfhSettings(**settings)


def test_ranges_are_the_99th_percentile_and_can_resist_spikes():
    sample = np.tile(np.linspace(0, 1, 1001), (4, 1)).T
    assert default_ranges(sample) == spike_proof_ranges(sample) == (0.99,) * 4
    sample[-30:] = 50
    assert default_ranges(sample) == (50,) * 4
    assert spike_proof_ranges(sample) == (50, 2.25, 2.25, 2.25)
    sample[-30:, 1] = 5  # Lifted too, though less than eightfold.
    assert spike_proof_ranges(sample) == (50, 2.25, 2.25, 2.25)
