"""Giving a dialog's outputs lasting names, in a dated folder beside the project or else the survey."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QStandardPaths

from ...algorithms.toolbox.base.layers import file_of
from ...algorithms.toolbox.base.styling import is_temporary
from ..layer_box import is_scenery
from .form import Form

INPUT_KINDS = ("raster", "multilayer")


def lasting_folder(survey: str = "") -> Path:
    """Where the user's new files go. `survey` is the file of an input; failing that, the lowest raster serves."""
    project = QgsProject.instance()
    layers = reversed(project.layerTreeRoot().layerOrder())
    rasters = [
        layer.source() for layer in layers if isinstance(layer, QgsRasterLayer) and not is_scenery(layer)
    ]
    beside = [Path(file).parent for file in (survey, *rasters) if os.path.isfile(file)]
    beside = [folder for folder in beside if not _is_in_profile(folder)]
    if project.fileName():
        beside.insert(0, Path(project.fileName()).parent)
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    folder = next(filter(_can_keep_files, [*beside, documents]), Path.home()).absolute()
    is_earlier_result = re.fullmatch(r"Seabed maps \d{4}-\d\d-\d\d", folder.name)
    return folder.parent if is_earlier_result else folder


def dated_folder(survey: str = "") -> Path:
    """It is not made here."""
    return lasting_folder(survey) / f"Seabed maps {date.today().isoformat()}"


def lasting_paths(outputs: Sequence[Any], survey: str) -> dict[str, str]:
    """By output. One number serves all, so that a map and its report are seen to belong together."""
    folder = dated_folder(survey)
    for number in count(1):
        paths = {output.name(): str(folder / _file_name(output, number)) for output in outputs}
        if not any(map(os.path.exists, paths.values())):
            break
    return paths


def file_stem(label: str) -> str:
    """Without what some system refuses in the name of a file."""
    return re.sub(r"[^\w-]+", " ", label).strip()


def _is_in_profile(folder: Path) -> bool:
    """As the example survey is. Nobody looks for maps there, and the folder may be deleted to start afresh."""
    return Path(QgsApplication.qgisSettingsDirPath()).resolve() in folder.resolve().parents


def _can_keep_files(folder: Path) -> bool:
    trial = folder / f".seabed-{os.urandom(4).hex()}"
    try:  # On Windows, only trying tells.
        trial.mkdir()
        trial.rmdir()
    except OSError:
        return False
    return not is_temporary(str(trial))


class LastingOutputs(QObject):
    """The names follow the inputs and move on after each run. One that the user has changed is left alone."""

    def __init__(self, form: Form, named: dict[str, str]) -> None:
        """`named` has the paths that the dialog was opened with."""
        super().__init__(form)
        self.form = form
        self._outputs = [definition for definition in form.definitions() if definition.isDestination()]
        self._named = dict(named)
        self.proposed = set(map(Path, named.values()))  # Every path so far that the user did not choose.
        for definition in form.definitions(*INPUT_KINDS):
            form.on_change(definition.name(), self._name_outputs)
        form.on_success(self._name_outputs)

    def _name_outputs(self) -> None:
        for name, path in lasting_paths(self._outputs, self._survey()).items():
            if name in self._named and Path(str(self.form.get(name))) == Path(self._named[name]):
                self._named[name] = path
                self.proposed.add(Path(path))
                self.form.put(name, path)

    def _survey(self) -> str:
        layers = (self.form.layer(definition.name()) for definition in self.form.definitions(*INPUT_KINDS))
        return next((file_of(layer) for layer in layers if layer is not None), "")


def _file_name(output: Any, number: int) -> str:
    """After the output's label, since QGIS names a layer after its file."""
    label = file_stem(output.description().split("(")[0])
    return f"{label}{f' {number}' if number > 1 else ''}.{output.defaultFileExtension()}"
