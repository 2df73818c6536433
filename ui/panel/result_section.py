"""Result: the selected map's verdict, its warnings, whether it is saved, and what can be done with it."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from ...algorithms.errors import SeabedError
from ...algorithms.toolbox.base.layers import file_of
from ...algorithms.toolbox.base.results.record import record_of
from ...algorithms.toolbox.base.styling import load_style
from ...algorithms.toolbox.base.translation import tr
from ..results.keeping import copy_files, follow_moves, kin_of, plan_moves, refuse_edited, temporary_files
from ..results.tracker import SHEET_FILE, layer_at
from ..tasks import LatestTask
from ..tool_dialogs.opening import find_tool
from ..tool_dialogs.output_folder import dated_folder
from ..training.canvas.layer_order import add_above, bring_into_sight
from .data_section import warnings_title
from .filling import polygon_parameters, samples_of, sheet_parameters
from .reader import SurveyReader
from .selection import Findings, is_class_map, is_map, read_findings, result_for, shown_band, topmost_map
from .tools import Tools, open_file
from .widgets import SPACING, Fold, Link, Notice, button, column, in_pairs, show_text, text_label, tooltip


class ResultSection(QWidget):
    """It stays with a map until another is selected, so that a look at the bathymetry does not empty it."""

    arrived = pyqtSignal()  # A run has just opened the result that is shown.

    def __init__(
        self,
        iface: Any,
        reader: SurveyReader,
        tools: Tools,
        add_samples: Callable[[QgsMapLayer | None], None],
        open_palette: Callable[[QgsMapLayer], None],
    ) -> None:
        super().__init__()
        self.iface, self.reader, self.tools = iface, reader, tools
        self._add_samples, self._open_palette = add_samples, open_palette
        self._layer_id = self._new_id = ""
        self._findings: Findings | None = None
        self._read_from: object = None  # The file, as it was when the findings were read.
        self._warnings_shown: tuple[str, ...] | None = None
        self._reading, self._saving = LatestTask(), LatestTask()
        self._soon = QTimer(self)  # A run's layers are opened and placed one by one.
        self._soon.setSingleShot(True)
        self._soon.setInterval(50)
        self._soon.timeout.connect(self._show)
        self._make_widgets()
        project = QgsProject.instance()
        self._links = (
            (iface.currentLayerChanged, self._select),
            (project.layersRemoved, self.show_soon),
            (project.cleared, self._forget),
            (reader.changed, self.show_soon),
            (tools.tracker.recorded, self._take_up),
        )
        for signal, slot in self._links:
            signal.connect(slot)
        self._selected = True  # The active layer is yet to be looked at.
        self._show()

    @property
    def layer(self) -> QgsMapLayer | None:
        return QgsProject.instance().mapLayer(self._layer_id)

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self._reading.task is not None or self._saving.task is not None

    def shut_down(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._soon.stop()
        self._reading.cancel()
        self._saving.cancel()

    def show_soon(self, *_: object) -> None:
        self._soon.start()

    def open_sheet_tool(self) -> None:
        self.tools.open("mapsheet", lambda survey: self._filled(partial(sheet_parameters, survey=survey)))

    def open_polygon_tool(self) -> None:
        self.tools.open("mappolygons", lambda _: self._filled(polygon_parameters))

    def _filled(self, fill: Callable[[QgsMapLayer], dict[str, Any]]) -> dict[str, Any]:
        self._show()  # The menu asks while the panel is closed, too.
        return fill(self.layer) if isinstance(self.layer, QgsRasterLayer) else {}

    def _make_widgets(self) -> None:
        self.nothing = text_label(tr("Make a map, or select one in the Layers panel."))
        self.name, self.advice, self.figure = text_label(bold=True), text_label(), text_label()
        self.caution, self.unsaved, self.saved = Notice(), Notice(), text_label()
        self.folder_link = Link(tr("Open folder"), lambda: open_file(os.path.dirname(file_of(self.layer))))
        self.sheet_link = Link(tr("Open sheet"), lambda: open_file(self._file(SHEET_FILE)))
        self.warnings = Fold(is_open=True)
        actions = {
            "report": (tr("Report"), lambda: open_file(self._file("REPORT"))),
            "samples": (tr("Add samples"), self._digitise),
            "next": (tr("Where to sample next"), self._show_next_samples),
            "palette": (tr("Palette…"), lambda: self._open_palette(self.layer)),
            "sheet": (tr("Sheet…"), self.open_sheet_tool),
            "polygons": (tr("Polygons…"), self.open_polygon_tool),
            "save": (tr("Save"), self._save),
        }
        self.buttons = {key: button(text, "", act) for key, (text, act) in actions.items()}
        links = QHBoxLayout()
        links.setSpacing(3 * SPACING)
        links.addWidget(self.folder_link)
        links.addWidget(self.sheet_link)
        links.addStretch()
        self.body = QWidget()
        verdict = (self.name, self.caution, self.advice, self.figure)
        buttons = in_pairs(list(self.buttons.values()))
        column(self.body, *verdict, self.unsaved, self.saved, links, buttons, self.warnings)
        column(self, self.nothing, self.body)

    def _select(self, *_: object) -> None:
        self._selected = True
        self.show_soon()

    def _take_up(self, layer_id: str) -> None:
        self._new_id = layer_id
        self.show_soon()

    def _forget(self) -> None:
        self._saving.cancel()
        self._layer_id = self._new_id = ""
        self._show()

    def _choose(self) -> QgsMapLayer | None:
        survey, project = self.reader.survey, QgsProject.instance()
        layer = result_for(project.mapLayer(self._new_id), survey)
        if layer is None and self._selected:
            layer = result_for(self.iface.activeLayer(), survey)
        # A file that was dropped in is known for a map only once it has been read.
        self._selected = self._selected and layer is None
        return next((found for found in (layer, self.layer) if found is not None), topmost_map(survey))

    def _show(self) -> None:
        self._soon.stop()
        layer, is_new = self._choose(), bool(self._new_id)
        self._layer_id, self._new_id = "" if layer is None else layer.id(), ""
        self.nothing.setVisible(layer is None)
        self.body.setVisible(layer is not None)
        if layer is None:
            return
        self._read_findings(layer)
        self.name.setText(layer.name())
        self._show_findings(layer)
        self._show_buttons(layer, self._show_saving(layer))
        if is_new:
            self.arrived.emit()

    def _read_findings(self, layer: QgsMapLayer) -> None:
        path = file_of(layer) if isinstance(layer, QgsRasterLayer) else ""
        source = (path, shown_band(layer), os.path.getmtime(path)) if path else None
        if source is None:
            self._reading.cancel()
            self._findings = Findings()
        elif source != self._read_from:
            self._findings = None
            work = partial(read_findings, *source[:2])
            self._reading.start(tr("Reading the verdict"), work, self._found, self._not_found)
        self._read_from = source

    def _found(self, findings: Findings) -> None:
        self._findings = findings
        self._show()

    def _not_found(self, message: str) -> None:
        self._found(Findings(advice=message, needs_caution=True))

    def _show_findings(self, layer: QgsMapLayer) -> None:
        found, record = self._findings or Findings(), record_of(layer)
        self.caution.say(found.advice if found.needs_caution else "")
        show_text(self.advice, "" if found.needs_caution else found.advice)
        is_untested = self._findings is not None and layer.isValid() and is_map(layer, self.reader.survey)
        show_text(self.figure, found.figure or (tr("This map carries no verdict.") if is_untested else ""))
        self.figure.setToolTip(tooltip([found.details]) if found.details else "")
        warnings = dict.fromkeys((*(record.warnings if record else ()), *found.warnings))
        # A poor verdict is also one of the run's warnings.
        others = tuple(warning for warning in warnings if not found.details.endswith(warning))
        if others != self._warnings_shown:
            self._warnings_shown = others
            self.warnings.fill(warnings_title(len(others)), list(map(Notice, others)))

    def _show_saving(self, layer: QgsMapLayer) -> bool:
        """Whether there is something to save."""
        path, temporary = file_of(layer), temporary_files(kin_of(layer))
        if not layer.isValid():
            trouble = tr("Its file is missing.")
        elif Path(path) in temporary:
            trouble = tr("Not saved yet. Press Save, or save the project, to keep it.")
        else:
            trouble = tr("Some files of its run are not saved yet.") if temporary else ""
        self.unsaved.say(trouble)
        is_saved = bool(path) and Path(path) not in temporary
        show_text(self.saved, tr("Saved in “{}”.").format(Path(path).parent.name) if is_saved else "")
        self.saved.setToolTip(tooltip([path]))
        self.folder_link.setVisible(is_saved)
        self.sheet_link.setVisible(bool(self._file(SHEET_FILE)))
        return bool(temporary)

    def _show_buttons(self, layer: QgsMapLayer, can_save: bool) -> None:
        classes = layer.isValid() and is_class_map(layer, self.reader.survey)
        only_classes = tr("This is for maps of classes.")
        states = {  # Whether it applies, what it does, and else why not.
            "report": (self._file("REPORT"), tr("Open the run's report"), tr("No report of it is known.")),
            "samples": (classes, tr("Mark more samples on the map, and preview the result"), only_classes),
            "next": (
                self._file("NEXT_SAMPLES") or self._can_run_again() or classes,
                tr("Places where more ground truth would help most"),
                tr("No such places are known for this layer."),
            ),
            "palette": (classes, tr("Rename and recolour the classes"), only_classes),
            "sheet": (
                layer.isValid() and isinstance(layer, QgsRasterLayer),
                tr("Make a figure for a paper or a report"),
                tr("This is for raster maps."),
            ),
            "polygons": (classes, tr("Make polygons, and a table of their areas"), only_classes),
            "save": (
                can_save and self._saving.task is None,
                tr("Keep the files of this run in a folder beside the project or the survey"),
                tr("There is nothing left to save."),
            ),
        }
        for key, (applies, purpose, reason) in states.items():
            self.buttons[key].setEnabled(bool(applies))
            self.buttons[key].setToolTip(tooltip([purpose if applies else reason]))

    def _file(self, output: str) -> str:
        """One of the run's other files, if it is still there."""
        record = record_of(self.layer)
        address = record.files.get(output, "") if record else ""
        return address if os.path.isfile(address.split("|")[0]) else ""

    def _can_run_again(self) -> bool:
        record = record_of(self.layer)
        tool = find_tool(record.tool) if record else None
        return tool is not None and tool.parameterDefinition("NEXT_SAMPLES") is not None

    def _digitise(self) -> None:
        survey = self.reader.survey
        used = samples_of(record_of(self.layer), survey)
        self._add_samples(layer_at(survey.truth) if used is None else used)

    def _show_next_samples(self) -> None:
        """The run's own places. Failing those, its tool again, or else random points in each class."""
        address, record = self._file("NEXT_SAMPLES"), record_of(self.layer)
        if address:
            places = layer_at(address)
            if places is None:
                places = QgsVectorLayer(address, tr("Where to sample next"), "ogr")
                load_style(places)
                add_above(places, None)
            bring_into_sight(places)
        elif record is not None and self._can_run_again():
            self.tools.open_with(record.tool, record.inputs, for_places=True)
        else:
            self.tools.open_with("samplingdesign", {"INPUT": self._layer_id})

    def _save(self) -> None:
        layers = kin_of(self.layer)

        def failed(message: str) -> None:
            self._show()
            self.unsaved.say(message)

        def copied(_: None) -> None:
            follow_moves(moves)
            self._show()

        try:
            refuse_edited(layers)
        except SeabedError as error:
            failed(str(error))
            return
        moves = plan_moves(temporary_files(layers), dated_folder())
        self._saving.start(tr("Saving the map"), partial(copy_files, moves), copied, failed)
        self._show()
