"""The window of Test this installation."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ....algorithms.toolbox.base.translation import tr
from ...tasks import Task, start_task
from .outcomes import FAILED, SKIPPED, Findings
from .runner import run_checks


class SelfTestDialog(QDialog):
    _announced = pyqtSignal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Test this installation"))
        self.task: Task | None = None
        self.status = QLabel()
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.progress = QProgressBar()
        self.text = QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.copy = buttons.addButton(tr("Copy"), QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(lambda: QApplication.clipboard().setText(self.text.toPlainText()))
        self.stop = buttons.addButton(tr("Stop"), QDialogButtonBox.ButtonRole.ActionRole)
        self.stop.clicked.connect(self.cancel)
        layout = QVBoxLayout(self)
        for widget in (self.status, self.progress, self.text, buttons):
            layout.addWidget(widget)
        letters = self.text.fontMetrics()
        self.resize(110 * letters.averageCharWidth(), 36 * letters.lineSpacing())
        self._announced.connect(self._show_check, Qt.ConnectionType.QueuedConnection)

    def start(self) -> None:
        if self.task is not None:
            return
        self.text.clear()
        self.progress.setValue(0)
        self.task = start_task(
            self.windowTitle(),
            lambda run: run_checks(run, self._announce),
            self._show_findings,
            self._show_stopped,
        )
        self.task.progressChanged.connect(self._show_progress)
        self._refresh(tr("Running the main tools on a synthetic survey. This takes under a minute."))

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def reject(self) -> None:
        self.cancel()
        super().reject()

    def _announce(self, title: str) -> None:
        """Called off the main thread. The signal is looked up each time, since the dialog may be gone by then."""
        self._announced.emit(title)

    def _show_check(self, title: str) -> None:
        self.text.appendPlainText(f"{title}…")

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _show_findings(self, findings: Findings) -> None:
        self.text.setPlainText(findings.text())
        if not findings.passed:
            verdict = tr("{} of the checks failed. Press Copy, and paste the text into a bug report.")
            verdict = verdict.format(findings.count(FAILED))
        elif findings.count(SKIPPED):
            verdict = tr("No check failed. Some were skipped, and the text says how to run those too.")
        else:
            verdict = tr("Every check passed. Seabed Mapper works on this computer.")
        self._end(verdict)

    def _show_stopped(self, message: str) -> None:
        self.text.clear()
        self._end(message)

    def _end(self, message: str) -> None:
        self.task = None
        self._refresh(message)

    def _refresh(self, message: str) -> None:
        working = self.task is not None
        self.status.setText(message)
        self.progress.setVisible(working)
        self.stop.setVisible(working)
        self.copy.setEnabled(not working and bool(self.text.toPlainText()))
