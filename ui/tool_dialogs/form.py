"""The values in one open Processing dialog."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QObject, QTimer, QVariant

from ..deleting import delete_later


class Form(QObject):
    """It goes when its dialog does, and takes its children with it.

    The widgets are reached through Processing's private `wrappers`. Where QGIS has none, a form has no
    definitions and announces no change, so the dialog keeps the values that it was opened with.
    """

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self.panel, self.algorithm = panel, panel.algorithm()
        self._wrappers = getattr(panel, "wrappers", None) or {}
        self.dialog = panel.parentWidget()
        while not hasattr(self.dialog, "algorithmFinished") and self.dialog.parentWidget() is not None:
            self.dialog = self.dialog.parentWidget()
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())

    def definitions(self, *kinds: str) -> list[Any]:
        """The parameters that have a widget; with `kinds`, only those."""
        return [
            definition
            for definition in self.algorithm.parameterDefinitions()
            if definition.name() in self._wrappers and (not kinds or definition.type() in kinds)
        ]

    def get(self, name: str) -> Any:
        value = self._wrappers[name].parameterValue()
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            return value.sink.staticValue()
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return value.source.staticValue()
        return None if isinstance(value, QVariant) and value.isNull() else value

    def put(self, name: str, value: Any) -> None:
        self._wrappers[name].setParameterValue(value, self._context)

    def clear_raster(self, name: str) -> None:
        """QGIS takes a box that shows a file for one that is empty already, so it is given a layer first."""
        layers = QgsProject.instance().mapLayers().values()
        self.put(name, next((layer.id() for layer in layers if isinstance(layer, QgsRasterLayer)), None))
        self.put(name, None)

    def layer(self, name: str) -> QgsMapLayer | None:
        """The chosen layer or file, or the first of several."""
        value = self.get(name) if name in self._wrappers else None
        value = value[0] if isinstance(value, list) and value else value
        if isinstance(value, str) and value:
            return QgsProcessingUtils.mapLayerFromString(value, self._context)
        return value if isinstance(value, QgsMapLayer) else None

    def on_change(self, name: str, act: Callable[[], None]) -> None:
        """Calls `act` once QGIS has updated the widgets that depend on this one."""
        if name in self._wrappers:
            self._after(self._wrappers[name].widgetValueHasChanged, act)

    def on_success(self, act: Callable[[], None]) -> None:
        if hasattr(self.dialog, "algorithmFinished"):
            self._after(self.dialog.algorithmFinished, lambda: act() if self.dialog.results() else None)

    def shut_down(self) -> None:
        """A dialog that outlived the provider of its tool would crash QGIS."""
        provider = self.algorithm.provider()
        if provider is not None and provider.id() == "seabed":
            if self.dialog.cancelButton().isEnabled():
                self.dialog.cancelButton().click()
            self.algorithm.setProvider(None)
            self.close()
        delete_later(self)

    def close(self) -> None:
        """From QGIS 4.2 on, the dialog is a widget inside a window or a dock, which `reject` closes."""
        (self.dialog.close if self.dialog.isWindow() else self.dialog.reject)()

    def _after(self, signal: Any, act: Callable[[], None]) -> None:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(act)
        signal.connect(timer.start)
