"""Run by test_bare_qgis.py in a new process: a QGIS without scipy and matplotlib, whose numba may kill it."""

import json
import sys
from pathlib import Path
from unittest.mock import Mock

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QMainWindow, QMenu

from support.qgis_app import start_qgis

folder, seen = Path(sys.argv[1]), {}
sys.modules.update(scipy=None, matplotlib=None)  # None makes an import fail.
app = start_qgis(folder / "profile")

from seabed_mapper.algorithms.run import Feedback  # noqa: E402
from seabed_mapper.algorithms.toolbox.base import settings  # noqa: E402
from seabed_mapper.ui.menu import SeabedMenu  # noqa: E402

window, bar = QMainWindow(), QgsMessageBar()
menu = SeabedMenu(
    Mock(mainWindow=lambda: window, addToolBar=window.addToolBar, rasterMenu=QMenu, messageBar=lambda: bar)
)
seen["at start"] = [item.text() for item in bar.items()]
seen["numba used"] = settings.new_run(Feedback()).compiled()

bar.clearWidgets()
menu.actions["training"].trigger()
seen["dock"] = [[item.text() for item in bar.items()], menu.actions["training"].isChecked()]
menu.actions["setup"].trigger()
seen["setup"] = {package: box.button.text() for package, box in menu.dialogs[-1].boxes.items()}

seen["tools"] = {}
for tool in app.processingRegistry().providerById("seabed").algorithms():
    if hasattr(tool, "execute"):
        try:  # With no inputs, a tool gets as far as its imports.
            tool.create().processAlgorithm({}, QgsProcessingContext(), QgsProcessingFeedback())
        except QgsProcessingException as error:
            seen["tools"][tool.name()] = str(error)
(folder / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
