"""Opening an output that was off until the user typed a file name for it."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit, QWidget

from .form import Form


def open_when_named(form: Form) -> None:
    """QGIS ticks “Open output file” when a file is picked, but leaves it greyed out when a name is typed."""
    for output in form.panel.findChildren(QWidget):
        if not output.inherits("QgsProcessingLayerOutputDestinationWidget"):  # Python may see only a QWidget.
            continue
        name, box = output.findChild(QLineEdit), output.findChild(QCheckBox)
        if name is not None and box is not None:
            name.textChanged.connect(partial(_tick, box))


def _tick(box: QCheckBox, name: str) -> None:
    if name and not box.isEnabled():
        box.setEnabled(True)
        box.setChecked(True)
