"""Proposing the likely class field and bands, where QGIS would offer whichever comes first."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

from qgis.core import Qgis, QgsProcessingModelAlgorithm, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from ...algorithms.methods.classes.class_field import is_unique, likely_class_field, likely_value_field
from ...algorithms.toolbox.base.translation import tr
from .fields import first_values
from .form import Form
from .likely_bands import likely_bands

CLASS_FIELDS = ("CLASS_FIELD", "PICKED_FIELD")
LAST_USED = "seabed_mapper/last_class_field"


class Proposals(QObject):
    """It changes only what looks like QGIS's own choice, so a dialog that was filled in stays so."""

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self.form = form
        self._warning: Any = None
        self._proposed: dict[str, Any] = {}
        for definition in form.definitions("field", "band"):
            name, parent = definition.name(), definition.parentLayerParameterName()
            tool, there = _use_of(form.algorithm, name)
            if definition.type() == "band":
                propose = partial(self._propose_bands, definition, tool, there)
            elif there in CLASS_FIELDS:
                propose = partial(self._propose_field, name, parent)
                form.on_change(name, partial(self._check_field, name, parent))
                form.on_success(partial(self._remember_field, name, parent))
            elif (tool, there) == ("mapquantity", "VALUE_FIELD"):
                propose = partial(self._propose_values, name, parent)
            else:
                continue
            form.on_change(parent, propose)
            propose()

    def _propose_field(self, name: str, parent: str) -> None:
        layer = self.form.layer(parent)
        if isinstance(layer, QgsVectorLayer):
            fields, last = layer.fields().names(), layer.customProperty(LAST_USED)
            if self.form.get(name) not in fields[1:]:
                likely = last if last in fields else likely_class_field(first_values(layer))
                if likely:
                    self.form.put(name, likely)
        self._check_field(name, parent)

    def _propose_values(self, name: str, parent: str) -> None:
        layer = self.form.layer(parent)
        if isinstance(layer, QgsVectorLayer) and self.form.get(name) not in layer.fields().names()[1:]:
            # Failing that it is emptied, since QGIS's own choice is often a coordinate.
            self.form.put(name, likely_value_field(first_values(layer)))

    def _remember_field(self, name: str, parent: str) -> None:
        layer, field = self.form.layer(parent), self.form.get(name)
        if isinstance(layer, QgsVectorLayer) and field and not is_unique(first_values(layer).get(field, [])):
            layer.setCustomProperty(LAST_USED, field)

    def _check_field(self, name: str, parent: str) -> None:
        bar, layer, field = self.form.dialog.messageBar(), self.form.layer(parent), self.form.get(name)
        if self._warning is not None and not sip.isdeleted(self._warning):
            bar.popWidget(self._warning)
        self._warning = None
        if isinstance(layer, QgsVectorLayer) and field and is_unique(first_values(layer).get(field, [])):
            text = tr("“{}” differs for every feature, so each would be a class. Is it the class field?")
            self._warning = bar.createMessage(escape(text.format(field)))
            bar.pushWidget(self._warning, Qgis.MessageLevel.Warning, 0)

    def _propose_bands(self, definition: Any, tool: str, there: str) -> None:
        name, layer = definition.name(), self.form.layer(definition.parentLayerParameterName())
        if not isinstance(layer, QgsRasterLayer):
            return
        unchosen: tuple[Any, ...] = (None, "", [], -1, 1, definition.defaultValue(), self._proposed.get(name))
        likely = likely_bands([layer.bandName(n + 1) for n in range(layer.bandCount())], tool, there)
        if likely and self.form.get(name) in unchosen:
            self._proposed[name] = likely if definition.allowMultiple() else likely[0]
            self.form.put(name, self._proposed[name])


def _use_of(algorithm: Any, name: str) -> tuple[str, str]:
    """The tool that takes this parameter, and its name there. In a model that is one of the steps."""
    if not isinstance(algorithm, QgsProcessingModelAlgorithm):
        return algorithm.name(), name
    for step in algorithm.childAlgorithms().values():
        provider, _, tool = step.algorithmId().partition(":")
        for there, sources in step.parameterSources().items():
            if provider == "seabed" and any(source.parameterName() == name for source in sources):
                return tool, there
    return "", ""
