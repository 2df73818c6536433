"""Work that Qt wants done on the main thread, for algorithms that run on another."""

from __future__ import annotations

import threading
from concurrent.futures import Future, wait
from typing import Any, Callable, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...run import Run

Result = TypeVar("Result")

POLL_SECONDS = 0.05
PATIENCE_SECONDS = 60
_one_at_a_time = threading.RLock()


class _Courier(QObject):
    sent = pyqtSignal(object)

    @pyqtSlot(object)
    def deliver(self, work: Callable[[], None]) -> None:
        work()


_courier = _Courier()
# A running tool may be the first to import this, on its own thread.
if QCoreApplication.instance() is not None:
    _courier.moveToThread(QCoreApplication.instance().thread())
_courier.sent.connect(_courier.deliver, Qt.ConnectionType.QueuedConnection)


def on_main_thread(job: Callable[[], Result], run: Run) -> Result:
    """Waits for the job's result. Where no event loop would take it up, as in a script, it is done here."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() != main and main.loopLevel() > 0:
        future: Future[Any] = Future()
        _courier.sent.emit(lambda: _fulfil(future, job))
        for _ in range(round(PATIENCE_SECONDS / POLL_SECONDS)):
            if wait([future], POLL_SECONDS).done:
                break
            if run.feedback.cancelled() and future.cancel():
                run.check()
        # If the job has not begun by now, the main thread is itself waiting for this one.
        if not future.cancel():
            return future.result()  # type: ignore[no-any-return]
    with _one_at_a_time:
        return job()


def _fulfil(future: Future[Any], job: Callable[[], object]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)
