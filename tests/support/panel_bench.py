"""The panel in a plain window, with a small synthetic survey and real Processing dialogs."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAction, QLabel, QMainWindow

from seabed_mapper.ui.panel.dock import Panel, Windows

from .desktop.gestures import no_task_runs, wait_for
from .files import write_points, write_raster

SIZE = 40
RNG = np.random.default_rng(0)
IS_ROCK = np.indices((SIZE, SIZE))[1] % 20 >= 10
DEPTHS = np.float32(-30 + 5 * IS_ROCK + RNG.normal(0, 0.3, IS_ROCK.shape))
CELLS = np.column_stack(np.divmod(RNG.choice(SIZE * SIZE, 60, replace=False), SIZE))
# A rare class draws a warning.
LABELS = ["<b>kelp"] * 3 + ["rock" if IS_ROCK[tuple(cell)] else "sand" for cell in CELLS[3:]]


class Desktop(QObject):
    """As much of QGIS's interface as the panel uses."""

    currentLayerChanged = pyqtSignal(QgsMapLayer)

    def __init__(self):
        super().__init__()
        self.window, self.bar, self.selected = QMainWindow(), QgsMessageBar(), []

    def mainWindow(self):
        return self.window

    def messageBar(self):
        return self.bar

    def layerTreeView(self):
        return SimpleNamespace(selectedLayers=self._layers)

    def activeLayer(self):
        return next(iter(self._layers()), None)

    def setActiveLayer(self, layer):
        self.selected = [layer.id()]
        self.currentLayerChanged.emit(layer)

    def _layers(self):
        return [layer for layer in map(QgsProject.instance().mapLayer, self.selected) if layer is not None]


class PanelBench:
    def __init__(self, folder):
        self.folder, self.project, self.iface = folder, QgsProject.instance(), Desktop()
        self.windows = Windows(Mock(), Mock(), Mock(), Mock())
        self.panel = Panel(self.iface, self.windows)
        self.result, self.dialogs = self.panel.result, []
        self.panel.tools.opened.connect(self.dialogs.append)
        self.iface.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.iface.window.show()

    def create_dialog(self, tool, parameters):
        from processing.gui.AlgorithmDialog import AlgorithmDialog
        from qgis.core import QgsApplication

        algorithm = QgsApplication.processingRegistry().createAlgorithmById(tool)
        dialog = AlgorithmDialog(algorithm, parent=self.iface.window)
        dialog.setParameters(parameters)
        self.parameters = parameters
        return dialog

    def close(self):
        self.panel.shut_down()
        wait_for(no_task_runs)
        self.iface.window.deleteLater()
        wait_for(lambda: True)
        self.project.clear()

    def settle(self):
        wait_for(lambda: no_task_runs() and not self.panel.busy)

    def load(self, path):
        kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
        return self.project.addMapLayer(kind(str(path), path.stem))

    def raster(self, name, values=DEPTHS, **options):
        return self.load(write_raster(self.folder / f"{name}.tif", values, **options))

    def samples(self, cells=CELLS):
        return self.load(write_points(self.folder / "samples.geojson", cells, LABELS))

    def press(self, button):
        """The parameters of the dialog that it opens."""
        before = len(self.dialogs)
        button.trigger() if isinstance(button, QAction) else button.click()
        wait_for(lambda: len(self.dialogs) > before)
        return self.parameters

    def said(self, section):
        self.settle()
        return "\n".join(label.text() for label in section.findChildren(QLabel) if label.isVisible())

    def enabled(self):
        self.settle()
        return {key for key, button in self.result.buttons.items() if button.isEnabled()}
