"""Runs inside the QGIS desktop: does what docs/tutorial.md says."""

import qgis.utils
from qgis.core import QgsRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QToolTip
from qgis.utils import iface

from .gestures import LEFT, Mouse, answer, discard, press, typing, wait_for
from .stage import (
    FOLDER,
    PICTURES,
    begin,
    canvas,
    click,
    layer_named,
    layer_of,
    menu,
    open_tool,
    panel,
    picture,
    project,
    run_dialog,
    seen,
    settle,
    shown_layers,
    small_forests,
    window,
    words_in,
)

CRS, WEST, NORTH = "EPSG:32756", 500_000, 8_400_000
mouse = Mouse(canvas, CRS)


def start():
    begin(
        load_example,
        map_the_seabed,
        digitise,
        preview,
        full_map,
        sheet,
        more_tools,
        other_dialogs,
        change,
        come_back,
    )


def place(east, south):
    """Metres from the example's top-left corner."""
    return WEST + east, NORTH - south


def remove_results():
    project.removeMapLayers(
        [key for key, layer in project.mapLayers().items() if "Seabed maps" in layer.source()]
    )


def load_example():
    seen["raster menu"] = [action.text() for action in iface.rasterMenu().actions()]
    seen["menu"] = [action.text() for action in menu().menu.actions()]
    seen["panel"] = [panel().isUserVisible()]
    for _ in range(2):
        press(menu().toolbar, menu().toolbar.actions()[0])
        wait_for(lambda: True)
        seen["panel"].append(panel().isUserVisible())
    click(panel().data.example)
    seen["while loading"] = [item.text() for item in iface.messageBar().items()]
    wait_for(lambda: menu().example_task is None)
    seen["example"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    settle()
    seen["data"] = [row.entry.name for row in panel().data.rows if row.isVisible()]
    picture("tutorial-example")


def map_the_seabed():
    small_forests()
    results = run_dialog(open_tool(panel().maps.buttons["mapseabed"]), "tutorial-dialog")
    seen["first map"] = {name: results[name] for name in ("OVERALL_ACCURACY", "KAPPA", "REPORT")}
    settle()
    seen["shown"] = shown_layers()
    seen["result"] = words_in(panel().result)
    seen["messages"] = [item.text() for item in iface.messageBar().items() if item.title() == "Seabed Mapper"]
    iface.messageBar().clearWidgets()
    picture("tutorial-map")


def digitise():
    click(panel().result.buttons["samples"])
    remove_results()
    dock = menu().dock
    seen["samples in hand"] = dock.inputs.samples.currentLayer().name()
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
    QTest.mouseClick(dock.preview, LEFT)
    settle()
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
    results = run_dialog(menu().dialogs[-1], "full-map")
    seen["second map"] = {name: results[name] for name in ("OVERALL_ACCURACY", "KAPPA")}
    seen["map colours"] = {c.label: c.color.name() for c in layer_of(results["OUTPUT"]).renderer().classes()}
    seen["dock colours"] = dict(menu().dock.session.samples.classes)


def sheet():
    settle()
    dialog = open_tool(panel().result.buttons["sheet"])
    form = menu().watcher.form_of(dialog.mainWidget())
    seen["sheet"] = [form.layer(name).name() for name in ("INPUT", "BATHYMETRY", "SAMPLES", "APPLICABILITY")]
    dialog.close()


def more_tools():
    """Each that the panel drops in a menu: the file that its dialog would write."""
    seen["more tools"] = {}
    for action in (*panel().data.prepare.menu().actions(), *panel().maps.change.menu().actions()):
        dialog = open_tool(action)
        seen["more tools"][action.data()] = menu().watcher.form_of(dialog.mainWidget()).get("OUTPUT")
        picture(f"tool {action.data()}", dialog)
        dialog.close()


def other_dialogs():
    seen["dialogs"] = []
    for key in ("feature_space", "palette", "setup"):
        if key == "palette":
            click(panel().result.buttons["palette"])
        else:
            menu().actions[key].trigger()
        settle()
        dialog = menu().dialogs[-1]
        seen["dialogs"].append(type(dialog).__name__)
        if key == "feature_space" and PICTURES:
            dialog.sources.rasters.deselectAllOptions()
            dialog.sources.rasters.setCheckedItems(["Synthetic satellite image"])
            dialog.sources.truth.setLayer(layer_named("training"))
            QTest.mouseClick(dialog.sources.load, LEFT)
            settle()
        picture(key.replace("_", "-"), dialog)
        if key == "setup" and PICTURES:
            click(dialog.test)
            settle()
            picture("test-installation", dialog.self_test)
        if getattr(dialog, "unsaved", False):
            answer(discard)
        dialog.close()


def change():
    """Between the true habitats and the map, which are the project's two class maps."""
    dialog = open_tool(panel().maps.change.menu().actions()[0])
    form = menu().watcher.form_of(dialog.mainWidget())
    seen["change"] = [form.layer(name).name() for name in ("BEFORE", "AFTER")]
    if not PICTURES:
        form.put("REPORT", "")  # It takes the longest.
    made = run_dialog(dialog, "change-dialog")["OUTPUT"]
    settle()
    seen["change is the result"] = panel().result.layer is layer_of(made)
    picture("change")
    remove_results()


def come_back():
    """Through a saved project, then through a reload of the plugin with a sample unsaved."""
    menu().dock.setUserVisible(True)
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
        len(window.findChildren(QDockWidget, "SeabedMapperPanel")),
        len(window.findChildren(QDockWidget, "SeabedMapperTraining")),
        len(window.findChildren(QToolBar, "SeabedMapperToolbar")),
    ]
    project.write()
