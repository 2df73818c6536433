"""The Training dock."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import SeabedError
from ...algorithms.learning.digitising.preview import preview
from ...algorithms.run import Run
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from . import project_state
from .canvas.preview_layer import FILE, show_preview
from .class_list import ClassList
from .flags import FlagList
from .inputs import Inputs
from .probe import Probe
from .session import LatestTask, Session
from .tool_bar import ToolBar

PREVIEWED = {
    "random_forest": tr(
        "Previewed with a small random forest. Add samples where it is wrong, and preview again."
    ),
    "minimum_distance": tr(
        "Previewed by the nearest class mean, which is rough. For a random forest, install scikit-learn under "
        "Raster ▸ Seabed Mapper ▸ Setup."
    ),
}


class TrainingDock(QgsDockWidget):
    def __init__(self, iface: Any, open_algorithm: Callable[[str, dict[str, Any]], None]) -> None:
        super().__init__(tr("Seabed training"), iface.mainWindow())
        self.setObjectName("SeabedMapperTraining")
        self.open_algorithm = open_algorithm
        self.session, self.previewing = Session(iface, self), LatestTask()
        self.inputs, self.classes = Inputs(self.session), ClassList(self.session)
        self.probe, self.flags = Probe(self.session), FlagList(self.session)
        self.tools = ToolBar(self.session, self.probe)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.probe, tr("Under the cursor"))
        self.tabs.addTab(self.flags, tr("To check"))
        self.status = QLabel(tr("Choose a raster and a layer of samples, or make one with New."))
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.status.setMinimumHeight(
            2 * self.fontMetrics().lineSpacing() + 2
        )  # So that the dock keeps still.
        self.preview_button = QPushButton(icon("mActionShowAllLayers"), tr("Preview"))
        self.preview_button.setToolTip(tr("Classify what the map shows, from all the samples"))
        self.full_button = QPushButton(icon("seabed"), tr("Full map…"))
        self.full_button.setToolTip(tr("Save the samples and open the algorithm, filled in"))
        self._lay_out()

        self.session.said.connect(self._say)
        self.flags.counted.connect(lambda n: self.tabs.setTabText(1, tr("To check ({})").format(n)))
        self.preview_button.clicked.connect(self._preview)
        self.full_button.clicked.connect(self._full_map)
        self.closed.connect(self.tools.put_down)
        project = QgsProject.instance()
        self.links = ((project.writeProject, self._project_saving), (project.cleared, self._stop_preview))
        for signal, slot in self.links:
            signal.connect(slot)

    def shut_down(self) -> None:
        """Saves the samples, and leaves the dock's choices in the project for the next load of the plugin."""
        for signal, slot in self.links:
            signal.disconnect(slot)
        project_state.write(self.inputs.state(not self.isHidden()))
        self.previewing.cancel()
        self.inputs.shut_down()
        self.session.close()
        self.tools.shut_down()
        self.probe.shut_down()
        self.flags.shut_down()

    def _lay_out(self) -> None:
        upper = QWidget()
        column = QVBoxLayout(upper)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for widget, stretch in ((self.inputs, 0), (self.tools, 0), (self.classes, 1), (self.tabs, 0)):
            column.addWidget(widget, stretch)
        scroll = QScrollArea()  # For small screens.
        scroll.setWidget(upper)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setMinimumWidth(
            max(upper.minimumSizeHint().width(), 46 * self.fontMetrics().averageCharWidth())
        )
        buttons = QHBoxLayout()
        buttons.addWidget(self.preview_button)
        buttons.addWidget(self.full_button)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 2, 4, 4)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.status)
        layout.addLayout(buttons)

    def _say(self, text: str, refusal: bool) -> None:
        font = self.status.font()
        font.setBold(refusal)
        self.status.setFont(font)
        self.status.setText(text)
        if refusal and self.session.canvas.underMouse():  # That is where the user is looking.
            QToolTip.showText(QCursor.pos(), f"<p>{escape(text)}</p>", self.session.canvas)

    def _project_saving(self) -> None:
        project_state.write(self.inputs.state(not self.isHidden()))
        self._save_samples()

    def _save_samples(self) -> None:
        if self.session.samples is not None and self.session.samples.keeping.edited:
            self.session.samples.keeping.save()

    def _full_map(self) -> None:
        if self.session.samples is not None:
            with self.session.reporting():
                self.session.samples.store_colours()
        self._save_samples()
        self.open_algorithm(*self.inputs.algorithm())

    def _preview(self) -> None:
        if self.previewing.task is not None:
            self._stop_preview()
            self._say(tr("The preview was stopped."), False)
            return
        with self.session.reporting():
            samples, placing = self.session.need_samples(), self.session.placing()
            if len(samples.counts.keys() - {""}) < 2:
                raise SeabedError(tr("A preview needs samples of two classes or more."))
            features, window, field, (truth, _) = (
                placing.features,
                placing.view(),
                samples.field,
                samples.snapshot(),
            )
            colours = {entry.key: entry.colour for entry in samples.classes}
            path = Path(QgsProcessingUtils.generateTempFilename(FILE))

            def work(run: Run) -> str:
                return preview(features, truth, field, window, colours, path, run)

            def done(method: str) -> None:
                self._stop_preview()
                show_preview(path)
                self._say(PREVIEWED[method], False)

            def failed(message: str) -> None:
                self._stop_preview()
                self._say(message, True)

            self.previewing.start(tr("Previewing the map"), work, done, failed)
            self.preview_button.setText(tr("Stop"))
            self._say(tr("Classifying {:,} × {:,} cells…").format(window.width, window.height), False)

    def _stop_preview(self) -> None:
        self.previewing.cancel()
        self.preview_button.setText(tr("Preview"))
