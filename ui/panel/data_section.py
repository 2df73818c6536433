"""Data: the survey's layers, how each was read, and any problem."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from ...algorithms.toolbox.base.translation import tr
from .reader import SurveyReader
from .survey import SURVEY_KINDS, Entry
from .tools import PREPARING_TOOLS, Tools
from .widgets import (
    SPACING,
    Fold,
    Link,
    Notice,
    button,
    column,
    empty,
    in_pairs,
    show_text,
    text_label,
    tools_button,
    tooltip,
)

MOST_IN_SIGHT = 8


def warnings_title(count: int) -> str:
    return tr("1 warning") if count == 1 else tr("{} warnings").format(count)


class LayerRow(QWidget):
    def __init__(self, entry: Entry, correct: Callable[[str], None]) -> None:
        super().__init__()
        self.entry = entry
        self.correct = Link(tr("Correct…"), lambda: correct(entry.id))
        self.correct.setToolTip(tr("See how this layer is read, and correct it"))
        top = QHBoxLayout()
        top.addWidget(text_label(entry.name, bold=True), 1)
        top.addWidget(self.correct, 0, Qt.AlignmentFlag.AlignTop)
        summary = text_label(entry.summary)
        summary.setToolTip(tooltip(entry.readings))
        self.warnings = Fold()
        column(self, top, summary, *map(Notice, entry.problems), self.warnings, spacing=1)
        self.warnings.fill(warnings_title(len(entry.warnings)), list(map(text_label, entry.warnings)))


class DataSection(QWidget):
    def __init__(
        self,
        reader: SurveyReader,
        tools: Tools,
        load_example: Callable[[], None],
        correct: Callable[[str], None],
    ) -> None:
        super().__init__()
        self.reader, self._correct = reader, correct
        self.rows: list[LayerRow] = []
        self.status, self.failure, self.others = text_label(), Notice(), Fold()
        self.example = button(
            tr("Load the example"), tr("A synthetic survey to try the tools on"), load_example
        )
        self.check = button(
            tr("Check my data…"),
            tr("A page with a picture of each layer as it was read"),
            lambda: tools.open("checkdata"),
        )
        self.prepare = tools_button(
            tr("Prepare data"), tr("Make rasters and ground truth of raw files"), PREPARING_TOOLS, tools.open
        )
        self._listing = QWidget()
        self._list = column(self._listing, spacing=2 * SPACING)
        buttons = in_pairs([self.check, self.prepare])
        buttons.addWidget(self.example, 0, 0)  # Only one of the two is ever shown.
        column(self, self._listing, self.others, self.failure, self.status, buttons)
        reader.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        listed = [entry for entry in self.reader.survey.entries if entry.is_listed]
        listed.sort(key=_place)
        main = [entry for entry in listed if entry.kind in SURVEY_KINDS or entry.problems][:MOST_IN_SIGHT]
        main = main or listed[:MOST_IN_SIGHT]
        if listed != sorted((row.entry for row in self.rows), key=_place):
            self._fill(main, [entry for entry in listed if entry not in main])
        self._listing.setVisible(bool(listed))
        self.failure.say(self.reader.failure)
        self.example.setVisible(not listed)
        self.check.setVisible(bool(listed))
        if self.reader.is_reading:
            show_text(self.status, tr("Reading the layers…"))
        else:
            advice = tr("Drop your depths, backscatter or image into QGIS, with any ground truth.")
            show_text(self.status, "" if listed else advice)

    def _fill(self, main: list[Entry], others: list[Entry]) -> None:
        empty(self._list)
        self.rows = [LayerRow(entry, self._correct) for entry in (*main, *others)]
        for row in self.rows[: len(main)]:
            self._list.addWidget(row)
        title = tr("1 other layer") if len(others) == 1 else tr("{} other layers").format(len(others))
        self.others.fill(title, self.rows[len(main) :])


def _place(entry: Entry) -> tuple[int, str, str]:
    rank = SURVEY_KINDS.index(entry.kind) if entry.kind in SURVEY_KINDS else len(SURVEY_KINDS)
    return rank, entry.name.casefold(), entry.id
