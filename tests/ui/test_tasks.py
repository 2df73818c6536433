import threading

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool

from seabed_mapper.ui import tasks
from support.desktop.gestures import no_task_runs, wait_for


def test_a_task_does_not_depend_on_the_pool_from_which_qgis_drops_tasks(qgis_app):
    pool, heard = QThreadPool.globalInstance(), []

    def follow(_):
        tasks.start_task("second", lambda _: threading.current_thread(), heard.append, heard.append)
        QThreadPool.globalInstance().clear()  # What QGIS does by mistake to a runnable at a used address.
        heard.append(threading.current_thread())

    for _ in range(pool.maxThreadCount()):
        pool.reserveThread()
    try:
        tasks.start_task("first", lambda _: None, follow, heard.append)
        assert not QgsApplication.taskManager().countActiveTasks()
        wait_for(no_task_runs)
    finally:
        for _ in range(pool.maxThreadCount()):
            pool.releaseThread()
    assert [thread.name for thread in heard] == [threading.main_thread().name, "second"]


def test_a_cancel_is_an_error_and_unloading_tells_nobody(qgis_app):
    heard = []

    def endless(run):
        while True:
            run.check()

    tasks.start_task("cancelled", endless, heard.append, heard.append).cancel()
    wait_for(no_task_runs)
    unloaded = tasks.start_task("unloaded", endless, heard.append, heard.append)
    tasks.cancel_all()
    assert not unloaded.worker.is_alive()
    wait_for(no_task_runs)
    assert heard == ["Cancelled. No output was written."]
