"""Opening a tool's dialog, filled in. The values go in as parameters, which every version of QGIS takes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from ...algorithms.toolbox.base.layers import file_of
from .output_folder import INPUT_KINDS, lasting_paths

# Scripts get it only when they ask. In the desktop it is always made, for the panel's button to show.
ALWAYS_MADE = ("NEXT_SAMPLES",)


def find_tool(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"seabed:{name}")


def known_to(tool: Any, parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if tool.parameterDefinition(name) is not None}


def output_paths(tool: Any, parameters: dict[str, Any]) -> dict[str, str]:
    """Lasting files for the outputs that the tool makes unasked, where `parameters` names none."""
    outputs = tool.destinationParameterDefinitions()
    paths = lasting_paths(outputs, _survey_file(tool, parameters))
    wanted = [output.name() for output in outputs if output.createByDefault() or output.name() in ALWAYS_MADE]
    return {name: paths[name] for name in wanted if name not in parameters}


def _survey_file(tool: Any, parameters: dict[str, Any]) -> str:
    for definition in tool.parameterDefinitions():
        value = parameters.get(definition.name())
        if definition.type() in INPUT_KINDS and value:
            layer = QgsProject.instance().mapLayer(value[0] if isinstance(value, list) else value)
            if layer is not None:
                return file_of(layer)
    return ""
