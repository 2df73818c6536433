"""Making sure that QGIS is there to lay a sheet out, also in a plain Python script."""

from __future__ import annotations

import os
import sys
import threading

from ....errors import MissingLibrary, SeabedError

PLATFORM = "QT_QPA_PLATFORM"
_started: list[object] = []  # Python must not collect the application.


def require_qgis() -> None:
    """Starts QGIS without a window, unless it is running."""
    try:
        from qgis.core import QgsApplication
        from qgis.PyQt import sip
        from qgis.PyQt.QtWidgets import QApplication
    except Exception as error:  # Libraries that do not match fail in many ways besides ImportError.
        raise MissingLibrary(
            f"A map sheet needs QGIS's Python libraries, which did not load ({error}). Run the script with the "
            "Python that comes with QGIS, as from the OSGeo4W Shell on Windows, or use qgis_process."
        ) from error
    running = QApplication.instance()
    if _started or (running is not None and running.inherits("QgsApplication")):
        return
    if threading.current_thread() is not threading.main_thread() or (
        running is not None and not running.inherits("QApplication")
    ):
        raise SeabedError(
            "QGIS cannot be started here to lay the sheet out. Make the first sheet on the main thread, or start "
            "a QgsApplication before any other use of Qt."
        )
    if running is None:
        # On Linux, Qt ends the process if it finds no screen. Elsewhere its offscreen platform has no fonts.
        needs_offscreen = sys.platform not in ("win32", "darwin") and PLATFORM not in os.environ
        if needs_offscreen:
            os.environ[PLATFORM] = "offscreen"
        try:
            running = QgsApplication([], True)
        finally:
            if needs_offscreen:
                del os.environ[PLATFORM]
        sip.transferto(running, None)  # Tearing QGIS down as Python exits can crash.
    QgsApplication.initQgis()
    _started.append(running)
