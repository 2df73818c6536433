"""The box in which one item of a reading is overruled."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QToolButton, QWidget

from ...algorithms.corrections import ITEMS, NONE, ROLES, Corrections
from ...algorithms.errors import SeabedError
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon

LABELS = {
    "role": tr("It holds"),
    "unit": tr("Unit"),
    "positive": tr("Positive is"),
    "water_level": tr("Water level"),
    "nodata": tr("Nodata"),
    "scale": tr("Scale"),
    "offset": tr("Offset"),
    "bands": tr("Bands"),
    "keep": tr("Keep (of a mask)"),
    "x": tr("X column"),
    "y": tr("Y column"),
    "crs": tr("CRS"),
    "encoding": tr("Encoding"),
    "decimal": tr("Decimal mark"),
    "where": tr("Only rows where"),
    "bounds": tr("Bounds"),
    "outliers": tr("Outliers"),
}
ONLY_CHOICES = {"role": ROLES, "positive": ("up", "down"), "decimal": ("point", "comma")}
USUAL_CHOICES = {
    "unit": ("m", "ft", "cm", "mm", "dB", "%", NONE),
    "water_level": ("0", NONE),
    "nodata": ("0", "-9999", NONE),
    "bands": ("blue,green,red,nir", "red,green,blue,nir"),
    "keep": ("0", "1"),
    "crs": ("EPSG:4326",),
    "encoding": ("utf-8", "cp1252", "cp1251"),
    "bounds": ("0,100", "0,1", "0,none", NONE),
    "outliers": (NONE,),
}


def plain_label() -> QLabel:
    """For messages, which quote the user's own text."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


class _Box(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """A turn of the wheel in passing would store a correction."""
        event.ignore()


class ItemEditor(QWidget):
    """Empty means that the item is not corrected."""

    entered = pyqtSignal(str, str)  # The item, and its text. Never a text that is wrong.

    def __init__(self, item: str, columns: Sequence[str] = ()) -> None:
        super().__init__()
        self.item = item
        self._stored = ""
        self.box = _Box()
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        choices = columns if item in ("x", "y") else ONLY_CHOICES.get(item) or USUAL_CHOICES.get(item, ())
        self.box.addItems(["", *choices])
        self.box.setToolTip(tr("Give {}. In a script this is {}=…").format(ITEMS[item].form, item))
        if item not in ONLY_CHOICES:
            self.box.setEditable(True)
            self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.box.setCompleter(None)  # It would turn a typed 0 into 0,100.
            self.box.lineEdit().setPlaceholderText(ITEMS[item].form)
            self.box.lineEdit().editingFinished.connect(self.enter)
        self.box.currentTextChanged.connect(self._check)
        self.box.activated.connect(self.enter)

        self.clear = QToolButton()
        self.clear.setIcon(icon("mIconClearText"))
        self.clear.setToolTip(tr("Clear this correction"))
        self.clear.clicked.connect(self._clear)
        self.message = plain_label()
        self.message.setStyleSheet("color: #d7191c")

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.box, 0, 0)
        layout.addWidget(self.clear, 0, 1)
        layout.addWidget(self.message, 1, 0, 1, 2)
        self._check()

    def show_stored(self, text: str) -> None:
        self._stored = text
        self.box.setCurrentText(text)
        self._check()

    def enter(self, *_: object) -> None:
        text = self.box.currentText().strip()
        if text != self._stored and not self.message.text():
            self._stored = text
            self.entered.emit(self.item, text)

    def _clear(self) -> None:
        self.box.setCurrentText("")
        self.enter()

    def _check(self, *_: object) -> None:
        text = self.box.currentText().strip()
        fault = ""
        if text:
            try:
                Corrections().with_item(self.item, text)
            except SeabedError as error:
                fault = str(error)
        self.message.setText(fault)
        self.message.setVisible(bool(fault))
        self.clear.setEnabled(bool(text))
