"""The editor's messages. QGIS's message bar would show one at a time, and cut it off after a line."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

WARNING, SUCCESS = "#fff3bf", "#d8f0d8"


class Notice(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.say([])

    def say(self, lines: Sequence[str], colour: str = WARNING) -> None:
        """In place of what it said before."""
        self.setText("\n".join(lines))
        self.setStyleSheet(f"background: {colour}; color: black; padding: 4px")
        self.setVisible(bool(lines))
