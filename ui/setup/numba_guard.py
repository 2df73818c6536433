"""Noticing that QGIS died while it loaded numba, so that the next start can go on without it.

A lock file stands for as long as the import takes. Qt tells one whose process has died from one that belongs
to another QGIS which is loading numba just now.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QLockFile

from ...algorithms.libraries import import_guards
from ...algorithms.toolbox.base import settings

UNTOLD = "seabed_mapper/numba_crash_untold"

_held: list[QLockFile] = []


def start() -> None:
    """Switches numba off if it ended an earlier QGIS, and watches this one's import."""
    for path in _folder().glob("loading-numba-*.lock"):
        lock = _lock(path)
        if lock.tryLock(0):
            settings.put(settings.USE_NUMBA, False)
            QgsSettings().setValue(UNTOLD, True)
            QgsSettings().sync()
            lock.unlock()
    import_guards["numba"] = _loading


def stop() -> None:
    """To quit in the middle of the import is no crash."""
    import_guards.pop("numba", None)
    for lock in list(_held):
        lock.unlock()


def take_news_of_crash() -> bool:
    """True once after a crash, even if qgis_process was the first to start after it."""
    crashed = bool(QgsSettings().value(UNTOLD, False, bool))
    QgsSettings().remove(UNTOLD)
    return crashed


@contextmanager
def _loading() -> Iterator[None]:
    with suppress(OSError):  # A profile that cannot be written to goes unguarded.
        _folder().mkdir(parents=True, exist_ok=True)
    lock = _lock(_folder() / f"loading-numba-{os.urandom(4).hex()}.lock")
    lock.tryLock(0)
    _held.append(lock)
    try:
        yield
    finally:
        _held.remove(lock)
        lock.unlock()


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path))
    lock.setStaleLockTime(0)  # However old, it holds while its process lives.
    return lock


def _folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "seabed_mapper"
