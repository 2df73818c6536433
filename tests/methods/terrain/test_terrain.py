import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seabed_mapper.algorithms.methods.terrain.measures import MEASURES, terrain_halo, terrain_measures
from support.expected.literal_terrain import literal_measures
from support.expected.surfaces import brownian, coordinates, with_holes

both = pytest.mark.parametrize("compiled", [False, True], ids=["numpy", "numba"])
ON_A_PLANE = {
    **dict.fromkeys([name for name in MEASURES if "residual" in name or "curvature" in name], 0),
    "vrm": 0,
    "fractal_dimension": 2,
    "box_dimension": 2,
    "lacunarity": 1,
    "slope_corrected_rugosity": 1,
}


def measured(z, size, compiled, measures=MEASURES, dx=1.0, dy=1.0, min_valid=25):
    padded = np.pad(z, terrain_halo([size], measures), constant_values=np.nan)
    bands = terrain_measures(padded, dx, dy, [size], measures, min_valid, compiled, z.dtype.type)
    return dict(zip(measures, bands))


def assert_literal(z, size, compiled, step, dx=1.0, dy=1.0, min_valid=25):
    found = measured(z, size, compiled, dx=dx, dy=dy, min_valid=min_valid)
    cells = list(np.ndindex(z.shape))[::step]
    expected = [literal_measures(z, row, col, size, dx, dy, min_valid) for row, col in cells]
    for name in MEASURES:
        values = np.array([cell.get(name, np.nan) for cell in expected])
        assert np.isfinite(values).sum() > 10
        assert_allclose([found[name][cell] for cell in cells], values, 2e-6, 1e-8, err_msg=name)


@both
@pytest.mark.parametrize(
    ("size", "share", "min_valid"), [(3, 0.2, 0), (5, 0.55, 10), (9, 0.01, 60), (17, 0.1, 25)]
)
def test_every_measure_equals_its_definition_with_holes_and_oblong_cells(size, share, min_valid, compiled):
    z = with_holes(3 * brownian(80, 0.6)[:36] - 40, share=share)
    assert_literal(z, size, compiled, 13, 2.0, 3.5, min_valid)


@both
def test_centimetre_relief_survives_a_steep_slope_at_depth(compiled):
    x, y = coordinates((40, 40))
    relief = 0.01 * np.random.default_rng(1).gamma(2, size=x.shape)
    assert_literal(with_holes(-5000 + 30 * x - 20 * y + relief, share=0.02), 21, compiled, 23, 10.0, 10.0)


@both
@pytest.mark.parametrize(
    ("east", "north", "aspect"), [(0, -1, 0), (-0.3, 0, 90), (0.7, 0.7, 225), (2, -2, 315)]
)
def test_a_plane_is_a_plane_to_its_ragged_edge(east, north, aspect, compiled):
    x, y = coordinates((40, 50), 2, 3)
    found = measured(with_holes(-4321.1 + east * x + north * y), 7, compiled, dx=2, dy=3)
    rise = np.hypot(east, north)
    expected = {"slope": np.degrees(np.arctan(rise)), "rugosity": np.hypot(1, rise), **ON_A_PLANE}
    expected.update(eastness=np.sin(np.radians(aspect)), northness=np.cos(np.radians(aspect)), aspect=aspect)
    for name, value in expected.items():
        values = found[name][~np.isnan(found[name])]
        assert len(values) > 1500
        assert_allclose(values, value, atol=1e-5, err_msg=name)


@both
@pytest.mark.parametrize("size", [3, 13])
def test_the_rounding_of_a_float32_plane_is_not_relief(size, compiled):
    x, y = coordinates((40, 40))
    found = measured((-2000 + 0.137 * x + 0.291 * y).astype(np.float32), size, compiled)
    for name in ("residual_skewness", "residual_kurtosis", "fractal_dimension"):
        assert_array_equal(found[name][7:-7, 7:-7], ON_A_PLANE[name], name)


@both
@pytest.mark.parametrize("size", [3, 9, 31])
def test_level_ground_is_flat_even_beside_a_cliff(size, compiled):
    z = with_holes(np.full((60, 90), -10987.123), share=0.3)
    z[:, :20] += 9000 + 100 * brownian(60, 0.5)[:, :20]
    found = {name: band[:, 21 + size // 2 :] for name, band in measured(z, size, compiled).items()}
    assert np.isnan(found.pop("aspect")).all()
    for name, band in found.items():
        values = band[~np.isnan(band)]
        assert len(values) > 300
        assert_allclose(values, 1 if name == "rugosity" else ON_A_PLANE.get(name, 0), atol=1e-7, err_msg=name)


@both
def test_a_dome_has_the_curvatures_of_a_sphere(compiled):
    x, y = coordinates((61, 61))
    radius, distance = 200, np.hypot(x, y)[2:-2, 2:-2]
    found = measured(np.sqrt(radius**2 - x * x - y * y) - 300, 5, compiled)
    found = {name: band[2:-2, 2:-2] for name, band in found.items()}
    flank = distance > 0
    assert_allclose(found["slope"], np.degrees(np.arcsin(distance / radius)), atol=0.01)
    assert_allclose(found["mean_curvature"], 100 / radius, rtol=1e-3)
    assert_allclose(found["profile_curvature"][flank], 100 / radius, rtol=1e-3)
    assert_allclose(found["plan_curvature"][flank], -100 / distance[flank], rtol=1e-3)
    assert (found["residual_mean"] < 0).all()
    assert np.isnan(found["aspect"][~flank]).all()
    assert found["plan_curvature"][~flank] == found["profile_curvature"][~flank] == 0


@both
def test_sand_waves_have_the_moments_of_a_sinusoid(compiled):
    x, _ = coordinates((45, 91))
    found = measured(0.4 * np.cos(2 * np.pi * x / 15) - 30, 45, compiled)
    crest = {name: band[22, 45] for name, band in found.items()}
    assert crest["residual_variance"] == pytest.approx(0.4**2 / 2)
    assert crest["residual_skewness"] == pytest.approx(0, abs=1e-6)
    assert crest["residual_kurtosis"] == pytest.approx(1.5)
    assert crest["tri"] == pytest.approx(0.4 * 45**2 / (45**2 - 1))
    assert crest["rdmv"] == pytest.approx(0.5, abs=0.01)


def test_dimensions_follow_the_roughness_of_brownian_surfaces():
    names, hursts = ["fractal_dimension", "box_dimension"], np.array([0.8, 0.5, 0.2])
    # Every eighth cell of a finer surface has the short waves that spectral synthesis leaves out.
    # The window is wide because removing its plane raises the estimate for smooth surfaces.
    found = [measured(brownian(1024, hurst)[::8, ::8], 63, True, names) for hurst in hursts]
    variogram, boxes = ([np.nanmean(bands[name]) for bands in found] for name in names)
    assert_allclose(variogram, 3 - hursts, atol=0.1)
    assert boxes[0] > 2
    assert (np.diff(boxes) > 0.07).all()


@both
def test_the_same_relief_gives_the_same_measures_at_any_depth(compiled):
    relief = with_holes(0.02 * brownian(48, 0.5))
    shallow, deep = measured(relief - 20, 9, compiled), measured(relief - 5000, 9, compiled)
    for name in MEASURES:
        assert_allclose(deep[name], shallow[name], 1e-5, 1e-7, err_msg=name)


@pytest.mark.parametrize("size", [3, 11, 35])
def test_numba_equals_numpy(size):
    z = with_holes(5 * brownian(200, 0.7)[:70] - 900, share=0.002)
    slow, fast = measured(z, size, False), measured(z, size, True)
    for name in MEASURES:
        assert_allclose(fast[name], slow[name], 1e-6, 1e-9, err_msg=name)


@both
def test_a_band_does_not_depend_on_what_else_is_asked_for(compiled):
    z = with_holes(brownian(40, 0.5), share=0.01)
    together = terrain_measures(np.pad(z, 6, constant_values=np.nan), 1, 1, [5, 11], MEASURES, 25, compiled)
    for name, band in zip(MEASURES, together):
        assert_allclose(measured(z, 5, compiled, [name])[name], band, 1e-6, err_msg=name)


@both
def test_two_lines_of_soundings_do_not_determine_a_fit(compiled):
    z = np.full((30, 30), np.nan)
    z[10], z[14] = brownian(30, 0.5)[:2]
    found = measured(z, 13, compiled, min_valid=0)
    assert np.isnan(found["slope"]).all()
    assert np.isnan(found["rugosity"]).all()
    assert np.isfinite(found["tri"][10]).all()
