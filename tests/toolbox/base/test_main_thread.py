import importlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

from qgis.PyQt.QtCore import QEventLoop, QTimer

MODULE = "seabed_mapper.algorithms.toolbox.base.main_thread"


def test_work_reaches_the_main_thread_though_a_tools_thread_imported_the_module(qgis_app, run, monkeypatch):
    monkeypatch.delitem(sys.modules, MODULE, raising=False)
    loop, timer, is_looping = QEventLoop(), QTimer(), threading.Event()

    def tool():
        module = importlib.import_module(MODULE)
        module.PATIENCE_SECONDS = 5
        is_looping.wait()
        return module.on_main_thread(threading.current_thread, run)

    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(tool)
        timer.timeout.connect(lambda: loop.quit() if done.done() else is_looping.set())
        timer.start(10)
        loop.exec()
        timer.stop()
    del sys.modules[MODULE]
    assert done.result() is threading.main_thread()
