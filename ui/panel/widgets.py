"""The panel's few kinds of widget. They take every colour from the theme."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..deleting import delete_later
from ..icons import icon
from ..tool_dialogs.opening import find_tool

SPACING = 4


def text_label(text: str = "", bold: bool = False) -> QLabel:
    """It wraps, and a long name of a file is cut off rather than widening the panel."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    set_bold(label, bold)
    return label


def set_bold(widget: QWidget, bold: bool) -> None:
    font = widget.font()
    font.setBold(bold)
    widget.setFont(font)


def show_text(label: QLabel, text: str) -> None:
    """An empty label takes no room."""
    label.setText(text)
    label.setVisible(bool(text))


def tooltip(lines: Sequence[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def button(text: str, tip: str, act: Callable[[], Any] | None = None) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tooltip([tip]))
    if act is not None:
        made.clicked.connect(lambda: act())
    return made


def tools_button(text: str, tip: str, tools: Sequence[str], act: Callable[[str], None]) -> QPushButton:
    """It drops a menu of tools."""
    made = button(text, tip)
    menu = QMenu(made)
    for tool in [found for name in tools if (found := find_tool(name)) is not None]:
        action = menu.addAction(f"{tool.displayName()}…")
        action.setData(tool.name())
        action.triggered.connect(lambda _=False, action=action: act(action.data()))
    made.setMenu(menu)
    made.setEnabled(not menu.isEmpty())
    return made


def in_pairs(buttons: Sequence[QPushButton]) -> QGridLayout:
    """An odd one out takes the whole of the last row."""
    grid = QGridLayout()
    grid.setSpacing(SPACING)
    for number, one in enumerate(buttons):
        is_alone = number == len(buttons) - 1 and number % 2 == 0
        grid.addWidget(one, number // 2, number % 2, 1, 2 if is_alone else 1)
    for side in (0, 1):
        grid.setColumnStretch(side, 1)
    return grid


def column(owner: QWidget, *parts: QWidget | QLayout, spacing: int = SPACING) -> QVBoxLayout:
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        (layout.addWidget if isinstance(part, QWidget) else layout.addLayout)(part)
    return layout


def empty(layout: QLayout) -> None:
    while layout.count():
        widget = layout.takeAt(0).widget()
        widget.hide()
        delete_later(widget)


class Link(QLabel):
    """Underlined in the colour of the text, since QGIS's dark themes leave links dark blue."""

    def __init__(self, text: str, act: Callable[[], Any]) -> None:
        super().__init__()
        self._text = text
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
        )
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.linkActivated.connect(lambda _: act())
        self._write()

    def changeEvent(self, event: Any) -> None:
        if event.type() == event.Type.PaletteChange:
            self._write()
        super().changeEvent(event)

    def _write(self) -> None:
        colour = self.palette().color(QPalette.ColorRole.WindowText).name()
        self.setText(f'<a href="#" style="color: {colour}">{escape(self._text)}</a>')


class Notice(QWidget):
    """A sentence behind a warning sign."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.label = text_label(text)
        sign = QLabel()
        sign.setPixmap(icon("mIconWarning").pixmap(self.fontMetrics().height()))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(sign, 0, Qt.AlignmentFlag.AlignTop)
        row.addWidget(self.label, 1)

    def say(self, text: str) -> None:
        self.label.setText(text)
        self.setVisible(bool(text))


class Fold(QWidget):
    """A title that shows or hides what is under it."""

    def __init__(self, is_open: bool = False) -> None:
        super().__init__()
        self.title, self.body = QToolButton(), QWidget()
        self.title.setAutoRaise(True)
        self._words = ""
        self.title.setStyleSheet("QToolButton { border: none; background: none; padding: 0 }")
        self.title.clicked.connect(lambda: self.set_open(self.body.isHidden()))
        self._parts = column(self.body, spacing=2 * SPACING)
        column(self, self.title, self.body)
        self.set_open(is_open)
        self.hide()  # Until it is filled.

    def set_open(self, is_open: bool) -> None:
        self.body.setVisible(is_open)
        # QGIS's arrows vanish in a dark theme.
        self.title.setText(f"{'▾' if is_open else '▸'} {self._words}")

    def fill(self, title: str, parts: Sequence[QWidget]) -> None:
        self._words = title
        self.set_open(not self.body.isHidden())
        empty(self._parts)
        for part in parts:
            self._parts.addWidget(part)
        self.setVisible(bool(parts))
