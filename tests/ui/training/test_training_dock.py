"""The Training dock on a real map canvas. Canvas, raster and layer each have their own CRS."""

import shutil
import sys

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from seabed_mapper.ui.training.canvas.preview_layer import preview_layer
from seabed_mapper.ui.training.samples import safe_keeping
from seabed_mapper.ui.training.samples.class_style import POINTS, POLYGONS
from support.desktop.gestures import LEFT, accept, answer, typing, wait_for
from support.files import class_names, read_band, write_points, write_raster
from support.package import ROOT
from support.training_bench import HOLE, ROCK, SAND, at, on_disk


def test_clicks_land_in_their_cells_with_the_class_of_the_key(bench):
    bench.add("2", ROCK[:2])
    bench.add("1", SAND[:1])
    bench.mouse.double_click(at(*SAND[1]))
    assert bench.listed() == {"sand": 2, "rock": 2}
    assert sorted(bench.saved()) == [("rock", [c]) for c in ROCK[:2]] + [("sand", [c]) for c in SAND[:2]]


@pytest.mark.parametrize(("cell", "word"), [(HOLE, "no data"), ((-3, 30), "off the raster")])
def test_a_click_without_data_is_refused_with_a_word(bench, cell, word):
    bench.add("1", [cell])
    assert word in bench.dock.status.text()
    assert bench.layer.featureCount() == 0


def test_move_relabel_delete_undo_and_redo(bench):
    bench.add("1", SAND[:3])
    bench.tool("move")
    bench.mouse.drag(at(*SAND[0]), at(30, 30))
    bench.mouse.drag(at(30, 30), at(*HOLE))
    bench.tool("relabel")
    bench.add("2", [SAND[1]])
    bench.tool("delete")
    bench.mouse.click(at(*SAND[2]))
    QTest.keyClick(bench.canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert bench.listed() == {"sand": 2, "rock": 1}
    bench.tool("redo")
    assert sorted(bench.saved()) == [("rock", [SAND[1]]), ("sand", [(30, 30)])]


@pytest.mark.parametrize("bench", [POINTS, POLYGONS], indirect=True)
def test_a_polygon_is_one_sample_in_either_kind_of_layer(bench):
    bench.add("1", [SAND[0]])
    bench.tool("polygon")
    bench.add("2", [(20, 50), (5, 5)])
    QTest.keyClick(bench.canvas, Qt.Key.Key_Backspace)
    bench.mouse.outline([at(20, 70), at(40, 70), at(40, 50)])
    found = dict(bench.saved())
    assert found["sand"] == [SAND[0]]
    assert 1 <= len(found["rock"]) <= 30
    assert all(20 <= row <= 40 and 50 <= col <= 70 for row, col in found["rock"])


def test_each_change_of_classes_is_one_step_to_undo(bench):
    bench.add("1", SAND[:2])
    bench.add("2", ROCK[:1])
    steps = [bench.listed()]
    for command, reply in (("rename", typing("<b>reef")), ("merge", accept), ("delete", accept)):
        bench.class_command(command, reply)
        steps.append(bench.listed())
    assert steps[1:] == [{"sand": 2, "<b>reef": 1}, {"sand": 3}, {}]
    for expected in reversed(steps[:-1]):
        bench.tool("undo")
        assert bench.listed() == expected


def test_the_footprint_and_chart_follow_the_cursor_and_faults_are_flagged(bench):
    bench.add("1", [*SAND, (32, 63)])
    bench.add("2", ROCK)
    bench.settle()
    flags = [bench.dock.flags.item(row).text() for row in range(bench.dock.flags.count())]
    assert [text for text in flags if "thin" not in text] == ["This “sand” looks like “rock”"]
    assert len(flags) == 3
    probe, fits = bench.dock.probe, []
    for cell in ((33, 15), (47, 63)):
        bench.mouse.move(at(*cell))
        wait_for(lambda: not probe.timer.isActive())
        assert probe.chart.series.cursor.sum() == pytest.approx(3)  # Three histograms.
        fits.append(np.abs(probe.chart.series.cursor - probe.chart.series.mean).sum())
    assert fits[1] < fits[0] / 3
    assert probe.footprint.asGeometry().area() == pytest.approx(100, rel=0.05)  # Mercator stretches it.
    bench.dock.grab()


def test_previews_share_one_layer_and_need_no_scikit_learn(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    bench.add("1", SAND)
    bench.add("2", ROCK)
    QTest.mouseClick(bench.dock.preview, LEFT)
    bench.settle()
    bench.canvas.zoomByFactor(0.5)
    bench.settle()
    assert len(bench.project.mapLayers()) == 3
    codes = read_band(preview_layer().source())
    assert codes.shape[1] < 60
    assert (codes[:, :8] == 2).mean() > 0.95  # Sand, in sorted order.
    assert (codes[:, -8:] == 1).mean() > 0.95


def test_a_failed_preview_loses_nothing(bench, monkeypatch):
    monkeypatch.setattr("seabed_mapper.ui.training.live_preview.Previewer.draw", lambda *_: 1 / 0)
    bench.add("1", SAND[:1])
    bench.add("2", ROCK[:1])
    QTest.mouseClick(bench.dock.preview, LEFT)
    bench.settle()
    assert "Unexpected error" in bench.dock.status.text()
    assert len(bench.saved()) == 2


@pytest.mark.parametrize("ending", ["remove the layer", "close the project", "save the project"])
def test_unsaved_samples_reach_the_file(bench, ending, tmp_path):
    bench.add("1", SAND[:3])
    {
        "remove the layer": lambda: bench.project.removeMapLayer(bench.layer.id()),
        "close the project": bench.project.clear,
        "save the project": lambda: bench.project.write(str(tmp_path / "project.qgs")),
    }[ending]()
    assert len(on_disk(bench.path)) == 3
    assert not list(tmp_path.glob("rescued/*.gpkg"))


@pytest.mark.parametrize("mishap", ["discarded", "refused", "crashed"])
def test_samples_that_never_reach_the_file_are_kept_in_a_copy(bench, mishap, tmp_path):
    bench.add("1", SAND[:3])
    if mishap == "discarded":
        bench.layer.rollBack()
    elif mishap == "refused":
        refusal = "CREATE TRIGGER no BEFORE INSERT ON training_samples BEGIN SELECT RAISE(ABORT, 'full'); END"
        ogr.Open(str(bench.path), 1).ExecuteSQL(refusal)
        bench.project.removeMapLayer(bench.layer.id())
    else:
        wait_for(bench.dock.session.samples.keeping.spare.exists, 10)
        again = QgsVectorLayer(str(bench.path), "samples")  # As the next QGIS would open it.
        safe_keeping.SafeKeeping(bench.iface, again).release()
    (kept,) = tmp_path.glob("rescued/samples *.gpkg")
    assert sorted(on_disk(kept)) == [("sand", [cell]) for cell in SAND[:3]]
    assert kept.name in bench.iface.messageBar().currentItem().text()


def test_a_new_layer_never_replaces_a_file(bench):
    answer(typing(bench.path))
    bench.dock.inputs.new.menu().actions()[0].trigger()
    assert "exists already" in bench.dock.status.text()


def test_the_stored_layer_opens_and_gives_the_map_its_colours(bench, process, tmp_path):
    path = shutil.copy(ROOT / "tests" / "fixtures" / "training_v1.gpkg", tmp_path)
    bench.dock.inputs.samples.setLayer(bench.project.addMapLayer(QgsVectorLayer(path, "stored")))
    assert bench.listed() == {"rock": 9, "sand": 8}
    assert dict(bench.dock.session.samples.classes) == {"rock": "#123456", "sand": "#ddcc77"}
    made = process("classify", FEATURES=[tmp_path / "depth.tif"], TRUTH=path, CLASS_FIELD="class", METHOD=3)
    assert class_names(made["OUTPUT"]) == {1: "rock", 2: "sand"}
    opened = QgsRasterLayer(made["OUTPUT"])
    entries = opened.renderer().classes()
    assert [entry.color.name() for entry in entries] == ["#123456", "#ddcc77"]


def test_it_goes_on_with_a_shapefile_of_numbered_classes_on_an_image(bench, tmp_path):
    geojson = write_points(tmp_path / "grabs.geojson", [SAND[0], ROCK[0]], [3, 12])
    gdal.VectorTranslate(str(tmp_path / "grabs.shp"), str(geojson))
    bands = np.arange(3 * 80 * 80, dtype=np.float32).reshape(3, 80, 80)
    image = QgsRasterLayer(str(write_raster(tmp_path / "image.tif", bands)), "image")
    grabs = QgsVectorLayer(str(tmp_path / "grabs.shp"), "grabs")
    bench.project.addMapLayers([image, grabs])
    bench.dock.inputs.raster.setLayer(image)
    bench.dock.inputs.samples.setLayer(grabs)
    bench.settle()
    bench.class_command("add", typing("mud"))
    assert "holds numbers" in bench.dock.status.text()
    bench.add("2", [ROCK[1]])
    wait_for(lambda: not bench.dock.probe.timer.isActive())
    assert bench.dock.probe.chart.series.cursor.tolist() == bands[(slice(None), *ROCK[1])].tolist()
    QTest.mouseClick(bench.dock.full_button, LEFT)
    filled_in = {"IMAGE": image.id(), "TRUTH": grabs.id(), "CLASS_FIELD": "class"}
    bench.dock.open_algorithm.assert_called_once_with("mapseabed", filled_in)
    stored = ogr.Open(str(tmp_path / "grabs.shp"))
    assert [tuple(feature.items().values()) for feature in stored.GetLayer(0)] == [
        (3, None),
        (12, None),
        (12, "drawn"),
    ]
