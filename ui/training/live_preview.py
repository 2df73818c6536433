"""The preview, which follows the samples and the view for as long as it is switched on."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Callable

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QPushButton

from ...algorithms.errors import SeabedError
from ...algorithms.learning.digitising.preview import Previewer, Shown
from ...algorithms.run import Run
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from ..tasks import LatestTask
from .canvas.preview_layer import PreviewLayer
from .session import Session

AFTER_A_PAN_MS = 150
REFINE_AFTER_MS = 250  # So that the rough preview is drawn first, and quick clicks waste no work.
PROBLEM = "preview"


class LivePreview(QPushButton):
    def __init__(self, session: Session) -> None:
        super().__init__(icon("mActionShowAllLayers"), tr("Preview"))
        self.session, self.working, self.layer = session, LatestTask(), PreviewLayer()
        self.previewer: Previewer | None = None
        self.asked: object = None  # All that the latest preview depends on.
        self.introduced = False
        self.withdrawn = False  # By a problem. A preview that the user has unticked stays so.
        self.setCheckable(True)
        self.setToolTip(tr("Classify what the map shows, and again after each edit"))
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.timeout.connect(self._update)
        self.rough: Shown | None = None
        self.refining = QTimer(self)
        self.refining.setSingleShot(True)
        self.refining.timeout.connect(self._refine)
        self.toggled.connect(self._switch)
        session.changed.connect(self._update_now)
        session.canvas.extentsChanged.connect(self._update_soon)

    @property
    def busy(self) -> bool:
        return self.timer.isActive() or self.refining.isActive() or self.working.task is not None

    def shut_down(self) -> None:
        self.stop()
        self.layer.shut_down()
        self.session.canvas.extentsChanged.disconnect(self._update_soon)

    def stop(self) -> None:
        """Switches it off, and leaves the last preview on the map."""
        self.blockSignals(True)
        self.setChecked(False)
        self.blockSignals(False)
        self.timer.stop()
        self._rest()
        self.previewer, self.introduced = None, False  # Its features may take much memory.
        self.session.set_problem(PROBLEM)

    def _switch(self, on: bool) -> None:
        if on:
            self._update()
        else:
            self.stop()
            self.layer.hide()
            self.session.said.emit("", False)

    def _update_now(self) -> None:
        if self.isChecked():
            self.timer.start(0)

    def _update_soon(self) -> None:
        if self.isChecked():
            self.timer.start(AFTER_A_PAN_MS)

    def _update(self) -> None:
        try:
            self._start()
        except SeabedError as error:
            self._rest()
            self._failed(str(error))

    def _start(self) -> None:
        session = self.session
        if session.opening.task is not None:  # The session changes again when the raster is read.
            self._rest()
            session.set_problem(PROBLEM)
            return
        samples, placing = session.need_samples(), session.placing()
        if len(samples.counts.keys() - {""}) < 2:
            raise SeabedError(tr("A preview needs samples of two classes or more."))
        if self.previewer is None or self.previewer.features is not placing.features:
            self.previewer, self.asked = Previewer(placing.features), None
        colours = {entry.key: entry.colour for entry in samples.classes}
        asked = (samples.snapshot()[0], samples.field, placing.view(), colours)
        if asked != self.asked:
            self.asked = asked
            self.refining.stop()
            self._work(partial(self.previewer.draw, *asked))
            self.working.task.progressChanged.connect(self._show_progress)

    def _work(self, draw: Callable[[Path, Run], Shown]) -> None:
        path = self.layer.new_path()
        self.working.start(
            tr("Previewing the map"), partial(draw, path), partial(self._show, path), self._failed
        )

    def _show(self, path: Path, shown: Shown) -> None:
        self._show_state()
        self.session.set_problem(PROBLEM)
        self.layer.show(path, tick=not self.introduced or self.withdrawn)
        self.withdrawn = False
        if not self.introduced:
            self.introduced = True
            self.session.said.emit(
                tr("The preview follows your edits. Add samples where it is wrong."), False
            )
        if not shown.final:
            self.rough = shown
            self.refining.start(REFINE_AFTER_MS)

    def _refine(self) -> None:
        if self.previewer is not None and self.rough is not None:
            self._work(partial(self.previewer.refine, self.rough))

    def _failed(self, message: str) -> None:
        self._show_state()
        self.session.set_problem(PROBLEM, message)
        self.withdrawn = True
        self.layer.hide()  # It no longer follows from the samples.

    def _show_progress(self, percent: float) -> None:
        if self.working.task is not None and 0 < percent < 100:
            self.setText(tr("Preview ({:.0f}%)").format(percent))

    def _show_state(self) -> None:
        self.setText(tr("Preview is on") if self.isChecked() else tr("Preview"))

    def _rest(self) -> None:
        self.working.cancel()
        self.refining.stop()
        self.asked = None
        self._show_state()
