"""Runs inside the QGIS desktop: does what docs/tutorial.md says, and notes what it sees in seen.json."""

import importlib
import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QToolTip
from qgis.utils import iface

from .gestures import LEFT, Mouse, answer, no_task_runs, press, typing, wait_for

FOLDER, PICTURES = Path(os.environ["TOUR_FOLDER"]), os.environ["TOUR_PICTURES"]
CRS, WEST, NORTH = "EPSG:32756", 500_000, 8_400_000
seen = {"errors": []}
window, canvas, project = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
mouse = Mouse(canvas, CRS)


def start():
    sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
    QgsApplication.messageLog().messageReceived.connect(note_error)
    iface.initializationCompleted.connect(lambda: QTimer.singleShot(0, tour))


def note_error(message, tab, level):
    if "Traceback" in message or "spare copy" in message or level == Qgis.MessageLevel.Critical:
        seen["errors"].append(f"{tab}: {message}")


def tour():
    try:
        for step in (load_example, map_the_seabed, digitise, preview, full_map, other_dialogs, come_back):
            step()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    (FOLDER / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
    for layer in project.mapLayers().values():
        if layer.isEditable():
            layer.rollBack()
    settle()
    project.clear()
    answer(lambda dialog: print("Unexpected dialog:", dialog.windowTitle(), flush=True) or dialog.reject())
    iface.actionExit().trigger()


def menu():
    return qgis.utils.plugins["seabed_mapper"].menu


def layer_named(name):
    (layer,) = project.mapLayersByName(name)
    return layer


def place(east, south):
    """Metres from the example's top-left corner."""
    return WEST + east, NORTH - south


def settle():
    dock = menu().dock
    wait_for(lambda: no_task_runs() and not (dock and (dock.session.busy or dock.previewing.task)))


def picture(name, widget=window):
    if PICTURES:
        until = time.monotonic() + 1
        wait_for(lambda: time.monotonic() > until and not canvas.isDrawing())
        widget.grab().save(str(Path(PICTURES) / f"{name}.png"))


def load_example():
    window.setGeometry(0, 0, 1200, 860)
    for bar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "SeabedMapperToolbar"))
    window.findChild(QDockWidget, "Browser").hide()
    seen["raster menu"] = [action.text() for action in iface.rasterMenu().actions()]
    press(menu().toolbar, menu().actions["example"])
    wait_for(lambda: menu().example_task is None)
    seen["example"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    picture("tutorial-example")
    iface.messageBar().clearWidgets()


def run_from_dialog(name):
    dialog = menu().dialogs[-1]
    dialog.resize(900, 700)
    picture(name, dialog)
    QTest.mouseClick(dialog.runButton(), LEFT)
    wait_for(lambda: dialog.wasExecuted() or seen["errors"], 300)
    results = dialog.results()
    dialog.close()
    return results


def map_the_seabed():
    if not PICTURES:
        importlib.import_module("seabed_mapper.algorithms.methods.learning.classifiers.forest").TREES = 40
    press(menu().toolbar, menu().actions["map"])
    results = run_from_dialog("tutorial-dialog")
    seen["first map"] = {name: results[name] for name in ("OVERALL_ACCURACY", "KAPPA", "REPORT")}
    settle()
    nodes = [project.layerTreeRoot().findLayer(layer_named(name)) for name in ("Habitat map", "Confidence")]
    seen["ticked"] = [node.isVisible() for node in nodes]
    iface.messageBar().clearWidgets()
    (viewer,) = [dock for dock in window.findChildren(QDockWidget) if dock.windowTitle() == "Results Viewer"]
    viewer.setVisible(not PICTURES)
    picture("tutorial-map")
    project.removeMapLayers([layer_named(name).id() for name in ("Habitat map", "Confidence")])


def digitise():
    press(menu().toolbar, menu().actions["training"])
    dock = menu().dock
    dock.inputs.samples.setLayer(layer_named("Synthetic ground truth"))
    answer(typing(FOLDER / "training.gpkg"))
    dock.inputs.new.menu().actions()[2].trigger()
    settle()
    layer = layer_named("training")
    seen["copied"] = layer.featureCount()
    seen["classes"] = [entry.name for entry in dock.session.samples.classes]
    seen["flags"] = dock.flags.count()
    canvas.setExtent(layer_named("Synthetic bathymetry").extent())

    press(dock.tools, dock.tools.commands["point"])
    QTest.keyClick(canvas, str(seen["classes"].index("mud") + 1))
    for spot in ((1000, 1000), (1050, 900), (950, 1080)):
        mouse.click(place(*spot))
    window.activateWindow()
    QTest.keyClick(canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    press(dock.tools, dock.tools.commands["polygon"])
    mouse.outline([place(*spot) for spot in ((1020, 740), (1100, 750), (1090, 820), (1030, 810))])
    seen["digitised"] = layer.featureCount() - seen["copied"]
    press(dock.tools, dock.tools.commands["point"])
    settle()


def preview():
    dock = menu().dock
    seen["preview seconds"] = []
    for _ in range(2):
        started = time.perf_counter()
        QTest.mouseClick(dock.preview_button, LEFT)
        wait_for(lambda: dock.previewing.task is None)
        seen["preview seconds"].append(time.perf_counter() - started)
    shown = layer_named("Preview (not validated)")
    seen["preview"] = [entry.label for entry in shown.renderer().classes()]
    seen["active after preview"] = iface.activeLayer().name()
    QTest.keyClick(canvas, "1")
    mouse.move(place(480, 480))
    QToolTip.hideText()
    picture("training-dock")
    dock.probe.kind.setCurrentIndex(1)
    mouse.move(place(480, 480))
    picture("training-values", dock.tabs)
    dock.tabs.setCurrentWidget(dock.flags)
    canvas.setExtent(QgsRectangle(*place(150, 850), *place(750, 250)))
    canvas.refresh()
    picture("training-flags")
    dock.tabs.setCurrentWidget(dock.probe)


def full_map():
    QTest.mouseClick(menu().dock.full_button, LEFT)
    results = run_from_dialog("full-map")
    seen["second map"] = {name: results[name] for name in ("OVERALL_ACCURACY", "KAPPA")}
    seen["map colours"] = {c.label: c.color.name() for c in layer_named("Habitat map").renderer().classes()}
    seen["dock colours"] = dict(menu().dock.session.samples.classes)


def other_dialogs():
    seen["dialogs"] = []
    iface.setActiveLayer(layer_named("Habitat map"))
    for key in ("feature_space", "palette", "setup"):
        menu().actions[key].trigger()
        settle()
        dialog = menu().dialogs[-1]
        seen["dialogs"].append(type(dialog).__name__)
        picture(key, dialog)
        dialog.close()
    project.removeMapLayers([layer_named(name).id() for name in ("Habitat map", "Confidence")])


def come_back():
    """Through a saved project, then through a reload of the plugin with a sample unsaved."""
    project.write(str(FOLDER / "survey.qgz"))
    menu().dock.close()
    iface.newProject()
    iface.addProject(str(FOLDER / "survey.qgz"))
    settle()
    dock = menu().dock
    seen["reopened"] = [
        dock.isVisible(),
        dock.session.samples.layer.name(),
        dock.session.features is not None,
    ]
    seen["broken layers"] = [layer.name() for layer in project.mapLayers().values() if not layer.isValid()]

    canvas.setExtent(layer_named("Synthetic bathymetry").extent())
    press(dock.tools, dock.tools.commands["point"])
    mouse.click(place(900, 1000))
    qgis.utils.reloadPlugin("seabed_mapper")
    settle()
    dock = menu().dock
    saved = dock.session.samples.layer.dataProvider().featureCount()
    seen["reloaded"] = [dock.isVisible(), saved - seen["copied"]]
    seen["docks and toolbars"] = [
        len(window.findChildren(QDockWidget, "SeabedMapperTraining")),
        len(window.findChildren(QToolBar, "SeabedMapperToolbar")),
    ]
