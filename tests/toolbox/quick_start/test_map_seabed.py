import sys

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from seabed_mapper.algorithms.run import Run
from seabed_mapper.algorithms.workflows.quick_start.example_survey import example_survey
from seabed_mapper.algorithms.workflows.quick_start.map_seabed import map_seabed
from support.expected.surfaces import brownian
from support.files import class_names, read_band, read_bands, report_text, write_raster
from support.package import ROOT
from support.quick_learning import learn_quickly


@pytest.fixture(autouse=True)
def small_forests(monkeypatch):
    learn_quickly(monkeypatch, trees=40)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    names = ("depth.tif", "sonar.tif", "image.tif", "truth.gpkg", "habitats.tif")
    example_survey(*(folder / name for name in names), size=200)
    return folder


@pytest.fixture
def survey(folder):
    return {"BATHYMETRY": folder / "depth.tif", "BACKSCATTER": folder / "sonar.tif"}


def has_data(path):
    return gdal.Open(str(path)).ReadAsArray() == read_band(path)


def named(path):
    return np.vectorize(class_names(path).get)(read_band(path), "")


def test_the_map_matches_the_synthetic_seabed_and_its_model_repeats_it(process, survey, folder, monkeypatch):
    extras = {"CONFIDENCE": True, "APPLICABILITY": True}
    result = process(
        "mapseabed",
        **survey,
        TRUTH=folder / "truth.gpkg",
        CLASS_FIELD="habitat",
        MODEL=True,
        REPORT=True,
        **extras,
    )
    depth, sonar = has_data(survey["BATHYMETRY"]), has_data(survey["BACKSCATTER"])
    np.testing.assert_array_equal(read_band(result["OUTPUT"]) != 255, depth)
    right = (named(result["OUTPUT"]) == named(folder / "habitats.tif"))[depth].mean()
    assert right > 0.7 and result["OVERALL_ACCURACY"] == pytest.approx(right, abs=0.15)
    text = report_text(result["REPORT"])
    share = float(text.split("% of the map has no backscatter values")[0].split()[-1])
    assert share == pytest.approx(100 * (depth & ~sonar).sum() / depth.sum(), abs=0.1)
    for part in (
        "Methods",
        "Random folds give",
        "Map ↓",
        "Class areas",
        "Which features mattered",
        "Set aside",
    ):
        assert part in text

    monkeypatch.setitem(sys.modules, "sklearn", None)
    applied = process("applymodel", MODEL=result["MODEL"], **survey, **extras)
    for output in ("OUTPUT", *extras):
        np.testing.assert_equal(read_bands(applied[output]), read_bands(result[output]))
    alone = read_band(process("applymodel", MODEL=result["MODEL"], BATHYMETRY=survey["BATHYMETRY"])["OUTPUT"])
    assert "trained with backscatter" in process.log
    np.testing.assert_array_equal(alone[~sonar], read_band(result["OUTPUT"])[~sonar])
    with pytest.raises(QgsProcessingException, match="Give it BATHYMETRY"):
        process("applymodel", MODEL=result["MODEL"], FEATURES=[survey["BATHYMETRY"]])
    with pytest.raises(QgsProcessingException, match="needs the Python package scikit-learn.*apt install"):
        process("mapseabed", **survey)


def test_tiles_threads_and_numba_change_nothing(folder, tmp_path):
    maps = []
    for run in (Run(), Run(tile_size=70, threads=1, use_numba=False)):
        inputs = {"backscatter": folder / "sonar.tif", "truth": folder / "truth.gpkg"}
        accuracy = map_seabed(folder / "depth.tif", tmp_path / "map.tif", **inputs, run=run)
        maps.append((accuracy.kappa, read_band(tmp_path / "map.tif")))
    np.testing.assert_equal(*maps)


def test_without_ground_truth_it_clusters(process, survey):
    result = process("mapseabed", **survey, CLUSTERS=4, MODEL=True, REPORT=True)
    codes = read_band(result["OUTPUT"])
    np.testing.assert_array_equal(codes != 255, has_data(survey["BATHYMETRY"]))
    assert np.unique(codes).tolist() == [1, 2, 3, 4, 255] and result["KAPPA"] is None
    assert "have no accuracy" in report_text(result["REPORT"])
    np.testing.assert_array_equal(
        read_band(process("applymodel", MODEL=result["MODEL"], **survey)["OUTPUT"]), codes
    )


def test_clusters_follow_roughness_and_not_the_way_that_the_seabed_faces(process, tmp_path):
    rows, cols = np.indices((120, 240))
    noise = np.random.default_rng(0).normal(size=rows.shape) * np.where(cols < 120, 0.01, 0.1)
    ridge = write_raster(tmp_path / "ridge.tif", noise - 20 - 0.1 * np.abs(rows - 60))
    result = process("mapseabed", BATHYMETRY=ridge, CLUSTERS=3, REPORT=True)  # The crest takes one.
    flanks = read_band(result["OUTPUT"])[np.r_[15:35, 85:105]]
    smooth, rough = np.unique(flanks[:, 20:95]), np.unique(flanks[:, 145:220])
    assert len(smooth) == len(rough) == 1 and smooth != rough
    assert "northness" not in report_text(result["REPORT"])


def test_an_extra_raster_is_learnt_from(process, survey, folder):
    inputs = {"BATHYMETRY": survey["BATHYMETRY"], "TRUTH": folder / "truth.gpkg"}
    alone = process("mapseabed", **inputs)
    told = process("mapseabed", **inputs, EXTRA=[folder / "habitats.tif"], MODEL=True)
    assert told["KAPPA"] > alone["KAPPA"]
    applied = process(
        "applymodel", MODEL=told["MODEL"], BATHYMETRY=inputs["BATHYMETRY"], FEATURES=[folder / "habitats.tif"]
    )
    np.testing.assert_array_equal(read_band(applied["OUTPUT"]), read_band(told["OUTPUT"]))


def test_a_lone_cell_gets_a_class(process, tmp_path):
    depth = np.float32(brownian(60, 0.7) - 30)
    depth[:, 30:], depth[20, 55] = np.nan, -30
    codes = read_band(process("mapseabed", BATHYMETRY=write_raster(tmp_path / "z.tif", depth))["OUTPUT"])
    np.testing.assert_array_equal(codes == 255, np.isnan(depth))


@pytest.mark.parametrize("name", ["survey", "survey_clusters"])
def test_a_stored_recipe_of_format_1_still_tells_rough_from_smooth(process, tmp_path, name):
    depth = np.random.default_rng(5).normal(size=(80, 160)) * np.repeat([0.01, 0.5], 80) - 20
    inputs = {
        "BATHYMETRY": write_raster(tmp_path / "z.tif", depth),
        "BACKSCATTER": write_raster(tmp_path / "b.tif", depth * 2),
    }
    codes = read_band(
        process("applymodel", MODEL=ROOT / f"tests/fixtures/models_v1/{name}.seabed", **inputs)["OUTPUT"]
    )
    smooth, rough = np.unique(codes[5:-5, 5:60]), np.unique(codes[5:-5, 100:-5])
    assert len(smooth) == len(rough) == 1 and smooth != rough
