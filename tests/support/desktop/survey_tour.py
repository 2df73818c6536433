"""Runs inside the QGIS desktop, on real surveys: from an upgrade of release 1.0 through every window to Quit."""

import os
import sys
from pathlib import Path

import pyplugin_installer
import qgis.utils
from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsRectangle
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface

from .gestures import LEFT, Mouse, answer, discard, press, wait_for
from .stage import (
    FOLDER,
    PICTURES,
    begin,
    canvas,
    click,
    layer_named,
    layer_of,
    menu,
    note_error,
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

GALAPAGOS, LIZARD_ISLAND = FOLDER / "galapagos", FOLDER / "lizard_island"
KEPT_MODEL = "Object-based map"  # Its temporary layers stay, for the saved project to keep.
kept = []
registry = QgsApplication.processingRegistry()


def start():
    begin(upgrade, first_map, sheet, dock, editor, palette, models, come_back, reinstall, leave_the_dock_busy)


def tools():
    return sorted(tool.name() for tool in registry.providerById("seabed").algorithms())


def install_zip():
    pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
    settle()


def add(*paths):
    for path in paths:
        if path.suffix == ".tif":
            iface.addRasterLayer(str(path), path.stem)
        else:
            iface.addVectorLayer(str(path), "", "ogr").setName(path.stem)


def upgrade():
    """Release 1.0 is running, with a survey open and its dock showing."""
    add(*(GALAPAGOS / name for name in ("bathymetry.tif", "backscatter.tif", "ground_truth.csv")))
    press(menu().toolbar, menu().actions["training"])
    seen["tools of 1.0"] = tools()
    wait_for(lambda: QgsApplication.taskManager().countActiveTasks() == 0)
    install_zip()
    seen["tools"] = tools()
    seen["modules without a file"] = [
        name
        for name, module in sys.modules.items()
        if name.startswith("seabed_mapper") and not os.path.exists(module.__file__)
    ]
    seen["dock after upgrade"] = menu().dock.isVisible()
    menu().dock.close()
    seen["panel after upgrade"] = not panel().isHidden()
    panel().close()


def first_map():
    small_forests()
    click(menu().toolbar.widgetForAction(menu().actions["panel"]))
    seen["data"] = words_in(panel().data)
    results = run_dialog(open_tool(panel().maps.buttons["mapseabed"]), "survey-dialog")
    seen["first map"] = {name: results[name] for name in ("KAPPA", "OUTPUT", "REPORT")}
    seen["after first map"] = shown_layers()
    picture("survey-map")
    iface.messageBar().clearWidgets()


def sheet():
    seen["result"] = words_in(panel().result)
    seen["sheet"] = run_dialog(open_tool(panel().result.buttons["sheet"]), "survey-sheet")["OUTPUT"]
    settle()
    seen["to the sheet"] = [seen["clicks"], panel().result.sheet_link.isVisible()]
    picture("survey-panel")


def dock():
    click(panel().result.buttons["samples"])
    dock = menu().dock
    settle()
    samples = dock.session.samples.layer
    seen["samples"] = [samples.name(), samples.featureCount()]
    QTest.mouseClick(dock.backdrop.buttons["BATHYMETRY"], LEFT)
    settle()
    view = QgsRectangle(
        QgsCoordinateTransform(samples.crs(), project.crs(), project).transform(samples.extent())
    )
    canvas.setExtent(view)
    QTest.mouseClick(dock.preview, LEFT)
    settle()
    press(dock.tools, dock.tools.commands["point"])
    Mouse(canvas, project.crs().authid()).click((view.center().x(), view.center().y()))
    settle()
    seen["digitised"] = samples.featureCount() - seen["samples"][1]
    seen["with preview"] = shown_layers()
    picture("survey-dock")

    QTest.mouseClick(dock.full_button, LEFT)
    seen["full map tool"] = menu().dialogs[-1].algorithm().id()
    second = Path(run_dialog(menu().dialogs[-1], "survey-full-map")["OUTPUT"])
    seen["second map"] = [second.name, layer_of(second).opacity()]
    seen["after second map"] = shown_layers()
    picture("survey-second-map")
    iface.messageBar().clearWidgets()


def editor():
    menu().actions["feature_space"].trigger()
    dialog = menu().dialogs[-1]
    dialog.sources.rasters.deselectAllOptions()
    dialog.sources.rasters.setCheckedItems(["bathymetry", "backscatter"])
    for button in (dialog.sources.load, dialog.classify):
        QTest.mouseClick(button, LEFT)
        settle()
    picture("survey-editor", dialog)
    boxes = project.mapLayer(dialog.map_layer_id)
    seen["editor samples"] = len(dialog.editor.draft.samples.values)
    seen["box map"] = boxes.name()
    if dialog.unsaved:
        answer(discard)
    dialog.reject()
    project.removeMapLayer(boxes.id())
    project.layerTreeRoot().findLayer(layer_named("Habitats 2").id()).setItemVisibilityChecked(True)


def palette():
    iface.setActiveLayer(layer_named("bathymetry"))
    press(menu().toolbar, menu().actions["palette"])
    settle()
    dialog = menu().dialogs[-1]
    seen["palette opens on"] = dialog.layers.currentLayer().name()
    dialog.table.item(0, 2).setText("Bacterial mat")
    QTest.mouseClick(dialog.save, LEFT)
    wait_for(lambda: dialog.task is None)
    picture("survey-palette", dialog)
    dialog.reject()


def models():
    """Each as a copy in the model designer. Only the layers are chosen: fields and bands are as proposed."""
    panel().close()  # It must follow the results all the same.
    before = set(project.mapLayers())
    add(
        *(
            LIZARD_ISLAND / f
            for f in ("sentinel2.tif", "deep_water.geojson", "same_bottom.geojson", "zones.gpkg")
        )
    )
    depth, backscatter = layer_named("bathymetry").id(), layer_named("backscatter").id()
    sonar = {"BATHYMETRY": depth, "FEATURES": [depth, backscatter], "TRUTH": layer_named("ground_truth").id()}
    names = {"IMAGE": "sentinel2", "DEEP_WATER": "deep_water", "SAME_BOTTOM": "same_bottom", "TRUTH": "zones"}
    imagery = {key: layer_named(name).id() for key, name in names.items()}
    imagery["SOUNDINGS"] = str(LIZARD_ISLAND / "depths.csv")
    imagery["INPUTS"] = [imagery["IMAGE"]]
    seen["models"] = {}
    for model in registry.providerById("seabed").algorithms():
        if hasattr(model, "childAlgorithms"):
            takes_images = any(map(model.parameterDefinition, ("IMAGE", "INPUTS")))
            run_from_designer(model, imagery if takes_images else sonar)
    project.removeMapLayers(list(set(project.mapLayers()) - before - set(kept)))


def run_from_designer(model, layers):
    before = set(project.mapLayers())
    menu().edit_copy.setData(model, None)
    designer = menu().edit_copy.execute()
    picture(f"designer {model.name()}", designer)

    def run(dialog):
        assert isinstance(dialog, AlgorithmDialog), model.validate()
        wait_for(lambda: dialog.mainWidget().property("seabed_mapper_seen"), 10)
        reports = [
            output.name() for output in model.destinationParameterDefinitions() if "eport" in output.name()
        ]
        # They take the longest.
        dialog.setParameters({**layers, **dict.fromkeys(() if PICTURES else reports, "")})
        wait_for(lambda: True)
        run_dialog(dialog, f"model {model.name()}")

    answer(run)
    designer.actionRun().trigger()
    designer.close()
    wait_for(lambda: True)
    new = [node for node in project.layerTreeRoot().findLayers() if node.layerId() not in before]
    seen["models"][model.name()] = {
        "shown": [node.name() for node in new if node.isVisible() and node.layer().isSpatial()],
        "classes": [entry.label for entry in new[0].layer().renderer().classes()],
    }
    picture(f"result {model.name()}")
    if model.name() == KEPT_MODEL:
        panel().setUserVisible(True)
        seen["model's result"] = words_in(panel().result)
        panel().close()
        kept.extend(node.layerId() for node in new)
        for node in new:
            node.setItemVisibilityChecked(False)
    else:
        project.removeMapLayers([node.layerId() for node in new])


def come_back():
    project.write(str(FOLDER / "survey.qgz"))
    iface.newProject()
    iface.addProject(str(FOLDER / "survey.qgz"))
    settle()
    layers = project.mapLayers().values()
    seen["lost layers"] = [
        layer.name()
        for layer in layers
        if not layer.isValid() or layer.source().startswith(str(FOLDER / "temp"))
    ]
    panel().setUserVisible(True)
    iface.setActiveLayer(layer_of(seen["first map"]["OUTPUT"]))
    seen["reopened result"] = words_in(panel().result)
    seen["reopened buttons"] = [key for key, button in panel().result.buttons.items() if button.isEnabled()]
    seen["kept"] = [project.mapLayer(key).isValid() for key in kept]
    menu().dock.setUserVisible(True)
    seen["renamed class"] = layer_named("Habitats 2").renderer().classes()[0].label


def reinstall():
    """Unticked and ticked, then installed again, with the dock's flags showing and a tool running."""
    menu().dock.tabs.setCurrentWidget(menu().dock.flags)
    dialog = AlgorithmDialog(registry.createAlgorithmById("seabed:terrain"), parent=window)
    dialog.setParameters({"INPUT": layer_named("bathymetry").id()})
    dialog.show()
    QTest.mouseClick(dialog.runButton(), LEFT)
    seen["running"] = dialog.cancelButton().isEnabled()
    if not qgis.utils.unloadPlugin("seabed_mapper"):
        note_error("The plugin did not unload.")
    seen["left by unloading"] = [registry.providerById("seabed") is not None, dialog.isVisible()]
    qgis.utils.loadPlugin("seabed_mapper")
    qgis.utils.startPlugin("seabed_mapper")
    settle()
    seen["tools after ticking"] = tools()
    install_zip()
    seen["tools after reinstalling"] = tools()
    open_tool(menu().actions["map"]).close()
    seen["docks and toolbars"] = [
        len(window.findChildren(QDockWidget, "SeabedMapperTraining")),
        len(window.findChildren(QToolBar, "SeabedMapperToolbar")),
    ]


def leave_the_dock_busy():
    """QGIS must quit all the same."""
    dock = menu().dock
    dock.tabs.setCurrentWidget(dock.flags)
    picture("survey-reopened")
    QTest.mouseClick(dock.preview, LEFT)
    seen["busy at the end"] = dock.busy
    project.write()
