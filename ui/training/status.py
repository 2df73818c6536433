"""The dock's line of text. It shows what is so now, and nothing whose cause has gone."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtWidgets import QLabel, QToolTip

from ...algorithms.toolbox.base.translation import tr
from .session import Session

REFUSAL_MS = 12_000


class Status(QLabel):
    """In order of precedence: a refusal, a standing problem, a note of what was done, and the next step.

    The first two are bold. A refusal answers one action, so it goes with the next change, or in time.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.refusal = self.note = ""
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)  # So that the dock keeps still.
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.setInterval(REFUSAL_MS)
        self.timer.timeout.connect(self._forget_refusal)
        session.said.connect(self._hear)
        session.changed.connect(self._forget_refusal)
        session.problems_changed.connect(self._show)
        self._show()

    def _hear(self, text: str, refusal: bool) -> None:
        self.refusal, self.note = (text, "") if refusal else ("", text)
        self.timer.start()
        self._show()
        if refusal and self.session.canvas.underMouse():  # That is where the user is looking.
            QToolTip.showText(QCursor.pos(), f"<p>{escape(text)}</p>", self.session.canvas)

    def _forget_refusal(self) -> None:
        self.refusal = ""
        self._show()

    def _show(self) -> None:
        trouble = self.refusal or next(iter(self.session.problems.values()), "")
        font = self.font()
        font.setBold(bool(trouble))
        self.setFont(font)
        self.setText(trouble or self.note or self._next_step())

    def _next_step(self) -> str:
        session = self.session
        if session.rasters is None:
            return tr("Choose a raster.")
        if session.features is None:
            return tr("Reading the raster…")
        if session.raster_warnings:
            return " ".join(session.raster_warnings)
        if session.samples is None:
            return tr("Choose or browse for your ground truth, or start a layer with New.")
        if not session.samples.classes:
            return tr("Add a class, with the + button under the list.")
        if session.samples.may_hide_drawn:
            return tr(
                "This layer does not say which samples were drawn, so all count as observed until you mark them."
            )
        return tr("Pick a class and a tool to add samples, or press Preview.")
