"""The panel's first two parts: what it says of the layers, and how it fills in the tools."""

import threading
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.corrections import Corrections
from seabed_mapper.algorithms.toolbox.base.layer_corrections import set_corrections
from seabed_mapper.ui.panel.filling import parameters_for
from seabed_mapper.ui.survey_layers import likely_truth
from seabed_mapper.ui.tool_dialogs.form import Form
from support.desktop.gestures import wait_for
from support.panel_bench import CELLS, DEPTHS, IS_ROCK
from support.synthetic.tracks import segment, write_gpx


def rows(bench):
    bench.settle()
    return {row.entry.name: row for row in bench.panel.data.rows}


def test_without_data_it_offers_the_example_and_the_tools_that_prepare_data(bench):
    data = bench.panel.data
    assert data.example.isVisible() and not data.check.isVisible()
    data.example.click()
    bench.windows.example.assert_called_once()
    assert {"gridsoundings", "mosaic", "importpoints"} <= {a.data() for a in data.prepare.menu().actions()}
    bench.raster("bathymetry")
    bench.settle()
    assert data.check.isVisible() and not data.example.isVisible()
    bench.project.clear()
    assert data.example.isVisible() and not data.rows


def test_each_layer_says_how_it_was_read_and_follows_a_correction(bench):
    depth, _ = bench.raster("bathymetry", -DEPTHS), bench.samples()
    assert "positive down" in rows(bench)["bathymetry"].entry.summary
    assert rows(bench)["samples"].entry.summary == "Ground truth, 3 classes in “class”"
    assert "“<b>kelp” (3)" in rows(bench)["samples"].entry.warnings[-1]
    rows(bench)["bathymetry"].correct.linkActivated.emit("#")
    bench.windows.reading.assert_called_once_with(depth.id())

    set_corrections(depth, Corrections.parse(["unit=ft"]))
    depth.triggerRepaint()
    assert "Depths in ft" in bench.said(bench.panel.data)


def test_a_problem_stands_under_the_layer_that_has_it(bench):
    bench.raster("bathymetry")
    bench.samples(CELLS + 5000)
    assert not rows(bench)["bathymetry"].entry.problems
    assert "No sample lies on" in rows(bench)["samples"].entry.problems[0]
    assert "No sample lies on" in bench.said(bench.panel.data)


def test_a_raster_that_cannot_be_read_says_why_and_leaves_the_others(bench):
    bench.raster("bathymetry")
    bench.raster("backscatter", np.full_like(DEPTHS, np.nan))
    assert "holds only nodata" in bench.said(bench.panel.data)
    assert "BATHYMETRY" in bench.press(bench.panel.maps.buttons["mapseabed"])


def test_of_two_depth_grids_the_selected_one_is_mapped_and_the_earlier_is_before(bench):
    later, earlier = bench.raster("depth_2021"), bench.raster("depth_2019")
    assert "Several layers hold depths" in bench.said(bench.panel.maps)
    assert "BATHYMETRY" not in bench.press(bench.panel.maps.buttons["mapseabed"])
    bench.iface.setActiveLayer(later)
    assert bench.press(bench.panel.maps.buttons["mapseabed"])["BATHYMETRY"] == later.id()
    survey = bench.panel.reader.survey
    assert parameters_for("depthchange", survey, []) == {"BEFORE": earlier.id(), "AFTER": later.id()}
    assert set(parameters_for("mosaic", survey, [])["INPUTS"]) == {earlier.id(), later.id()}


def test_depth_change_takes_two_dated_grids_of_heights_and_its_map_is_no_survey(bench):
    before, after = bench.raster("river_2005", DEPTHS + 100), bench.raster("river_2006", DEPTHS + 101)
    bench.raster("uncertainty", DEPTHS + 40)
    given = bench.press(bench.panel.maps.change.menu().actions()[1])
    assert (given["BEFORE"], given["AFTER"], given.get("POSITIVE_DOWN")) == (before.id(), after.id(), None)
    bench.dialogs[-1].setParameters({"REPORT": ""})
    bench.dialogs[-1].runButton().click()
    wait_for(lambda: bench.result.layer is not None, 60)
    assert "Saved in" in bench.said(bench.result) and bench.result.layer.source() == given["OUTPUT"]
    assert set(rows(bench)) == {"river_2005", "river_2006", "uncertainty"}


def test_a_quantity_and_depths_from_an_image_each_get_their_own_table(bench, tmp_path):
    image = bench.raster("scene", np.stack([-DEPTHS + IS_ROCK] * 4), names=["blue", "green", "red", "nir"])
    tables = {}
    for name, field in (("cover", "kelp_pct"), ("soundings", "depth")):
        (tmp_path / f"{name}.csv").write_text(f"lon,lat,{field}\n1,2,3\n2,3,4\n3,4,8\n", encoding="utf-8")
        tables[name] = bench.load(tmp_path / f"{name}.csv").id()
    given = bench.press(bench.panel.maps.buttons["mapquantity"])
    assert (given["IMAGE"], given["TRUTH"], given["VALUE_FIELD"]) == (image.id(), tables["cover"], "kelp_pct")
    given = bench.press(bench.panel.maps.buttons["imagedepth"])
    assert (given["IMAGE"], given["TRUTH"]) == (image.id(), tables["soundings"])


def test_soundings_without_a_header_are_known_by_their_name(bench, tmp_path):
    bench.raster("scene", np.stack([-DEPTHS + IS_ROCK] * 4), names=["blue", "green", "red", "nir"])
    (tmp_path / "depths.csv").write_text("1.1,2.1,3.5\n2.2,3.2,4.5\n3.3,4.3,8.5\n", encoding="utf-8")
    soundings = bench.load(tmp_path / "depths.csv")
    assert bench.press(bench.panel.maps.buttons["imagedepth"])["TRUTH"] == soundings.id()


def test_a_log_and_its_track_are_proposed_and_their_points_then_take_the_logs_place(bench, tmp_path):
    track = bench.load(write_gpx(tmp_path / "boat.gpx", segment(range(0, 1201, 20))))
    lines = ["time,habitat", "2024-03-25T02:01:00Z,Sand", "2024-03-25T02:02:00Z,Reef"]
    (tmp_path / "video.csv").write_text("\n".join(lines), encoding="utf-8")
    log = bench.load(tmp_path / "video.csv")
    (action,) = [a for a in bench.panel.data.prepare.menu().actions() if a.data() == "trackpoints"]
    given = bench.press(action)
    assert (given["INPUT"], given["TRACK"]) == (log.id(), track.id())

    bench.dialogs[-1].setParameters({"REPORT": ""})
    bench.dialogs[-1].runButton().click()
    wait_for(lambda: bench.result.layer is not None, 60)
    assert "Several layers" not in bench.said(bench.panel.maps)
    assert bench.panel.reader.survey.truth == bench.result.layer.id() == likely_truth().id()
    assert bench.press(action)["INPUT"] == log.id()


def test_habitat_change_gets_the_probabilities_beside_each_map_and_follows_another_choice(bench, tmp_path):
    depth, truth = bench.raster("bathymetry").source(), bench.samples().source()
    maps, probabilities = [], []
    for year in (2019, 2021):
        path, beside = (tmp_path / str(year) / name for name in (f"habitats_{year}.tif", "chances.tif"))
        seabed.classify(
            [depth], truth, path, class_field="class", method="maximum_likelihood", probabilities=beside
        )
        maps.append(bench.load(path).id())
        probabilities.append(str(beside))
    given = bench.press(bench.panel.maps.change.menu().actions()[0])
    assert [given["BEFORE"], given["AFTER"]] == maps
    assert [given["BEFORE_PROBABILITIES"], given["AFTER_PROBABILITIES"]] == probabilities

    bench.settle()
    form = bench.panel.tools.watcher.form_of(bench.dialogs[-1].mainWidget())
    form.put("AFTER", bench.raster("geology", np.uint8(IS_ROCK)).id())
    wait_for(lambda: not form.get("AFTER_PROBABILITIES"), 20)
    assert form.get("BEFORE_PROBABILITIES") == probabilities[0]


@pytest.fixture
def without_wrappers(monkeypatch):
    """As in a QGIS that keeps them from Python. This one's own dialog still needs them."""
    make = Form.__init__

    def make_blind(form, panel):
        wrappers = panel.__dict__.pop("wrappers")
        make(form, panel)
        panel.wrappers = wrappers

    monkeypatch.setattr(Form, "__init__", make_blind)


def test_a_saved_map_needs_no_wrappers_and_no_raster_is_read_on_the_main_thread(
    bench, without_wrappers, monkeypatch, tmp_path
):
    depth, samples = bench.raster("bathymetry", -DEPTHS), bench.samples()
    threads = set()

    def noting(opener):
        return lambda *given, **options: threads.add(threading.current_thread()) or opener(*given, **options)

    for name in ("Open", "OpenEx"):
        monkeypatch.setattr(gdal, name, noting(getattr(gdal, name)))
    given = bench.press(bench.panel.maps.buttons["mapseabed"])  # Before the layers have been looked at.
    assert (given["BATHYMETRY"], given["TRUTH"], given["POSITIVE_DOWN"]) == (depth.id(), samples.id(), True)
    bench.dialogs[-1].setParameters({"REPORT": ""})  # It takes the longest.
    finished = []
    bench.panel.tools.finished.connect(lambda: finished.append(True))
    bench.dialogs[-1].runButton().click()
    wait_for(lambda: finished)
    assert "Saved in “Seabed maps" in bench.said(bench.result)
    assert Path(bench.result.layer.source()).parents[1] == tmp_path
    assert set(rows(bench)) == {"bathymetry", "samples"}

    def shown():
        return [Path(layer.source()).stem for layer in bench.project.layerTreeRoot().checkedLayers()]

    assert "Where to sample next" not in shown()
    bench.result.buttons["next"].click()
    assert "Where to sample next" in shown()
    sheet = bench.press(bench.result.buttons["sheet"])
    assert (sheet["INPUT"], sheet["SAMPLES"]) == (bench.result.layer.id(), samples.id())
    assert (
        sheet["POSITIVE_DOWN"] and "applicability" in bench.project.mapLayer(sheet["APPLICABILITY"]).source()
    )
    assert threads and threading.main_thread() not in threads
