"""Opening the tools for the panel and the menu: filled in, and with lasting files for their outputs."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ...algorithms.toolbox.base.translation import tr
from ..messages import warn
from ..results.tracker import ResultTracker, layer_at
from ..tasks import LatestTask
from ..tool_dialogs import probabilities
from ..tool_dialogs.form import Form
from ..tool_dialogs.opening import find_tool, known_to, output_paths
from ..tool_dialogs.output_folder import LastingOutputs
from ..tool_dialogs.watcher import DialogWatcher
from ..training.canvas.layer_order import set_shown
from .filling import Parameters, parameters_for
from .reader import SurveyReader
from .survey import Survey

MAP_TOOLS = ("mapseabed", "mapquantity", "imagedepth")
CHANGE_TOOLS = ("habitatchange", "depthchange")
PREPARING_TOOLS = (
    *("gridsoundings", "mosaic", "scenes"),  # For rasters,
    *("importpoints", "annotations", "trackpoints", "sedimentclass"),  # and for ground truth.
)
# The panel or a page has the warnings of these, so their dialogs close and get out of the way.
SAID_ELSEWHERE = (*MAP_TOOLS, *CHANGE_TOOLS, "mappolygons", "checkdata")


def open_file(path: str) -> None:
    """In whichever program the system has for it."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))


class Tools(QObject):
    opened = pyqtSignal(object)  # A dialog.
    finished = pyqtSignal()  # One of these dialogs has made something that the panel shows.
    checked = pyqtSignal()  # Check my data has made its page.

    def __init__(self, iface: Any, reader: SurveyReader, tracker: ResultTracker, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.reader, self.tracker = iface, reader, tracker
        self._finding = LatestTask()
        self.watcher = DialogWatcher(iface.mainWindow(), tracker)

    def open(self, name: str, fill: Callable[[Survey], Parameters] | None = None) -> None:
        """As soon as the layers are recognised. Without `fill`, it gets the survey's layers."""

        def with_survey(survey: Survey) -> None:
            given = fill(survey) if fill else parameters_for(name, survey, self._selected())
            if name == probabilities.TOOL:
                self._open_with_probabilities(given)
            else:
                self.open_with(name, given)

        self.reader.when_known(with_survey)

    def open_with(self, name: str, parameters: Parameters, for_places: bool = False) -> None:
        """Unless it is run `for_places` to sample next, those wait unticked for their button in the panel."""
        from qgis.utils import plugins

        if "processing" not in plugins:
            text = tr("Switch on “Processing” under Plugins ▸ Manage and Install Plugins ▸ Installed.")
            warn(self.iface, text)
            return
        from qgis import processing

        tool = find_tool(name)
        outputs = output_paths(tool, parameters)
        dialog = processing.createAlgorithmDialog(tool.id(), {**known_to(tool, parameters), **outputs})
        form = self.watcher.form_of(dialog.mainWidget(), has_its_layers=True)
        names = LastingOutputs(form, outputs)
        unasked = set() if for_places else names.proposed

        def ended(succeeded: bool, results: dict[str, Any]) -> None:
            if succeeded:  # Once Processing has finished with the dialog, and the layers are in place.
                QTimer.singleShot(0, partial(self._finish, name, form, results, unasked))

        dialog.algorithmFinished.connect(ended)
        dialog.show()
        self.opened.emit(dialog)

    def _open_with_probabilities(self, given: Parameters) -> None:
        def open_dialog(found: dict[str, str]) -> None:
            self.open_with(
                probabilities.TOOL, {**given, **{name: path for name, path in found.items() if path}}
            )

        work = partial(probabilities.find_probabilities, probabilities.map_files(given))
        self._finding.start(tr("Looking for probabilities"), work, open_dialog, lambda _: open_dialog({}))

    def _finish(self, name: str, form: Form, results: dict[str, Any], unasked: set[Path]) -> None:
        if sip.isdeleted(self):
            return
        places, record = layer_at(results.get("NEXT_SAMPLES")), self.tracker.maker_of(results)
        if places is not None and Path(results["NEXT_SAMPLES"]) in unasked:
            set_shown(places, False)
            self.iface.setActiveLayer(layer_at(results.get("OUTPUT")) or places)
        is_clean_sheet = name == "mapsheet" and record is not None and not record.warnings
        if (name in SAID_ELSEWHERE or is_clean_sheet) and not sip.isdeleted(form):
            form.close()
        if name == "checkdata":
            self.checked.emit()
            open_file(results["OUTPUT"])
        else:
            self.finished.emit()

    def _selected(self) -> list[str]:
        layers: list[QgsMapLayer] = self.iface.layerTreeView().selectedLayers()
        return [layer.id() for layer in layers]
