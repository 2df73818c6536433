"""The tables beside the plot: the classes, and the limits of the selected box."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QItemSelectionModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ...algorithms.errors import SeabedError
from ...algorithms.geodata.tables.numbers import parse_number
from ...algorithms.methods.classes.boxes import ClassBox
from ...algorithms.toolbox.base.translation import tr
from .draft import Draft


class _Table(QTableWidget):
    """Its first column takes the spare width. Typing in a cell asks for a change to the draft."""

    edited = pyqtSignal(object)  # The new draft.
    refused = pyqtSignal(str)

    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__(0, len(titles))
        self.draft: Any = None
        self.setHorizontalHeaderLabels(titles)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.itemChanged.connect(self._typed)

    def changed(self, row: int, column: int, text: str) -> Draft:
        raise NotImplementedError

    def fill(self, rows: Sequence[Sequence[str]], editable: Sequence[int]) -> None:
        """Items are reused, since this can run while one of them is reporting a change."""
        self.setRowCount(len(rows))
        for row, texts in enumerate(rows):
            for column, text in enumerate(texts):
                if self.item(row, column) is None:
                    item = QTableWidgetItem()
                    if column not in editable:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    if column:
                        item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                    self.setItem(row, column, item)
                self.item(row, column).setText(text)

    def _typed(self, item: QTableWidgetItem) -> None:
        try:
            self.edited.emit(self.changed(item.row(), item.column(), item.text().strip()))
        except SeabedError as error:
            self.refused.emit(str(error))


class ClassTable(_Table):
    def __init__(self) -> None:
        super().__init__([tr("Class"), tr("Code"), tr("Inside"), tr("Others"), tr("Image")])
        tips = (
            tr("Double-click a name or a code to change it."),
            tr("The class's value in the map."),
            tr("How many of the class's samples lie in its boxes."),
            tr("How many samples of other classes lie in its boxes."),
            tr("The share of the image's cells that lie in its boxes."),
        )
        for column, tip in enumerate(tips):
            self.horizontalHeaderItem(column).setToolTip(tip)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)

    @property
    def codes(self) -> list[int]:
        """Of the selected classes, from the top."""
        return [self.draft.legend.codes[row] for row in sorted({i.row() for i in self.selectedIndexes()})]

    def show_draft(self, draft: Draft, codes: Sequence[int], shares: np.ndarray | None) -> None:
        """`codes` are to be selected. `shares` are each class's of the image."""
        self.draft, samples, rows = draft, draft.samples.subset(draft.used), []
        for label, (entry, held) in enumerate(zip(draft.legend.classes, samples.in_boxes(draft.boxes))):
            own = samples.codes == entry.code
            counts = f"{held[own].sum()} / {own.sum()}", str(held[~own].sum())
            rows.append(
                [entry.name, str(entry.code), *counts, "" if shares is None else f"{shares[label]:.1%}"]
            )
        self.blockSignals(True)
        self.fill(rows, editable=(0, 1))
        self.setColumnHidden(4, shares is None)
        for row, entry in enumerate(draft.legend.classes):
            self.item(row, 0).setData(Qt.ItemDataRole.DecorationRole, QColor(entry.colour))
            flags = QItemSelectionModel.SelectionFlag
            change = flags.Select if entry.code in codes else flags.Deselect
            self.selectionModel().select(self.model().index(row, 0), change | flags.Rows)
        self.blockSignals(False)

    def changed(self, row: int, column: int, text: str) -> Draft:
        entry = self.draft.legend.classes[row]
        code = int(text) if text.isdecimal() and len(text) < 9 else -1
        return self.draft.with_class(
            entry.code, replace(entry, code=code) if column else replace(entry, name=text)
        )


class LimitTable(_Table):
    def __init__(self) -> None:
        super().__init__([tr("Band"), tr("Minimum"), tr("Maximum")])
        self.selected = 0
        self.setToolTip(tr("Double-click a limit to type it. An empty limit is open."))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def show_box(self, draft: Draft, selected: int | None) -> None:
        self.draft, self.selected, rows = draft, selected or 0, []
        if selected is not None:
            box = draft.boxes.boxes[selected]
            for band, *limits in zip(draft.boxes.bands, box.low, box.high):
                rows.append([band, *(f"{limit:.7g}" if math.isfinite(limit) else "" for limit in limits)])
        self.blockSignals(True)
        self.fill(rows, editable=(1, 2))
        self.blockSignals(False)

    def changed(self, row: int, column: int, text: str) -> Draft:
        box = self.draft.boxes.boxes[self.selected]
        value = parse_number(text) if text else (-math.inf, math.inf)[column - 1]
        if value is None:
            raise SeabedError(
                tr("“{}” is not a number. Leave the cell empty for an open limit.").format(text)
            )
        low, high = limits = list(box.low), list(box.high)
        limits[column - 1][row] = value
        if low[row] > high[row]:
            raise SeabedError(tr("The minimum cannot be above the maximum."))
        return self.draft.with_box(self.selected, ClassBox(box.code, tuple(low), tuple(high)))
