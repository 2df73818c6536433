"""The table in which a map's classes are named, coloured and switched on and off."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ...algorithms.methods.classes.legend import Legend
from ...algorithms.toolbox.base.translation import tr

CODE, COLOUR, NAME, AREA, SHARE = range(5)


class LegendTable(QTableWidget):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, 5)
        self.legend = Legend(())
        self.setHorizontalHeaderLabels([tr("Code"), tr("Colour"), tr("Name"), tr("Area (ha)"), tr("Share")])
        self.verticalHeader().hide()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(11 * self.fontMetrics().averageCharWidth())
        self.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)  # Or Tab would never reach the buttons.
        self.itemChanged.connect(self._item_changed)

    def fill(self, legend: Legend, areas: dict[int, float]) -> None:
        self.legend = legend
        self.setRowCount(0)
        self.setRowCount(len(legend.classes))
        total, locale = sum(areas.values()) or 1, QLocale()
        decimals = 1 if total > 1e7 else 2 if total > 1e5 else 4
        self.blockSignals(True)
        for row, entry in enumerate(legend.classes):
            code = self._put(row, CODE, str(entry.code), Qt.ItemFlag.ItemIsUserCheckable)
            code.setCheckState(Qt.CheckState.Checked if entry.visible else Qt.CheckState.Unchecked)
            code.setToolTip(tr("Show or hide this class"))
            name = self._put(row, NAME, entry.name, Qt.ItemFlag.ItemIsEditable)
            name.setToolTip(tr("Double-click to rename"))
            for column, text in (
                (AREA, locale.toString(areas[entry.code] / 1e4, "f", decimals)),
                (SHARE, locale.toString(100 * areas[entry.code] / total, "f", 1) + "%"),
            ):
                figure = self._put(row, column, text, Qt.ItemFlag.NoItemFlags)
                figure.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            button = QgsColorButton(self, tr("Colour of the class"))
            button.setColor(QColor(entry.colour))
            button.setMinimumSize(0, 0)
            button.colorChanged.connect(partial(self._recolour, row))
            self.setCellWidget(row, COLOUR, button)
        self.blockSignals(False)
        for column in (CODE, AREA, SHARE):
            self.resizeColumnToContents(column)

    def finish_typing(self) -> None:
        """Takes a name that is still being typed."""
        if self.state() == QAbstractItemView.State.EditingState:
            self.setCurrentItem(None)

    def _put(self, row: int, column: int, text: str, ability: Any) -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | ability)
        self.setItem(row, column, item)
        return item

    def _item_changed(self, item: QTableWidgetItem) -> None:
        if item.column() == CODE:
            self._change(item.row(), visible=item.checkState() == Qt.CheckState.Checked)
        elif item.column() == NAME:
            name = " ".join(item.text().split()) or self.legend.names[item.row()]
            item.setText(name)
            self._change(item.row(), name=name)

    def _recolour(self, row: int, colour: QColor) -> None:
        self._change(row, colour=colour.name())

    def _change(self, row: int, **change: Any) -> None:
        classes = list(self.legend.classes)
        classes[row] = replace(classes[row], **change)
        if tuple(classes) != self.legend.classes:
            self.legend = replace(self.legend, classes=tuple(classes))
            self.edited.emit()
