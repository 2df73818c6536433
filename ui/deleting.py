"""Deleting a Qt object that Python's functions are connected to."""

from __future__ import annotations

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject


def delete_later(thing: QObject) -> None:
    """After a plain `deleteLater`, Python may collect those functions while signals can still call them.

    That crashes QGIS. So the object is made its own owner, which keeps them until Qt has deleted it.
    """
    thing.deleteLater()
    sip.transferto(thing, thing)
