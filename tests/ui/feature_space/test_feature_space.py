from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPalette, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from seabed_mapper.algorithms.geodata.stored.box_table import read_boxes
from seabed_mapper.ui.feature_space import plot as tools
from seabed_mapper.ui.feature_space.dialog import FeatureSpaceDialog
from support.desktop.gestures import LEFT, NO_BUTTON, PLAIN, answer, no_task_runs, press, wait_for
from support.expected.caicos import BOXES, SITES, TABLE_6_2, TABLE_6_3, saved_limits, to_two_decimals
from support.files import read_band, write_points, write_raster

Answer = QMessageBox.StandardButton
PIXEL = 0.012  # Of the Caicos plot, with room for rounding.


class User:
    """Works the dialog with mouse and keys. Places are values in the two bands that are shown."""

    def __init__(self, dialog, monkeypatch):
        self.dialog, self.editor, self.plot = dialog, dialog.editor, dialog.editor.plot
        self.monkeypatch = monkeypatch

    def pixel(self, place):
        return QPoint(round(self.plot.view.x.pixel(place[0])), round(self.plot.view.y.pixel(place[1])))

    def click(self, place):
        QTest.mouseClick(self.plot, LEFT, PLAIN, self.pixel(place))

    def drag(self, start, end, key=None):
        start, end = self.pixel(start), self.pixel(end)
        QTest.mousePress(self.plot, LEFT, PLAIN, start)
        move = QMouseEvent(QEvent.Type.MouseMove, QPointF(end), QPointF(end), NO_BUTTON, LEFT, PLAIN)
        QApplication.sendEvent(self.plot, move)
        self.plot.repaint()
        if key:
            QTest.keyClick(self.plot, key)
        QTest.mouseRelease(self.plot, LEFT, PLAIN, end)

    def push(self, button):
        QTest.mouseClick(button, LEFT)
        wait_for(lambda: self.dialog.task is None)

    def press(self, action):
        press(self.editor.toolbar, self.editor.tools.get(action, action))

    def select(self, *names):
        table = self.editor.classes
        for count, name in enumerate(names):
            cell = table.visualItemRect(table.item(self.editor.draft.legend.names.index(name), 0)).center()
            QTest.mouseClick(
                table.viewport(), LEFT, Qt.KeyboardModifier.ControlModifier if count else PLAIN, cell
            )

    def type(self, table, row, column, text):
        cell = table.visualItemRect(table.item(row, column)).center()
        QTest.mouseClick(table.viewport(), LEFT, PLAIN, cell)
        QTest.mouseDClick(table.viewport(), LEFT, PLAIN, cell)
        field = table.findChild(QLineEdit)
        field.clear()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        wait_for(lambda: table.findChild(QLineEdit) is None)

    def will_choose(self, path):
        for name in ("getOpenFileName", "getSaveFileName"):
            self.monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))

    def will_answer(self, button):
        answer(lambda box: QTest.mouseClick(box.button(button), LEFT))

    def limits(self, name):
        code, boxes = self.editor.draft.legend.by_name(name).code, self.editor.draft.boxes.boxes
        return [tuple(np.column_stack(box[1:]).ravel()) for box in boxes if box.code == code]

    @property
    def messages(self):
        return self.dialog.messages.text() + self.dialog.refusal.text()


def add(layer):
    return QgsProject.instance().addMapLayer(layer)


@pytest.fixture
def user(qgis_app, monkeypatch):
    blockers = []
    iface = SimpleNamespace(
        mainWindow=lambda: None,
        activeLayer=lambda: None,
        blockers=blockers,
        registerApplicationExitBlocker=blockers.append,
        unregisterApplicationExitBlocker=blockers.remove,
    )
    dialog = FeatureSpaceDialog(iface)
    dialog.resize(1300, 900)
    dialog.show()
    QTest.qWaitForWindowExposed(dialog)
    yield User(dialog, monkeypatch)
    dialog.hide()
    dialog.deleteLater()
    wait_for(no_task_runs)
    QgsProject.instance().clear()


@pytest.fixture
def caicos(user):
    sources = user.dialog.sources
    sources.truth.setLayer(add(QgsVectorLayer(str(SITES), "sites")))
    sources.value_fields.setCheckedItems(["TM_13", "TM_23"])
    user.push(sources.load)
    return user


@pytest.fixture
def survey(user, tmp_path):
    """Three bands: the column, the row, and their sum. Two classes lie in opposite corners."""
    rows, cols = np.indices((20, 20), np.float32)
    image = write_raster(tmp_path / "image.tif", [cols, rows, rows + cols], names=["x", "y", "sum"])
    truth = write_points(tmp_path / "truth.geojson", [(0, 0), (4, 4), (10, 10), (19, 19)], "aabb")
    add(QgsRasterLayer(str(image), "image"))
    user.dialog.sources.rasters.setCheckedItems(["image"])
    user.dialog.sources.truth.setLayer(add(QgsVectorLayer(str(truth), "truth")))
    user.push(user.dialog.sources.load)
    return user


def test_the_lesson_from_table_6_2_to_table_6_4(caicos, tmp_path):
    for name, limits in TABLE_6_2.items():
        assert caicos.limits(name) == [to_two_decimals(limits)]
    caicos.select("Lobophora", "Coral patch reef")
    caicos.push(caicos.editor.merge)
    assert caicos.limits("Coral patch reef and Lobophora") == [to_two_decimals(TABLE_6_3)]
    caicos.press(tools.LEAVE_OUT)
    for outlier in ((4.889, 5.354), (5.418, 5.573), (6.693, 5.816)):
        caicos.click(outlier)
    # The lesson keeps the gorgonian outlier's TM 1/3, and lowers only the other limit.
    assert caicos.limits("Gorgonian plain") == [(6.031, 6.666, 5.03, 5.491)]
    caicos.click((6.693, 5.816))
    caicos.press(tools.ADJUST)
    caicos.drag((6.4, 5.816), (6.4, 5.5))
    assert "overlap: 1. Samples left out: 2." in caicos.editor.summary.text()
    caicos.will_choose(tmp_path / "boxes")
    caicos.push(caicos.dialog.save_table)
    saved, lesson = (sorted(saved_limits(path).values()) for path in (tmp_path / "boxes.csv", BOXES))
    np.testing.assert_allclose(saved, lesson, atol=0.0051)
    assert not caicos.dialog.isWindowModified()


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ((6.886, 6.4), (6.7, 6.1), (6.7, 7.262, 6.323, 6.483)),
        ((7.262, 6.323), (7.4, 6.0), (6.886, 7.4, 6.0, 6.483)),
        ((7.1, 6.483), (7.1, 6.2), (6.886, 7.262, 6.2, 6.323)),
        ((7.1, 6.4), (6.1, 6.3), (5.886, 6.262, 6.223, 6.383)),
    ],
    ids=["edge", "corner", "across the other edge", "whole box"],
)
def test_dragging_and_undoing(caicos, start, end, expected):
    before = caicos.limits("sand")
    caicos.drag(start, end, Qt.Key.Key_Escape)
    assert caicos.limits("sand") == before and caicos.dialog.isVisible()
    caicos.drag(start, end)
    assert caicos.limits("sand") == [pytest.approx(expected, abs=PIXEL)] and caicos.dialog.isWindowModified()
    caicos.press(caicos.editor.undo)
    assert caicos.limits("sand") == before and not caicos.dialog.isWindowModified()
    caicos.press(caicos.editor.redo)
    assert caicos.limits("sand") == [pytest.approx(expected, abs=PIXEL)]


def test_clicking_panning_and_zooming_change_no_box(caicos):
    caicos.click((4.7, 5.2))  # In the seagrass box, which lies within the reef's.
    assert caicos.editor.classes.selectedItems()[0].text() == "dense seagrass"
    place = caicos.pixel((4.5, 6.0))
    caicos.drag((4, 6.3), (4.5, 6.0))
    assert (caicos.pixel((4, 6.3)) - place).manhattanLength() <= 2
    span, at = caicos.plot.view.x.high - caicos.plot.view.x.low, QPointF(place)
    phase = Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        caicos.plot, QWheelEvent(at, at, QPoint(), QPoint(0, 120), NO_BUTTON, PLAIN, phase, False)
    )
    assert caicos.plot.view.x.high - caicos.plot.view.x.low < span
    assert (caicos.pixel((4, 6.3)) - place).manhattanLength() <= 2 and not caicos.editor.undo.isEnabled()


def test_a_moved_limit_stays_while_the_others_follow_the_samples(caicos):
    caicos.drag((3.798, 5.2), (3.7, 5.2))
    caicos.press(tools.LEAVE_OUT)
    caicos.drag((3.75, 4.9), (4.1, 4.7))
    assert caicos.limits("dense Montastraea reef") == [pytest.approx((3.7, 5.418, 5.03, 5.573), abs=PIXEL)]
    caicos.push(caicos.editor.refit)
    assert caicos.limits("dense Montastraea reef") == [(3.962, 5.418, 5.03, 5.573)]


def test_a_second_box_survives_a_merge_and_can_be_deleted(caicos):
    caicos.select("sand")
    caicos.press(tools.ADD_BOX)
    caicos.drag((5, 6.4), (4, 6))
    assert caicos.limits("sand")[1] == pytest.approx((4, 5, 6, 6.4), abs=PIXEL)
    caicos.select("sand", "sparse seagrass")
    caicos.push(caicos.editor.merge)
    assert len(caicos.limits("sand and sparse seagrass")) == 3
    caicos.click((4.5, 6.2))
    QTest.keyClick(caicos.plot, Qt.Key.Key_Delete)
    assert [limits[0] for limits in caicos.limits("sand and sparse seagrass")] == [6.886, 6.219]


def test_typing_names_codes_and_limits(caicos):
    classes, limits = caicos.editor.classes, caicos.editor.limits
    row = caicos.editor.draft.legend.names.index("sand")
    for table, cell, text in (
        (classes, (row, 0), "<b>Sand"),
        (classes, (row, 1), "32"),
        (limits, (0, 2), ""),
    ):
        caicos.type(table, *cell, text)
    caicos.editor.colour.setColor(QColor("yellow"))
    entry = caicos.editor.draft.legend.by_code(32)
    assert (entry.name, entry.colour, classes.item(row, 2).text()) == ("<b>Sand", "#ffff00", "7 / 7")
    assert caicos.limits("<b>Sand") == [(6.886, inf, 6.323, 6.483)]
    before = caicos.editor.draft
    for table, cell, text, message in (
        (classes, (row, 0), "lobophora", "name of its own"),
        (classes, (row, 1), "1", "code of its own"),
        (limits, (1, 1), "9", "above the maximum"),
        (limits, (1, 1), "<i>", "“<i>” is not a number"),
    ):
        shown = table.item(*cell).text()
        caicos.type(table, *cell, text)
        assert (
            message in caicos.messages and table.item(*cell).text() == shown and caicos.editor.draft is before
        )
    caicos.drag((caicos.plot.view.x.high - 0.02, 6.4), (7.3, 6.4))  # The open side lies along the frame.
    assert caicos.limits("<b>Sand")[0][1] == pytest.approx(7.3, abs=PIXEL)
    assert not caicos.messages


def test_the_map_is_the_algorithms_and_replaces_the_last_trial(survey, process, tmp_path):
    assert f"{1 - 125 / 400:.1%} lies in no box" in survey.editor.summary.text()
    survey.push(survey.dialog.classify)
    survey.editor.up.setCurrentText("sum")
    survey.press(tools.NEW_CLASS)
    survey.drag((2.5, 4.5), (12.5, 22.5))
    assert survey.limits("Class 3") == [pytest.approx((2.5, 12.5, -inf, inf, 4.5, 22.5), abs=0.1)]
    survey.push(survey.editor.move_up)
    survey.dialog.overlap.setCurrentText("first listed")
    survey.push(survey.dialog.classify)
    (layer,) = QgsProject.instance().mapLayersByName("Box classes (temporary)")
    assert [entry.label for entry in layer.renderer().classes()] == ["a", "Class 3", "b", "Unclassified"]
    codes = read_band(layer.source())
    assert [codes[4, 4], codes[7, 7], codes[10, 10], codes[15, 15], codes[0, 19]] == [1, 3, 3, 2, 0]
    survey.will_choose(tmp_path / "boxes.csv")
    survey.push(survey.dialog.save_table)
    result = process(
        "boxclassify", FEATURES=[tmp_path / "image.tif"], BOXES=tmp_path / "boxes.csv", OVERLAP=2
    )
    np.testing.assert_equal(codes, read_band(result["OUTPUT"]))


def test_bookkeeping_is_left_out_and_a_band_that_costs_samples_is_named(user, tmp_path):
    rows, cols = np.indices((20, 20), np.float32)
    flags, sonar = np.where(rows + cols == 0, 1, np.nan), np.where(rows < 8, cols, np.nan)
    depth = write_raster(tmp_path / "depth.tif", [-10 - rows, flags], names=["Depth", "Depth Interpolated"])
    for path in (depth, write_raster(tmp_path / "sonar.tif", sonar)):
        add(QgsRasterLayer(str(path), path.stem))
    truth = write_points(tmp_path / "truth.geojson", [(0, 0), (4, 4), (6, 6), (10, 10), (19, 19)], "aabbb")
    sources = user.dialog.sources
    sources.rasters.setCheckedItems(["depth", "sonar"])
    sources.truth.setLayer(add(QgsVectorLayer(str(truth), "truth")))
    assert sources.bands.checkedItems() == ["Depth", "sonar"] and sources.bands.count() == 2
    user.push(sources.load)
    assert "3 of the 5 samples" in user.messages and "missing in “sonar” at 2." in user.messages
    assert user.limits("b") == [(-16, -16, 6, 6)]

    sources.bands.toggleItemCheckState(1)
    user.push(sources.load)
    assert user.limits("b") == [(-29, -16)] and not user.messages
    user.push(user.dialog.classify)
    (layer,) = QgsProject.instance().mapLayersByName("Box classes (temporary)")
    assert read_band(layer.source())[:, 3].tolist() == [1] * 5 + [0] + [2] * 14


def test_a_field_of_ids_draws_a_warning(caicos):
    sources = caicos.dialog.sources
    proposed = sources.class_field.currentField()
    sources.class_field.setField(sources.truth.currentLayer().fields().names()[0])
    assert "differs for every feature" in caicos.messages
    sources.class_field.setField(proposed)
    assert not caicos.messages


def test_edited_boxes_outlast_an_unticked_band(survey):
    survey.drag((4, 2), (7, 2))
    survey.dialog.sources.bands.toggleItemCheckState(1)
    survey.will_answer(Answer.Yes)
    survey.push(survey.dialog.sources.load)
    assert survey.editor.draft.boxes.bands == ("x", "sum")
    assert survey.limits("a") == [pytest.approx((0, 7, 0, 8), abs=0.1)]


def test_a_map_is_kept_in_a_file(survey, tmp_path):
    survey.dialog.output.setFilePath(str(tmp_path / "habitats.tif"))
    for _ in range(2):
        survey.push(survey.dialog.classify)
    assert len(QgsProject.instance().mapLayersByName("habitats")) == 1
    assert np.bincount(read_band(tmp_path / "habitats.tif").ravel()).tolist() == [275, 25, 100]


def test_an_opened_table_meets_the_samples_by_name(caicos, run, tmp_path):
    caicos.will_choose(BOXES)
    caicos.push(caicos.dialog.open_table)
    draft = caicos.editor.draft
    assert (
        draft.legend.names[6:] == ["Coral patch reef", "Lobophora"] and (draft.samples.codes == 32).sum() == 7
    )
    caicos.will_choose(tmp_path / "copy.csv")
    caicos.push(caicos.dialog.save_table)
    assert read_boxes(tmp_path / "copy.csv", run) == read_boxes(BOXES, run)


def test_a_table_first_and_then_one_band_without_samples(user, tmp_path):
    (tmp_path / "zones.csv").write_text("class,z_min,z_max\nshallow,-5,\ndeep,-20,-10\n", encoding="utf-8")
    user.will_choose(tmp_path / "zones.csv")
    user.push(user.dialog.open_table)
    user.drag((-10, -15), (-7, -15))
    user.push(user.dialog.classify)
    assert "Tick the rasters" in user.messages
    add(QgsRasterLayer(str(write_raster(tmp_path / "z.tif", [[-30.0, -8, -6, -1]])), "z"))
    user.dialog.sources.rasters.setCheckedItems(["z"])
    user.will_answer(Answer.Yes)
    user.push(user.dialog.sources.load)
    user.push(user.dialog.classify)
    (layer,) = QgsProject.instance().mapLayersByName("Box classes (temporary)")
    assert read_band(layer.source()).tolist() == [[0, 1, 0, 2]] and user.dialog.unsaved
    for name in ("deep", "shallow"):
        user.select(name)
        user.press(user.editor.delete)
    user.press(user.editor.zoom)
    assert "100.0% lies in no box" in user.editor.summary.text() and not user.dialog.classify.isEnabled()


def test_failures_keep_the_boxes(survey, tmp_path):
    survey.drag((4, 2), (7, 2))
    before = survey.editor.draft
    survey.will_choose(tmp_path / "image.tif" / "boxes.csv")
    survey.push(survey.dialog.save_table)
    assert "cannot be written to" in survey.messages
    (tmp_path / "image.tif").write_bytes(b"cut")
    survey.push(survey.dialog.classify)
    assert "image.tif" in survey.messages
    QgsProject.instance().clear()
    survey.push(survey.dialog.sources.load)
    assert "Tick a raster" in survey.messages and survey.editor.draft is before and survey.dialog.unsaved


def test_loading_again_asks_about_edited_boxes(survey):
    survey.drag((4, 2), (7, 2))
    edited = survey.limits("a")
    for reply in (Answer.Cancel, Answer.Yes):
        survey.will_answer(reply)
        survey.push(survey.dialog.sources.load)
        assert survey.limits("a") == edited and survey.dialog.unsaved


def test_closing_asks_about_unsaved_boxes(caicos, tmp_path):
    dialog = caicos.dialog
    caicos.drag((6.886, 6.4), (6.7, 6.4))
    caicos.will_choose("")
    for reply in (Answer.Cancel, Answer.Save):  # The second is called off in the file dialog.
        caicos.will_answer(reply)
        QTest.keyClick(dialog, Qt.Key.Key_Escape)
        assert dialog.isVisible() and dialog.unsaved
    caicos.will_answer(Answer.Cancel)
    assert not dialog.iface.blockers[0].allowExit()
    caicos.will_answer(Answer.Discard)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert not dialog.isVisible() and not dialog.iface.blockers


def test_unloading_offers_to_save(caicos, tmp_path):
    caicos.drag((6.886, 6.4), (6.7, 6.4))
    caicos.will_choose(tmp_path / "rescued.csv")
    caicos.will_answer(Answer.Save)
    assert caicos.dialog.close()
    assert saved_limits(tmp_path / "rescued.csv")["sand"][0] == pytest.approx(6.7, abs=PIXEL)


@pytest.mark.parametrize("background", ["#ffffff", "#202020"])
def test_overlaps_are_hatched_in_either_theme(caicos, background):
    palette = caicos.plot.palette()
    palette.setColor(QPalette.ColorRole.Base, QColor(background))
    caicos.plot.setPalette(palette)
    picture = caicos.plot.grab().toImage()

    def contrast(place):
        row = [picture.pixelColor(caicos.pixel(place) + QPoint(step, 0)).lightness() for step in range(12)]
        return max(abs(lightness - QColor(background).lightness()) for lightness in row)

    assert contrast((4.55, 5.29)) > 40 and contrast((4.55, 4.9)) == 0
