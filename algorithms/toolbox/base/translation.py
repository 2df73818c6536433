"""Marks the text that a translator sees."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    # pylupdate files the calls of a plain function under this context.
    return QCoreApplication.translate("@default", text)
