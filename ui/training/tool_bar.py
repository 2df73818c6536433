"""The dock's row of map tools, with Undo, Redo and Save, and the choice of what their samples count as."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAction, QComboBox, QHBoxLayout, QLabel, QToolBar, QWidget

from ...algorithms.methods.classes.evidence import DRAWN, OBSERVED
from ...algorithms.toolbox.base.translation import tr
from ..deleting import delete_later
from ..icons import icon
from .canvas.map_tools import TOOLS, SampleTool
from .probe import Probe
from .session import Session


class EvidenceChoice(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.box = session, QComboBox()
        self.box.addItem(tr("drawn: they only train"), DRAWN)
        self.box.addItem(tr("observed: they test too"), OBSERVED)
        self.setToolTip(
            tr(
                "Choose “observed” only for places where the seabed was seen or sampled. What is drawn by eye "
                "from the same rasters agrees with them, and would flatter the map's accuracy."
            )
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(QLabel(tr("New samples are")))
        row.addWidget(self.box, 1)
        self.box.currentIndexChanged.connect(self._chosen)
        session.changed.connect(self._show)
        self._show()

    def _chosen(self) -> None:
        self.session.evidence = self.box.currentData()

    def _show(self) -> None:
        self.setEnabled(self.session.samples is not None)
        self.box.setCurrentIndex(self.box.findData(self.session.evidence))


class ToolBar(QToolBar):
    def __init__(self, session: Session, probe: Probe) -> None:
        super().__init__()
        self.session = session
        self.setIconSize(QSize(22, 22))
        self.map_tools = {key: kind(session) for key, kind in TOOLS.items()}
        self.commands: dict[str, QAction] = {}
        for key, tool in self.map_tools.items():
            action = self.commands[key] = self.addAction(icon(tool.picture), tool.title)
            action.setCheckable(True)
            action.triggered.connect(partial(self._take_up, tool))
            tool.setAction(action)
            tool.hovered.connect(probe.follow)
            tool.deactivated.connect(probe.leave)
        self.addSeparator()
        for key, picture, text, act in (
            ("undo", "mActionUndo", tr("Undo"), lambda: session.need_samples().layer.undoStack().undo()),
            ("redo", "mActionRedo", tr("Redo"), lambda: session.need_samples().layer.undoStack().redo()),
            ("save", "mActionSaveEdits", tr("Save the samples"), self._save),
        ):
            self.commands[key] = self.addAction(icon(picture), text)
            self.commands[key].triggered.connect(lambda _, act=act: act())
        session.changed.connect(self._enable)
        self._enable()

    def put_down(self) -> None:
        for tool in self.map_tools.values():
            self.session.canvas.unsetMapTool(tool)

    def shut_down(self) -> None:
        self.put_down()
        for tool in self.map_tools.values():
            tool.sketch.remove()
            delete_later(tool)

    def _take_up(self, tool: SampleTool, wanted: bool) -> None:
        canvas = self.session.canvas
        if not wanted:
            canvas.unsetMapTool(tool)
            return
        canvas.setMapTool(tool)
        canvas.setFocus()  # For the number keys.
        self.session.iface.setActiveLayer(self.session.need_samples().layer)  # For QGIS's own Undo.
        self.session.said.emit(tool.hint, False)

    def _save(self) -> None:
        if self.session.need_samples().keeping.save():
            self.session.said.emit(tr("The samples are saved."), False)

    def _enable(self) -> None:
        samples = self.session.samples
        for action in self.commands.values():
            action.setEnabled(samples is not None)
        if samples is None:
            self.put_down()
            return
        stack = samples.layer.undoStack()
        self.commands["undo"].setEnabled(stack.canUndo())
        self.commands["redo"].setEnabled(stack.canRedo())
        self.commands["save"].setEnabled(samples.layer.isModified())
