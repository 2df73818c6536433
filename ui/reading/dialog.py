"""The window that shows how a layer is read, and keeps the user's corrections with the layer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.corrections import FIELD, ITEMS, RASTER, TABLE, Corrections
from ...algorithms.errors import SeabedError
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layer_corrections import corrections_of, set_corrections
from ...algorithms.toolbox.base.translation import tr
from ...algorithms.toolbox.manual import WINDOW_SECTIONS
from ..help import add_help_button
from ..layer_box import layer_box
from ..tasks import LatestTask
from .editor import LABELS, ItemEditor, plain_label
from .record import reading_job

FILTER = QgsMapLayerProxyModel.Filter


class ReadingDialog(QDialog):
    """A correction is stored as soon as it is entered, and the layer is then read again."""

    def __init__(self, _iface: Any, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("How this layer is read"))
        self.resize(980, 520)
        self.reading = LatestTask()
        self.editors: dict[str, ItemEditor] = {}
        self.layer: QgsMapLayer | None = None
        self.field = ""  # The field whose corrections are shown. Empty for those of the whole table.
        self.field_box: QComboBox | None = None

        # Before the box hears of it: left alone, it would move on to some other layer.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._let_go)
        self.layers = layer_box(FILTER.RasterLayer | FILTER.VectorLayer)
        self.layers.layerChanged.connect(self._layer_chosen)
        self.record = _record_table()
        self.findings = QPlainTextEdit()
        self.findings.setReadOnly(True)
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        add_help_button(buttons, WINDOW_SECTIONS["reading"])
        self.clear_all = buttons.addButton(tr("Clear all corrections"), QDialogButtonBox.ButtonRole.ResetRole)
        self.clear_all.setAutoDefault(False)
        self.clear_all.clicked.connect(self._clear_all)
        buttons.rejected.connect(self.close)
        self._lay_out(buttons)
        self._layer_chosen(None)

    def choose(self, layer: QgsMapLayer | None) -> None:
        if isinstance(layer, (QgsRasterLayer, QgsVectorLayer)):
            self.layers.setLayer(layer)

    def keyPressEvent(self, event: Any) -> None:
        """Enter ends an entry. It must not also press a button."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._take_entries()
        self.reading.cancel()
        super().done(result)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        left = QVBoxLayout()
        left.addWidget(self.layers)
        left.addWidget(self.record, 2)
        left.addWidget(self.findings, 1)
        note = plain_label()
        note.setText(
            tr(
                "Fill in only what was misread. Every tool then obeys it. "
                "It is saved in the project, and the file stays as it is."
            )
        )
        corrections = QGroupBox(tr("Your corrections"))
        right = QVBoxLayout(corrections)
        right.addWidget(note)
        right.addLayout(self.form)
        right.addStretch()
        sides = QHBoxLayout()
        sides.addLayout(left, 5)
        sides.addWidget(corrections, 4)
        whole = QVBoxLayout(self)
        whole.addLayout(sides)
        whole.addWidget(buttons)

    def _let_go(self, ids: list[str]) -> None:
        if self.layer is not None and self.layer.id() in ids:
            self.layers.setLayer(None)

    def _layer_chosen(self, layer: QgsMapLayer | None) -> None:
        self._take_entries()
        self.layer = layer
        self.field = ""
        self.field_box = None
        self.editors = {}
        while self.form.rowCount():
            self.form.removeRow(0)
        if isinstance(layer, QgsRasterLayer):
            self._add_editors([item for item, rule in ITEMS.items() if RASTER in rule.applies_to], [])
        elif layer is not None:
            self._add_table_editors(layer.fields().names())
        self._show_corrections()
        self._read()

    def _add_table_editors(self, fields: list[str]) -> None:
        items = [item for item, rule in ITEMS.items() if TABLE in rule.applies_to]
        self._add_editors([item for item in items if not _is_by_field(item)], fields)
        self.field_box = QComboBox()
        self.field_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.field_box.addItem(tr("Every field"), "")
        for field in fields:
            self.field_box.addItem(field, field)
        self.field_box.currentIndexChanged.connect(self._field_chosen)
        self.form.addRow(tr("For the values of"), self.field_box)
        self._add_editors([item for item in items if _is_by_field(item)], fields)

    def _add_editors(self, items: list[str], fields: list[str]) -> None:
        for item in items:
            editor = self.editors[item] = ItemEditor(item, fields)
            editor.entered.connect(self._correct)
            self.form.addRow(LABELS.get(item, item), editor)

    def _field_chosen(self, index: int) -> None:
        self._take_entries()
        self.field = self.field_box.itemData(index) if self.field_box is not None else ""
        self._show_corrections()
        self._read()

    def _take_entries(self) -> None:
        """What was typed and not yet ended with Enter."""
        for editor in self.editors.values():
            editor.enter()

    def _stored(self) -> Corrections:
        try:
            return corrections_of(self.layer)
        except SeabedError:  # As a later version may have stored. Reading the layer shows the message.
            return Corrections()

    def _show_corrections(self) -> None:
        stored = self._stored()
        own = dict(stored.by_field).get(self.field, Corrections()) if self.field else stored
        for item, editor in self.editors.items():
            editor.show_stored((own if _is_by_field(item) else stored).texts().get(item, ""))
        self.clear_all.setEnabled(self.layer is not None)

    def _correct(self, item: str, text: str) -> None:
        field = self.field if _is_by_field(item) else ""
        corrections = self._stored().without_item(item, field)
        self._store(corrections.with_item(item, text, field) if text else corrections)

    def _clear_all(self) -> None:
        self._store(Corrections())
        self._show_corrections()

    def _store(self, corrections: Corrections) -> None:
        if self.layer is None:
            return
        set_corrections(self.layer, corrections)
        QgsProject.instance().setDirty(True)
        self.layer.triggerRepaint()  # The Training dock then opens its rasters again.
        self._read()

    def _read(self) -> None:
        self.reading.cancel()
        self.record.setRowCount(0)
        if self.layer is None:
            self.findings.setPlainText(tr("Choose a raster, a vector layer or a table."))
            return
        self.findings.setPlainText(tr("Reading…"))
        try:
            job = reading_job(self.layer, self.field)
        except SeabedError as error:
            self.findings.setPlainText(str(error))
            return
        self.reading.start(tr("Reading a layer"), job, self._show_record, self.findings.setPlainText)

    def _show_record(self, run: Run) -> None:
        items = [item for reading in run.readings for item in reading.items]
        self.record.setRowCount(len(items))
        for row, item in enumerate(items):
            for column, text in enumerate((item.subject, item.value, item.grounds)):
                self.record.setItem(row, column, QTableWidgetItem(text))
        problems = [str(problem) for problem in run.problems]
        lines = [tr("Problem: {}").format(problem) for problem in problems]
        lines += [tr("Warning: {}").format(warning) for warning in run.warnings if warning not in problems]
        nothing = tr("No problem was found in this layer. “Check my data” checks it against the others.")
        self.findings.setPlainText("\n\n".join(lines) or nothing)


def _is_by_field(item: str) -> bool:
    return FIELD in ITEMS[item].applies_to


def _record_table() -> QTableWidget:
    table = QTableWidget(0, 3)
    table.setHorizontalHeaderLabels([tr("Item"), tr("Read as"), tr("Evidence")])
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.verticalHeader().hide()
    table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
    return table
