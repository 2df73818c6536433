"""The plot with its tools and tables: everything that changes the boxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np
from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeySequence
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSplitter,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import SeabedError
from ...algorithms.methods.classes.signatures import LimitRule
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from .draft import Draft, History
from .plot import ADD_BOX, ADJUST, LEAVE_OUT, NEW_CLASS, FeatureSpacePlot
from .tables import ClassTable, LimitTable

# Each tool's name, icon in QGIS's theme, and hint.
TOOLS = {
    ADJUST: (
        tr("Adjust"),
        "mActionSelect",
        tr("Drag a box, an edge or a corner. Drag elsewhere to pan; the wheel zooms. Overlaps are hatched."),
    ),
    ADD_BOX: (
        tr("Add box"),
        "mActionAddBasicRectangle",
        tr("Drag out a further box for the selected class."),
    ),
    NEW_CLASS: (tr("New class"), "symbologyAdd", tr("Drag out the box of a new class.")),
    LEAVE_OUT: (
        tr("Leave out"),
        "mActionDeselectAll",
        tr("Click a sample, or drag around several, to leave it out or take it back."),
    ),
}
RULES = {
    LimitRule("range"): tr("minimum to maximum"),
    LimitRule("deviations"): tr("mean ± 2 SD"),
    LimitRule("percentiles"): tr("5th to 95th percentile"),
}


class BoxEditor(QWidget):
    changed = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.history: Any = None
        self.selected: int | None = None  # A box.
        self.plot, self.classes, self.limits = FeatureSpacePlot(), ClassTable(), LimitTable()
        self.across, self.up, self.rule = QComboBox(), QComboBox(), QComboBox()
        self.rule.addItems(list(RULES.values()))
        self.colour = QgsColorButton()
        self.colour.setToolTip(tr("The colour of the selected class"))
        self.hint, self.summary = _label(), _label()
        self.toolbar = QToolBar()
        self.toolbar.setIconSize(QSize(16, 16))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.tools = {
            tool: self._action(name, picture, partial(self.use, tool))
            for tool, (name, picture, _) in TOOLS.items()
        }
        for tool, action in self.tools.items():
            action.setCheckable(True)
            action.setToolTip(TOOLS[tool][2])
        self.toolbar.addSeparator()
        self.delete = self._action(tr("Delete box"), "mActionDeleteSelected", self._delete)
        self.undo = self._action(tr("Undo"), "mActionUndo", lambda: self._step(-1))
        self.redo = self._action(tr("Redo"), "mActionRedo", lambda: self._step(1))
        self.undo.setShortcuts(QKeySequence.StandardKey.Undo)
        self.redo.setShortcuts(QKeySequence.StandardKey.Redo)
        self.zoom = self._action(tr("Zoom to all"), "mActionZoomFullExtent", self._show_bands)
        self.zoom_in = self._action(
            tr("Zoom to boxes"), "mActionZoomToSelected", partial(self._show_bands, False)
        )
        self.merge = self._button(
            tr("Merge"), tr("Join the selected classes. Ctrl+click selects several."), Draft.merged
        )
        self.refit = self._button(
            tr("Refit"), tr("Give each selected class one box again, from its samples."), Draft.refitted
        )
        self.move_up = self._button(
            tr("Move up"),
            tr("Under “first listed”, the higher class wins an overlap."),
            lambda d, c: d.raised(c[0]),
        )
        self._lay_out()
        self._connect()
        self.use(ADJUST)
        self.setEnabled(False)

    @property
    def draft(self) -> Draft:
        return self.history.draft

    @property
    def limit_rule(self) -> LimitRule:
        return list(RULES)[self.rule.currentIndex()]

    def start(self, history: History) -> None:
        self.history, self.selected = history, None
        bands = self.draft.boxes.bands
        if list(bands) != [self.across.itemText(band) for band in range(self.across.count())]:
            for combo, band in ((self.across, 0), (self.up, min(1, len(bands) - 1))):
                combo.blockSignals(True)
                combo.clear()
                combo.addItems(bands)
                combo.setCurrentIndex(band)
                combo.blockSignals(False)
        self.setEnabled(True)
        self._refresh([])
        self._show_bands()

    def use(self, tool: str) -> None:
        self.plot.tool = tool
        self.hint.setText(TOOLS[tool][2])
        for other, action in self.tools.items():
            action.setChecked(other == tool)

    def _action(self, name: str, picture: str, act: Callable[[], None]) -> Any:
        action = self.toolbar.addAction(icon(picture), name)
        action.triggered.connect(lambda: act())
        return action

    def _button(self, name: str, tip: str, edit: Callable[[Draft, list[int]], Draft]) -> QPushButton:
        def act() -> None:
            try:
                edited = edit(self.draft, self.classes.codes)
            except SeabedError as error:
                self.refused.emit(str(error))
            else:
                self.selected = None
                self._apply(edited)

        button = QPushButton(name)
        button.setToolTip(tip)
        button.clicked.connect(act)
        return button

    def _lay_out(self) -> None:
        left, right, splitter = QWidget(), QWidget(), QSplitter()
        column = _column(left)
        column.addLayout(row_of(QLabel(tr("Across")), self.across, QLabel(tr("Up")), self.up))
        column.addWidget(self.plot, 1)
        column.addWidget(self.hint)
        column = _column(right)
        column.addLayout(row_of(QLabel(tr("Limits from samples")), self.rule))
        column.addWidget(self.classes, 5)
        column.addLayout(row_of(self.colour, self.merge, self.refit, self.move_up))
        column.addWidget(QLabel(tr("Selected box")))
        column.addWidget(self.limits, 3)
        column.addWidget(self.summary)
        splitter.addWidget(left)
        splitter.addWidget(right)
        splitter.setChildrenCollapsible(False)
        splitter.setHandleWidth(14)
        splitter.setSizes([5900, 4100])
        column = _column(self)
        column.addWidget(self.toolbar)
        column.addWidget(splitter, 1)

    def _connect(self) -> None:
        for part in (self.plot, self.limits):
            part.edited.connect(self._apply)
        self.classes.edited.connect(self._apply_to_class)
        for table in (self.classes, self.limits):
            table.refused.connect(self._refuse)
        for combo in (self.across, self.up):
            combo.currentIndexChanged.connect(lambda: self._show_bands())
        self.rule.activated.connect(lambda: self._apply(self.draft.with_rule(self.limit_rule)))
        self.plot.box_selected.connect(self._select_box)
        self.plot.box_drawn.connect(self._add_box)
        self.plot.delete_pressed.connect(self._delete)
        self.classes.itemSelectionChanged.connect(lambda: self._refresh(self.classes.codes))
        self.colour.colorChanged.connect(self._recolour)

    def _apply(self, draft: Draft) -> None:
        self.history.push(draft)
        self._refresh(self.classes.codes)

    def _apply_to_class(self, draft: Draft) -> None:
        """The class stays selected, even under a new code."""
        self.history.push(draft)
        self._refresh([draft.legend.codes[self.classes.currentRow()]])

    def _refuse(self, message: str) -> None:
        self._refresh(self.classes.codes)
        self.refused.emit(message)

    def _step(self, steps: int) -> None:
        self.history.step(steps)
        self._refresh(self.classes.codes)

    def _select_box(self, index: int | None) -> None:
        self.selected = index
        self._refresh([] if index is None else [self.draft.boxes.boxes[index].code])

    def _add_box(self, low: tuple[float, ...], high: tuple[float, ...]) -> None:
        self.history.push(
            self.draft.plus_box(self.classes.codes[0] if self.plot.tool == ADD_BOX else None, low, high)
        )
        self.use(ADJUST)
        self._select_box(len(self.draft.boxes.boxes) - 1)

    def _delete(self) -> None:
        if self.selected is not None:
            self.history.push(self.draft.with_box(self.selected, None))
            self._select_box(None)

    def _recolour(self, colour: QColor) -> None:
        for code in self.classes.codes[:1]:
            self._apply(
                self.draft.with_class(code, replace(self.draft.legend.by_code(code), colour=colour.name()))
            )

    def _show_bands(self, with_image: bool = True) -> None:
        self.plot.show_bands(self.across.currentIndex(), self.up.currentIndex(), with_image)

    def _refresh(self, codes: Sequence[int]) -> None:
        """Shows the present draft with these classes selected, and a box of theirs if there is one class."""
        draft = self.draft
        codes = [code for code in codes if code in draft.legend.codes]
        own = [index for index, box in enumerate(draft.boxes.boxes) if [box.code] == codes]
        if self.selected not in own:
            self.selected = own[0] if own else None
        held = draft.image_in_boxes()
        self.plot.show_draft(draft, self.selected)
        self.classes.show_draft(draft, codes, None if held is None else held.mean(axis=1))
        self.limits.show_box(draft, self.selected)
        self.summary.setText(_summary(draft, held))
        self.rule.setCurrentIndex(list(RULES).index(draft.rule))
        self.colour.blockSignals(True)
        self.colour.setColor(QColor(draft.legend.by_code(codes[0]).colour if codes else "gray"))
        self.colour.blockSignals(False)
        for control, enabled in (
            (self.tools[ADD_BOX], len(codes) == 1),
            (self.tools[LEAVE_OUT], len(draft.used) > 0),
            (self.rule, len(draft.used) > 0),
            (self.delete, self.selected is not None),
            (self.zoom_in, draft.scene is not None and bool(draft.boxes.boxes)),
            (self.undo, self.history.can_step(-1)),
            (self.redo, self.history.can_step(1)),
            (self.colour, len(codes) == 1),
            (self.merge, len(codes) > 1),
            (self.refit, np.isin(draft.samples.codes[draft.used], codes).any()),
            (self.move_up, len(codes) == 1 and codes != draft.legend.codes[:1]),
        ):
            control.setEnabled(bool(enabled))
        if not self.tools[self.plot.tool].isEnabled():
            self.use(ADJUST)
        self.changed.emit()


def _summary(draft: Draft, held: np.ndarray | None) -> str:
    parts = [tr("Pairs of classes that overlap: {}.").format(len(draft.boxes.overlapping_classes()))]
    if not draft.used.all():
        parts.append(tr("Samples left out: {}.").format(np.count_nonzero(~draft.used)))
    if held is not None:
        count = held.sum(axis=0)
        text = tr("Of the image, {:.1%} lies in no box and {:.1%} in several classes.")
        parts.append(text.format(np.mean(count == 0), np.mean(count > 1)))
    return " ".join(parts)


def _label() -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    # Room for two lines, so that the plot does not jump as the words change.
    label.setMinimumHeight(2 * label.fontMetrics().lineSpacing())
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return label


def _column(widget: QWidget) -> QVBoxLayout:
    column = QVBoxLayout(widget)
    column.setContentsMargins(0, 0, 0, 0)
    return column


def row_of(*widgets: QWidget) -> QHBoxLayout:
    """Labels keep their width, and the rest share what is left."""
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, 0 if isinstance(widget, QLabel) else 1)
    return row
