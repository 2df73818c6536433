"""What the plugin says in a tool's dialog. It needs only the dialog's labels and its message bar."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QLabel

from ...algorithms.toolbox.base.translation import tr
from ..results.tracker import ResultTracker
from .form import Form

WHOLE_SURVEY = ("mapseabed", "mapquantity", "checkdata")


def say_what_is_needed(form: Form) -> None:
    """Any one of the rasters will do, so Processing calls them all optional, which tells a newcomer nothing."""
    tool = form.algorithm.name()
    if tool not in WHOLE_SURVEY:
        return
    wordings = {
        "BATHYMETRY": "<b>{}</b><br>{{}}".format(tr("Give one or more of these three rasters.")),
        "BACKSCATTER": "{}",
        "IMAGE": "{}",
    }
    if tool == "mapseabed":
        wordings["TRUTH"] = tr("{} (without it, you get clusters)")
        wordings["CLASS_FIELD"] = "{}"
    for name, wording in wordings.items():
        description = form.algorithm.parameterDefinition(name).description()
        for label in form.panel.findChildren(QLabel):
            if label.text().startswith(f"{description} ["):  # QGIS translates the word in the brackets.
                label.setText(wording.format(description))


class WarningsAtTheEnd(QObject):
    """A model's dialog may never turn to its log, where each step's settings bury the last one's warnings."""

    def __init__(self, form: Form, tracker: ResultTracker) -> None:
        super().__init__(form)
        self.form, self.tracker = form, tracker
        self._message: Any = None
        form.on_success(self._repeat)

    def _repeat(self) -> None:
        dialog = self.form.dialog
        if self._message is not None and not sip.isdeleted(self._message):
            dialog.messageBar().popWidget(self._message)
        self._message = None
        record = self.tracker.maker_of(dialog.results())
        if record is None or not record.warnings:
            return
        # Not in the log: writing there lets Qt handle events, and one of them may delete the dialog.
        count, bar = len(record.warnings), dialog.messageBar()
        text = (
            tr("Finished with a warning.") if count == 1 else tr("Finished with {} warnings.").format(count)
        )
        bar.pushMessage("", text, "\n\n".join(record.warnings), Qgis.MessageLevel.Warning, 0)
        self._message = bar.currentItem()
