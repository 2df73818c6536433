"""The panel: Data, Map and Result, one under the other."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from qgis.core import QgsMapLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from ...algorithms.toolbox.base.translation import tr
from ..help import open_help
from ..results.keeping import KeepWithProject
from ..results.tracker import ResultTracker
from .data_section import DataSection
from .map_section import MapSection
from .reader import SurveyReader
from .result_section import ResultSection
from .tools import Tools
from .widgets import SPACING, Link, set_bold


class Windows(NamedTuple):
    """How to open what is no Processing tool."""

    example: Callable[[], None]
    reading: Callable[[str], None]  # It takes a layer's id.
    training: Callable[[Any], None]  # It takes the samples.
    palette: Callable[[QgsMapLayer], None]


class Panel(QgsDockWidget):
    """It exists from the start, in sight or not, since it also looks after the results of the toolbox."""

    def __init__(self, iface: Any, windows: Windows) -> None:
        super().__init__("Seabed Mapper", iface.mainWindow())
        self.setObjectName("SeabedMapperPanel")
        self.tracker, self.keeper = ResultTracker(self), KeepWithProject(iface, self)
        self.reader = SurveyReader(self)
        self.tools = Tools(iface, self.reader, self.tracker, self)
        self.data = DataSection(self.reader, self.tools, windows.example, windows.reading)
        self.maps = MapSection(self.reader, self.tools)
        self.result = ResultSection(iface, self.reader, self.tools, windows.training, windows.palette)
        self._was_in_sight = False  # When the latest run ended.
        self._lay_out()
        self._reveal = QTimer(self)  # Once the verdict has been read, and has its height.
        self._reveal.setSingleShot(True)
        self._reveal.setInterval(300)
        self._reveal.timeout.connect(self._scroll_to_result)
        self.visibilityChanged.connect(self.reader.watch)
        self.keeper.kept.connect(self.result.show_soon)
        self.tracker.ran.connect(self._note_sight)
        self.result.arrived.connect(self._come_back)
        self.tools.finished.connect(self._show_result)
        self.tools.checked.connect(self._stay_in_sight)

    @property
    def busy(self) -> bool:
        return self.reader.busy or self.result.busy

    def shut_down(self) -> None:
        self.visibilityChanged.disconnect(self.reader.watch)
        self._reveal.stop()
        for part in (self.tools.watcher, self.result, self.reader, self.keeper, self.tracker):
            part.shut_down()

    def _lay_out(self) -> None:
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(*[2 * SPACING] * 4)
        layout.setSpacing(SPACING)
        for title, section in ((tr("Data"), self.data), (tr("Map"), self.maps), (tr("Result"), self.result)):
            layout.addLayout(_heading(title))
            layout.addWidget(section)
            layout.addSpacing(2 * SPACING)
        layout.addStretch(1)
        layout.addWidget(Link(tr("Help"), lambda: open_help("how-to/panel.md")))
        self.scroller = QScrollArea()
        self.scroller.setWidget(page)
        self.scroller.setWidgetResizable(True)
        self.scroller.setFrameShape(QFrame.Shape.NoFrame)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        widest = max(part.minimumSizeHint().width() for part in (self.data, self.maps, self.result.body))
        bar = self.scroller.verticalScrollBar().sizeHint().width()
        self.scroller.setMinimumWidth(widest + 4 * SPACING + bar)
        self.setWidget(self.scroller)

    def _note_sight(self, _record: object) -> None:
        self._was_in_sight = self.isUserVisible()

    def _stay_in_sight(self) -> None:
        """Processing's Results Viewer puts itself in front after every run that writes a page."""
        if self._was_in_sight:
            self.setUserVisible(True)

    def _come_back(self) -> None:
        if self._was_in_sight:
            self._was_in_sight = False
            self._show_result()

    def _show_result(self) -> None:
        self.setUserVisible(True)
        self._reveal.start()

    def _scroll_to_result(self) -> None:
        """From its heading on, which is where the section before it ends."""
        self.scroller.verticalScrollBar().setValue(self.maps.geometry().bottom() + 2 * SPACING)


def _heading(title: str) -> QHBoxLayout:
    label, rule = QLabel(title), QFrame()
    font = label.font()
    font.setPointSizeF(1.2 * font.pointSizeF())
    label.setFont(font)
    set_bold(label, True)
    rule.setFrameShape(QFrame.Shape.HLine)
    rule.setFrameShadow(QFrame.Shadow.Sunken)
    row = QHBoxLayout()
    row.addWidget(label)
    row.addWidget(rule, 1)
    return row
