import numpy as np
import pytest

from seabed_mapper import api
from seabed_mapper.algorithms.features import context
from seabed_mapper.algorithms.features.words import in_words
from seabed_mapper.algorithms.run import Run
from support.expected.surfaces import brownian
from support.files import read_bands, write_raster


def ragged(z):
    rows, cols = np.indices(z.shape)
    return np.where((cols > 9 * np.sin(rows / 5) + 20) & (np.hypot(rows - 70, cols - 90) > 14), z, np.nan)


def measured(tmp_path, z, run=None, **settings):
    api.context(write_raster(tmp_path / "z.tif", z, cell=2), tmp_path / "out.tif", **settings, run=run)
    return read_bands(tmp_path / "out.tif")


def test_a_plane_shows_neither_its_ragged_edges_nor_the_pyramids_blocks(tmp_path):
    rows, cols = np.indices((150, 170))
    z = ragged(-50 + 0.06 * cols - 0.08 * rows)  # It rises 0.03 to the east and 0.04 to the north.
    for name, band in measured(tmp_path, z).items():
        np.testing.assert_array_equal(np.isnan(band), np.isnan(z))
        measure = name.rpartition("_")[0]
        expected = {
            "position": 0,
            "log_slope": np.log(0.05),
            "eastness": -0.6,
            "northness": -0.8,
            "curvature": 0,
        }
        if measure in expected:
            tolerance = 1e-5 if measure == "curvature" else 0.02
            assert np.nanmax(np.abs(band - expected[measure])) < tolerance, name


def test_a_dome_has_its_closed_form(tmp_path):
    rows, cols = np.indices((160, 160))
    found = measured(tmp_path, -50 - 1e-3 * ((2.0 * rows - 160) ** 2 + (2.0 * cols - 160) ** 2), scales=3)
    for level in (1, 2):
        size, middle = 2**level, np.s_[60:100, 60:100]
        np.testing.assert_allclose(found[f"curvature_{4 * size}"][middle], 4e-3, rtol=1e-3)
        # The Gaussian's variance, the blocks' own, and what interpolation adds, along both axes, in m².
        variance = 2 * 4 * (2.2 * size**2 + (size**2 - 1) / 12 + size**2 / 6)
        assert found[f"position_{4 * size}"][middle].mean() == pytest.approx(1e-3 * variance, rel=0.03)


def test_relief_is_that_of_a_weighted_plane_fitted_cell_by_cell(tmp_path):
    z = ragged(brownian(130, 0.7) - 30)
    found = measured(tmp_path, z, scales=1)["log_relief_4"]
    for row, col in ((40, 60), (70, 75), (0, 129), (55, 92)):
        rows, cols = np.nonzero(~np.isnan(z))
        near = (np.abs(rows - row) <= 4) & (np.abs(cols - col) <= 4)
        rows, cols = rows[near], cols[near]
        weights = np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / (2 * 1.5**2))
        design = np.column_stack([np.ones(len(rows)), rows, cols]) * np.sqrt(weights)[:, None]
        squares = np.linalg.lstsq(design, z[rows, cols] * np.sqrt(weights), rcond=None)[1][0]
        assert np.exp(found[row, col]) == pytest.approx(np.sqrt(squares / weights.sum()) + 2e-4, rel=0.01)


def test_tiles_numba_and_the_levels_held_in_memory_change_nothing(tmp_path, monkeypatch):
    z = np.float32(ragged(brownian(150, 0.7) - 30))
    sonar = write_raster(tmp_path / "sonar.tif", np.where(np.arange(150) < 110, z.T, np.nan), cell=2)
    first = measured(tmp_path, z, backscatter=sonar)
    assert np.isnan(first["backscatter_mean_256"][:, 110:]).all()
    np.testing.assert_equal(
        measured(tmp_path, z, Run(tile_size=37, threads=1, use_numba=False), backscatter=sonar), first
    )
    monkeypatch.setattr(context, "MOST_HELD_CELLS", 30)
    np.testing.assert_equal(measured(tmp_path, z, Run(tile_size=64), backscatter=sonar), first)


@pytest.mark.parametrize(
    ("band", "words"),
    [
        ("vrm_9", "ruggedness over 90 m"),
        ("backscatter_mean_256", "mean backscatter over 2.56 km"),
        ("image_1_over_2_mean_4", "mean image band 1 ÷ band 2 over 40 m"),
        ("extra_geology=3", "geology, class 3"),
        ("scene_may_2", "scene_may_2"),
    ],
)
def test_bands_in_words(band, words):
    assert in_words(band, 10) == words
