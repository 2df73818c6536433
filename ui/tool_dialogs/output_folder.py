"""Giving a dialog's outputs lasting names, in a dated folder beside the project or else the survey."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QStandardPaths, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...algorithms.errors import SeabedError
from ...algorithms.toolbox.base.styling import is_temporary
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import is_scenery
from ..messages import inform
from .form import Form

INPUT_KINDS = ("raster", "multilayer")


def dated_folder(survey: str = "") -> Path:
    """It is not made here. `survey` is the file of an input; failing that, the project's lowest raster serves."""
    project = QgsProject.instance()
    layers = reversed(project.layerTreeRoot().layerOrder())
    rasters = [
        layer.source() for layer in layers if isinstance(layer, QgsRasterLayer) and not is_scenery(layer)
    ]
    beside = [Path(file).parent for file in (project.fileName(), survey, *rasters) if os.path.isfile(file)]
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    parent = next(filter(_can_keep_files, [*beside, documents]), Path.home()).absolute()
    if re.fullmatch(r"Seabed maps \d{4}-\d\d-\d\d", parent.name):  # The input is an earlier result.
        parent = parent.parent
    return parent / f"Seabed maps {date.today().isoformat()}"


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

    def __init__(self, form: Form, iface: Any) -> None:
        super().__init__(form)
        self.form, self.iface = form, iface
        self._outputs = [definition for definition in form.definitions() if definition.isDestination()]
        self._named = {output.name(): "TEMPORARY_OUTPUT" for output in self._outputs}
        for definition in form.definitions(*INPUT_KINDS):
            form.on_change(definition.name(), self._name_outputs)
        form.on_success(self._finished)
        self._name_outputs()

    def _name_outputs(self) -> None:
        folder = dated_folder(self._survey())
        for number in count(
            1
        ):  # One number for all, so that a map and its report are seen to belong together.
            paths = {output.name(): folder / _file_name(output, number) for output in self._outputs}
            if not any(map(os.path.exists, paths.values())):
                break
        for name, path in paths.items():
            if Path(str(self.form.get(name))) == Path(self._named[name]):
                self._named[name] = str(path)
                self.form.put(name, str(path))

    def _survey(self) -> str:
        layers = (self.form.layer(definition.name()) for definition in self.form.definitions(*INPUT_KINDS))
        layer = next((layer for layer in layers if layer is not None), None)
        if layer is None:
            return ""
        return str(
            QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path", "")
        )

    def _finished(self) -> None:
        results = self.form.dialog.results()
        output, report = str(results.get("OUTPUT") or ""), str(results.get("REPORT") or "")
        if os.path.isfile(output) and not is_temporary(output):
            offers = [(tr("Open folder"), partial(_open, Path(output).parent))]
            if os.path.isfile(report):
                offers.insert(0, (tr("Open report"), partial(_open, Path(report))))
            if Path(output).suffix.lower() == ".html":
                offers.insert(0, (tr("Open page"), partial(_open, Path(output))))
            if Path(output).suffix.lower() in (".pdf", ".png", ".svg"):
                offers.insert(0, (tr("Open sheet"), partial(_open, Path(output))))
            saved = tr("Saved in “{}”.").format(Path(output).parent.name)
            inform(self.iface, f"{saved} {_advice_in(output)}".strip(), *offers)
        self._name_outputs()


def _advice_in(output: str) -> str:
    """The first sentence of a map's verdict, unless its cells have changed since."""
    if Path(output).suffix.lower() not in (".tif", ".tiff"):
        return ""
    from ...algorithms.geodata.stored.map_verdict import read_verdict

    with suppress(SeabedError):
        verdict = read_verdict(output)
        if verdict and not verdict.changes:
            return verdict.advice
    return ""


def _file_name(output: Any, number: int) -> str:
    """After the output's label, since QGIS names a layer after its file."""
    label = re.sub(r"[^\w-]+", " ", output.description().split("(")[0]).strip()
    return f"{label}{f' {number}' if number > 1 else ''}.{output.defaultFileExtension()}"


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
