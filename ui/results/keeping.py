"""Moving temporary results to a lasting folder: by Save in the panel, and whenever the project is saved."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsReadWriteContext
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.errors import SeabedError
from ...algorithms.run import Run
from ...algorithms.toolbox.base.layers import file_of
from ...algorithms.toolbox.base.placing import RESULT
from ...algorithms.toolbox.base.results.naming import WHOLE, lasting_name
from ...algorithms.toolbox.base.results.record import record_of, set_record
from ...algorithms.toolbox.base.styling import is_temporary
from ...algorithms.toolbox.base.translation import tr
from ..layer_box import SHEET
from ..messages import inform, warn
from ..tool_dialogs.output_folder import dated_folder, file_stem
from .tracker import layers_of_run

Moves = dict[Path, Path]  # From each temporary file to its lasting one.


def kin_of(layer: QgsMapLayer) -> list[QgsMapLayer]:
    """The layer, and the others of its run."""
    record = record_of(layer)
    return [layer] if record is None else layers_of_run(record.run)


def temporary_files(layers: Iterable[QgsMapLayer]) -> dict[Path, str]:
    """Those of the layers and of their records, each with the name that it would be kept under."""
    of_layers, of_records = {}, {}
    for layer in layers:
        of_layers[file_of(layer)] = layer.customProperty(WHOLE) or lasting_name(layer)
        record = record_of(layer)
        for output, path in record.files.items() if record else ():
            of_records[path.split("|")[0]] = output.replace("_", " ").capitalize()
    named = [*of_records.items(), *of_layers.items()]  # A layer's name is the better one.
    return {Path(path): name for path, name in named if os.path.isfile(path) and is_temporary(path)}


def plan_moves(files: dict[Path, str], folder: Path) -> Moves:
    """No file is replaced. One number serves all, so that a map and its report are seen to belong together."""
    names: dict[Path, str] = {}
    for path, name in files.items():
        stem = file_stem(name) or path.stem
        stems = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
        names[path] = next(free for free in stems if free.casefold() not in map(str.casefold, names.values()))
    for number in count(1):
        ending = f" {number}" if number > 1 else ""
        moves = {path: folder / f"{stem}{ending}{path.suffix}" for path, stem in names.items()}
        if not any(target.exists() for target in moves.values()):
            break
    return moves


def copy_files(moves: Moves, run: Run) -> None:
    """Each with its style and other sidecars. All of them arrive, or none does."""
    from ...algorithms.geodata.outputs.staging import Outputs

    with Outputs() as outputs:
        for done, (source, target) in enumerate(moves.items()):
            run.progress(done / len(moves))
            staged = outputs.file(target)
            try:
                for file in _with_sidecars(source):
                    shutil.copyfile(file, staged.with_name(staged.stem + file.name[len(source.stem) :]))
            except OSError as error:
                text = tr("“{}” cannot be saved in “{}” ({}). Check that the disk has free space.")
                raise SeabedError(text.format(target.name, target.parent, error.strerror)) from error


def follow_moves(moves: Moves) -> None:
    """Points the project's layers, and their records, at the copies."""
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        record, path = record_of(layer), Path(file_of(layer))
        if path in moves:
            _point_at(layer, moves[path])
        if record is not None:
            files = {name: _moved(address, moves) for name, address in record.files.items()}
            set_record(layer, replace(record, files=files))
    project.setDirty(True)


def refuse_edited(layers: Iterable[QgsMapLayer]) -> None:
    """A layer that moved to another file would lose its unsaved edits."""
    for layer in layers:
        if layer.isEditable() and is_temporary(file_of(layer)):
            text = tr("“{}” is being edited. Stop editing it, and save again.")
            raise SeabedError(text.format(layer.name()))


class KeepWithProject(QObject):
    """A saved project must open again with its results, and QGIS deletes the temporary ones when it closes.

    The files are copied while the project is being written, since QGIS may quit as soon as that is done.
    """

    kept = pyqtSignal()

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface = iface
        self._folder: Path | None = None  # Where this saving has put files.
        self._failures: list[str] = []
        project = QgsProject.instance()
        self._links = ((project.writeMapLayer, self._keep), (project.projectSaved, self._tell))
        for signal, slot in self._links:
            signal.connect(slot)

    def shut_down(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)

    def _keep(self, layer: QgsMapLayer, element: Any, document: QDomDocument) -> None:
        is_ours = record_of(layer) or layer.customProperty(RESULT) or layer.customProperty(SHEET)
        if not is_ours or not temporary_files([layer]):
            return
        layers, folder = kin_of(layer), dated_folder()
        try:
            refuse_edited(layers)
            within = folder / tr("Layers of sheets") if layer.customProperty(SHEET) else folder
            moves = plan_moves(temporary_files(layers), within)
            copy_files(moves, Run())
        except SeabedError as error:
            self._failures.append(str(error))
            return
        follow_moves(moves)
        _write_again(layer, element, document)
        self._folder = folder

    def _tell(self) -> None:
        if self._failures:
            text = tr("Some results are still temporary, and will be lost when QGIS closes.")
            warn(self.iface, f"{text} {self._failures[0]}")
        elif self._folder is not None:
            inform(self.iface, tr("The temporary results are now kept in “{}”.").format(self._folder.name))
        self._folder, self._failures = None, []
        self.kept.emit()


def _write_again(layer: QgsMapLayer, element: Any, document: QDomDocument) -> None:
    """QGIS has already described the layer as it was."""
    while element.hasChildNodes():
        element.removeChild(element.firstChild())
    context = QgsReadWriteContext()
    context.setPathResolver(QgsProject.instance().pathResolver())
    layer.writeLayerXml(element, document, context)


def _with_sidecars(path: Path) -> list[Path]:
    """A database's -shm file is made anew, and cannot be read on Windows while it is open.

    Copying a GeoPackage costs QGIS its lock on it, which does no harm to a file that is being left.
    """
    files = (file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}."))
    return [file for file in files if file.is_file() and not file.name.endswith("-shm")]


def _moved(address: str, moves: Moves) -> str:
    path, bar, options = address.partition("|")
    return f"{moves[Path(path)]}{bar}{options}" if Path(path) in moves else address


def _point_at(layer: QgsMapLayer, path: Path) -> None:
    style, crs = QDomDocument(), layer.crs()
    layer.exportNamedStyle(style)
    _, bar, options = layer.source().partition("|")
    source = f"{path}{bar}{options}"
    layer.setDataSource(source, lasting_name(layer), layer.providerType(), QgsDataProvider.ProviderOptions())
    layer.importNamedStyle(style)
    layer.setCrs(crs)
