"""What the tours share. It runs inside the QGIS desktop, and notes what they see in seen.json."""

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QLabel, QMessageBox, QTextEdit, QToolBar
from qgis.utils import iface

from ..quick_learning import learn_quickly
from .gestures import LEFT, no_task_runs, wait_for

FOLDER, PICTURES = Path(os.environ["TOUR_FOLDER"]), os.environ["TOUR_PICTURES"]
seen = {"errors": [], "step": "starting", "seconds": {}, "clicks": 0}
window, canvas, project = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()


def begin(*steps):
    """Takes the steps once QGIS is up, and then quits as a user would."""
    faulthandler.enable(sys.__stderr__)  # A crash then says where each thread was.
    sys.excepthook = lambda *error: note_error("".join(traceback.format_exception(*error)))
    QgsApplication.messageLog().messageReceived.connect(_note_logged_error)
    iface.initializationCompleted.connect(lambda: QTimer.singleShot(0, lambda: _take(steps)))


def note_error(text):
    """At once, since errors go on until QGIS has quit."""
    seen["errors"].append(text)
    _save()


def _note_step(name):
    """Before it is taken, so that a crash can be placed."""
    seen["step"] = name
    _save()


def _save():
    (FOLDER / "seen.json").write_text(json.dumps(seen), encoding="utf-8")


def _note_logged_error(message, tab, level):
    is_failure = level == Qgis.MessageLevel.Critical and not message.startswith("Cancelled.")
    if is_failure or "Traceback" in message or "spare copy" in message:
        note_error(f"{tab}: {message}")


def _refuse_dialogs():
    box = QApplication.activeModalWidget()
    if box is not None and seen["errors"]:  # The step that would close it has failed.
        box.reject()
    elif isinstance(box, QMessageBox):
        if box.property("noticed"):  # An answer that a step had ready would have come by now.
            note_error(f"Unexpected question: {box.text()}")
            box.reject()
        box.setProperty("noticed", True)


def _take(steps):
    guard = QTimer(window)
    guard.timeout.connect(_refuse_dialogs)
    guard.start(1000)
    window.setGeometry(0, 0, 1200, 860)
    for bar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "SeabedMapperToolbar"))
    window.findChild(QDockWidget, "Browser").hide()
    try:
        for step in steps:
            _note_step(step.__name__)
            started = time.monotonic()
            step()
            seen["seconds"][step.__name__] = round(time.monotonic() - started, 1)
    except Exception:
        note_error(traceback.format_exc())
        picture("failure")
        for layer in project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        project.clear()
    _note_step("quitting")
    QTimer.singleShot(20_000, _give_up)
    iface.actionExit().trigger()


def _give_up():
    note_error("QGIS did not quit.")
    os._exit(1)


def menu():
    return qgis.utils.plugins["seabed_mapper"].menu


def panel():
    return menu().panel


def open_tool(button):
    """Presses one of the panel's buttons, or a menu entry. Its dialog opens once the layers are recognised."""
    opened = []
    panel().tools.opened.connect(opened.append)
    if isinstance(button, QAction):
        button.trigger()
    else:
        click(button)
    wait_for(lambda: opened or seen["errors"])
    panel().tools.opened.disconnect(opened.append)
    return opened[0]


def click(button):
    assert button.isVisible() and button.isEnabled(), f"“{button.text()}” cannot be pressed."
    seen["clicks"] += 1
    QTest.mouseClick(button, LEFT)


def words_in(section):
    settle()
    return [label.text() for label in section.findChildren(QLabel) if label.isVisible() and label.text()]


def layer_of(path):
    (layer,) = [layer for layer in project.mapLayers().values() if Path(layer.source()) == Path(path)]
    return layer


def layer_named(name):
    (layer,) = project.mapLayersByName(name)
    return layer


def shown_layers():
    """From the top."""
    nodes = project.layerTreeRoot().findLayers()
    return [node.name() for node in nodes if node.isVisible() and node.layer().isSpatial()]


def settle():
    docks = (menu().dock, getattr(menu(), "panel", None))
    wait_for(lambda: no_task_runs() and not any(dock and dock.busy for dock in docks))


def picture(name, widget=window):
    if PICTURES:
        until = time.monotonic() + 1
        wait_for(lambda: time.monotonic() > until and not canvas.isDrawing())
        widget.grab().save(str(Path(PICTURES) / f"{name}.png"))


def run_dialog(dialog, name):
    """Presses Run in a Processing dialog, closes it unless it closes itself, and returns the results."""
    dialog.resize(900, 700)
    picture(name, dialog)
    ended = []
    dialog.algorithmFinished.connect(lambda _, results: ended.append(results))
    click(dialog.runButton())
    wait_for(lambda: ended or seen["errors"] or dialog.runButton().isEnabled(), 600)
    assert ended and ended[0], f"{name} failed: {dialog.findChild(QTextEdit, 'txtLog').toPlainText()}"
    wait_for(lambda: True)
    wait_for(lambda: True)
    if sip.isdeleted(dialog) or not dialog.isVisible():
        return ended[0]
    seen["clicks"] += 1
    # Closed from a timer, the designer's dialog can be deleted before the designer has read it.
    if dialog.isModal():
        dialog.hide()
    else:
        dialog.close()
    return ended[0]


def small_forests():
    """The tours are about the desktop, so they save time unless their pictures are wanted."""
    if not PICTURES:
        learn_quickly(SimpleNamespace(setattr=_set))


def _set(target, *rest):
    """As pytest's monkeypatch, which the desktop's Python lacks."""
    if isinstance(target, str):
        module, _, name = target.rpartition(".")
        target, rest = importlib.import_module(module), (name, *rest)
    setattr(target, *rest)
