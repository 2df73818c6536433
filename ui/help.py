"""Opening the manual."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QTextCharFormat, QTextCursor
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..algorithms.toolbox.base.translation import tr
from ..algorithms.toolbox.manual import MANUAL, WINDOW_SCHEME, anchor_of

# Python would otherwise collect a window that has no parent.
_open_windows: list[ManualWindow] = []


def open_help(page: str = "") -> None:
    """A page is named as in a link from docs/, such as "how-to/palettes.md". Without one, the manual's first.

    The ZIP has the manual as web pages. A git clone has only their Markdown, which Qt can show.
    """
    if MANUAL.has_web_pages:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(MANUAL.web_page(page))))
    else:
        window = ManualWindow(QApplication.activeWindow(), page)
        _open_windows.append(window)
        window.finished.connect(lambda _result: _open_windows.remove(window))
        window.show()


def add_help_button(buttons: QDialogButtonBox, page: str) -> None:
    buttons.addButton(QDialogButtonBox.StandardButton.Help)
    buttons.helpRequested.connect(lambda: open_help(page))


class HelpButtons(QObject):
    """Answers the Help buttons of Processing's dialogs in a git clone, which has no web pages for them."""

    def __init__(self) -> None:
        super().__init__()
        QDesktopServices.setUrlHandler(WINDOW_SCHEME, self, "open_page")
        MANUAL.has_window = True

    def unload(self) -> None:
        MANUAL.has_window = False
        QDesktopServices.unsetUrlHandler(WINDOW_SCHEME)

    @pyqtSlot(QUrl)
    def open_page(self, address: QUrl) -> None:
        open_help(address.toString().partition(":")[2])


class _MarkdownBrowser(QTextBrowser):
    def loadResource(self, kind: int, address: QUrl) -> Any:
        content = super().loadResource(kind, address)
        if content is None or not address.path().endswith(".md"):
            return content
        # Qt drops the rest of a page after a tag that is never closed.
        return bytes(content).decode("utf-8").replace("<br>", "\N{LINE SEPARATOR}")


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget | None, page: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Seabed Mapper manual"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1000, 750)
        self.browser = _MarkdownBrowser()
        self.browser.setOpenExternalLinks(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        back = buttons.addButton(tr("Back"), QDialogButtonBox.ButtonRole.ActionRole)
        back.setEnabled(False)
        back.clicked.connect(self.browser.backward)
        self.browser.backwardAvailable.connect(back.setEnabled)
        layout = QVBoxLayout(self)
        layout.addWidget(self.browser)
        layout.addWidget(buttons)
        self.browser.sourceChanged.connect(self._go_to_section)
        address = QUrl.fromLocalFile(str(MANUAL.markdown(page)))
        if "#" in page:
            address.setFragment(page.partition("#")[2])
        self.browser.setSource(address)

    def _go_to_section(self, address: QUrl) -> None:
        """Qt gives the headings of Markdown no anchors, so the one that is wanted gets its own here."""
        wanted, block = address.fragment(), self.browser.document().begin()
        while wanted and block.isValid():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == wanted:
                anchor, heading = QTextCharFormat(), QTextCursor(block)
                anchor.setAnchor(True)
                anchor.setAnchorNames([wanted])
                heading.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
                heading.mergeCharFormat(anchor)
                self.browser.scrollToAnchor(wanted)
                return
            block = block.next()
