"""All of a job's output files appear together at its end, or none does."""

from __future__ import annotations

import os
import shutil
import tempfile
import traceback
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import overload

from ...corrections import split_corrections
from ...errors import SeabedError
from ..gdal_calls import STAGING_PREFIX
from ..rasters.formats import Address, open_dataset
from ..references import FilePath, layer_address
from .geopackage import NewLayer, add_layers, check_layer_name, contents, holds_others, own_layer_name

SIDECAR_ENDINGS = (".aux.xml", ".ovr", ".msk", ".vat.dbf", ".vat.cpg", "-wal", "-shm")
SIDECAR_SUFFIXES = {
    ".tif": (".qml", ".tfw"),
    ".tiff": (".qml", ".tfw"),
    ".gpkg": (".qml",),
    ".geojson": (".qml",),
    ".shp": (".qml", ".prj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt",),
}


class Outputs:
    """Hands out temporary paths, and renames them over their targets when the block ends well.

        with Outputs(bathymetry, truth) as outputs:
            map_path, report_path = outputs.raster(output), outputs.file(report)

    Ask for the paths first, so that a bad one is refused before the work starts. Each lies in a hidden
    folder beside its target, and whatever is written next to it moves with it. The arguments are the
    job's inputs (paths, objects with a `path`, lists of them, None), which no output may replace.

    A target such as survey.gpkg|layername=grabs, or a GeoPackage that holds other layers, gets a layer added.
    """

    def __init__(self, *inputs: object) -> None:
        self._inputs = _files_of(inputs)
        self._input_layers = _layers_of(inputs)
        self._layers: dict[Path, list[NewLayer]] = {}
        self._spellings: dict[Path, Path] = {}  # A GeoPackage is opened as it was named: see `databases`.
        self._staged: dict[Path, Path] = {}
        self._folders: list[Path] = []

    @overload
    def file(self, target: FilePath) -> Path: ...
    @overload
    def file(self, target: FilePath | None) -> Path | None: ...
    def file(self, target: FilePath | None) -> Path | None:
        if target is None:
            return None
        file_name, layer = layer_address(target)
        path = Path(os.path.realpath(file_name))
        named = self._spellings.setdefault(path, Path(file_name))
        if self._is_input(named, layer):
            raise SeabedError(f"The output “{target}” is also an input. Choose another name for it.")
        earlier = [
            new.name.lower()
            for other, news in self._layers.items()
            if _same_file(path, other)
            for new in news
        ]
        if any(_same_file(path, other) for other in self._staged) or (
            earlier and layer.lower() in ("", *earlier)
        ):
            raise SeabedError(f"Two outputs are both named “{target}”. Give each its own name.")
        if path.exists() and not path.is_file():
            raise SeabedError(f"The output “{target}” is not a file. Give a file name.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            folder = self._new_folder(path.parent)
            layer = layer or (own_layer_name(named) if holds_others(named) else "")
        except OSError as error:
            raise SeabedError(
                f"The folder “{path.parent}” cannot be written to ({error.strerror}). Choose another folder."
            ) from error
        if layer:
            check_layer_name(named, layer)
            self._layers.setdefault(path, []).append(NewLayer(layer, folder / path.name))
            return folder / path.name
        self._staged[path] = folder / path.name
        if path.exists():
            _move(path, path, path)  # Windows refuses this while the file is open.
        return self._staged[path]

    def _is_input(self, path: Path, layer: str) -> bool:
        if not any(_same_file(path, file) for file in self._inputs):
            return False
        read = [name.lower() for file, name in self._input_layers if _same_file(path, file)]
        return not layer or layer.lower() in read or ("" in read and layer.lower() in contents(path))

    @overload
    def raster(self, target: FilePath) -> Path: ...
    @overload
    def raster(self, target: FilePath | None) -> Path | None: ...
    def raster(self, target: FilePath | None) -> Path | None:
        if target is not None and Path(target).suffix.lower() not in (".tif", ".tiff"):
            raise SeabedError(f"Rasters are written as GeoTIFF. End the name “{target}” with .tif.")
        return self.file(target)

    def scratch(self, name: str) -> Path:
        """A path for an intermediate file, on the first output's disk. It is always removed."""
        first = next(iter([*self._staged, *self._layers]), None)
        return self._new_folder(first and first.parent) / name

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            if error is None:
                self._publish()
            elif isinstance(error, OSError):
                raise SeabedError(
                    f"A file could not be read or written ({error.strerror or error}). Check that the inputs "
                    "are in place and that the disk has free space. Nothing was changed."
                ) from error
            elif isinstance(error, MemoryError):
                raise SeabedError(
                    "Memory ran out. Close other programs, or use fewer threads or bands."
                ) from error
        finally:
            # An error's traceback can hold a file open, and Windows then refuses to remove it.
            while error is not None:
                traceback.clear_frames(error.__traceback__)
                error = error.__context__
            for folder in self._folders:
                shutil.rmtree(folder, ignore_errors=True)

    def _new_folder(self, parent: Path | None) -> Path:
        # Not mkdtemp: on Windows it retries for ever in a folder that denies writing, and what is made
        # inside its private folder keeps those permissions when moved out.
        folder = (parent or Path(tempfile.gettempdir())) / f"{STAGING_PREFIX}{os.urandom(4).hex()}"
        folder.mkdir()
        self._folders.append(folder)
        return folder

    def _publish(self) -> None:
        additions = self._build_new_packages()
        # A style that an input shares with an output, as survey.qml would, stays the input's.
        taken = {
            file for source in self._inputs for file in (source, source.with_suffix(".qml")) if file.exists()
        }
        moves: list[tuple[Path, Path, Path]] = []
        for target, staged in self._staged.items():
            if not staged.exists():
                continue
            new = {target.with_name(file.name): file for file in staged.parent.iterdir()}
            own = [file for file in dict.fromkeys([*new, *_sidecars(target)]) if file not in taken]
            taken.update(new)
            backup = self._new_folder(target.parent)
            moves += [(file, backup / file.name, target) for file in own if file.exists()]
            moves += [(new[file], file, target) for file in own if file in new]
        done = []
        try:
            for move in moves:
                _move(*move)
                done.append(move)
            for target, layers in additions.items():
                add_layers(self._spellings[target], layers)
        except SeabedError:
            for origin, destination, _ in reversed(done):
                with suppress(OSError):
                    os.replace(destination, origin)
            raise

    def _build_new_packages(self) -> dict[Path, list[NewLayer]]:
        """A GeoPackage that is not there yet is staged like any file. Returns what the others are to gain."""
        additions = {}
        for target, wanted in self._layers.items():
            layers = [layer for layer in wanted if layer.written.exists()]
            if layers and target.exists():
                additions[target] = layers
            elif layers:
                self._staged[target] = self._new_folder(target.parent) / target.name
                add_layers(self._staged[target], layers)
        return additions


def _move(origin: Path, destination: Path, target: Path) -> None:
    try:
        os.replace(origin, destination)
    except OSError as error:
        raise SeabedError(
            f"“{target}” cannot be replaced ({error.strerror}). If it is open in QGIS or another program, "
            "close it there, or choose another name."
        ) from error


def _sidecars(target: Path) -> list[Path]:
    suffixes = SIDECAR_SUFFIXES.get(target.suffix.lower(), ())
    return [target.with_name(target.name + end) for end in SIDECAR_ENDINGS] + [
        target.with_suffix(s) for s in suffixes
    ]


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(first) == os.path.normcase(second)


def _address_of(item: object) -> str:
    """Of a path, a `RasterFile` or a `Layer`. It is empty for an input that was not given."""
    address, _ = split_corrections(str(getattr(item, "path", item) or ""))
    return address


def _layers_of(inputs: Iterable[object]) -> list[tuple[Path, str]]:
    """Each input's file, and the layer in it if that is known."""
    layers = []
    for item in inputs:
        if isinstance(item, (list, tuple)):
            layers += _layers_of(item)
        elif uri := _address_of(item):
            address = Address.parse(uri)
            layers.append((Path(os.path.realpath(address.file)), getattr(item, "table", "") or address.grid))
    return layers


def _files_of(inputs: Iterable[object]) -> list[Path]:
    files = []
    for item in inputs:
        if isinstance(item, (list, tuple)):
            files += _files_of(item)
            continue
        path = Address.parse(_address_of(item)).file
        names = [path] if path else []
        if path.lower().endswith(".vrt"):  # It stands for other files.
            with suppress(SeabedError):
                names += open_dataset(path).GetFileList() or []
        files += [Path(os.path.realpath(name)) for name in names]
    return files
