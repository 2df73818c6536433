"""The record of the run that made a layer. QGIS saves it with the layer in the project."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer

from ..layers import file_of

PROPERTY = "seabed_mapper/run"  # Its value is JSON. Saved projects depend on both.
VERSION = 1


@dataclass(frozen=True)
class RunRecord:
    run: str  # An id that the layers of one run share, and so do all the steps of a model.
    tool: str  # The id after "seabed:".
    output: str = ""  # Which of the tool's outputs the layer shows, such as "OUTPUT".
    inputs: dict[str, Any] = field(default_factory=dict)  # By parameter. A layer is its id or its path.
    files: dict[str, str] = field(default_factory=dict)  # By output, such as "REPORT".
    warnings: tuple[str, ...] = ()


def set_record(layer: QgsMapLayer, record: RunRecord) -> None:
    place = {"layer": layer.id(), "folder": os.path.dirname(file_of(layer))}
    layer.setCustomProperty(PROPERTY, json.dumps({"version": VERSION, **place, **asdict(record)}))


def record_of(layer: QgsMapLayer | None) -> RunRecord | None:
    if layer is None:
        return None
    with suppress(TypeError, ValueError, KeyError, AttributeError):  # Absent or damaged.
        stored = json.loads(layer.customProperty(PROPERTY))
        if stored["layer"] != layer.id():  # It came with a style that was copied from another layer.
            return None
        record = RunRecord(
            run=str(stored["run"]),
            tool=str(stored["tool"]),
            output=str(stored["output"]),
            inputs=dict(stored["inputs"]),
            warnings=tuple(map(str, stored["warnings"])),
        )
        was_in, is_in = stored["folder"], os.path.dirname(file_of(layer))
        files = {name: _moved_along(path, was_in, is_in) for name, path in stored["files"].items()}
        return replace(record, files=files)
    return None


def _moved_along(path: str, was_in: str, is_in: str) -> str:
    """A file that lay beside the layer's own is looked for there, since folders are moved and handed on."""
    folder, _, name = path.replace("\\", "/").rpartition("/")
    if was_in != is_in and folder == was_in.replace("\\", "/") and Path(is_in, name.split("|")[0]).is_file():
        return str(Path(is_in, name))
    return path
