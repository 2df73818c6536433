"""A correction that is entered in the dialog is kept in the project, and everything then obeys it."""

import json
import sys
from unittest.mock import Mock

import numpy as np
import pytest
from qgis.core import QgsMapLayerType, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow, QMenu

from seabed_mapper.algorithms.corrections import ITEMS
from seabed_mapper.algorithms.toolbox.base.layer_corrections import PROPERTY
from seabed_mapper.ui.menu import SeabedMenu
from seabed_mapper.ui.reading.dialog import ReadingDialog
from seabed_mapper.ui.survey_layers import likely_parameters
from seabed_mapper.ui.training.dock import TrainingDock
from support.desktop.gestures import LEFT, no_task_runs, wait_for
from support.files import NORTH, WEST, read_band, report_text, write_raster
from support.package import ROOT
from support.qgis_process import Profile
from support.training_bench import on_disk

DEPTHS = (20 + 0.3 * np.arange(40) + np.random.default_rng(0).normal(0, 0.1, (40, 40))).astype(np.float32)


@pytest.fixture
def dialog(qgis_app, monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error))
    made = ReadingDialog(None)
    made.show()
    yield made
    made.close()
    wait_for(no_task_runs)
    QgsProject.instance().clear()
    made.deleteLater()
    wait_for(lambda: True)
    assert not errors


@pytest.fixture
def dock(dialog, monkeypatch):
    monkeypatch.setenv("SEABED_USE_NUMBA", "0")
    window, canvas, bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
    made = TrainingDock(
        Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas, messageBar=lambda: bar), Mock()
    )
    yield made
    made.shut_down()
    wait_for(no_task_runs)


def add_raster(path, values=DEPTHS):
    return QgsProject.instance().addMapLayer(QgsRasterLayer(str(write_raster(path, values)), path.stem))


def write_table(path):
    """Its coordinates have names that no reader knows."""
    lines = [f"{WEST + 5.5 + n},{NORTH - 3.5},{'sand' if n < 6 else 'rock'},{n},{n % 2}" for n in range(12)]
    path.write_text("\n".join(["p,q,class,d50,year", *lines]), encoding="utf-8")
    return path


def add_table(path):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(write_table(path)), path.stem))


def enter(dialog, layer, **texts):
    dialog.choose(layer)
    for item, text in texts.items():
        box = dialog.editors[item].box
        if box.isEditable():
            box.lineEdit().clear()
            QTest.keyClicks(box.lineEdit(), text)
            QTest.keyClick(box, Qt.Key.Key_Return)
        else:
            QTest.keyClicks(box, text)
    wait_for(no_task_runs)


def record(dialog):
    table = dialog.record
    return {
        table.item(r, 0).text(): [table.item(r, c).text() for c in (1, 2)] for r in range(table.rowCount())
    }


def test_a_correction_is_stored_shown_and_cleared_and_the_file_is_untouched(dialog, tmp_path):
    layer = add_raster(tmp_path / "depth.tif")
    before = (tmp_path / "depth.tif").read_bytes()
    enter(dialog, layer)
    assert "is positive" in dialog.findings.toPlainText()
    QgsProject.instance().setDirty(False)

    enter(dialog, layer, positive="down")
    assert layer.customProperty(PROPERTY) == "positive=down"
    assert QgsProject.instance().isDirty()
    assert record(dialog)["positive"] == ["down", "you said so"]
    assert "No problem" in dialog.findings.toPlainText()

    QTest.mouseClick(dialog.editors["positive"].clear, LEFT)
    wait_for(no_task_runs)
    assert layer.customProperty(PROPERTY) is None
    assert "is positive" in dialog.findings.toPlainText()
    assert (tmp_path / "depth.tif").read_bytes() == before


def test_a_wrong_entry_is_explained_at_once_and_never_stored(dialog, tmp_path):
    layer = add_raster(tmp_path / "depth.tif")
    enter(dialog, layer, scale="0.5")
    editor = dialog.editors["scale"]
    QTest.keyClicks(editor.box.lineEdit(), "x")
    assert editor.message.isVisible()
    assert "cannot be “0.5x”" in editor.message.text()
    QTest.keyClick(editor.box, Qt.Key.Key_Return)
    assert dialog.isVisible()
    dialog.close()
    assert layer.customProperty(PROPERTY) == "scale=0.5"


def test_every_item_can_be_corrected_and_a_field_has_its_own(dialog, tmp_path):
    dialog.choose(add_raster(tmp_path / "depth.tif", -DEPTHS))
    of_rasters = set(dialog.editors)
    table = add_table(tmp_path / "grabs.csv")
    enter(dialog, table, x="p", y="q")
    assert of_rasters | set(dialog.editors) == set(ITEMS)
    assert "bands" not in dialog.editors

    dialog.field_box.setCurrentText("d50")
    enter(dialog, table, unit="mm")
    assert table.customProperty(PROPERTY).splitlines() == ["x=p", "y=q", "unit.d50=mm"]
    dialog.field_box.setCurrentText("year")
    assert dialog.editors["unit"].box.currentText() == ""
    dialog.field_box.setCurrentText("class")  # The chosen field is read as a quantity, and this is none.
    wait_for(no_task_runs)
    assert "“class”" in dialog.findings.toPlainText()


def test_a_layer_that_is_removed_or_has_unknown_corrections_does_no_harm(dialog, tmp_path):
    add_raster(tmp_path / "other.tif")
    layer = add_raster(tmp_path / "depth.tif")
    layer.setCustomProperty(PROPERTY, "tide=2")
    enter(dialog, layer)
    assert "“tide=2” is no correction" in dialog.findings.toPlainText()
    QTest.mouseClick(dialog.clear_all, LEFT)
    assert layer.customProperty(PROPERTY) is None
    QgsProject.instance().removeMapLayer(layer)
    wait_for(no_task_runs)
    assert dialog.layer is None
    assert not record(dialog)


def test_corrections_are_saved_with_the_project_and_processing_obeys_them(dialog, process, tmp_path):
    enter(dialog, add_raster(tmp_path / "depth.tif"), scale="2", offset="-100")
    project = QgsProject.instance()
    project.write(str(tmp_path / "survey.qgz"))
    project.clear()
    project.read(str(tmp_path / "survey.qgz"))
    (layer,) = project.mapLayers().values()
    dialog.choose(layer)
    assert dialog.editors["offset"].box.currentText() == "-100"
    stacked = process("stack", FEATURES=[layer.id()])["OUTPUT"]
    np.testing.assert_allclose(read_band(stacked), 2 * DEPTHS - 100, rtol=1e-6)
    stacked = process("stack", FEATURES=[f"{layer.id()}|read:scale=3"])["OUTPUT"]
    np.testing.assert_allclose(read_band(stacked), 3 * DEPTHS.astype(float) - 100, atol=1e-4)


def test_qgis_process_obeys_corrections_after_a_path(tmp_path):
    profile = Profile(tmp_path / "profile")
    (profile.plugins / "seabed_mapper").symlink_to(ROOT)
    settings = profile.plugins.parents[1] / "QGIS" / "QGIS3.ini"  # Quicker than a start of QGIS to enable it.
    settings.parent.mkdir()
    settings.write_text("[PythonPlugins]\nseabed_mapper=true\n", encoding="utf-8")
    ramp = np.tile(np.linspace(10.5, 20.5, 40, dtype=np.float32), (40, 1))
    for name in ("depth", "current", "waves"):
        write_raster(tmp_path / f"{name}.tif", ramp)
    write_table(tmp_path / "drops.csv")
    given = [
        "BATHYMETRY=depth.tif|read:unit=ft|read:positive=down",
        "EXTRA=current.tif|read:scale=2",
        "EXTRA=waves.tif|read:offset=100",
        "TRUTH=drops.csv|read:x=p|read:y=q|read:where=year:1",
        "OUTPUT=check.html",
    ]
    printed = profile.call("run", "seabed:checkdata", "--json", "--", *given, cwd=tmp_path)
    assert json.loads(printed)["results"]["PROBLEMS"] == 0
    text = report_text(tmp_path / "check.html")
    assert "from -6.2484 to -3.2004 m" in text
    assert "“current”. The cells that are shown run from 21 to 41." in text
    assert "“waves”. The cells that are shown run from 110.5 to 120.5." in text
    assert "rock 3 0 sand 3 0" in text


def test_the_dock_and_the_proposals_follow_a_rasters_correction(dialog, dock, tmp_path):
    layer = add_raster(tmp_path / "depth.tif")
    dock.inputs.suggest()
    assert likely_parameters() == {"BATHYMETRY": layer.id(), "POSITIVE_DOWN": True}
    assert dock.session.rasters.positive_down

    enter(dialog, layer, positive="up", unit="ft")
    assert likely_parameters() == {"BATHYMETRY": layer.id()}
    assert not dock.session.rasters.positive_down
    assert dock.session.rasters.bathymetry.corrections.unit == "ft"

    enter(dialog, layer, role="backscatter")
    assert likely_parameters() == {"BACKSCATTER": layer.id()}
    assert dock.session.rasters.bathymetry is None


def test_the_dock_imports_a_table_as_it_is_corrected(dialog, dock, tmp_path):
    add_raster(tmp_path / "depth.tif", -DEPTHS)
    dock.inputs.suggest()
    table = add_table(tmp_path / "grabs.csv")
    table.setCustomProperty(PROPERTY, "x=east\ny=q\nwhere=year:1\nunit.d50=mm")
    dock.inputs.samples.setLayer(table)
    wait_for(no_task_runs)
    assert "east" in dock.session.problems["table"]

    enter(dialog, table, x="p")
    expected = [("sand" if n < 6 else "rock", [(3, 5 + n)]) for n in range(1, 12, 2)]
    assert on_disk(tmp_path / "grabs_training.gpkg") == expected
    assert dock.inputs.samples.currentLayer().customProperty(PROPERTY) == "unit.d50=mm"


def test_the_layers_menu_opens_it_and_unloading_takes_both_away(dialog, tmp_path):
    layer = add_raster(tmp_path / "depth.tif")
    window, raster = QMainWindow(), QMenu()
    iface = Mock(mainWindow=lambda: window, addToolBar=window.addToolBar, rasterMenu=lambda: raster)
    iface.activeLayer.return_value = layer
    menu = SeabedMenu(iface)
    added = {call.args[2]: call.args[0] for call in iface.addCustomActionForLayerType.call_args_list}
    assert set(added) == {QgsMapLayerType.RasterLayer, QgsMapLayerType.VectorLayer}
    added[QgsMapLayerType.RasterLayer].trigger()
    (opened,) = menu.dialogs
    assert opened.windowTitle() == "How this layer is read"
    assert opened.layer is layer

    menu.remove()
    assert not opened.isVisible()
    assert {call.args[0] for call in iface.removeCustomActionForLayerType.call_args_list} == set(
        added.values()
    )
