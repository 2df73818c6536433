"""The list of classes with their colours and counts, and the buttons that change it."""

from __future__ import annotations

from collections import Counter
from html import escape
from typing import Callable

from qgis.gui import QgsColorDialog
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QColor, QIcon, QKeyEvent, QPixmap
from qgis.PyQt.QtWidgets import (
    QAction,
    QHeaderView,
    QInputDialog,
    QMessageBox,
    QSizePolicy,
    QToolBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.learning.splits import FEW_SAMPLES
from ...algorithms.methods.classes.evidence import DRAWN, OBSERVED
from ...algorithms.toolbox.base.translation import tr
from ..icons import icon
from .session import Session

KEY, NAME, COUNT, DRAWN_COUNT = range(4)


class ClassList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.tree = _Tree(session)
        self.bar = QToolBar()
        self.bar.setIconSize(QSize(16, 16))
        self.commands: dict[str, QAction] = {}
        self._add("add", tr("Add a class…"), "symbologyAdd", self._add_class)
        self._add("rename", tr("Rename the class…"), "symbologyEdit", self._rename)
        self._add("recolour", tr("Change its colour…"), "mIconColorWheel", self._recolour)
        self._add("merge", tr("Merge it into another class…"), "mActionMergeFeatures", self._merge)
        self._add("mark", tr("Mark all its samples as observed or drawn…"), "evidence", self._mark)
        self._add("delete", tr("Delete the class and its samples…"), "symbologyRemove", self._delete)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tree)
        layout.addWidget(self.bar)
        self.tree.currentItemChanged.connect(self._picked)
        self.tree.doubleClicked.connect(lambda: self.commands["rename"].trigger())
        session.changed.connect(self._fill)
        session.reviewed.connect(self._fill)
        self._fill()

    def _add(self, key: str, text: str, picture: str, act: Callable[[], None]) -> None:
        def reported() -> None:
            with self.session.reporting():
                act()

        action = self.commands[key] = QAction(icon(picture), text, self)
        action.triggered.connect(reported)
        self.bar.addAction(action)
        self.tree.addAction(action)

    def _fill(self) -> None:
        samples, current = self.session.samples, self.session.current
        classes = samples.classes if samples else []
        features = samples.counts if samples else Counter()
        self.tree.blockSignals(True)
        # The rows are reused: a click on one is still being handled when this runs.
        while self.tree.topLevelItemCount() > len(classes):
            self.tree.takeTopLevelItem(len(classes))
        for row, entry in enumerate(classes):
            item = self.tree.topLevelItem(row) or QTreeWidgetItem(self.tree)
            swatch = QPixmap(14, 14)
            swatch.fill(QColor(entry.colour))
            picture = QIcon(swatch)
            picture.addPixmap(swatch, QIcon.Mode.Selected)  # Or the highlight tints it.
            item.setText(KEY, "1234567890"[row : row + 1])
            item.setText(NAME, entry.name)
            item.setIcon(NAME, picture)
            self._show_counts(item, entry.key, features[entry.key])
            if entry == current:
                self.tree.setCurrentItem(item)
        self.tree.blockSignals(False)
        for key, action in self.commands.items():
            action.setEnabled(samples is not None and len(classes) >= {"add": 0, "merge": 2}.get(key, 1))

    def _show_counts(self, item: QTreeWidgetItem, key: str, features: int) -> None:
        """The samples that a map would use, which takes a raster. Until then, the features in brackets."""
        used, drawn = self.session.review.counts, self.session.review.drawn
        known = self.session.features is not None and (bool(used) or not self.session.busy)
        count, tips = used[key], []
        thin = known and count < FEW_SAMPLES
        if known and count != features:
            tips.append(
                tr(
                    "The layer has {:,}. Those in one cell count once, and “To check” lists any that are not used."
                ).format(features)
            )
        if thin:
            tips.append(tr("Too few to learn from. Aim for 30, from several places."))
        item.setText(COUNT, f"{count:,}" if known else f"({features:,})")
        item.setIcon(COUNT, icon("mIconWarning") if thin else QIcon())
        item.setToolTip(COUNT, " ".join(tips))
        item.setText(DRAWN_COUNT, f"{drawn[key]:,}" if drawn[key] else "")
        for column in (COUNT, DRAWN_COUNT):
            item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def _picked(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and self.session.samples is not None:
            self.session.choose(self.session.samples.classes[self.tree.indexOfTopLevelItem(item)])

    def _add_class(self) -> None:
        name, accepted = QInputDialog.getText(self, tr("Add a class"), tr("Name"))
        if accepted:
            self.session.choose(self.session.need_samples().add_class(name))

    def _rename(self) -> None:
        old = self.session.need_class()
        name, accepted = QInputDialog.getText(self, tr("Rename the class"), tr("Name"), text=old.name)
        if accepted:
            self.session.need_samples().change_class(old, old._replace(name=name))
            self.session.choose(old._replace(name=name))

    def _recolour(self) -> None:
        old = self.session.need_class()
        colour = QgsColorDialog.getColor(QColor(old.colour), self, tr("Colour of the class"))
        if colour.isValid():
            self.session.need_samples().change_class(old, old._replace(colour=colour.name()))

    def _merge(self) -> None:
        old, samples = self.session.need_class(), self.session.need_samples()
        others = {entry.name: entry for entry in samples.classes if entry != old}
        question = _plain(tr("Give the samples of “{}” to").format(old.name))
        name, accepted = QInputDialog.getItem(self, tr("Merge classes"), question, list(others), 0, False)
        if accepted:
            samples.merge_class(old, others[name])
            self.session.choose(others[name])

    def _mark(self) -> None:
        entry, samples = self.session.need_class(), self.session.need_samples()
        kinds = {tr("drawn on the map"): DRAWN, tr("observed on the seabed"): OBSERVED}
        question = _plain(tr("All samples of “{}” were").format(entry.name))
        kind, accepted = QInputDialog.getItem(self, tr("Observed or drawn"), question, list(kinds), 0, False)
        if accepted:
            samples.mark_samples(samples.members(entry), kinds[kind])

    def _delete(self) -> None:
        old, samples = self.session.need_class(), self.session.need_samples()
        count = samples.counts[old.key]
        question = _plain(
            tr("Delete “{}” and its {} samples? Undo brings them back.").format(old.name, count)
        )
        if (
            not count
            or QMessageBox.question(self, tr("Delete the class"), question) == QMessageBox.StandardButton.Yes
        ):
            samples.delete_class(old)


class _Tree(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.setHeaderLabels([tr("Key"), tr("Class"), tr("Samples"), tr("Drawn")])
        self.headerItem().setToolTip(COUNT, tr("Counted as the map's report counts them"))
        self.headerItem().setToolTip(DRAWN_COUNT, tr("Those of them that train the map, but do not test it"))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(6 * self.fontMetrics().height())
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.session.choose_by_key(event.text()):
            super().keyPressEvent(event)


def _plain(text: str) -> str:
    """Qt would take a class called <b> for markup."""
    return f"<p>{escape(text)}</p>"
