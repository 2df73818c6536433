"""The panel's Result, and the keeping of what the toolbox leaves in temporary files."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.PyQt.QtXml import QDomDocument

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.geodata.stored.map_verdict import read_verdict
from seabed_mapper.algorithms.toolbox.base.results.record import PROPERTY, record_of
from seabed_mapper.algorithms.toolbox.base.styling import is_temporary
from support.files import write_points, write_raster
from support.panel_bench import CELLS, DEPTHS, IS_ROCK, LABELS
from support.qgis_app import recording_feedback

RARE = "“<b>kelp” (3)"
MINIMUM_DISTANCE = 3  # The quickest classifier.
TEMPORARY = "TEMPORARY_OUTPUT"


def from_the_toolbox(bench, tool, **parameters):
    import processing

    processing.runAndLoadResults(f"seabed:{tool}", parameters, feedback=recording_feedback())
    bench.settle()
    return bench.result.layer


@pytest.fixture
def classified(bench, monkeypatch):
    """A temporary map, with a stand-in for its report, which would take the longest."""
    from seabed_mapper.algorithms.toolbox.classify.classify import Classify

    execute = Classify.execute

    def without_report(tool, values, run):
        Path(values["REPORT"]).write_text("The report", encoding="utf-8")
        values.parameters = {**values.parameters, "REPORT": None}
        return execute(tool, values, run)

    monkeypatch.setattr(Classify, "execute", without_report)
    given = {"FEATURES": [bench.raster("bathymetry").id()], "TRUTH": bench.samples().id()}
    outputs = dict.fromkeys(("OUTPUT", "APPLICABILITY", "REPORT"), TEMPORARY)
    return from_the_toolbox(
        bench, "classify", **given, CLASS_FIELD="class", METHOD=MINIMUM_DISTANCE, **outputs
    )


def report_of(layer):
    return Path(record_of(layer).files["REPORT"])


def test_a_map_from_the_toolbox_has_its_verdict_and_warnings_and_save_keeps_it(bench, classified, tmp_path):
    said = bench.said(bench.result)
    assert read_verdict(classified.source()).advice in said and RARE in said and "Not saved" in said
    assert bench.enabled() == set(bench.result.buttons)
    classes = [entry.label for entry in classified.renderer().classes()]

    bench.result.buttons["save"].click()
    assert "Not saved" not in bench.said(bench.result) and "save" not in bench.enabled()
    folder = Path(classified.source()).parent
    assert folder.parent == tmp_path and report_of(classified) == folder / "Report.html"
    assert classified.isValid() and "temporary" not in classified.name()
    assert [entry.label for entry in classified.renderer().classes()] == classes
    assert not any(is_temporary(layer.source()) for layer in bench.project.mapLayers().values())
    bench.project.clear()
    assert "Saved" not in bench.said(bench.result) and not bench.iface.bar.items()


def test_saving_the_project_keeps_temporary_results_and_the_folder_may_then_move(bench, classified, tmp_path):
    from_the_toolbox(bench, "mappolygons", INPUT=classified.id(), OUTPUT=TEMPORARY)
    layers = bench.project.mapLayers().values()
    temporary = [layer.source().split("|")[0] for layer in layers if is_temporary(layer.source())]
    (tmp_path / "here").mkdir()
    bench.project.write(str(tmp_path / "here" / "survey.qgz"))
    assert len(temporary) == 4 and "now kept in" in bench.iface.bar.currentItem().text()
    assert not bench.project.isDirty()
    bench.project.clear()
    for folder in {Path(path).parent for path in temporary}:  # As when QGIS closes.
        shutil.rmtree(folder)
    (tmp_path / "here").rename(tmp_path / "there")

    bench.project.read(str(tmp_path / "there" / "survey.qgz"))
    assert [layer.isValid() for layer in bench.project.mapLayers().values()] == [True] * 6
    assert RARE in bench.said(bench.result) and "save" not in bench.enabled()
    assert report_of(bench.result.layer).parents[1] == tmp_path / "there"
    assert report_of(bench.result.layer).read_text(encoding="utf-8") == "The report"


def test_a_save_that_fails_says_so_and_changes_nothing(bench, classified, tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(shutil, "copyfile", disk_is_full)
    bench.result.buttons["save"].click()
    assert "cannot be saved" in bench.said(bench.result)
    bench.project.write(str(tmp_path / "survey.qgs"))
    assert "will be lost when QGIS closes" in bench.iface.bar.currentItem().text()
    assert is_temporary(classified.source()) and not list(tmp_path.glob("Seabed maps*/*"))


def test_a_smoothed_map_keeps_the_warnings_and_a_by_product_stands_for_its_map(bench, classified):
    smoothed = from_the_toolbox(bench, "smooth", INPUT=classified.id(), OUTPUT=TEMPORARY)
    assert smoothed is not classified and report_of(smoothed) == report_of(classified)
    assert "Before smoothing" in bench.said(bench.result) and RARE in bench.said(bench.result)
    layers = bench.project.mapLayers().values()
    (veil,) = [layer for layer in layers if record_of(layer) and record_of(layer).output == "APPLICABILITY"]
    for selected in (veil, *bench.project.mapLayersByName("bathymetry")):
        bench.iface.setActiveLayer(selected)
        bench.settle()
        assert bench.result.layer is classified


def test_a_record_does_not_travel_with_a_style_and_a_damaged_one_is_ignored(bench, classified):
    other, style = bench.raster("geology", np.uint8(IS_ROCK)), QDomDocument()
    classified.exportNamedStyle(style)
    other.importNamedStyle(style)
    assert other.customProperty(PROPERTY) and record_of(other) is None
    classified.setCustomProperty(PROPERTY, '{"layer": ')
    assert record_of(classified) is None


def test_a_map_from_a_script_brings_its_verdict_and_warnings_in_its_file(bench, tmp_path):
    features = [write_raster(tmp_path / "depth.tif", DEPTHS)]
    truth = write_points(tmp_path / "truth.geojson", CELLS, LABELS)
    seabed.classify(features, truth, tmp_path / "made.tif", class_field="class", method="minimum_distance")
    bench.load(tmp_path / "made.tif")
    said = bench.said(bench.result)
    assert read_verdict(str(tmp_path / "made.tif")).line in said and RARE in said
    assert bench.enabled() == set(bench.result.buttons) - {"report", "save"}


def test_a_class_map_from_elsewhere_is_a_result_once_it_is_selected(bench):
    geology = bench.raster("geology", np.uint8(IS_ROCK))
    assert "Make a map" in bench.said(bench.result)
    bench.iface.setActiveLayer(geology)
    assert "carries no verdict" in bench.said(bench.result)
    assert bench.press(bench.result.buttons["next"])["INPUT"] == geology.id()
    assert bench.dialogs[-1].algorithm().name() == "samplingdesign"
