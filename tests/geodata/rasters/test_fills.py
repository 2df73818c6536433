"""Nodata that a file does not declare is left out, and real values that are common stay."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from seabed_mapper.algorithms.geodata.rasters.inputs import open_elevation, open_raster
from seabed_mapper.algorithms.geodata.rasters.inspection import inspect
from seabed_mapper.algorithms.geodata.references import RasterFile
from seabed_mapper.algorithms.run import Run
from support.files import write_raster

ROWS, COLS = np.indices((60, 60))
NOISE = np.random.default_rng(0).normal(size=(60, 60))
SEABED = -40 + 0.2 * COLS + 0.1 * NOISE
FRAME = (np.minimum(ROWS, COLS) < 8) | (np.maximum(ROWS, COLS) > 51)
SHAPES = {
    "frame": FRAME,
    "corner": (ROWS < 25) & (COLS > 30),
    "swath": np.abs(ROWS - COLS) > 15,
    "hole": np.hypot(ROWS - 30, COLS - 30) < 6,
}


def missing(path, run, opener=open_raster):
    source = opener(path, run)
    return np.isnan(source.read(source.grid.window))


def filled(folder, values, where, fill, dtype=np.float32, name="grid", **options):
    return write_raster(folder / f"{name}.tif", np.where(where, fill, values).astype(dtype), **options)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("fill", "dtype"),
    [
        *((fill, np.float32) for fill in (0, -999, -999.9, 9999, 99999, 1e6, 9.96921e36)),
        *((fill, np.int16) for fill in (0, 32767, -32768)),
        (-2147483648, np.int32),
        (-1.7976931348623157e308, np.float64),
    ],
)
def test_a_fill_among_depths_is_left_out(tmp_path, run, shape, fill, dtype):
    path = filled(tmp_path, SEABED, SHAPES[shape], fill, dtype)
    assert_array_equal(missing(path, run)[0], SHAPES[shape])
    assert len(run.warnings) == 1 and "looks like nodata" in run.warnings[0]


def test_several_fills_beside_a_declared_one(tmp_path, run):
    values = np.select([SHAPES["hole"], FRAME, ROWS == 12], [-999, 0, -9999], SEABED).astype(np.float32)
    path = write_raster(tmp_path / "a.tif", values, nodata=-9999)
    assert_array_equal(missing(path, run)[0], SHAPES["hole"] | FRAME | (ROWS == 12))


def test_a_fill_within_the_range_of_deep_water(tmp_path, run):
    assert_array_equal(missing(filled(tmp_path, -300 - 30 * COLS + NOISE, FRAME, -999), run)[0], FRAME)


@pytest.mark.parametrize("fill", [0, 255, -1, 123.5])
def test_other_values_that_frame_a_depth_grid(tmp_path, run, fill):
    assert_array_equal(missing(filled(tmp_path, SEABED, FRAME, fill), run, open_elevation)[0], FRAME)


def test_a_frame_that_could_be_a_depth_stays_with_a_warning(tmp_path, run):
    assert not missing(filled(tmp_path, SEABED, FRAME, -200), run, open_elevation).any()
    assert "has a border of -200" in run.warnings[0]


def test_zeros_around_positive_depths(tmp_path, run):
    assert_array_equal(missing(filled(tmp_path, -SEABED, FRAME, 0), run, open_elevation)[0], FRAME)


@pytest.mark.parametrize("fill", [0, 255])
def test_the_border_of_a_speckled_mosaic(tmp_path, run, fill):
    grey = np.clip(125 + 25 * NOISE, 1, 254)
    assert_array_equal(missing(filled(tmp_path, grey, FRAME, fill, np.uint8, "sidescan"), run)[0], FRAME)
    unnamed = Run()
    assert not missing(filled(tmp_path, grey, FRAME, fill, np.uint8), unnamed).any()
    assert f"has a border of {fill}" in unnamed.warnings[0]


@pytest.mark.parametrize("band", [None, 1])
def test_a_black_collar_goes_but_a_dark_band_stays(tmp_path, run, band):
    image = np.stack([np.where(COLS > 30, 0, 40 + 3 * NOISE), 90 + 3 * NOISE, 120 + 3 * NOISE])
    source = open_raster(filled(tmp_path, image, FRAME, 0, np.uint8), run, band)
    for values in source.read(source.grid.window):
        assert_array_equal(np.isnan(values), FRAME)


@pytest.mark.parametrize(("name", "level"), [("scene_B5", 0.2), ("a", 7000)])
def test_the_black_corner_of_one_band(tmp_path, run, name, level):
    path = filled(tmp_path, level * (1 + 0.02 * NOISE), SHAPES["corner"], 0, name=name)
    assert_array_equal(missing(path, run)[0], SHAPES["corner"])


def test_a_marker_in_a_tile_that_was_not_inspected(tmp_path, run):
    values = np.tile(SEABED.astype(np.float32), (1, 43))
    values[5, 600] = -9999
    found = inspect(write_raster(tmp_path / "a.tif", values), run, most=2)
    assert all(window.col != 512 for window in found.seen[0].windows)
    assert np.argwhere(np.isnan(found.raster.read(found.raster.grid.window))).tolist() == [[0, 5, 600]]


def test_zeros_around_a_survey_that_reaches_the_shore(tmp_path, run):
    outside = (COLS < 5) | (COLS > 50) & (ROWS > 30)
    assert_array_equal(missing(filled(tmp_path, 2 - 0.5 * COLS + 0.01 * NOISE, outside, 0), run)[0], outside)


def test_zeros_among_decibels_near_zero(tmp_path, run):
    path = filled(tmp_path, -5 + 4 * NOISE, SHAPES["corner"], 0, name="backscatter")
    assert_array_equal(missing(path, run)[0], SHAPES["corner"])


def test_a_packed_fill_is_known_as_stored(tmp_path, run):
    path = filled(tmp_path, SEABED * 100, SHAPES["hole"], -32768, np.int16)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.01)
    del dataset
    assert_array_equal(missing(path, run)[0], SHAPES["hole"])


def test_whole_tiles_of_fill_give_the_same_for_any_tile_size(tmp_path):
    values = np.zeros((1100, 1100), np.float32)
    values[512:1024, 512:1024] = -30 + np.random.default_rng(0).normal(0, 0.1, (512, 512))
    path = write_raster(tmp_path / "a.tif", values)
    for size in (64, 512):
        assert_array_equal(missing(path, Run(tile_size=size))[0], values == 0)


ORDINARY = {
    "shore": np.round(0.5 * (COLS - 44.0)),
    "land_set_to_zero": np.minimum(0, 0.5 * (COLS - 40) + 0.1 * NOISE),
    "dredged_flat": np.maximum(-35, SEABED),
    "share": np.where(COLS < 30, 0, 20 + ROWS),
    "sparse_counts": np.random.default_rng(1).poisson(0.3, (60, 60)),
    "binary": np.where(FRAME, 0, 255),
    "codes": np.select([COLS < 20, COLS < 40], [0, 10], 90),
    "trench": np.round(-9990 - COLS / 3),
    "bright_image": np.round(1000 + 300 * NOISE),
    "saturated": np.clip(np.round(8 * COLS - 100 + 5 * NOISE), 0, 255),
    "pier": np.where(SHAPES["hole"], 10, SEABED),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_common_real_values_stay_without_a_word(tmp_path, run, name):
    assert not missing(write_raster(tmp_path / "a.tif", ORDINARY[name].astype(np.float32)), run).any()
    assert not run.warnings


def test_the_layers_own_settings_outrank_a_guess(tmp_path, run):
    path = str(filled(tmp_path, SEABED, FRAME, 0, nodata=0))
    assert not missing(RasterFile(path, nodata_off=(1,)), run).any()
    path = str(filled(tmp_path, SEABED, FRAME, 0))
    assert not missing(RasterFile(path, nodata=((1, -9999, -9999),)), run).any()
    assert not run.warnings
