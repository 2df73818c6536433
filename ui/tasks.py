"""Long work off the main thread.

It does not go through QGIS's task manager. That keeps the address of a finished task's runnable, and later
takes whatever then has that address out of the thread pool, so a task that follows another may never start.
"""

from __future__ import annotations

import threading
import time
import traceback
from typing import Any, Callable, TypeVar

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..algorithms.errors import SeabedError
from ..algorithms.libraries import naming_missing_packages
from ..algorithms.run import Feedback, Run
from ..algorithms.toolbox.base.settings import new_run
from ..algorithms.toolbox.base.translation import tr

T = TypeVar("T")
LOG_TAB = "Seabed Mapper"
UNLOAD_SECONDS = 5

_unfinished: set[Task] = set()


def start_task(
    description: str,
    work: Callable[[Run], T],
    on_done: Callable[[T], None],
    on_error: Callable[[str], None],
) -> Task:
    """Runs `work` off the main thread, then calls one of the other two on it. A cancel counts as an error."""
    task = Task(description, work, on_done, on_error)
    _unfinished.add(task)
    task.worker.start()
    return task


def any_unfinished() -> bool:
    return bool(_unfinished)


def cancel_all() -> None:
    """For unloading: nobody is told, since nobody is left to listen. It waits while they tidy up."""
    tasks, deadline = list(_unfinished), time.monotonic() + UNLOAD_SECONDS
    for task in tasks:
        task.abandoned = True
        task.cancel()
    for task in tasks:
        task.worker.join(max(0, deadline - time.monotonic()))


class LatestTask:
    """One background task at a time. A new one cancels the last, whose outcome nobody then hears."""

    def __init__(self) -> None:
        self.task: Any = None

    def start(
        self,
        text: str,
        work: Callable[[Run], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        def if_latest(report: Callable[[Any], None]) -> Callable[[Any], None]:
            def ended(outcome: Any) -> None:
                if self.task is task:
                    self.task = None
                    report(outcome)

            return ended

        def here(run: Run) -> Any:
            run.scheduler = ""  # A dock's work is small, and what it remembers is on this computer.
            return work(run)

        self.cancel()
        task = self.task = start_task(text, here, if_latest(done), if_latest(failed))

    def cancel(self) -> None:
        task, self.task = self.task, None
        if task is not None:
            task.cancel()


class Task(QObject):
    progressChanged = pyqtSignal(float)  # Percent.
    _ended = pyqtSignal(bool)

    def __init__(
        self,
        description: str,
        work: Callable[[Run], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[str], None],
    ) -> None:
        super().__init__()
        self.work, self.on_done, self.on_error = work, on_done, on_error
        self.job = new_run(_TaskFeedback(self))
        self.result: Any = None
        self.message = tr("Cancelled.")
        self.cancelled = self.abandoned = False
        self.worker = threading.Thread(target=self._run, name=description, daemon=True)
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    def cancel(self) -> None:
        self.cancelled = True

    def _run(self) -> None:
        succeeded = False
        try:
            with naming_missing_packages():
                self.result = self.work(self.job)
            succeeded = not self.cancelled
        except SeabedError as error:
            self.message = str(error)
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), LOG_TAB, Qgis.MessageLevel.Critical)
            self.message = tr("Unexpected error: {}. The Log Messages panel has the details.").format(
                str(error) or type(error).__name__
            )
        finally:
            self._ended.emit(succeeded)

    def _finish(self, succeeded: bool) -> None:
        self.worker.join()  # So that the worker's thread is not the one to delete this object.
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
    def __init__(self, task: Task) -> None:
        self.task = task

    def info(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Info, False)

    def warn(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Warning, False)

    def progress(self, fraction: float) -> None:
        self.task.progressChanged.emit(100 * fraction)

    def cancelled(self) -> bool:
        return self.task.cancelled
