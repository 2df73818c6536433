"""Finding the dialogs of our tools and models, however they were opened. Processing does not announce them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingModelAlgorithm
from qgis.gui import QgsProcessingParametersWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtWidgets import QApplication, QWidget

from ..deleting import delete_later
from ..results.tracker import ResultTracker

SEEN = "seabed_mapper_seen"


class DialogWatcher(QObject):
    def __init__(self, main_window: QWidget, tracker: ResultTracker) -> None:
        super().__init__(main_window)
        self._tracker = tracker
        self._windows: list[QWidget] = []
        self._forms: list[Any] = []
        self._soon = QTimer(self)  # A dialog is filled in only after it has been made.
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.look)
        self.watch(main_window)
        QApplication.instance().focusWindowChanged.connect(self._look_soon)

    def watch(self, window: QWidget) -> None:
        """The dialogs of other windows are found when they get the focus."""
        self._windows.append(window)
        window.installEventFilter(self)

    def eventFilter(self, _window: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ChildPolished:
            self._look_soon()
        return False

    def look(self) -> None:
        self._windows = [window for window in self._windows if not sip.isdeleted(window)]
        self._forms = [form for form in self._forms if not sip.isdeleted(form)]
        active = QApplication.activeWindow()
        for window in self._windows if active is None else [*self._windows, active]:
            for panel in window.findChildren(QgsProcessingParametersWidget):
                self.form_of(panel)

    def form_of(self, panel: Any, has_its_layers: bool = False) -> Any:
        """None for another provider's."""
        if not panel.property(SEEN):
            panel.setProperty(SEEN, True)
            from .pickers import WithoutScenery

            WithoutScenery(panel)
            if _is_ours(panel.algorithm()):
                from .form import Form
                from .likely_layers import propose_layers
                from .named_outputs import open_when_named
                from .probabilities import TOOL, FollowingProbabilities
                from .proposals import Proposals
                from .wording import WarningsAtTheEnd, say_what_is_needed

                form = Form(panel)
                self._forms.append(form)
                say_what_is_needed(form)
                open_when_named(form)
                WarningsAtTheEnd(form, self._tracker)
                if not has_its_layers:
                    propose_layers(form)
                Proposals(form)
                if form.algorithm.name() == TOOL:
                    FollowingProbabilities(form)
        return next((form for form in self._forms if not sip.isdeleted(form) and form.panel is panel), None)

    def shut_down(self) -> None:
        QApplication.instance().focusWindowChanged.disconnect(self._look_soon)
        self.look()
        self._soon.stop()
        for window in self._windows:
            window.removeEventFilter(self)
        for form in self._forms:
            form.shut_down()
        delete_later(self)

    def _look_soon(self, *_: object) -> None:
        self._soon.start(0)


def _is_ours(algorithm: Any) -> bool:
    """A tool of ours, or anyone's model that has one as a step."""
    if isinstance(algorithm, QgsProcessingModelAlgorithm):
        return any(step.algorithmId().startswith("seabed:") for step in algorithm.childAlgorithms().values())
    return algorithm is not None and algorithm.id().startswith("seabed:")
