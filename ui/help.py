"""Opening the manual."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..algorithms.about import ROOT
from ..algorithms.toolbox.base.translation import tr


def open_help() -> None:
    """The ZIP has the manual as web pages. A git clone has only their Markdown, which Qt can show."""
    pages = ROOT / "help" / "index.html"
    if pages.exists():
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(pages)))
    else:
        ManualWindow(QApplication.activeWindow()).show()


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Seabed Mapper manual"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1000, 750)
        self.browser = QTextBrowser()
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
        self.browser.setSource(QUrl.fromLocalFile(str(ROOT / "README.md")))
