"""Long work in QGIS's background tasks."""

from __future__ import annotations

import traceback
from typing import Any, Callable, TypeVar

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask

from ..algorithms.errors import SeabedError
from ..algorithms.run import Feedback, Run
from ..algorithms.toolbox.base.settings import new_run
from ..algorithms.toolbox.base.translation import tr

T = TypeVar("T")
LOG_TAB = "Seabed Mapper"

# QGIS owns only the C++ half of a task. Without this, Python would collect the other half.
_unfinished: set[_Task] = set()


def start_task(
    description: str,
    work: Callable[[Run], T],
    on_done: Callable[[T], None],
    on_error: Callable[[str], None],
) -> QgsTask:
    """Runs `work` off the main thread, then calls one of the other two on it. A cancel counts as an error."""
    task = _Task(description, work, on_done, on_error)
    _unfinished.add(task)
    QgsApplication.taskManager().addTask(task)
    return task


def cancel_all() -> None:
    """For unloading: nobody is told, since nobody is left to listen."""
    for task in list(_unfinished):
        task.abandoned = True
        task.cancel()


class _Task(QgsTask):
    def __init__(
        self,
        description: str,
        work: Callable[[Run], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[str], None],
    ) -> None:
        super().__init__(description, QgsTask.Flag.CanCancel)
        self.work, self.on_done, self.on_error = work, on_done, on_error
        self.job = new_run(_TaskFeedback(self))
        self.result: Any = None
        self.message = tr("Cancelled.")
        self.abandoned = False

    def run(self) -> bool:
        try:
            self.result = self.work(self.job)
        except SeabedError as error:
            self.message = str(error)
            return False
        except Exception as error:  # One that left this thread would take QGIS down.
            QgsMessageLog.logMessage(traceback.format_exc(), LOG_TAB, Qgis.MessageLevel.Critical)
            self.message = tr("Unexpected error: {}. The Log Messages panel has the details.").format(
                str(error) or type(error).__name__
            )
            return False
        return not self.isCanceled()

    def cancel(self) -> None:
        # QGIS deletes a finished task, and its caller may still hold it.
        if self in _unfinished:
            super().cancel()

    def finished(self, succeeded: bool) -> None:
        _unfinished.discard(self)
        if self.abandoned:
            return
        try:
            if succeeded:
                self.on_done(self.result)
            else:
                self.on_error(self.message)
        except RuntimeError as error:
            if "has been deleted" not in str(error):  # PyQt's words for a widget that is gone.
                raise


class _TaskFeedback(Feedback):
    def __init__(self, task: QgsTask) -> None:
        self.task = task

    def info(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Info, False)

    def warn(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Warning, False)

    def progress(self, fraction: float) -> None:
        self.task.setProgress(100 * fraction)

    def cancelled(self) -> bool:
        return bool(self.task.isCanceled())
