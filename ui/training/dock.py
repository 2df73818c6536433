"""The Training dock."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from . import project_state
from .backdrop_bar import BackdropBar
from .canvas.layer_order import is_shown
from .canvas.preview_layer import preview_layer
from .class_list import ClassList
from .flags import FlagList
from .inputs import Inputs
from .live_preview import LivePreview
from .probe import Probe
from .session import Session
from .status import Status
from .tool_bar import EvidenceChoice, ToolBar


class TrainingDock(QgsDockWidget):
    def __init__(self, iface: Any, open_algorithm: Callable[[str, dict[str, Any]], None]) -> None:
        super().__init__(tr("Seabed training"), iface.mainWindow())
        self.setObjectName("SeabedMapperTraining")
        self.open_algorithm = open_algorithm
        self.session = Session(iface, self)
        self.inputs, self.classes = Inputs(self.session), ClassList(self.session)
        self.probe, self.flags = Probe(self.session), FlagList(self.session)
        self.tools = ToolBar(self.session, self.probe)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.probe, tr("Under the cursor"))
        self.tabs.addTab(self.flags, tr("To check"))
        self.backdrop, self.evidence = BackdropBar(self.session, self.inputs), EvidenceChoice(self.session)
        self.status, self.preview = Status(self.session), LivePreview(self.session)
        self.full_button = QPushButton(icon("seabed"), tr("Full map…"))
        self.full_button.setToolTip(tr("Save the samples and open “Map the seabed”, filled in"))
        self._lay_out()

        self.flags.counted.connect(lambda n: self.tabs.setTabText(1, tr("To check ({})").format(n)))
        self.full_button.clicked.connect(self._full_map)
        self.closed.connect(self._rest)
        project = QgsProject.instance()
        self.links = ((project.writeProject, self._project_saving), (project.cleared, self.preview.stop))
        for signal, slot in self.links:
            signal.connect(slot)

    @property
    def busy(self) -> bool:
        """Whether any part has yet to catch up with the last change."""
        tasks = (self.inputs.importing.task, self.backdrop.measuring.task)
        return (
            self.inputs.suggest_soon.isActive()
            or self.session.busy
            or self.preview.busy
            or any(task is not None for task in tasks)
        )

    def restore(self, state: project_state.DockState) -> None:
        """A preview that was saved on the map goes on, so that its button tells the truth."""
        self.inputs.restore(state)
        saved = preview_layer()
        if state.shown and saved is not None and is_shown(saved):
            self.preview.setChecked(True)

    def shut_down(self) -> None:
        """Saves the samples, and leaves the dock's choices in the project for the next load of the plugin."""
        for signal, slot in self.links:
            signal.disconnect(slot)
        project_state.write(self.inputs.state(not self.isHidden()))
        self.preview.shut_down()
        self.backdrop.shut_down()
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
        for widget in (self.inputs, self.backdrop, self.tools, self.evidence, self.classes, self.tabs):
            column.addWidget(widget, int(widget is self.classes))
        scroll = QScrollArea()  # For small screens.
        scroll.setWidget(upper)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setMinimumWidth(
            max(upper.minimumSizeHint().width(), 46 * self.fontMetrics().averageCharWidth())
        )
        buttons = QHBoxLayout()
        buttons.addWidget(self.preview)
        buttons.addWidget(self.full_button)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 2, 4, 4)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.status)
        layout.addLayout(buttons)

    def setUserVisible(self, visible: bool) -> None:
        super().setUserVisible(visible)
        if not visible:  # Hiding it from the toolbar does not count as closing it.
            self._rest()

    def _rest(self) -> None:
        self.tools.put_down()
        self.preview.stop()
        self.preview.layer.remove()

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
        self.preview.setChecked(False)  # It would cover the map.
        self.open_algorithm("mapseabed", self.inputs.parameters())
