"""How soon the Training dock's preview shows an edit."""

import os
import shutil
import statistics
import time
from unittest.mock import MagicMock, patch

from support.package import DATA
from support.qgis_app import start_qgis

from .harness import Row, case, seconds, verdict

CLICKS = 9


@case("preview")
def preview(bench):
    """From a click to the redrawn map, on a view of the Galápagos dives"""
    work = "The dock's preview, from a click to the redrawn map, on the Galápagos dives"
    if not (DATA / "galapagos").is_dir():
        yield Row(work, "Not run: the survey is not at ../shared/data")
        return
    start_qgis(bench.folder / "preview_profile")
    for name, numba in (("numba", "1"), ("NumPy", "0")):
        survey = shutil.copytree(DATA / "galapagos", bench.folder / name, copy_function=shutil.copyfile)
        survey.chmod(0o755)
        with patch.dict(os.environ, SEABED_USE_NUMBA=numba):
            wall, cpu = map(statistics.median, zip(*clicks(survey)))
        yield Row(
            f"{work}, {name}", f"{seconds(wall)} ({seconds(cpu)} of CPU)", target=verdict("0.5 s", wall < 0.5)
        )


def clicks(survey):
    """The wall and CPU seconds of each."""
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
    from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas
    from qgis.PyQt.QtWidgets import QMainWindow

    from seabed_mapper.ui.training.canvas.preview_layer import preview_layer
    from seabed_mapper.ui.training.dock import TrainingDock
    from support.desktop.gestures import Mouse, wait_for

    project, window, canvas, iface = QgsProject.instance(), QMainWindow(), QgsMapCanvas(), MagicMock()
    iface.mainWindow.return_value, iface.mapCanvas.return_value = window, canvas
    canvas.setCachingEnabled(True)  # As in the desktop.
    canvas.setParallelRenderingEnabled(True)
    window.setCentralWidget(canvas)
    window.resize(1000, 800)
    window.show()
    QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), canvas, window)
    for name in ("backscatter", "bathymetry"):
        depths = project.addMapLayer(QgsRasterLayer(str(survey / f"{name}.tif"), name))
    dock = TrainingDock(iface, MagicMock())
    dock.inputs.suggest()
    dock.inputs.samples.setLayer(
        project.addMapLayer(QgsVectorLayer(str(survey / "ground_truth.csv"), "dives"))
    )
    dock.backdrop.buttons["BATHYMETRY"].click()
    wait_for(lambda: not dock.busy)
    canvas.setDestinationCrs(depths.crs())
    samples = dock.session.samples.layer
    dives = canvas.mapSettings().layerExtentToOutputExtent(samples, samples.extent())
    canvas.setExtent(dives.buffered(50))
    dock.preview.click()
    dock.tools.commands["point"].trigger()

    started, finished = [], []  # The preview's file as each drawing began, and those that were drawn.
    canvas.renderStarting.connect(lambda: started.append(preview_layer() and preview_layer().source()))
    canvas.mapCanvasRefreshed.connect(lambda: finished.append(started[-1]))
    mouse, times = Mouse(canvas, depths.crs().authid()), []
    for click in range(CLICKS):
        wait_for(lambda: not dock.busy and finished[-1:] == [preview_layer().source()])
        before, wall, cpu = finished[-1], time.perf_counter(), time.process_time()
        mouse.click((dives.xMinimum() + dives.width() * (click + 1) / (CLICKS + 1), dives.center().y()))
        wait_for(lambda before=before: finished[-1] != before)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    dock.shut_down()
    project.clear()
    window.close()
    return times
