"""The Training dock beside a real map canvas, on a small synthetic survey."""

from unittest.mock import MagicMock

import numpy as np
from osgeo import ogr, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow

from seabed_mapper.ui.training.dock import TrainingDock
from seabed_mapper.ui.training.samples.layer_file import create_layer

from .desktop.gestures import LEFT, Mouse, answer, no_task_runs, press, typing, wait_for
from .files import NORTH, UTM, WEST, write_raster

SAND = [(row, col) for row in (10, 25, 40, 55) for col in (8, 22)]
ROCK = [(row, col) for row in (10, 25, 40, 55) for col in (56, 70)]
HOLE = (72, 8)


def at(row, col):
    return WEST + col + 0.5, NORTH - row - 0.5


def write_survey(path):
    """Smooth and deep in the west, rough and shallow in the east, with a hole in the south-west."""
    rough = np.arange(80) >= 40
    depth = -30 + 10 * rough + np.random.default_rng(0).normal(size=(80, 80)) * np.where(rough, 1, 0.02)
    depth[66:, :16] = np.nan
    return write_raster(path, depth.astype(np.float32))


def on_disk(path):
    """(class, cells of the vertices) of each feature, read with OGR alone."""
    dataset, utm = ogr.Open(str(path)), osr.SpatialReference()
    utm.SetFromUserInput(UTM)
    found = []
    for feature in dataset.GetLayer(0):
        shape = feature.GetGeometryRef()
        shape.TransformTo(utm)
        centres = [part.Centroid() for part in shape]
        found.append((feature["class"], [(int(NORTH - c.GetY()), int(c.GetX() - WEST)) for c in centres]))
    return found


class Bench:
    def __init__(self, folder, shapes):
        self.path, self.project = folder / "samples.gpkg", QgsProject.instance()
        self.window, self.canvas, self.iface = QMainWindow(), QgsMapCanvas(), MagicMock()
        self.iface.mainWindow.return_value, self.iface.mapCanvas.return_value = self.window, self.canvas
        self.iface.messageBar.return_value = QgsMessageBar()
        self.dock = TrainingDock(self.iface, MagicMock())
        self.window.setCentralWidget(self.canvas)
        self.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.window.resize(1100, 800)
        self.window.show()
        raster = QgsRasterLayer(str(write_survey(folder / "depth.tif")), "depth")
        self.layer = create_layer(self.path, QgsCoordinateReferenceSystem("EPSG:4326"), shapes)
        self.project.addMapLayer(raster)
        self.project.addMapLayer(self.layer)
        self.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
        self.canvas.setExtent(
            self.canvas.mapSettings().layerExtentToOutputExtent(raster, raster.extent().buffered(5))
        )
        self.mouse = Mouse(self.canvas, UTM)
        self.dock.inputs.suggest()
        self.dock.inputs.samples.setLayer(self.layer)
        for name in ("sand", "rock"):
            self.class_command("add", typing(name))
        self.settle()
        self.tool("point")

    def settle(self):
        wait_for(lambda: no_task_runs() and not self.dock.busy)

    def tool(self, name):
        press(self.dock.tools, self.dock.tools.commands[name])

    def class_command(self, name, reply):
        answer(reply)
        press(self.dock.classes.bar, self.dock.classes.commands[name])

    def add(self, key, cells):
        QTest.keyClick(self.canvas, key)
        for cell in cells:
            self.mouse.click(at(*cell))

    def listed(self):
        self.settle()
        tree = self.dock.classes.tree
        return {
            item.text(1): int(item.text(2))
            for item in map(tree.topLevelItem, range(tree.topLevelItemCount()))
        }

    def load(self, path):
        kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
        return self.project.addMapLayer(kind(str(path), path.stem))

    def push(self, button, reply=None):
        if reply:
            answer(reply)
        QTest.mouseClick(button, LEFT)
        self.settle()

    def saved(self):
        self.tool("save")
        self.settle()
        return on_disk(self.path)
