"""The base class of every algorithm."""

from __future__ import annotations

import os
import re
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...about import RESOURCES
from ...corrections import MARK
from ...errors import SeabedError
from ...libraries import naming_missing_packages
from ...run import Feedback, Run
from ..manual import tool_address
from .parameters import Parameter
from .reloading import reload_layers_of
from .results.news import announce, run_id
from .results.opening import open_afterwards, with_hatching
from .results.wording import note_labels, wording_for
from .settings import new_run
from .styling import is_temporary
from .tooltips import read_descriptions, tooltip
from .translation import tr
from .values import Values

GROUPS = {
    "quick_start": tr("Quick start"),
    "prepare": tr("Prepare"),
    "texture_and_terrain": tr("Texture and terrain"),
    "imagery": tr("Imagery"),
    "classify": tr("Classify"),
    "refine_and_assess": tr("Refine and assess"),
}
ACCURACY_NUMBERS = {"OVERALL_ACCURACY": tr("Overall accuracy (0 to 1)"), "KAPPA": tr("Kappa")}


class SeabedAlgorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters and calls one workflow. Its folder is its group.

    It imports the workflow inside `execute`, so that starting QGIS does not wait for numpy and GDAL. The
    tooltip of each parameter is the description of its argument in that workflow's docstring.
    """

    key = ""  # The id after "seabed:".
    title = ""
    keywords = ""  # Further search words, with commas between them.
    purpose = ""  # Help: what it is for,
    advice = ""  # how to choose its settings,
    next_steps = ""  # and what usually comes next. Plain text; a blank line starts a paragraph.
    numbers: dict[str, str] = {}  # Numeric outputs and their labels.
    workflow = ""  # The function's name, if it is not that of the file.
    workflow_file: Path | None = None  # Its file, if that is not among the workflows.
    arguments: dict[str, str] = {}  # The argument behind a parameter, if it is not its name in lower case.

    def define(self) -> list[Parameter]:
        raise NotImplementedError

    def execute(self, values: Values, run: Run) -> dict[str, Any] | None:
        """Does the work, and returns the `numbers`. Output paths are returned and styled for it."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        """Numbered, since the toolbox sorts groups by name and would not start with Quick start."""
        return f"{list(GROUPS).index(self.groupId()) + 1}. {GROUPS[self.groupId()]}"

    def tags(self) -> list[str]:
        return [word.strip() for word in self.keywords.split(",") if word.strip()]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.groupId()}.svg")

    def shortHelpString(self) -> str:
        sections = (("", self.purpose), (tr("Settings"), self.advice), (tr("Next"), self.next_steps))
        return "".join(
            (f"<h3>{heading}</h3>" if heading else "")
            + "".join(f"<p>{escape(paragraph, quote=False)}</p>" for paragraph in text.split("\n\n"))
            for heading, text in sections
        )

    def helpUrl(self) -> str:
        return tool_address(self.key, self.title)

    def createInstance(self) -> SeabedAlgorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        parameters = self.define()
        self._set_tooltips(parameters)
        for parameter in parameters:
            self.addParameter(parameter)
        note_labels(self)
        for name, label in self.numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def argument_of(self, parameter: Parameter) -> str:
        return self.arguments.get(parameter.name(), parameter.name().lower())

    def _set_tooltips(self, parameters: list[Parameter]) -> None:
        module = type(self).__module__.split(".")[-1]
        descriptions = read_descriptions(self.groupId(), module, self.workflow or module, self.workflow_file)
        labels = {self.argument_of(parameter): parameter.description() for parameter in parameters}
        for parameter in parameters:
            parameter.setHelp(tooltip(descriptions.get(self.argument_of(parameter), ""), labels))

    def validateInputCrs(self, _parameters: dict[str, Any], _context: QgsProcessingContext) -> bool:
        return True  # Inputs are reprojected as needed.

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            is_layer = definition.type() in ("raster", "multilayer", "source")
            if is_layer:
                value = _without_corrections(value)
            items = value if isinstance(value, list) and value else [value]
            # Our readers open files that QGIS cannot, and say more when they fail.
            if is_layer and all(isinstance(item, str) and _names_a_file(item) for item in items):
                continue
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                return False, wording_for(self).of_message(_refusal(definition, value))
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values, run = Values(self, parameters, context), new_run(ProcessingLog(feedback))
        run.command = self.asPythonCommand(parameters, context)
        run.labels = {p.name().lower(): p.description() for p in self.parameterDefinitions()}
        run.wording = wording_for(self)
        try:
            with naming_missing_packages():
                numbers = self.execute(values, run) or {}
        except SeabedError as error:
            raise QgsProcessingException(run.wording.of_message(str(error))) from None
        written = {
            name: path
            for name, path in values.destinations.items()
            if os.path.exists(path.split("|layername=")[0])
        }
        results, written = {**written, **numbers}, with_hatching(written, context, run)
        open_afterwards(self, parameters, written, context)
        reload_layers_of(list(written.values()))
        announce(self, parameters, written, run.warnings, run_id(context, feedback))
        if any(is_temporary(path) and context.willLoadLayerOnCompletion(path) for path in written.values()):
            feedback.pushInfo(
                tr("Temporary outputs are deleted when QGIS closes. Saving the project keeps their layers.")
            )
        # An output that this run has no use for must not be opened afterwards.
        skipped = set(values.destinations.values()) - set(written.values())
        if skipped:
            loading = context.layersToLoadOnCompletion()
            context.setLayersToLoadOnCompletion({k: v for k, v in loading.items() if k not in skipped})
        return results


class ProcessingLog(Feedback):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback

    def info(self, message: str) -> None:
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(message)

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(max(self._feedback.progress(), 100 * fraction))

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


def _without_corrections(value: Any) -> Any:
    """QGIS does not know a layer by an id that has corrections after it."""
    if isinstance(value, list):
        return [_without_corrections(item) for item in value]
    return value.partition(MARK)[0] if isinstance(value, str) else value


def _names_a_file(text: str) -> bool:
    """A file or a folder, perhaps with options (a.bag|option:…) or inside a subdataset's name (NETCDF:"a.nc":z)."""
    inside = re.fullmatch(r'\w{3,}:(?:"(.+)"|(.+\.\w+)):.+', text)
    return os.path.exists(text) or os.path.exists((inside[1] or inside[2]) if inside else text.split("|")[0])


def _refusal(definition: Parameter, value: object) -> str:
    subject = f"“{definition.description()}” ({definition.name()})"
    if value is None or value == "" or value == []:
        return tr("{} needs a value.").format(subject)
    if definition.type() == "number":
        remedy = tr("Give a number from {:g} to {:g}.").format(definition.minimum(), definition.maximum())
    elif definition.type() == "enum":
        remedy = tr("Choose from: {}.").format(
            ", ".join(f"{n} ({o})" for n, o in enumerate(definition.options()))
        )
    elif definition.type() in ("raster", "multilayer", "source", "file"):
        remedy = tr("Check that the file or layer exists and is of the right kind.")
    else:
        remedy = tr("Correct it and run again.")
    return tr("{} cannot be “{}”. {}").format(subject, value, remedy)
