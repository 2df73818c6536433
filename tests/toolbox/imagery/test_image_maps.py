"""Habitats and depths from an image."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper import api
from support.files import NORTH, WEST, class_names, read_band, report_text, write_raster

ROWS, COLS = np.indices((90, 160))
RNG = np.random.default_rng(0)
LAND, DEPTH = COLS < 12, np.where(COLS < 100, 0.5 + 0.16 * (COLS - 12), 14.6 + 1.5 * (COLS - 100))


def scene(path, names=("blue", "green", "red", "nir")):
    """Two kinds of bottom under water that dims each band at its own rate, beside land and open sea."""
    bottom = np.where(ROWS // 15 % 2, 0.35, 0.15)
    bands = [
        deep + bottom * np.exp(-2 * rate * DEPTH)
        for deep, rate in ((0.03, 0.05), (0.02, 0.09), (0.01, 0.35), (0.005, 3))
    ]
    bands = np.where(LAND, np.array([0.04, 0.08, 0.05, 0.4])[:, None, None], bands)
    return write_raster(path, np.float32(bands + RNG.normal(0, 5e-4, bands.shape)), names=names)


def soundings(path, sign, columns, header):
    rows, cols = RNG.integers(0, 90, 400), RNG.integers(*columns, 400)
    table = np.column_stack([WEST + cols + 0.5, NORTH - rows - 0.5, sign * DEPTH[rows, cols]])
    np.savetxt(path, table, "%.3f", "," if header else " ", header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("file", "sign", "header", "columns", "names"),
    [("a.csv", 1, "x,y,depth", (13, 100), ("blue", "green", "red", "nir")), ("b.xyz", -1, "", (13, 160), ())],
)
def test_depths_are_found_where_the_bottom_shows_and_nowhere_else(
    process, tmp_path, file, sign, header, columns, names
):
    image, truth = scene(tmp_path / "image.tif", names), soundings(tmp_path / file, sign, columns, header)
    result = process("imagedepth", IMAGE=image, TRUTH=truth, REPORT=True, MODEL=True)
    # The first soundings end at column 100. By column 113, 34 m deep, even the bright bottom returns no green.
    edge = 104 if columns[1] == 100 else 113
    found, seen = read_band(result["OUTPUT"]), (COLS >= 14) & (COLS < 90)
    assert np.isnan(found[LAND]).all() and np.isnan(found[edge < COLS]).all()
    assert np.isfinite(found[seen]).mean() > 0.97 and np.nanmean(np.abs(found + DEPTH)[seen]) < 0.4
    assert "RMSE of the log ratio" in report_text(result["REPORT"])
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], IMAGE=image)["OUTPUT"]), found
    )


def test_the_stated_unit_and_sign_of_soundings_are_obeyed(process, tmp_path):
    image = scene(tmp_path / "image.tif")
    feet = soundings(tmp_path / "a.csv", 1 / 0.3048, (13, 100), "x,y,depth")
    with pytest.raises(QgsProcessingException, match="Only [0-9] cells"):
        process("imagedepth", IMAGE=image, TRUTH=f"{feet}|read:positive=up")
    assert "above the water" in process.log
    found = read_band(process("imagedepth", IMAGE=image, TRUTH=f"{feet}|read:unit=ft")["OUTPUT"])
    assert np.nanmean(np.abs(found + DEPTH)[:, 14:90]) < 0.5


def test_seribu(process, data):
    result = process("imagedepth", IMAGE=data / "seribu/image.tif", TRUTH=data / "seribu/ground_truth.csv")
    assert result["RMSE"] < 0.8 and np.isnan(read_band(result["OUTPUT"])[:10]).all()


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    paths = {
        name: folder / file
        for name, file in (("BATHYMETRY", "z.tif"), ("IMAGE", "i.tif"), ("TRUTH", "t.gpkg"))
    }
    api.example_survey(paths["BATHYMETRY"], None, paths["IMAGE"], paths["TRUTH"], folder / "h.tif", size=150)
    return paths, folder / "h.tif"


def named(path):
    return np.vectorize(class_names(path).get)(read_band(path), "")


def test_an_image_alone_gives_a_map_without_its_land(process, survey, tmp_path):
    (inputs, habitats), mask = survey, tmp_path / "mask.tif"
    result = process(
        "mapseabed", IMAGE=inputs["IMAGE"], TRUTH=inputs["TRUTH"], GROUP_FIELD="transect", MODEL=True
    )
    mapped, truth = named(result["OUTPUT"]), named(habitats)
    assert (mapped[truth == ""] == "").mean() > 0.9 and (mapped == truth)[truth != ""].mean() > 0.7
    assert "On group folds" in process.log
    gdal.Translate(str(mask), str(habitats), srcWin=[0, 0, 150, 70], noData=255)
    cut = named(process("applymodel", MODEL=result["MODEL"], IMAGE=inputs["IMAGE"], MASK=mask)["OUTPUT"])
    assert (cut[70:] == "").all() and (cut[:70] == mapped[:70]).mean() > 0.9
    with pytest.raises(QgsProcessingException, match="Give it IMAGE"):
        process("applymodel", MODEL=result["MODEL"], BATHYMETRY=inputs["BATHYMETRY"])
    with pytest.raises(QgsProcessingException, match="Give BATHYMETRY, BACKSCATTER or an IMAGE"):
        process("mapseabed", TRUTH=inputs["TRUTH"])


def test_an_image_fills_the_gaps_of_the_bathymetry(process, survey):
    inputs, habitats = survey
    mapped, truth = named(process("mapseabed", **inputs)["OUTPUT"]), named(habitats)
    gaps = np.isnan(read_band(inputs["BATHYMETRY"])) & (truth != "")
    assert (mapped[gaps] != "").mean() > 0.95 and "has no depth values" in process.log
