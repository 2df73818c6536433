"""Messages in QGIS's message bar."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton

from .tasks import LOG_TAB, Task

Offer = tuple[str, Callable[[], Any]]  # A button's label, and what the button does.


def inform(iface: Any, text: str) -> None:
    """It goes by itself."""
    iface.messageBar().pushWidget(_item(iface, text), Qgis.MessageLevel.Info, 10)


def warn(iface: Any, text: str, offer: Offer | None = None) -> None:
    """It stays until it is closed."""
    iface.messageBar().pushWidget(_item(iface, text, *filter(None, [offer])), Qgis.MessageLevel.Warning, 0)
    QgsMessageLog.logMessage(text, LOG_TAB, Qgis.MessageLevel.Warning, False)


def show_progress(iface: Any, text: str, task: Task) -> Callable[[], None]:
    """For a task that has no window to show it in. Call what this returns when the task has ended."""
    item, bar = _item(iface, text), QProgressBar()
    bar.setRange(0, 0)  # It moves by itself until there is progress to tell.

    def advance(percent: float) -> None:
        if not sip.isdeleted(bar):
            bar.setRange(0, 100)
            bar.setValue(round(percent))

    def remove() -> None:
        if not sip.isdeleted(item):
            iface.messageBar().popWidget(item)

    task.progressChanged.connect(advance)
    item.layout().addWidget(bar)
    iface.messageBar().pushWidget(item, Qgis.MessageLevel.Info, 0)
    return remove


def _item(iface: Any, text: str, *offers: Offer) -> Any:
    item = iface.messageBar().createMessage(LOG_TAB, escape(text))
    for label, act in offers:
        button = QPushButton(label)
        button.clicked.connect(lambda _=False, act=act: act())
        item.layout().addWidget(button)
    return item
