"""Telling the desktop, if there is one, that a tool has run."""

from __future__ import annotations

import os
import uuid
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .record import RunRecord


class _News(QObject):
    ran = pyqtSignal(object)  # A RunRecord. It is sent from the tool's thread, before its layers are opened.


news = _News()


def announce(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    written: dict[str, str],
    warnings: list[str],
    run_id: str,
) -> None:
    names = [known.name() for known in algorithm.parameterDefinitions() if not known.isDestination()]
    inputs = {name: value for name in names if (value := _plain(parameters.get(name))) is not None}
    files = {name: os.path.abspath(path) for name, path in written.items()}
    news.ran.emit(RunRecord(run_id, algorithm.name(), inputs=inputs, files=files, warnings=tuple(warnings)))


def run_id(context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> str:
    """A model makes one feedback for all of its steps, so that carries their id."""
    in_model = context.expressionContext().hasVariable("model_name")
    if not (in_model and feedback.inherits("QgsProcessingMultiStepFeedback")):
        return uuid.uuid4().hex
    if not feedback.objectName():
        feedback.setObjectName(uuid.uuid4().hex)
    return str(feedback.objectName())


def _plain(value: Any) -> Any:
    """As JSON can hold it, or None."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return _plain(value.source.staticValue())
    if isinstance(value, QgsMapLayer):
        return value.id()
    if isinstance(value, (list, tuple)):
        return [item for item in map(_plain, value) if item is not None]
    return value if isinstance(value, (str, int, float)) else None
