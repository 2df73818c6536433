"""Land is left out of an image however its bands are named and offset. All data is synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.features.land import open_scene
from support.files import box, read_band, read_bands, write_features, write_raster

ROWS, COLS = np.indices((60, 60))
NOISE = 8 * np.random.default_rng(0).normal(size=(4, 60, 60))
LAND = COLS >= 50
SHOAL = (COLS >= 35) & ~LAND
NAMES = ["blue", "green", "red", "nir"]


def colour(*bands):
    return np.array(bands)[:, None, None]


SEA = np.where(SHOAL, colour(1300, 1600, 900, 150), colour(300, 250, 90, 50)) + NOISE
SCENE = np.where(LAND, colour(600, 900, 1000, 3000) + 10 * NOISE, SEA)
AS_STORED = {
    "reflectance": lambda values: values / 10_000,
    "with Sentinel-2's offset": lambda values: (values + 1000).round(),
    "with the offset taken off twice": lambda values: (values - 1000).round(),
    "as Landsat's numbers": lambda values: ((values / 10_000 + 0.2) / 2.75e-5).round(),
}


def land_of(path, run):
    water = open_scene(path, None, run)[1]
    return np.zeros(LAND.shape, bool) if water is None else water.read(water.grid.window)[0] == 0


@pytest.mark.parametrize("names", [NAMES, []], ids=["named", "unnamed"])
@pytest.mark.parametrize("stored", AS_STORED)
def test_an_offset_neither_hides_land_nor_makes_any(tmp_path, run, stored, names):
    for scene, land in ((SCENE, LAND), (SEA, np.zeros_like(LAND))):
        path = write_raster(tmp_path / f"{land.any()}.tif", np.float32(AS_STORED[stored](scene)), names=names)
        assert_array_equal(land_of(path, run), land)


@pytest.mark.parametrize(
    "files",
    [
        "T55LCD_B02_10m,T55LCD_B03_10m,T55LCD_B04_10m,T55LCD_B08_10m",
        "SR_B2,SR_B3,SR_B4,SR_B5",
        "Band_1,Band_2,Band_3,Band_4",
        "B2,B3,B4,B5",
    ],
)
def test_land_is_found_in_stacked_band_files(tmp_path, run, files):
    paths = [
        write_raster(tmp_path / f"{name}.tif", band.astype(np.uint16))
        for name, band in zip(files.split(","), SCENE)
    ]
    seabed.stack(paths, tmp_path / "stacked.tif")
    assert_array_equal(land_of(tmp_path / "stacked.tif", run), LAND)


@pytest.mark.parametrize("last", ["turbidity", "red_2", "red edge"])
def test_a_band_that_is_named_for_something_else_is_not_tried(tmp_path, run, last):
    path = write_raster(tmp_path / "a.tif", np.float32(SCENE), names=[*NAMES[:3], last])
    assert not land_of(path, run).any()


def test_a_deep_depth_grid_as_the_last_band_is_not_taken_for_an_offset(tmp_path, run):
    values = np.stack([*SEA[:3], np.where(LAND, -2, -30_000) + NOISE[3]])
    assert not land_of(write_raster(tmp_path / "a.tif", np.float32(values)), run).any()


def test_land_mask_finds_the_shore_in_a_band_that_is_mostly_negative(tmp_path):
    band = write_raster(tmp_path / "nir.tif", (SCENE[3] - 1000).astype(np.int16))
    seabed.land_mask(band, tmp_path / "mask.tif", band=1)
    assert_array_equal(read_band(tmp_path / "mask.tif") == 0, LAND)


@pytest.mark.parametrize("keep_land", [False, True])
def test_removing_glint_leaves_out_land_and_not_stronger_glint(process, tmp_path, keep_land):
    glint = np.random.default_rng(1).uniform(0, 200, LAND.shape)
    glint[40:, :20] *= 12  # Nearly as bright in the infrared as the land, and outside the sample.
    image = write_raster(tmp_path / "a.tif", np.float32(SCENE + glint * ~LAND), names=NAMES)
    deep = write_features(tmp_path / "deep.geojson", [(box(0, 0, 30, 30), {})])
    result = process("deglint", INPUT=image, BANDS=[1, 2, 3], SAMPLE=deep, KEEP_LAND=keep_land)
    for band in read_bands(result["OUTPUT"]).values():
        assert_array_equal(np.isnan(band), LAND & (not keep_land))
