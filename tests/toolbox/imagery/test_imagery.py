import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy import ndimage

from seabed_mapper.algorithms.workflows.imagery import land_mask
from support.files import box, class_names, read_band, read_bands, report_text, write_features, write_raster

BANDS = ("blue", "green", "red", "nir")
# Squares of Lizard Island as row, column and side. They are model-labelled from the true-colour image.
LIZARD_SQUARES = {
    "sand": [(742, 458, 8), (680, 532, 8), (604, 425, 8), (665, 470, 8), (560, 345, 6), (592, 485, 6)],
    "reef flat": [(572, 620, 8), (745, 525, 8), (795, 488, 8), (640, 590, 8), (255, 828, 8)],
    "reef": [(628, 298, 8), (402, 354, 6), (388, 398, 5), (525, 304, 4), (624, 349, 4)],
}


def polygons(path, *boxes):
    return write_features(path, [(box(*sides), {}) for sides in boxes])


def test_the_threshold_is_inclusive_and_nodata_stays(process, tmp_path):
    band = write_raster(tmp_path / "tm5.tif", np.array([[0, 7, 8, 200, 255]], np.uint8), nodata=255)
    result = process("landmask", INPUT=band, THRESHOLD=7, MASKED=True)
    assert read_band(result["OUTPUT"]).tolist() == [[1, 1, 0, 0, 255]] and result["THRESHOLD_USED"] == 7
    assert class_names(result["OUTPUT"]) == {0: "Land", 1: "Water"}
    np.testing.assert_equal(read_band(result["MASKED"]), [[0, 7, np.nan, np.nan, np.nan]])


def test_water_polygons_give_their_largest_value(process, tmp_path):
    band = write_raster(tmp_path / "nir.tif", np.array([[0.01, 0.1, 0.11, 0.4]], np.float32))
    result = process("landmask", INPUT=band, WATER=polygons(tmp_path / "water.geojson", (0, 0, 1, 2)))
    assert read_band(result["OUTPUT"]).tolist() == [[1, 1, 0, 0]] and result["THRESHOLD_USED"] == 0.1


def test_an_image_of_another_resolution_is_masked_on_its_own_grid(process, tmp_path):
    band = write_raster(tmp_path / "swir.tif", np.array([[1, 90], [90, 1]], np.uint16), cell=20)
    values = np.arange(32, dtype=np.uint16).reshape(2, 4, 4)
    image = write_raster(tmp_path / "image.tif", values, cell=10, names=BANDS[:2])
    masked = read_bands(process("landmask", INPUT=band, THRESHOLD=7, IMAGE=image, MASKED=True)["MASKED"])
    np.testing.assert_equal(
        masked, dict(zip(BANDS, np.where(np.kron(np.eye(2), np.ones((2, 2))), values, np.nan)))
    )


@pytest.mark.parametrize("tile", [7, 16, 512])
def test_inland_water_is_removed_across_tiles(process, tmp_path, monkeypatch, tile):
    monkeypatch.setattr(land_mask, "TILE", tile)
    water = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(70, 90)), 1.2) > 0
    labels = ndimage.label(water)[0]
    sea = np.isin(labels, np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])) & water
    assert (water & ~sea).sum() > 100 and sea[labels == np.bincount(labels[water]).argmax()].all()
    band = write_raster(tmp_path / "nir.tif", np.where(water, 1, 99).astype(np.uint8))
    result = process("landmask", INPUT=band, THRESHOLD=7, REMOVE_INLAND=True)
    np.testing.assert_equal(read_band(result["OUTPUT"]), sea)


def test_an_enclosed_lagoon_stays_if_it_is_the_largest_water(process, tmp_path):
    values = np.full((9, 9), 99, np.uint8)
    values[1:4, 1:4] = values[6, 6] = values[8, 0] = 1
    result = process("landmask", INPUT=write_raster(tmp_path / "nir.tif", values), REMOVE_INLAND=True)
    assert np.argwhere(read_band(result["OUTPUT"]) != (values == 1)).tolist() == [[6, 6]]


def test_a_band_that_cannot_give_a_mask(process, tmp_path):
    sea = write_raster(
        tmp_path / "sea.tif", np.random.default_rng(0).normal(200, 9, (60, 60)), names=["blue"]
    )
    process("landmask", INPUT=sea)
    assert "does not have two modes" in process.log and "“blue” is used as the infrared" in process.log
    with pytest.raises(QgsProcessingException, match="all would be land"):
        process("landmask", INPUT=sea, THRESHOLD=0.1)
    with pytest.raises(QgsProcessingException, match="no range of positive values"):
        process("landmask", INPUT=write_raster(tmp_path / "flat.tif", np.ones((4, 4))))


def test_glint_is_removed_and_unsigned_bands_do_not_wrap(process, tmp_path):
    glint = 10 * np.random.default_rng(0).integers(0, 30, (20, 20))
    glint[0, 0] = 0
    clear = np.array([400, 300])[:, None, None] + 5 * (np.arange(20) >= 10) * np.arange(20)
    bands = np.array([*(clear + np.array([0.9, 1.1])[:, None, None] * glint), glint + 50]).round()
    bands[:, 19, 19] = 100, 100, 2050  # Land, where the result is negative.
    image = write_raster(tmp_path / "image.tif", bands.astype(np.uint16), names=["blue", "green", "nir"])
    deep = polygons(tmp_path / "deep.geojson", (0, 0, 20, 10))
    result = process("deglint", INPUT=image, BANDS=[2, 1], NIR_BAND=3, SAMPLE=deep, REPORT=True)
    expected = np.broadcast_to(clear, (2, 20, 20)).copy()
    expected[:, 19, 19] = -1700, -2100
    found = read_bands(result["OUTPUT"])
    assert list(found) == ["green", "blue"]
    np.testing.assert_allclose([found["blue"], found["green"]], expected, atol=1e-3)
    assert "green 1.1 1.000" in report_text(result["REPORT"]) and "Draw" not in process.log


@pytest.mark.parametrize(
    ("slope", "noise", "boat", "side", "warning"),
    [
        (0.1, 5, 0, 20, "explains little"),
        (-1, 0, 0, 20, "does harm"),
        (1, 0, 900, 20, "A hundredth"),
        (1, 0, 0, 3, "only 9 cells"),
    ],
)
def test_a_glint_sample_that_cannot_support_the_fit(process, tmp_path, slope, noise, boat, side, warning):
    nir, other = np.random.default_rng(0).normal(100, 10, (2, 20, 20))
    nir[5, 5] += boat
    image = write_raster(tmp_path / "image.tif", [slope * nir + noise * other / 10, nir])
    sample = polygons(tmp_path / "deep.geojson", (0, 0, side, side))
    report = process("deglint", INPUT=image, BANDS=[1], NIR_BAND=2, SAMPLE=sample, REPORT=True)["REPORT"]
    assert warning in report_text(report)


@pytest.fixture
def shelf(tmp_path):
    """Sand in the top ten rows and seagrass in the next, deepening eastwards, and then deep water."""
    attenuation, deep = np.array([[0.05, 0.08, 0.3], [80, 50, 20]])[:, :, None, None]
    bottom = np.repeat([[900, 200, 0], [800, 300, 0], [700, 100, 0]], 10, axis=1)[:, :, None]
    bands = deep + bottom * np.exp(-2 * attenuation * np.linspace(1, 12, 30))
    bands[:, 20:] += np.resize([-1, 1], 30)
    return {
        "INPUT": write_raster(tmp_path / "image.tif", bands, names=BANDS[:3]),
        "DEEP_WATER": polygons(tmp_path / "deep.geojson", (20, 0, 10, 30)),
        "SAME_BOTTOM": polygons(tmp_path / "sand.geojson", (0, 0, 10, 30)),
    }


def test_the_index_of_a_bottom_is_the_same_at_every_depth(process, shelf):
    found = read_bands(process("depthinvariant", **shelf, BANDS=[1, 2, 3])["OUTPUT"])
    assert list(found) == ["dii_1_2", "dii_1_3", "dii_2_3"]
    np.testing.assert_allclose(found["dii_1_2"][:10], np.log(900) - 0.05 / 0.08 * np.log(800), rtol=1e-6)
    np.testing.assert_allclose(found["dii_2_3"][10:20], np.log(300) - 0.08 / 0.3 * np.log(100), rtol=1e-6)
    assert np.isnan(found["dii_1_2"][20:]).mean() == 0.5


def test_the_least_signal_and_the_mask_leave_cells_out(process, shelf, tmp_path):
    mask = write_raster(tmp_path / "mask.tif", np.tile(np.arange(30) >= 5, (30, 1)).astype(np.uint8))
    index = read_band(process("depthinvariant", **shelf, BANDS=[1, 2], MIN_SIGNAL=3, MASK=mask)["OUTPUT"])
    assert np.isfinite(index[:20, 5:]).all() and np.isfinite(index).sum() == 20 * 25


def test_samples_that_cannot_support_the_index(process, shelf, tmp_path):
    mixed = polygons(tmp_path / "mixed.geojson", (0, 20, 10, 4), (10, 0, 10, 4))
    result = process("depthinvariant", **{**shelf, "SAME_BOTTOM": mixed}, BANDS=[1, 3], REPORT=True)
    assert "do not lie along a rising line" in report_text(result["REPORT"])
    process("depthinvariant", **{**shelf, "DEEP_WATER": None}, BANDS=[1, 2])
    assert "nothing is subtracted" in process.log
    for changes, message in (
        ({"SAME_BOTTOM": shelf["DEEP_WATER"], "DEEP_WATER": shelf["SAME_BOTTOM"]}, "not swapped"),
        ({"SAME_BOTTOM": polygons(tmp_path / "tiny.geojson", (0, 0, 0.2, 0.2))}, "hold no cell"),
        ({"BANDS": [1]}, "needs a pair"),
        ({"BANDS": [1, 1]}, "chosen twice"),
        ({"BANDS": [1, 9]}, "no band “9”"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            process("depthinvariant", **{**shelf, "BANDS": [1, 2], **changes})


def test_the_example_survey_gives_back_its_land_glint_and_attenuation(process):
    survey = process("examplesurvey", SIZE=300, IMAGE=True, HABITATS=True, DEEP_WATER=True, SAME_BOTTOM=True)
    mask = process("landmask", INPUT=survey["IMAGE"], BAND=4, MASKED=True)
    assert ((read_band(mask["OUTPUT"]) == 0) != (read_band(survey["HABITATS"]) == 255)).mean() < 0.005
    clear = process("deglint", INPUT=mask["MASKED"], BANDS=[1, 2], SAMPLE=survey["DEEP_WATER"])["OUTPUT"]
    # Sensor noise in the infrared flattens a least-squares slope a little.
    assert list(map(float, re.findall(r"slope ([0-9.]+)", process.log))) == pytest.approx(
        [0.9, 0.94], abs=0.06
    )
    areas = {name: survey[name] for name in ("DEEP_WATER", "SAME_BOTTOM")}
    process("depthinvariant", INPUT=clear, BANDS=[1, 2], **areas)
    assert float(re.search(r"k = ([0-9.]+)", process.log)[1]) == pytest.approx(0.045 / 0.07, abs=0.02)


@pytest.fixture
def lizard(data):
    folder = data / "lizard_island"
    return {
        "INPUT": folder / "sentinel2.tif",
        "DEEP_WATER": folder / "deep_water.geojson",
        "SAME_BOTTOM": folder / "same_bottom.geojson",
    }


def test_sen2corals_values_on_lizard_island(process, lizard):
    index = read_bands(process("depthinvariant", **lizard, BANDS=[1, 2])["OUTPUT"])["dii_1_2"]
    assert "blue 923.601, green 514.944" in process.log and "k = 0.664" in process.log
    assert [index[707, 512], index[667, 494]] == pytest.approx([2.256, 1.544], abs=5e-4)


def test_the_islet_of_seribu_is_land_and_its_reef_flat_water(process, data):
    land = read_band(process("landmask", INPUT=data / "seribu" / "image.tif", BAND=4)["OUTPUT"]) == 0
    assert land[104:107, 122:125].all() and land.mean() < 0.01  # Besides the islet, there is surf.


def test_lizard_island_from_raw_bands_to_a_smoothed_map(process, lizard, tmp_path):
    mask = process("landmask", INPUT=lizard["INPUT"], BAND=4, REMOVE_INLAND=True)["OUTPUT"]
    land = read_band(mask) == 0
    assert land.mean() == pytest.approx(0.09, abs=0.005) and land[400:470, 500:550].all()  # Shaded hillside.
    index = process("depthinvariant", **lizard, BANDS=[1, 2, 3], MASK=mask, MIN_SIGNAL=3)["OUTPUT"]
    squares = []
    for name, places in LIZARD_SQUARES.items():
        for row, col, side in places:
            shape = box(row, col, side, side, cell=10)
            shape["coordinates"] = np.add(
                shape["coordinates"], (329_120 - 500_000, 8_382_280 - 1_000_000)
            ).tolist()
            squares.append((shape, {"class": name}))
    truth = write_features(tmp_path / "truth.geojson", squares, "EPSG:32755")
    boxes = process("signatures", FEATURES=[index], TRUTH=truth, CLASS_FIELD="class")["OUTPUT"]
    classes = process("boxclassify", FEATURES=[index], BOXES=boxes, OVERLAP=1)["OUTPUT"]
    maps = [classes, *(process("smooth", INPUT=classes, METHOD=1, SIZE=size)["OUTPUT"] for size in (3, 5))]
    patches = []
    for path in maps:
        codes = read_band(path)
        assert class_names(path) == {0: "Unclassified", 1: "reef", 2: "reef flat", 3: "sand"}
        assert (codes[land] == 255).all()
        patches.append(sum(ndimage.label(codes == code)[1] for code in (1, 2, 3)))
    assert patches[0] > patches[1] > patches[2]
