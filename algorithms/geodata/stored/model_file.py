"""Model files (.seabed): a ZIP of model.json and raw little-endian arrays. Nothing in one is ever run."""

from __future__ import annotations

import dataclasses
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_BANDS, MAX_MODEL_BYTES
from ...methods.classes.legend import Legend
from ...methods.learning.applicability import Applicability
from ...methods.learning.blend.regression import BlendedRegression
from ...methods.learning.calibration import (
    Calibration,
    DistanceRange,
    Line,
    RangeCalibration,
    ReliabilityCalibration,
)
from ...methods.learning.classifiers.forest import Forest
from ...methods.learning.learners import CLASSIFIERS
from ...methods.learning.model import PERCENTILES, ClassModel, InputBand, Model, Origin, QuantityModel
from ...methods.learning.quantity import Quantity
from ...methods.learning.scaling import Scaling
from ...methods.learning.submodels import ClassifierSubmodel, QuantitySubmodel, Submodel
from ...methods.learning.trees.table import Trees
from ..databases import refuse_database
from ..references import FilePath

FORMAT = "seabed-mapper-model"
# Format 2 added the calibration, quantities and unnamed bands. Format 3 stores a random forest as all other trees,
# gives a quantity no legend or classes, and may describe the inputs. The file calls the submodels "members".
VERSION = 3
DTYPES = ("<i4", "<f4", "<f8")
MAX_JSON_BYTES = 16 * 1024**2  # The description holds no arrays, so a real one is some kilobytes.
LARGEST_VALUE = float(np.finfo(np.float32).max)  # No cell of a raster is read as more.
COMPRESSION = 3  # zlib's level. Higher ones are slower, and gain little on arrays of numbers.
# What a damaged ZIP raises, and what a description raises that is not of the expected shape.
UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
CONTENT_ERRORS = (LookupError, ValueError, TypeError, AttributeError, OverflowError)

Json = dict[str, Any]
Record = TypeVar("Record")


def write_model(model: Model, path: Path) -> None:
    writer = _Writer()
    description = json.dumps(writer.model(model), indent=1).encode()
    if sum(map(len, writer.files.values())) > MAX_MODEL_BYTES:
        raise SeabedError(
            f"The model would exceed {MAX_MODEL_BYTES // 2**20:,} MB. Train it on fewer samples."
        )
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"model.json": description, **writer.files}.items():
            # ZipInfo's fixed date makes the same model the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, COMPRESSION)


def read_model(path: FilePath) -> Model:
    name = Path(path).name
    if not Path(path).is_file():
        raise SeabedError(f"The model “{path}” does not exist. Choose a .seabed file.")
    refuse_database(path, "a model")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            if (
                size > MAX_MODEL_BYTES + MAX_JSON_BYTES
                or archive.getinfo("model.json").file_size > MAX_JSON_BYTES
            ):
                raise SeabedError(
                    f"“{name}” unpacks to {size // 2**20:,} MB, more than a model can. Choose another file."
                )
            description = json.loads(_unpack(archive, "model.json"))
            _require(description["format"] == FORMAT)
            if description["version"] > VERSION:
                raise SeabedError(
                    f"“{name}” is in model format {description['version']}, from a newer Seabed Mapper; "
                    f"this one reads up to format {VERSION}. Update the plugin."
                )
            return _Reader(archive, description["version"]).model(description)
    except (*UNPACKING_ERRORS, *CONTENT_ERRORS) as error:
        raise SeabedError(
            f"“{name}” is damaged, or is not a Seabed Mapper model. Copy it again, or train the model anew."
        ) from error


class _Writer:
    """Describes a model as JSON, and gathers its arrays as `files`."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def model(self, model: Model) -> Json:
        origin = model.origin
        return {
            "format": FORMAT,
            "version": VERSION,
            "legend": model.legend.to_json() if isinstance(model, ClassModel) else None,
            "quantity": dataclasses.asdict(model.quantity) if isinstance(model, QuantityModel) else None,
            "bands": origin.bands,
            "unnamed": origin.unnamed,
            "inputs": [dataclasses.asdict(band) for band in origin.inputs],
            "recipe": origin.recipe,
            "cell_size": origin.cell_size,
            "crs": origin.crs,
            "trained_at": self.array(origin.trained_at),
            "calibration": self.calibration(model.calibration) if model.calibration else None,
            "members": [self.submodel(submodel) for submodel in model.submodels],
        }

    def calibration(self, calibration: Calibration) -> Json:
        arrays = {
            "terms": np.array(calibration.line),
            "reach": np.array(calibration.tested),
            "tested_at": calibration.tested_at,
        }
        if isinstance(calibration, ReliabilityCalibration):
            arrays["ceilings"] = calibration.ceilings
            arrays["lean"] = np.array([calibration.near_distance, calibration.vote_share])
        return {name: self.array(array) for name, array in arrays.items()}

    def submodel(self, submodel: Submodel) -> Json:
        stored: Json = {
            "bands": self.array(submodel.bands),
            "scaling": self.record(submodel.scaling),
            "applicability": self.record(submodel.applicability) if submodel.applicability else None,
        }
        if isinstance(submodel, QuantitySubmodel):
            stored["method"] = submodel.regression.key
            stored["regression"] = self.record(submodel.regression)
        elif isinstance(submodel, ClassifierSubmodel):
            stored["method"] = submodel.classifier.key
            stored["settings"] = dict(submodel.chosen)
            stored["classes"] = self.array(submodel.classes)
            stored["classifier"] = self.record(submodel.classifier)
        else:
            raise TypeError(f"A model file cannot hold a {type(submodel).__name__}.")
        return stored

    def record(self, record: Any) -> Json:
        """The arrays of a dataclass, and those of any dataclass within it, all side by side."""
        stored = {}
        for field in dataclasses.fields(record):
            value = getattr(record, field.name)
            if dataclasses.is_dataclass(value):
                stored.update(self.record(value))
            else:
                stored[field.name] = self.array(value)
        return stored

    def array(self, array: np.ndarray) -> Json:
        if array.dtype.kind in "iu":
            dtype = "<i4"
        else:
            dtype = "<f4" if array.dtype == np.float32 else "<f8"
        name = f"arrays/{len(self.files)}.bin"
        self.files[name] = array.astype(dtype).tobytes()
        return {"file": name, "dtype": dtype, "shape": array.shape}


class _Reader:
    """Builds a model from its description. It checks every size and index, because the kernels check none."""

    def __init__(self, archive: zipfile.ZipFile, version: int) -> None:
        self.archive = archive
        self.version = version
        self.unread = set(archive.namelist())

    def model(self, stored: Json) -> Model:
        if self.version < 2:
            stored = {**stored, "calibration": None, "quantity": None, "unnamed": ()}
        origin = self.origin(stored)
        _require(len(stored["members"]) > 0)
        if stored["quantity"] is None:
            return self.class_model(stored, origin)
        return self.quantity_model(stored, origin)

    def origin(self, stored: Json) -> Origin:
        origin = Origin(
            bands=tuple(stored["bands"]),
            cell_size=float(stored["cell_size"]),
            crs=str(stored["crs"]),
            trained_at=self.array(stored["trained_at"]),
            recipe=stored["recipe"],
            unnamed=tuple(stored["unnamed"]),
            inputs=tuple(map(_input_band, stored.get("inputs", ()))),
        )
        _require(0 < len(set(origin.bands)) == len(origin.bands) <= MAX_BANDS)
        _require(all(isinstance(band, str) for band in origin.bands))
        _require(all(isinstance(band, int) and 0 <= band < len(origin.bands) for band in origin.unnamed))
        _require(0 < origin.cell_size < math.inf)
        _require(origin.trained_at.shape[1:] == (2,))
        _require(origin.recipe is None or isinstance(origin.recipe, dict))
        return origin

    def class_model(self, stored: Json, origin: Origin) -> ClassModel:
        legend = Legend.from_json(stored["legend"])
        _require(legend.unclassified in (None, *legend.codes[-1:]))
        model = ClassModel(origin, (), legend)
        submodels = tuple(
            self.classifier_submodel(member, origin, model.class_count) for member in stored["members"]
        )
        calibration = None
        if stored["calibration"] is not None:
            arrays = self.arrays(stored["calibration"])
            near_distance, vote_share = arrays["lean"].tolist()
            _require(near_distance > 0 and isinstance(vote_share, float))
            _require(arrays["ceilings"].shape == (model.class_count,))
            calibration = ReliabilityCalibration(
                *_calibration(arrays), arrays["ceilings"], near_distance, vote_share
            )
        return dataclasses.replace(model, submodels=submodels, calibration=calibration)

    def quantity_model(self, stored: Json, origin: Origin) -> QuantityModel:
        quantity = Quantity.from_json(stored["quantity"])
        submodels = tuple(self.quantity_submodel(member, origin, quantity) for member in stored["members"])
        calibration = None
        if stored["calibration"] is not None:
            calibration = RangeCalibration(*_calibration(self.arrays(stored["calibration"])))
        return QuantityModel(origin, submodels, quantity, calibration)

    def classifier_submodel(self, stored: Json, origin: Origin, class_count: int) -> ClassifierSubmodel:
        bands, scaling, area = self.submodel(stored, origin)
        classes = self.positions(stored["classes"], class_count)
        kind = CLASSIFIERS[stored["method"]]
        arrays = self.arrays(stored["classifier"])
        if kind is Forest and self.version < 3:
            arrays = vars(_trees_of_earlier_forest(arrays))
        classifier = _record(kind, arrays)
        _require(classifier.is_valid(len(bands), len(classes)))
        return ClassifierSubmodel(bands, scaling, area, classes, dict(stored["settings"]), classifier)

    def quantity_submodel(self, stored: Json, origin: Origin, quantity: Quantity) -> QuantitySubmodel:
        bands, scaling, area = self.submodel(stored, origin)
        _require(stored["method"] == BlendedRegression.key)
        arrays = self.arrays(stored["classifier" if self.version < 3 else "regression"])
        regression = _record(BlendedRegression, arrays)
        _require(regression.is_valid(len(bands), len(quantity.names)))
        return QuantitySubmodel(bands, scaling, area, regression)

    def submodel(self, stored: Json, origin: Origin) -> tuple[np.ndarray, Scaling, Applicability | None]:
        """The fields that every `Submodel` has."""
        bands = self.positions(stored["bands"], len(origin.bands))
        scaling = Scaling(**self.arrays(stored["scaling"]))
        _require(scaling.is_valid(len(bands)))
        if stored["applicability"] is None:
            return bands, scaling, None
        area = Applicability(**self.arrays(stored["applicability"]))
        _require(area.is_valid(len(bands)))
        return bands, scaling, area

    def positions(self, stored: Json, count: int) -> np.ndarray:
        """Indices into a list of `count` things."""
        positions = self.array(stored)
        _require(positions.dtype == np.int32 and positions.ndim == 1)
        _require(0 <= positions.min() <= positions.max() < count)
        return positions

    def arrays(self, stored: Json) -> dict[str, np.ndarray]:
        return {name: self.array(entry) for name, entry in stored.items()}

    def array(self, stored: Json) -> np.ndarray:
        _require(stored["dtype"] in DTYPES)
        self.unread.remove(stored["file"])  # Reading each only once keeps memory within the checked size.
        array = np.frombuffer(_unpack(self.archive, stored["file"]), stored["dtype"]).reshape(stored["shape"])
        _require(not np.isnan(array).any())
        return array.copy()


def _record(kind: type[Record], arrays: dict[str, np.ndarray]) -> Record:
    """The inverse of `_Writer.record`."""
    types = get_type_hints(kind)
    values = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if dataclasses.is_dataclass(types[field.name]):
            values[field.name] = _record(types[field.name], arrays)
        else:
            values[field.name] = arrays[field.name]
    return kind(**values)


def _input_band(stored: Json) -> InputBand:
    band = InputBand(
        role=stored["role"],
        name=stored["name"],
        is_named=stored["is_named"],
        unit=stored["unit"],
        percentiles=tuple(map(float, stored["percentiles"])),
        classes={int(code): name for code, name in stored["classes"].items()},
    )
    _require(band.role in ("depth", "backscatter", "image", "extra"))
    _require(all(isinstance(text, str) for text in (band.name, band.unit, *band.classes.values())))
    _require(isinstance(band.is_named, bool))
    _require(len(band.percentiles) in (0, len(PERCENTILES)))
    _require(all(abs(value) <= LARGEST_VALUE for value in (*band.percentiles, *band.classes)))
    _require(list(band.percentiles) == sorted(band.percentiles))
    return band


def _calibration(arrays: dict[str, np.ndarray]) -> tuple[Line, DistanceRange, np.ndarray]:
    """The fields that every `Calibration` has."""
    _require(arrays["terms"].shape == (3,) and arrays["reach"].shape == (2,))
    _require(arrays["tested_at"].shape[1:] == (2,))
    tested = DistanceRange(*arrays["reach"].tolist())
    _require(0 < tested.nearest <= tested.farthest < math.inf)
    return Line(*arrays["terms"].tolist()), tested, arrays["tested_at"]


def _trees_of_earlier_forest(arrays: dict[str, np.ndarray]) -> Trees:
    """Formats 1 and 2 stored a forest tree by tree. A leaf was its own `child`, and gave row `leaf` of `shares`."""
    roots, band, child, leaf = (arrays[name] for name in ("roots", "band", "child", "leaf"))
    for indices in (roots, band, child, leaf):
        _require(indices.dtype == np.int32 and indices.ndim == 1 and indices.min() >= 0)
    _require(band.shape == child.shape == leaf.shape == arrays["threshold"].shape)
    _require(leaf.max() < len(arrays["shares"]))
    children = np.column_stack([child, child + 1])
    children[child == np.arange(len(child))] = -1
    trees = Trees.from_linked_nodes(roots, children, band, arrays["threshold"], leaf, arrays["shares"])
    _require(len(trees.child) == len(child))
    return trees


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size)  # Never more than it declares.


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("inconsistent model")
