"""docs/algorithms.md, written from the provider."""

import html
import re

from qgis.core import QgsProcessing

from .interface import algorithms, is_optional
from .package import ROOT

PAGE = ROOT / "docs" / "algorithms.md"
INTRODUCTION = """# Algorithm reference

<!-- Written by scripts/reference from the algorithms themselves. Edit those, not this page. -->

This page has a section for each tool. It says what the tool is for, how to choose its settings, and what to do next.

A table then lists the tool's parameters. Its column **Meaning** starts with the label in the tool's dialog.
An input that may be left empty is described there too. To read about any other parameter, rest the pointer on
it in the dialog.

You need the names in capitals only in a [script](scripting.md). Where a parameter offers a list of choices, give the
choice's number to Processing, or the word in brackets to the Python function.
"""
KINDS = {
    "source": "layer",
    "vector": "layer",
    "multilayer": "rasters",
    "string": "text",
    "boolean": "true or false",
    "crs": "CRS",
    "matrix": "table",
    "rasterDestination": "raster",
    "vectorDestination": "layer",
    "sink": "layer",
    "fileDestination": "file",
}


def workflow_of(algorithm):
    """The name of the API function that an algorithm calls, or None for a model."""
    import seabed_mapper.api as seabed

    names = algorithm.execute.__code__.co_names if hasattr(algorithm, "execute") else ()
    return next((name for name in names if name in seabed.__all__ and name.islower()), None)


def reference():
    from seabed_mapper.algorithms.toolbox.base.algorithm import GROUPS

    groups = {title: [] for title in GROUPS.values()}
    for algorithm in algorithms().values():
        groups.setdefault(GROUPS.get(algorithm.groupId(), algorithm.group()), []).append(algorithm)
    lines = [INTRODUCTION, "| Group | Algorithms |", "|---|---|"]
    for title, members in groups.items():
        links = [f"[{member.displayName()}](#{_anchor(member.displayName())})" for member in members]
        lines.append(_row(title, " · ".join(links)))
    for title, members in groups.items():
        lines += ["", f"## {title}"]
        for member in members:
            lines += ["", *_section(member)]
    return "\n".join(lines) + "\n"


def _section(algorithm):
    function = workflow_of(algorithm)
    lines = [f"### {algorithm.displayName()}", ""]
    lines.append(f"`{algorithm.id()}`" + (f", in Python `{function}`" if function else ""))
    lines += [line for paragraph in _help(algorithm) for line in ("", paragraph)]
    lines += ["", "| Parameter | Meaning | Takes | Default |", "|---|---|---|---|"]
    for parameter in algorithm.parameterDefinitions():
        if not parameter.flags() & type(parameter).Flag.FlagHidden:
            lines.append(
                _row(f"`{parameter.name()}`", _meaning(parameter), _kind(parameter), _default(parameter))
            )
    numbers = [output for output in algorithm.outputDefinitions() if output.type() == "outputNumber"]
    if numbers:
        lines += ["", "Also returns " + "; ".join(f"`{n.name()}`: {n.description()}" for n in numbers) + "."]
    return lines


def _help(algorithm):
    if hasattr(algorithm, "purpose"):
        text = f"{algorithm.purpose}\n\n{algorithm.advice}\n\nNext: {algorithm.next_steps}"
    else:
        text = algorithm.helpContent().get("ALG_DESC", "")
        text = html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</(p|h\d)>", "\n\n", text)))
    return [_plain(paragraph) for paragraph in text.split("\n\n") if paragraph.strip()]


def _meaning(parameter):
    """Tooltips on every row would bury the tables. An optional input has one, to say what its absence does."""
    label = _plain(parameter.description())
    if parameter.help() and _default(parameter) == "optional" and not parameter.isDestination():
        description = _plain(html.unescape(parameter.help()))
        first, _, rest = description.partition(". ")
        repeats_label = first.casefold() in (f"{article} {label}".casefold() for article in ("a", "the"))
        return f"{label}. {rest if rest and repeats_label else description}"
    return label


def _kind(parameter):
    kind = parameter.type()
    several = kind in ("band", "enum", "field") and parameter.allowMultiple()
    if kind == "enum":
        keys = parameter.metadata().get("keys", [""] * len(parameter.options()))
        options = [
            f"{number}: {_plain(label)}" + (f" (`{key}`)" if key else "")
            for number, (label, key) in enumerate(zip(parameter.options(), keys))
        ]
        return ("any of<br>" if several else "") + "<br>".join(options)
    if kind == "number" and parameter.dataType() == type(parameter).Type.Integer:
        return "whole number"
    if kind == "multilayer" and parameter.layerType() == QgsProcessing.SourceType.TypeFile:
        return "files"
    return ("output " if parameter.isDestination() else "") + KINDS.get(kind, kind) + ("s" if several else "")


def _default(parameter):
    value = parameter.defaultValue()
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, (str, int, float)) and value != "":
        return (
            f"{value:g}"
            if isinstance(value, float)
            else str(value).lower()
            if isinstance(value, bool)
            else str(value)
        )
    return "optional" if is_optional(parameter) else "required"


def _plain(text):
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\*<|`\[])", r"\\\1", " ".join(text.split()))


def _anchor(title):
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def _row(*cells):
    return f"| {' | '.join(cells)} |"
