"""Giving each layer that a tool made the record of its run, however the tool was started."""

from __future__ import annotations

import os
from collections import deque
from dataclasses import replace
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ...algorithms.geodata.references import layer_address
from ...algorithms.toolbox.base.layers import file_of, table_of
from ...algorithms.toolbox.base.results.news import news
from ...algorithms.toolbox.base.results.record import RunRecord, record_of, set_record
from ...algorithms.toolbox.base.styling import BAND

MOST_REMEMBERED = 500  # Steps. A batch opens its layers long after its first row has run.
# These change an earlier map a little, so its warnings and its report still apply.
REFINING_TOOLS = ("smooth", "mergeclasses", "applypalette")
SHEET_FILE = "SHEET"  # Among the files of a map's record, its latest sheet.


def layer_at(address: Any) -> QgsMapLayer | None:
    """The project's layer with this id, or of this file."""
    if not isinstance(address, str) or not address:
        return None
    project = QgsProject.instance()
    by_id = project.mapLayer(address)
    if by_id is not None:
        return by_id
    return next((layer for layer in _first_bands_first() if _shows(layer, address)), None)


def layers_of_run(run: str) -> list[QgsMapLayer]:
    return [layer for layer in _first_bands_first() if (record := record_of(layer)) and record.run == run]


def _first_bands_first() -> list[QgsMapLayer]:
    """The project's layers. Of those that share a file, that of its first band stands for the file."""
    layers = QgsProject.instance().mapLayers().values()
    return sorted(layers, key=lambda layer: int(layer.customProperty(BAND, 1)))


class ResultTracker(QObject):
    ran = pyqtSignal(object)  # The RunRecord of a tool, or of a model up to its latest step.
    recorded = pyqtSignal(str)  # The id of a layer whose record is new or has changed.

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._steps: deque[RunRecord] = deque(maxlen=MOST_REMEMBERED)
        news.ran.connect(self._hear)
        QgsProject.instance().layersAdded.connect(self._adopt)

    def shut_down(self) -> None:
        news.ran.disconnect(self._hear)
        QgsProject.instance().layersAdded.disconnect(self._adopt)

    def maker_of(self, results: dict[str, Any]) -> RunRecord | None:
        """The run that a dialog's results came from."""
        paths = {os.path.abspath(value) for value in results.values() if isinstance(value, str) and value}
        step = next((step for step in reversed(self._steps) if paths & set(step.files.values())), None)
        return step and self._with_other_steps(step)

    @pyqtSlot(object)
    def _hear(self, step: RunRecord) -> None:
        source = layer_at(step.inputs.get("INPUT"))
        if step.tool in REFINING_TOOLS:
            step = _following(record_of(source), step)
        self._steps.append(step)
        if step.tool == "mapsheet" and source is not None:
            self._note_sheet(source, step.files["OUTPUT"])
        for layer in QgsProject.instance().mapLayers().values():  # Those whose files it has replaced.
            self._record(layer, step)
        self.ran.emit(self._with_other_steps(step))

    def _adopt(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:
            if record_of(layer) is None:
                next((step for step in reversed(self._steps) if self._record(layer, step)), None)

    def _record(self, layer: QgsMapLayer, step: RunRecord) -> bool:
        """Whether the step made this layer."""
        inherited = step.tool in REFINING_TOOLS
        made = [name for name in step.files if name == "OUTPUT" or not inherited]
        output = next((name for name in made if _shows(layer, step.files[name])), None)
        if output is not None:
            record = self._with_other_steps(step)
            # The layer knows its own file, and the run's main one has a layer of its own.
            files = {name: path for name, path in record.files.items() if name not in (output, "OUTPUT")}
            set_record(layer, replace(record, output=output, files=files))
            self.recorded.emit(layer.id())
        return output is not None

    def _with_other_steps(self, step: RunRecord) -> RunRecord:
        """A model's map has the warnings of all its steps. Its report is its own step's, or else the latest."""
        steps = [other for other in self._steps if other.run == step.run]
        files = dict(step.files)
        inputs = dict(step.inputs)
        for other in reversed(steps):
            inputs = {**other.inputs, **inputs}
            for name, path in other.files.items():
                if name != "OUTPUT" and path not in files.values():
                    files[f"{other.tool} {name}" if name in files else name] = path
        warnings = dict.fromkeys(warning for other in steps for warning in other.warnings)
        return replace(step, inputs=inputs, files=files, warnings=tuple(warnings))

    def _note_sheet(self, layer: QgsMapLayer, sheet: str) -> None:
        record = record_of(layer) or RunRecord(run=layer.id(), tool="", output="OUTPUT")
        set_record(layer, replace(record, files={**record.files, SHEET_FILE: sheet}))
        self.recorded.emit(layer.id())


def _following(earlier: RunRecord | None, step: RunRecord) -> RunRecord:
    if earlier is None:
        return step
    files = {name: path for name, path in earlier.files.items() if name != SHEET_FILE}
    return replace(
        step,
        inputs={**earlier.inputs, **step.inputs},
        files={**files, **step.files},
        warnings=tuple(dict.fromkeys((*earlier.warnings, *step.warnings))),
    )


def _shows(layer: QgsMapLayer, address: str) -> bool:
    path, table = layer_address(address)
    if os.path.basename(path).casefold() not in layer.source().casefold():  # Spares a look at the disk.
        return False
    own = file_of(layer)
    is_same = bool(own) and os.path.isfile(path) and os.path.samefile(own, path)
    return is_same and (not table or table == table_of(layer))
