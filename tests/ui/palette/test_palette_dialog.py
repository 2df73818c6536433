import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMapCanvas, QgsProcessingMapLayerComboBox
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QFileDialog, QMessageBox

from seabed_mapper.algorithms.geodata.rasters.inputs import open_raster
from seabed_mapper.algorithms.geodata.stored.class_map import open_class_map, write_class_map
from seabed_mapper.algorithms.methods.classes.legend import Legend
from seabed_mapper.ui.layer_box import SHEET
from seabed_mapper.ui.palette.dialog import PaletteDialog
from seabed_mapper.ui.palette.legend_table import AREA, CODE, COLOUR, NAME, SHARE
from seabed_mapper.ui.results.keeping import follow_moves
from seabed_mapper.ui.tool_dialogs.pickers import WithoutScenery
from support.cluster import wait_until
from support.faults import files_limited_to
from support.files import class_names, read_band, write_raster

LEFT = Qt.MouseButton.LeftButton
CODES = np.repeat([1, 2, 3], [50, 30, 20]).reshape(10, 10)
TRAINED_AT = np.array([[1.0, 2.0]])


@pytest.fixture
def foreign(tmp_path):
    return write_raster(tmp_path / "foreign.tif", CODES.astype(np.int16), cell=100)


@pytest.fixture
def ours(foreign, tmp_path, run):
    path, grid = tmp_path / "map.tif", open_raster(foreign, run).grid
    write_class_map(lambda _: CODES, grid, Legend.of(["Mud", "Rock", "Sand"]), path, run, 1, TRAINED_AT)
    return path


@pytest.fixture
def open_dialog(qgis_app):
    canvas, dialogs = QgsMapCanvas(), []

    def make(path):
        layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), path.stem))
        canvas.setLayers([layer])
        canvas.setExtent(layer.extent())
        canvas.show()
        iface = SimpleNamespace(
            mainWindow=lambda: None, activeLayer=lambda: layer, mapCanvases=lambda: [canvas]
        )
        dialogs.append(PaletteDialog(iface))
        dialogs[-1].show()
        return settled(dialogs[-1]), layer

    yield make
    for dialog in dialogs:
        dialog.close()
    canvas.setLayers([])
    canvas.close()
    QgsProject.instance().clear()
    for dialog in dialogs:
        settled(dialog)


def settled(dialog):
    wait_until(lambda: QApplication.processEvents() or dialog.task is None)
    return dialog


def press(dialog, button):
    QTest.mouseClick(button, LEFT)
    return settled(dialog).status.text()


def rename(dialog, row, name, enter=True):
    place = dialog.table.visualItemRect(dialog.table.item(row, NAME)).center()
    QTest.mouseClick(dialog.table.viewport(), LEFT, pos=place)
    QTest.mouseDClick(dialog.table.viewport(), LEFT, pos=place)
    editor = dialog.table.focusWidget()
    QTest.keyClicks(editor, name)
    if enter:
        QTest.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()


def shown(layer):
    return [(c.label, c.color.name(), c.color.alpha() > 0) for c in layer.renderer().classes()]


def reopened(path):
    layer = QgsRasterLayer(str(path))
    return shown(layer)


def files_in(folder):
    return {
        file.name: file.is_file() and file.read_bytes() for file in folder.iterdir() if file.suffix != ".xml"
    }


def test_edits_show_at_once_and_are_in_the_file_after_save(open_dialog, ours, tmp_path, run):
    dialog, layer = open_dialog(ours)
    table = dialog.table
    assert [float(table.item(row, AREA).text()) for row in range(3)] == pytest.approx([50, 30, 20], rel=1e-3)
    assert table.item(1, SHARE).text() == "30.0%"
    rename(dialog, 0, "<b>Silt</b> & clay")
    table.cellWidget(1, COLOUR).setColor(QColor("#123456"))
    box = table.visualItemRect(table.item(2, CODE))
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 10, box.center().y()))
    expected = [
        ("<b>Silt</b> & clay", "#705338", True),
        ("Rock", "#123456", True),
        ("Sand", "#ddcc77", False),
    ]
    assert shown(layer) == expected != reopened(ours)
    assert press(dialog, dialog.save) == "Saved in “map.tif”."
    assert shown(layer) == expected == reopened(ours)
    assert class_names(ours)[1] == "<b>Silt</b> & clay"
    alone = shutil.copy(ours, str(tmp_path / "alone.tif"))
    copy = open_class_map(alone, run)
    assert [(c.name, c.colour, c.visible) for c in copy.legend.classes] == expected
    assert (read_band(alone) == CODES).all() and (copy.trained_at == TRAINED_AT).all()
    dataset = gdal.Open(alone)
    assert dataset.GetRasterBand(1).GetColorTable().GetColorEntry(2) == (0x12, 0x34, 0x56, 255)
    assert not list(tmp_path.glob(".seabed*"))


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="Needs Linux's list of open files.")
def test_saving_where_an_open_file_cannot_be_replaced(open_dialog, ours, monkeypatch):
    def as_on_windows(origin, target, replace=os.replace):
        if {str(origin), str(target)} & {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}:
            raise PermissionError(13, "in use")
        replace(origin, target)

    twin = QgsProject.instance().addMapLayer(QgsRasterLayer(str(ours), "twin"))
    dialog, layer = open_dialog(ours)
    layer.renderer().setOpacity(0.5)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32654"))
    monkeypatch.setattr(os, "replace", as_on_windows)
    rename(dialog, 0, "Silt", enter=False)
    with open(ours, "rb"):  # As another program would.
        assert "close it there" in press(dialog, dialog.save)
    assert shown(layer)[0][0] == "Silt" and class_names(ours)[1] == "Mud"
    dialog.iface.mapCanvases()[0].refreshAllLayers()
    assert press(dialog, dialog.save).startswith("Saved")
    assert class_names(ours)[1] == "Silt" and shown(twin)[0][0] == "Mud"
    assert (layer.isValid(), layer.renderer().opacity(), layer.crs().authid()) == (True, 0.5, "EPSG:32654")
    assert twin.dataProvider().sample(twin.extent().center(), 1) == (2, True)


def test_a_full_disk_loses_nothing(open_dialog, ours, tmp_path):
    dataset = gdal.Open(str(ours), gdal.GA_Update)
    dataset.SetMetadataItem("NOTE", "x" * 20_000)  # Larger than the style, so that each write fails in turn.
    del dataset
    dialog, layer = open_dialog(ours)
    rename(dialog, 0, "Silt")
    before = files_in(tmp_path)
    for limit in (100, ours.stat().st_size + 10):
        with files_limited_to(limit):
            message = press(dialog, dialog.save)
        assert "free space" in message and files_in(tmp_path) == before and shown(layer)[0][0] == "Silt"
    assert press(dialog, dialog.save).startswith("Saved")


def test_a_map_that_was_made_again_does_not_get_the_old_names(open_dialog, ours, foreign):
    dialog, _ = open_dialog(ours)
    os.replace(shutil.copy(foreign, f"{foreign}.new"), ours)
    assert "changed or moved" in press(dialog, dialog.save)
    assert ours.read_bytes() == foreign.read_bytes()


def test_another_programs_map_gets_only_a_style(open_dialog, foreign):
    before = foreign.read_bytes()
    dialog, _ = open_dialog(foreign)
    rename(dialog, 1, "Reef")
    assert "foreign.qml" in press(dialog, dialog.save)
    assert foreign.read_bytes() == before
    again, layer = open_dialog(foreign)
    assert again.table.legend.names == [name for name, *_ in shown(layer)] == ["1", "Reef", "3"]
    assert not again.revert.isEnabled()


def test_preset_export_revert_and_import(open_dialog, ours, tmp_path, monkeypatch):
    dialog, layer = open_dialog(ours)
    first, menu = shown(layer), dialog.presets.menu()
    menu.popup(QPoint())
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[2]).center())
    settled(dialog)
    assert [colour for _, colour, _ in shown(layer)] == ["#d7191c", "#8cbc3b", "#2b57c9"]
    rename(dialog, 0, "Silt")
    edited = shown(layer)
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "mine"), "Colour files (*.clr)")
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "mine.clr"), ""))
    press(dialog, dialog.export_button)
    assert "exists" in press(dialog, dialog.export_button)
    press(dialog, dialog.revert)
    assert shown(layer) == first
    assert "such as “Silt” for “Mud”" in press(dialog, dialog.import_button)
    press(dialog, dialog.take_names)
    assert shown(layer) == edited
    (tmp_path / "mine.clr").write_text("1 2 3")
    assert "Line 1" in press(dialog, dialog.import_button) and shown(layer) == edited


@pytest.mark.parametrize(
    ("answer", "on_layer", "in_file"),
    [("Save", "Silt", "Silt"), ("Discard", "Mud", "Mud"), ("Cancel", "Silt", "Mud")],
)
def test_closing_asks_about_unsaved_edits(open_dialog, ours, answer, on_layer, in_file):
    dialog, layer = open_dialog(ours)
    rename(dialog, 0, "Silt")
    choice = getattr(QMessageBox.StandardButton, answer)
    QTimer.singleShot(0, lambda: QTest.mouseClick(dialog.findChild(QMessageBox).button(choice), LEFT))
    press(dialog, dialog.close_button)
    assert (shown(layer)[0][0], class_names(ours)[1], dialog.isVisible()) == (
        on_layer,
        in_file,
        answer == "Cancel",
    )


def test_unloading_asks_nothing_and_leaves_the_edits_on_the_layer(open_dialog, ours):
    dialog, layer = open_dialog(ours)
    rename(dialog, 0, "Silt", enter=False)
    assert dialog.close()
    again = settled(PaletteDialog(dialog.iface))
    assert again.table.legend.names[0] == "Silt" and again.revert.isEnabled()


def test_layers_that_are_not_class_maps_or_are_removed(open_dialog, ours, tmp_path):
    _, classes = open_dialog(ours)
    dialog, depth = open_dialog(write_raster(tmp_path / "depth.tif", CODES - 20.5))
    dialog.layers.setLayer(depth)
    assert "not a class map" in settled(dialog).status.text() and not dialog.save.isEnabled()
    QgsProject.instance().removeMapLayer(depth)
    assert settled(dialog).table.legend.names == ["Mud", "Rock", "Sand"]
    rename(dialog, 0, "Silt")
    QTest.mouseClick(dialog.save, LEFT)
    QgsProject.instance().removeMapLayer(classes)
    wait_until(lambda: QApplication.processEvents() or class_names(ours)[1] == "Silt", 10)
    assert dialog.status.text() == "Add a class map to the project." and not dialog.table.rowCount()


def test_it_opens_on_a_class_map_when_there_is_one(open_dialog, ours, foreign):
    _, classes = open_dialog(ours)
    dialog, _ = open_dialog(foreign)
    assert dialog.layers.currentLayer() is classes


@pytest.mark.parametrize("undo", ["Discard", "Revert"])
def test_undoing_edits_of_whole_number_depths_restores_the_very_renderer(undo, open_dialog, tmp_path):
    dialog, layer = open_dialog(write_raster(tmp_path / "depth.tif", (CODES + 20).astype(np.int16)))
    rename(dialog, 0, "Shoal")
    assert layer.renderer().type() == "paletted"
    if undo == "Discard":
        discard = QMessageBox.StandardButton.Discard
        QTimer.singleShot(0, lambda: QTest.mouseClick(dialog.findChild(QMessageBox).button(discard), LEFT))
    press(dialog, dialog.close_button if undo == "Discard" else dialog.revert)
    stretch = layer.renderer().contrastEnhancement()
    assert (layer.renderer().type(), stretch.minimumValue(), stretch.maximumValue()) == (
        "singlebandgray",
        21,
        23,
    )


def test_a_temporary_map_is_called_so_and_can_be_kept(open_dialog, ours, tmp_path, monkeypatch):
    dialog, layer = open_dialog(Path(shutil.copy(ours, QgsProcessingUtils.generateTempFilename("map.tif"))))
    rename(dialog, 0, "Silt")
    assert "temporary" in press(dialog, dialog.save)
    kept = tmp_path / "kept" / "habitats.tif"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(kept), ""))
    press(dialog, dialog.keep)
    assert (layer.source(), class_names(kept)[1], shown(layer)[0][0]) == (str(kept), "Silt", "Silt")
    assert not dialog.keep.isVisible() and "temporary" not in press(dialog, dialog.save)


def test_it_follows_a_temporary_map_that_is_saved_while_it_is_open(open_dialog, ours):
    temporary = Path(shutil.copy(ours, QgsProcessingUtils.generateTempFilename("map.tif")))
    dialog, _ = open_dialog(temporary)
    rename(dialog, 0, "Silt")
    follow_moves({temporary: ours})
    press(dialog, dialog.save)
    assert class_names(ours)[1] == "Silt"


def test_a_negative_code_is_drawn_in_its_colour(open_dialog, tmp_path):
    dialog, layer = open_dialog(write_raster(tmp_path / "signed.tif", (CODES - 2).astype(np.int16)))
    rename(dialog, len(dialog.table.legend.classes) - 1, "Trough")
    assert {entry.value: entry.label for entry in layer.renderer().classes()}[-1] == "Trough"


def test_the_layers_of_a_sheet_are_in_no_list(open_dialog, ours, foreign):
    dialog, layer = open_dialog(ours)
    panel = QgsProcessingMapLayerComboBox(QgsProcessingParameterRasterLayer("INPUT"))
    WithoutScenery(panel)
    copy = QgsRasterLayer(str(foreign), "A sheet's copy")
    copy.setCustomProperty(SHEET, True)
    QgsProject.instance().addMapLayer(copy)
    for listed in (dialog.layers, panel.findChild(QComboBox)):
        assert [listed.itemText(row).split()[0] for row in range(listed.count())] == [layer.name()]
