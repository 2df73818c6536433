"""The tooltips of Processing's parameters, taken from the docstrings of the workflows.

A docstring is read from the workflow's source as text. Importing the workflow would make QGIS wait for numpy
and GDAL as it starts.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from html import escape
from pathlib import Path

WORKFLOWS = Path(__file__).parents[2] / "workflows"

# In the source, a heading or an argument is indented by four spaces, and a description by eight.
_PARAMETERS = re.compile(r"\n    Parameters\n    -+\n((?:    \w+ : .*\n| {8}.*\n|\n)+)")
_FIRST_PARAGRAPH = re.compile(r"^    (\w+) : .*\n((?: {8}.*\n)+)", re.MULTILINE)
_IN_BACKTICKS = re.compile(r"``(?P<literal>.+?)``|`(?P<name>\w+)`")


def read_descriptions(group: str, module: str, function: str, file: Path | None = None) -> dict[str, str]:
    """The descriptions of a workflow's arguments. Without its source there are none, and the tool still loads."""
    try:
        source = (file or WORKFLOWS / group / f"{module}.py").read_text(encoding="utf-8")
    except OSError:
        return {}
    return descriptions_in(source, function)


def descriptions_in(source: str, function: str) -> dict[str, str]:
    """The first paragraph on each argument in the function's numpydoc docstring. Later ones are for Python only."""
    _, _, definition = source.partition(f"\ndef {function}(")
    _, _, from_docstring = definition.partition('"""')
    docstring, _, _ = from_docstring.partition('"""')
    section = _PARAMETERS.search(docstring)
    if section is None:
        return {}
    return {name: " ".join(text.split()) for name, text in _FIRST_PARAGRAPH.findall(section[1])}


def tooltip(description: str, labels: Mapping[str, str]) -> str:
    """A description as Qt's rich text. An `argument` in it becomes its label, less any closing remark in brackets."""

    def plain(found: re.Match[str]) -> str:
        name = found["name"]
        if name not in labels:
            return found["literal"] or name
        label, _, _ = labels[name].partition(" (")
        return f"“{label}”"

    return escape(_IN_BACKTICKS.sub(plain, description), quote=False)
