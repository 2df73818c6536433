"""Map: the kinds of map, each of which opens its tool filled in."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.toolbox.base.translation import tr
from .reader import SurveyReader
from .survey import BACKSCATTER, DEPTH, Survey
from .tools import CHANGE_TOOLS, Tools
from .widgets import button, column, in_pairs, show_text, text_label, tools_button

KINDS = {
    "mapseabed": (tr("Habitats…"), tr("Classes of seabed, learnt from ground truth, or else clusters")),
    "mapquantity": (tr("A quantity…"), tr("A number, such as percent cover, mud content or grain size")),
    "imagedepth": (tr("Depth from an image…"), tr("Depths from a satellite or drone image and soundings")),
}


class MapSection(QWidget):
    def __init__(self, reader: SurveyReader, tools: Tools) -> None:
        super().__init__()
        self.reader = reader
        self.buttons = {
            name: button(text, tip, partial(tools.open, name)) for name, (text, tip) in KINDS.items()
        }
        self.change = tools_button(
            tr("Change"), tr("What differs between two maps or two surveys"), CHANGE_TOOLS, tools.open
        )
        self.advice = text_label()
        column(self, in_pairs([*self.buttons.values(), self.change]), self.advice)
        reader.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        show_text(self.advice, _advice(self.reader.survey))


def _advice(survey: Survey) -> str:
    """Why a dialog would open with less filled in than the user expects."""
    choose = tr("Select the one to use in the Layers panel.")
    if len(survey.of_kind(DEPTH)) > 1 and "BATHYMETRY" not in survey.rasters:
        return f"{tr('Several layers hold depths.')} {choose}"
    if len(survey.of_kind(BACKSCATTER)) > 1 and "BACKSCATTER" not in survey.rasters:
        return f"{tr('Several layers hold backscatter.')} {choose}"
    if survey.truth is None and any(entry.class_field for entry in survey.entries):
        return f"{tr('Several layers hold classes.')} {choose}"
    has_samples = any(entry.class_field or entry.value_field or entry.has_depths for entry in survey.entries)
    if survey.rasters and not has_samples:
        return tr("Without ground truth, Habitats divides the seabed into unnamed clusters.")
    return ""
