"""A renamed or merged class still stands for its samples, in every tool that pairs the two."""

import numpy as np
import pytest
from osgeo import gdal, ogr

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.rasters.inputs import open_raster
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map, write_class_map
from seabed_mapper.algorithms.geodata.stored.legend_update import RelabelledCopy
from seabed_mapper.algorithms.learning.applying.classes import _match_classes
from seabed_mapper.algorithms.methods.assessment.verdict import Verdict
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.algorithms.workflows.refine_and_assess.map_sheet import prepare_sheet
from support.files import read_band, write_points, write_raster

NAMES = ["Mud", "Rock", "Sand"]
CODES = np.repeat([1, 2, 3], 48).reshape(12, 12)


@pytest.fixture
def trained(tmp_path, run):
    grid = open_raster(write_raster(tmp_path / "grid.tif", CODES), run).grid
    verdict = Verdict("“Mud” cannot be relied on.", "Against calling all of it “Mud”.", "80% right.")
    write_class_map(lambda _: CODES, grid, Legend.of(NAMES), tmp_path / "map.tif", run, verdict=verdict)
    return tmp_path / "map.tif"


@pytest.fixture
def truth(tmp_path):
    return write_points(tmp_path / "truth.geojson", [(1, 5), (5, 5), (10, 5)], NAMES)


def in_the_dialog(source, output, run):
    seabed.apply_palette(source, output)
    RelabelledCopy(str(output), Legend.of(["Ooze", "Reef", "Sand"]), "<qgis/>", run).replace_original()


def by_palette(source, output, run):
    palette = output.with_suffix(".csv")
    palette.write_text("code,name,colour\n1,Ooze,#112233\n2,Reef,#445566\n")
    seabed.apply_palette(source, output, palette=palette, match="code")


def by_merging(source, output, run):
    seabed.merge_classes(source, output, mapping={"Mud": "Ooze", "Sand": "Ooze", "Rock": "Reef"})


@pytest.mark.parametrize("rename", [in_the_dialog, by_palette, by_merging])
def test_samples_and_other_maps_follow_their_class(trained, truth, tmp_path, run, rename):
    renamed, smoothed, matrix = tmp_path / "renamed.tif", tmp_path / "smoothed.tif", tmp_path / "matrix.csv"
    rename(trained, renamed, run)
    seabed.smooth(renamed, smoothed)
    assert seabed.confusion_matrix(smoothed, matrix, truth=truth).overall_accuracy == 1
    assert seabed.confusion_matrix(renamed, matrix, reference=trained).overall_accuracy == 1

    found, codes = open_class_map(smoothed, run), read_band(smoothed)
    assert "Mud" not in found.verdict.in_full and "“Ooze” cannot be relied on" in found.verdict.advice
    (tmp_path / "sheet").mkdir()
    dataset = ogr.Open(
        str(prepare_sheet(smoothed, tmp_path / "sheet", samples=truth, run=run).overlays[-1].path)
    )
    colours = [found.legend.by_code(code).colour for code in codes[[1, 5, 10], 5]]
    assert [sample["colour"] for sample in dataset.GetLayer()] == colours

    seabed.mosaic([renamed, trained], tmp_path / "joined.tif")
    assert (
        open_class_map(tmp_path / "joined.tif", run).legend.names == open_class_map(renamed, run).legend.names
    )


@pytest.mark.parametrize("rename", [in_the_dialog, by_merging])
def test_renaming_or_merging_is_no_change_of_habitat(trained, tmp_path, run, rename):
    renamed = tmp_path / "renamed.tif"
    rename(trained, renamed, run)
    for before, after in ((trained, renamed), (renamed, trained)):
        assert seabed.habitat_change(before, after, tmp_path / "change.tif").apparent_change == 0


def test_a_class_that_is_renamed_only_in_the_layer_of_a_foreign_map(trained, truth, tmp_path):
    dataset = gdal.Open(str(write_raster(tmp_path / "foreign.tif", CODES.astype(np.uint8))), gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames(["", *NAMES])
    del dataset
    layer = seabed.RasterFile(str(tmp_path / "foreign.tif"), classes=((1, 1, "Ooze", "#112233"),))
    result = seabed.confusion_matrix(layer, tmp_path / "matrix.csv", truth=truth)
    assert result.overall_accuracy == 1 and result.legend.names[0] == "Ooze"


def test_a_saved_model_knows_the_renamed_classes_of_an_input(trained, tmp_path, run):
    by_merging(trained, tmp_path / "merged.tif", run)
    file = open_raster(tmp_path / "merged.tif", run).read_from[0]
    learnt = {7: "Mud", 8: "Rock", 9: "Sand"}
    assert _match_classes(learnt, file.class_names, file.class_labels) == {2: 8}  # "Ooze" is two of them.
