"""Each guess about a raster, on the fault that it is for and on valid data that resembles it. All data is synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.features.imagery import open_bands
from seabed_mapper.algorithms.features.land import open_scene
from seabed_mapper.algorithms.geodata.rasters.inputs import (
    open_elevation,
    open_features,
    open_image,
    open_raster,
)
from seabed_mapper.algorithms.geodata.rasters.inspection import inspect
from support.files import read_band, write_points, write_raster

ROWS, COLS = np.indices((60, 60))
NOISE = np.random.default_rng(0).normal(size=(4, 60, 60))
FROM_MIDDLE = np.hypot(ROWS - 30, COLS - 30)
HOLE = FROM_MIDDLE < 6
LAND = COLS >= 52
NAMES = ("blue", "green", "red", "nir")
WATER = np.array([60, 50, 20, 3])[:, None, None] + 20 * (ROWS >= 30) * np.array([1, 1, 1, 0])[:, None, None]
SCENE = np.where(LAND, np.array([60, 80, 90, 200])[:, None, None], WATER) + 2 * NOISE
BYTES = SCENE.clip(0, 255).round().astype(np.uint8)  # Some water is 0 in the infrared.
COUNTS = (10 * SCENE + 100).round().astype(np.uint16)


def missing(source):
    return np.isnan(source.read(source.grid.window))


def marked(path, values, fourth=gdal.GCI_AlphaBand):
    dataset = gdal.Open(str(write_raster(path, values)), gdal.GA_Update)
    dataset.GetRasterBand(4).SetColorInterpretation(fourth)
    return path


def truth(folder):
    cells = [(row, col) for row in range(3, 60, 6) for col in (4, 14, 44)]
    return write_points(
        folder / "truth.geojson", cells, ["Sand" if row >= 30 else "Weed" for row, _ in cells]
    )


def test_infrared_marked_as_alpha_is_mapped_and_applied_as_if_unmarked(process, tmp_path):
    scene = marked(tmp_path / "scene.tif", BYTES)
    result = process(
        "mapseabed", IMAGE=scene, INFRARED_BAND=4, TRUTH=truth(tmp_path), CLASS_FIELD="class", MODEL=True
    )
    assert "marked as transparency" not in process.log
    codes = read_band(result["OUTPUT"])
    assert_array_equal(codes == codes[0, -1], LAND)
    twin = marked(tmp_path / "twin.tif", BYTES, gdal.GCI_Undefined)
    for image in (scene, twin):
        assert_array_equal(
            read_band(process("applymodel", MODEL=result["MODEL"], IMAGE=image)["OUTPUT"]), codes
        )


def test_an_alpha_band_that_is_a_measurement_stays_and_makes_no_holes(tmp_path, run):
    assert (BYTES[3] == 0).any()
    source = open_raster(marked(tmp_path / "a.tif", BYTES), run)
    assert_array_equal(source.read(source.grid.window), BYTES)
    assert "bands=,,,alpha" in run.warnings[0]


@pytest.mark.parametrize(("ending", "band_count"), [("|read:bands=,,,alpha", None), ("", 3)])
def test_the_user_or_a_model_of_three_bands_keeps_it_as_transparency(tmp_path, run, ending, band_count):
    image = open_image(f"{marked(tmp_path / 'a.tif', BYTES)}{ending}", run, band_count=band_count)
    assert_array_equal(missing(image), [BYTES[3] == 0] * 3)


def test_a_model_of_features_takes_the_marked_band_only_if_it_was_trained_on_it(tmp_path, run):
    path = marked(tmp_path / "june.tif", BYTES)
    trained_on = ["may_1", "may_2", "may_3", "may_4"]
    assert len(open_features([path], run, keep=trained_on).names) == 4
    assert len(open_features([path], run, keep=trained_on[:3]).names) == 3


ALPHAS = {
    "sharp": 255 * ~HOLE,
    "feathered": np.clip(25 * (FROM_MIDDLE - 6), 0, 255),
    "feathered_strip": np.clip(20 * (16 - np.abs(COLS - 30)), 0, 255),
    "half_transparent": 128 * ~HOLE,
    "lossy": np.where(HOLE, 0, np.clip(250 + 4 * NOISE[0], 0, 255)),
}


@pytest.mark.parametrize("name", ALPHAS)
def test_true_transparency_is_no_measurement(tmp_path, run, name):
    alpha = ALPHAS[name].astype(np.uint8)
    path = marked(tmp_path / "a.tif", np.stack([*BYTES[:3], alpha]))
    assert_array_equal(missing(open_raster(path, run)), [alpha == 0] * 3)
    assert not run.warnings
    assert not missing(open_raster(f"{path}|read:bands=,,,nir", run)).any()


def test_a_model_of_four_bands_does_not_take_transparency_for_one(tmp_path, run):
    path = marked(tmp_path / "a.tif", np.stack([*BYTES[:3], ALPHAS["sharp"]]).astype(np.uint8))
    assert len(open_image(path, run, band_count=4).names) == 3


def test_band_numbers_are_those_of_the_file(tmp_path, run):
    path = write_raster(
        tmp_path / "a.tif", COUNTS[[0, 0, 0, 1, 2, 3]], names=("a", "SCL", "b", "c", "d", "e")
    )
    corrected = f"{path}|read:bands=,,ignore,,,"
    _, water = open_scene(corrected, 6, run)
    assert_array_equal(water.read(water.grid.window)[0] == 0, LAND)
    image, numbers = open_bands(corrected, [4, "e"], run)
    assert (image.names, numbers) == (("c", "e"), [4, 6])
    with pytest.raises(SeabedError, match="says “ignore”"):
        open_scene(corrected, 3, run)


FOURTH_BANDS = {
    "yellow_over_bright_sand": np.where(LAND, np.array([90, 110, 70, 85])[:, None, None], WATER),
    "infrared_over_a_shoal": np.where(LAND, np.array([120, 140, 90, 30])[:, None, None], WATER),
    "red_after_coastal": np.where(LAND, np.array([130, 150, 170, 140])[:, None, None], WATER),
    "a_depth_grid": np.stack([*WATER[:3], np.where(LAND, -2, -30)]),
}


@pytest.mark.parametrize("name", FOURTH_BANDS)
def test_bright_shallows_are_not_guessed_to_be_land(tmp_path, run, name):
    path = write_raster(tmp_path / "a.tif", (FOURTH_BANDS[name] + NOISE).astype(np.float32))
    assert open_scene(path, None, run)[1] is None


def test_a_mask_as_the_fourth_band_is_no_infrared(tmp_path, run):
    values = np.stack([*BYTES[:3], 255 * (COLS < 30)]).astype(np.uint8)
    assert open_scene(marked(tmp_path / "a.tif", values, gdal.GCI_Undefined), None, run)[1] is None


def test_a_masked_cloud_is_not_mapped(process, tmp_path):
    scene = write_raster(tmp_path / "scene.tif", COUNTS * ~HOLE, names=NAMES)
    codes = read_band(process("mapseabed", IMAGE=scene, TRUTH=truth(tmp_path), CLASS_FIELD="class")["OUTPUT"])
    assert_array_equal(codes == codes[0, -1], LAND | HOLE)


@pytest.mark.parametrize(
    ("values", "options", "ending"),
    [
        (COUNTS * ~HOLE, {}, ""),
        (COUNTS * ~HOLE, {"names": ("Band_1", "Band_2", "Band_3", "Band_4")}, ""),
        (COUNTS * ~HOLE, {"nodata": 65535}, ""),
        ((COUNTS + 1000) * ~HOLE, {}, "|read:scale=0.0001|read:offset=-0.1"),
        (np.where(HOLE, 1000, COUNTS + 1000), {}, "|read:scale=0.0001|read:offset=-0.1"),
        (np.where(HOLE, -0.1, COUNTS / 1e4).astype(np.float32), {}, ""),
        ((COUNTS / 1e4 * ~HOLE).astype(np.float32), {"nodata": np.nan}, ""),
        (BYTES[:3] * ~HOLE, {}, ""),
        (COUNTS[:2] * ~HOLE, {}, ""),
    ],
)
def test_a_hole_in_every_band_of_an_image_is_nodata(tmp_path, run, values, options, ending):
    image = open_image(f"{write_raster(tmp_path / 'a.tif', values, **options)}{ending}", run)
    assert_array_equal(missing(image), [HOLE] * len(values))


def test_one_band_has_the_holes_of_its_scene_unless_the_user_says_not(tmp_path, run):
    path = write_raster(tmp_path / "a.tif", COUNTS * ~HOLE)
    assert_array_equal(missing(open_raster(path, run, 4))[0], HOLE)
    assert not missing(open_image(f"{path}|read:nodata=none", run)).any()


def test_a_hole_in_a_tile_that_was_not_inspected(tmp_path, run):
    values = np.tile(COUNTS, (1, 1, 22))
    values[:, 20:30, 300:310] = 0
    values[3, 40:50, 300:310] = 0
    found = inspect(write_raster(tmp_path / "a.tif", values, names=NAMES), run, most=2)
    assert all(window.col != 256 for window in found.seen[0].windows)
    assert_array_equal(missing(found.raster), [values[0] == 0] * 4)


DARK_WATER = {
    "three_bands_of_four": np.stack([COUNTS[0], *(COUNTS[1:] * ~HOLE)]),
    "black_bytes": np.clip(2 * (FROM_MIDDLE - 10) + NOISE[:3], 0, 255).round().astype(np.uint8),
    "clipped_reflectance": np.clip(20 * (FROM_MIDDLE - 10) + 30 * NOISE, 0, None).astype(np.uint16),
}


@pytest.mark.parametrize("name", DARK_WATER)
def test_dark_water_is_data(tmp_path, run, name):
    assert not missing(open_image(write_raster(tmp_path / "a.tif", DARK_WATER[name]), run)).any()
    assert not run.warnings


@pytest.mark.parametrize("bare", [HOLE, COLS < 10])
def test_bare_ground_in_a_stack_of_covers_is_data(tmp_path, run, bare):
    covers = np.stack([(60 + NOISE[n]) * (n == ROWS // 20) * ~bare for n in range(3)])
    assert not missing(open_raster(write_raster(tmp_path / "a.tif", covers), run)).any()
    assert not run.warnings


def test_a_hole_in_bands_that_could_be_covers_stays_with_a_warning(tmp_path, run):
    assert not missing(open_raster(write_raster(tmp_path / "a.tif", (30 + NOISE[:3]) * ~HOLE), run)).any()
    assert "nodata=0" in run.warnings[0]


LEVEL_SEABEDS = {
    "dredged_basin": np.where(FROM_MIDDLE < 15, -12, -3 + 0.02 * NOISE[0]),
    "dredged_channel": np.where(np.abs(COLS - 30) < 8, -10, -3 + 0.02 * NOISE[0]),
    "plain_at_999": np.maximum(-999, np.round(-1050 + 3 * COLS + NOISE[0])),
    "slope_through_999": np.round(-1020 + 0.7 * COLS + 0.3 * NOISE[0]),
    "lake_with_gentle_shores": np.maximum(0, 0.3 * (FROM_MIDDLE - 10) + 0.01 * NOISE[0]),
    "lake_with_steep_banks": np.where(HOLE, 0, 2 + 0.2 * COLS + 0.01 * NOISE[0]),
}


@pytest.mark.parametrize("name", LEVEL_SEABEDS)
def test_level_ground_is_data(tmp_path, run, name):
    assert not missing(open_elevation(write_raster(tmp_path / "a.tif", LEVEL_SEABEDS[name]), run)).any()


def test_the_same_zeros_among_positive_depths_or_far_below_a_river_are_nodata(tmp_path, run):
    values = LEVEL_SEABEDS["lake_with_steep_banks"]
    depths = open_elevation(write_raster(tmp_path / "a.tif", values), run, positive_down=True)
    assert_array_equal(missing(depths)[0], HOLE)
    river = open_elevation(write_raster(tmp_path / "b.tif", (values + 70) * ~HOLE), run)
    assert_array_equal(missing(river)[0], HOLE)


def test_a_trench_reaches_a_marker_in_a_tile_that_was_not_inspected(tmp_path, run):
    values = np.tile(-4000 + 5 * NOISE[0], (1, 43)).round().astype(np.int16)
    values[:, 600:700] = -9950 - np.arange(100)
    values[5, 800] = -9999
    found = inspect(write_raster(tmp_path / "a.tif", values), run, most=2)
    assert all(window.col != 512 for window in found.seen[0].windows)
    assert np.argwhere(missing(found.raster)).tolist() == [[0, 5, 800]]


@pytest.mark.parametrize(
    ("name", "level"), [("trawl_intensity", 40), ("depth_change", -2), ("kelp_count", 300)]
)
def test_real_zeros_under_a_name_like_a_surveys_are_data(tmp_path, run, name, level):
    values = level * (1 + 0.01 * NOISE[0]) * (COLS > 20)
    assert not missing(open_raster(write_raster(tmp_path / f"{name}.tif", values), run)).any()


@pytest.mark.parametrize(
    "values",
    [np.random.default_rng(1).poisson(0.1, (60, 60)), np.round(3 + COLS / 8), np.round(-3 - COLS / 20)],
    ids=["sparse_counts", "rounded_depths", "rounded_heights"],
)
def test_whole_numbers_that_are_no_classes(tmp_path, run, values):
    assert open_raster(write_raster(tmp_path / "a.tif", values.astype(np.int16)), run).categorical == (False,)
