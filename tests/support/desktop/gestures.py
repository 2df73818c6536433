"""Real mouse and key events, and answers to the dialogs that they open."""

import time

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QLineEdit, QMessageBox

LEFT, RIGHT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


def wait_for(condition, seconds=120):
    """Keeps Qt's events going. Unlike QTest.qWait, it lets Python's other threads run."""
    deadline = time.monotonic() + seconds
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline, "Waited in vain."
        time.sleep(0.005)


def no_task_runs():
    from seabed_mapper.ui.tasks import any_unfinished

    return not any_unfinished() and QgsApplication.taskManager().countActiveTasks() == 0


class Mouse:
    """Places are x and y in `crs`, whatever the canvas's own is."""

    def __init__(self, canvas, crs):
        self.canvas, self.crs = canvas, QgsCoordinateReferenceSystem(crs)

    def pixel(self, place):
        onto = QgsCoordinateTransform(
            self.crs, self.canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )
        found = self.canvas.getCoordinateTransform().transform(onto.transform(*place))
        return QPoint(round(found.x()), round(found.y()))

    def move(self, place, held=NO_BUTTON):
        # QTest.mouseMove moves the screen's cursor, which sends no event without a window manager.
        pixel, viewport = self.pixel(place), self.canvas.viewport()
        on_screen = QPointF(viewport.mapToGlobal(pixel))
        QApplication.sendEvent(
            viewport, QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel), on_screen, NO_BUTTON, held, PLAIN)
        )

    def click(self, place, button=LEFT):
        self.move(place)
        QTest.mouseClick(self.canvas.viewport(), button, PLAIN, self.pixel(place))

    def double_click(self, place):
        self.click(place)
        QTest.mouseDClick(self.canvas.viewport(), LEFT, PLAIN, self.pixel(place))
        QTest.mouseRelease(self.canvas.viewport(), LEFT, PLAIN, self.pixel(place))

    def drag(self, start, end):
        QTest.mousePress(self.canvas.viewport(), LEFT, PLAIN, self.pixel(start))
        self.move(end, LEFT)
        QTest.mouseRelease(self.canvas.viewport(), LEFT, PLAIN, self.pixel(end))

    def outline(self, corners):
        for corner in corners:
            self.click(corner)
        self.click(corners[-1], RIGHT)


def press(toolbar, action):
    QTest.mouseClick(toolbar.widgetForAction(action), LEFT)


def answer(reply):
    """Calls `reply` with the next modal dialog, which it must close."""

    def attempt():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(10, attempt)
            return
        try:
            reply(dialog)
        except BaseException:
            dialog.reject()  # Or the test would hang.
            raise

    QTimer.singleShot(0, attempt)


def accept(dialog):
    buttons = dialog.findChild(QDialogButtonBox)
    agreeing = (QDialogButtonBox.ButtonRole.AcceptRole, QDialogButtonBox.ButtonRole.YesRole)
    QTest.mouseClick(next(b for b in buttons.buttons() if buttons.buttonRole(b) in agreeing), LEFT)


def discard(question):
    QTest.mouseClick(question.button(QMessageBox.StandardButton.Discard), LEFT)


def typing(text):
    def reply(dialog):
        box = dialog.findChild(QLineEdit, "fileNameEdit") or dialog.findChild(QLineEdit)
        box.setText(str(text))
        accept(dialog)

    return reply
